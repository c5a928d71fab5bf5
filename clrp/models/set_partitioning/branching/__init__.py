"""How a node is split in two: the candidates, and the choice among them."""
