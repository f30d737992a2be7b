"""Judges the hourly series. It can stop a run, but never changes an amount."""
