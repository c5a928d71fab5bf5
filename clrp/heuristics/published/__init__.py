"""The methods of five papers, each with its own representation, operators and parameters."""
