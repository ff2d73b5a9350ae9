"""Failures on demand: what a test asks for, and which call meets it."""
