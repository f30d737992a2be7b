"""Brings files and downloads into the lake, or takes them back, and says what that does to the hourly series.

Offers `files.ingest_files`, `withdrawals.withdraw`, and `fetch`.
May import `core`, `inputs`, `lake` and `hourly`.
"""
