"""Builds the hourly series that are billed, from the readings that stand in the lake.

Offers `series.build_hourly_series`. `precedence` has the rules for which reading counts.
May import `core`, `inputs` and `lake`.
"""
