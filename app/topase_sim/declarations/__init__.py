"""What a participant declares in GIPSE about its own entities."""
