"""Compares market designs on a network model: nodal, zonal and two-step.

Offers `study.study` and its report.
May import `core`, `inputs`, `lake` and `grid`.
"""
