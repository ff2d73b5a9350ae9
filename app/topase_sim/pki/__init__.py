"""Certificate authorities, certificates and other secrets."""
