"""Standard RR bids (TOPASE guide §4)."""
