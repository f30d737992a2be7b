"""Builds the hourly series that are billed, from the readings that stand in the lake.

Offers `series.build_hourly_series`. `precedence` has the rules for which reading counts.
May import `core`, `inputs`, `lake`, and from `rules` the shape of the data that it hands over.
"""
