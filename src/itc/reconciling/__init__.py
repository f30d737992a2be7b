"""Sets a run against someone else's table."""
