"""A sandbox's row and lock, its settings, its clock and its agenda."""
