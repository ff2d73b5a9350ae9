"""What all routes share: error bodies, lists and request bodies."""
