"""Forecast dispatch schedules, or PAs (TOPASE guide §6)."""
