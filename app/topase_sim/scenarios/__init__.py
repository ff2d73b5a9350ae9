"""Making and resetting a sandbox from its scenario."""
