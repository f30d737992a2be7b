"""Turns bytes into documents, tables, numbers and times.

Offers `containers.unpack`, which opens any file, and the tables that are read from its documents.
May import `core`.
"""
