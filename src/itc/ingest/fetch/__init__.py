"""Downloads readings from ENTSO-E or Energy-Charts, and ingests them.

Offers `fetcher.Fetcher`.
May import what `ingest` may, and `ingest.files`.
"""
