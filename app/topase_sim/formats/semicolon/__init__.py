"""RTE's semicolon files: one reader and one writer, which interpret layouts that are data."""
