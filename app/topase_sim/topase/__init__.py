"""TOPASE, RTE's application for bids and schedules."""
