"""A valid file or mail of each kind, and one that breaks each rule."""
