"""Branch, cut and price over routes."""
