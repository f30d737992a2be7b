"""Rulebooks, the area register and the starting workspace."""
