"""Questions that take several solves, which share one time limit and their plans."""
