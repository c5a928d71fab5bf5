"""What the top of the tree works with: cases of depots, a first-order LP, and its proofs."""
