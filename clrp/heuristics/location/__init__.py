"""Which sets of depots are worth a run, by estimates that need no routes."""
