"""The default search on large instances: one first plan, improved a region at a time."""
