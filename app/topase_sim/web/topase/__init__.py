"""TOPASE's web interface (TOPASE guide §3.1, §4.2 and §6.3)."""

from topase_sim.web.topase import bids, exchanges, filing, schedules, specific_bids

ROUTES = tuple(each.participant for each in (filing, exchanges, bids, schedules, specific_bids))
