"""Tools for programs that drive a simulator."""
