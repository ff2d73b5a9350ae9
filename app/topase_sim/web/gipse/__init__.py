"""GIPSE's pages."""

from topase_sim.web.gipse import declarations, sites

# The declarations take any name, so they come last.
ROUTES = (sites.participant, declarations.participant)
