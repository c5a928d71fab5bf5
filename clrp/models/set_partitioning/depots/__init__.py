"""What the top of the tree works with: cases of depots, a rough LP, and proofs from its duals."""
