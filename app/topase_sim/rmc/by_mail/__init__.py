"""The data guide's files that may come by mail (§5.1.8, §5.5.6, §5.6.6 and §6.3.5)."""
