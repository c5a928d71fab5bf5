"""The kernel for every rule: time windows and mixed fleets too."""
