"""The fastest kernel: linked routes, near neighbours only, and limits that add up."""
