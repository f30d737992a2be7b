"""Writes a run's documents, and in `site` the workspace as web pages.

Offers `documents.publish`. `dossier` gathers what they say; `overall` and `party_page` have their tables.
May import every package up to `audit`.
"""
