"""Keeps everything that happened: the journal, the raw files and the readings.

Offers `records` (every kind of journal record), `store` (`Lake` to read, `transaction` to write) and `catalogue`.
May import `core` and `inputs`.
"""
