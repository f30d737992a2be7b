"""Compares market designs on a network model: nodal, zonal and two-step.

Offers `study.study`, its report, and the types of its `results`.
May import `core`, `inputs`, `lake`, `grid`, and `settlement.grid` for the payments between countries.
"""
