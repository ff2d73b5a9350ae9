"""A simulator of RTE's side of the French balancing exchanges. This is not RTE's software."""

__version__ = "0.1.0"
