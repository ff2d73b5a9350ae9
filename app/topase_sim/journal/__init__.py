"""The requests that a sandbox's participants made, and a tally of what they were shown."""
