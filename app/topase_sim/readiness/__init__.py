"""The readiness report: what a client has met, what it has not, and its bad habits."""
