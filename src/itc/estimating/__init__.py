"""A year under today's law from public data, with no workspace."""
