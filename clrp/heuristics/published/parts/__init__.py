"""What the published methods are built from: constructions, Split and local search."""
