"""The calculation: from frozen terms and hourly data to each party's amounts.

Offers `calculation.calculate`, its input `Terms` and its result `Outcome`. It knows nothing of the lake or the clock.
May import `core` and `inputs`.
"""
