"""Calling specific bids, and what follows their orders (Rules §4.4.1 and §4.4.5)."""
