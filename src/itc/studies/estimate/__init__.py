"""Estimates a year under Regulation 838/2010 from public data, with no workspace.

Offers `estimate.estimate` and its report.
May import what `studies` may.
"""
