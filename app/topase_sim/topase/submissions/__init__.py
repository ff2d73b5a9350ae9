"""Tickets and acknowledgements, which every XML document shares."""
