"""From what a sandbox holds to the facts of each EDA's day."""
