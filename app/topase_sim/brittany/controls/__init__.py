"""What each file and mail must hold. These are pure functions."""
