"""GIPSE, RTE's registry of participants and entities."""
