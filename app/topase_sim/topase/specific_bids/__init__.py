"""Specific bids, their usage conditions and technical constraints (TOPASE guide §5)."""
