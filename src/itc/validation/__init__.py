"""Judges the hourly series, with Great Expectations. It changes no amount.

Offers `verdicts.validate`, and the `Finding` that every check gives. The limits are in `config/checks.yaml`.
May import `core`, `inputs`, `lake` and `hourly`.
"""
