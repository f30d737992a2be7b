"""What a run takes from network models.

Offers `series` (models into the lake), `inputs.GridInputs` (their results as terms of a run) and `payments`.
May import what `settlement` may, and its `job`.
"""
