"""Runs as permanent records, and the money that they post."""
