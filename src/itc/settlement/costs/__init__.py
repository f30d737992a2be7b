"""The costs that a run bills: which are required, where they come from, and whether they look right.

Offers `required`, `prices` and `checks`, and in `forms` the workbooks in which parties report their costs.
May import what `settlement` may, and its stored runs.
"""
