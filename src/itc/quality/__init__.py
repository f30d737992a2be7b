"""From readings to the checked hourly tables that a calculation may use."""
