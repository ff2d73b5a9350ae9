"""Performance control and settlement: from an order and a load curve to euros."""
