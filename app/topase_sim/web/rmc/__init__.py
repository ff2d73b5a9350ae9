"""RMC's web interface, at the addresses of data guide §10."""

from topase_sim.web.rmc import curves, downloads, history, upload

ROUTES = (downloads.front, *(each.participant for each in (upload, history, curves, downloads)))
