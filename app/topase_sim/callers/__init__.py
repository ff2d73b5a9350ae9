"""Who is calling, in which sandbox and with which roles."""
