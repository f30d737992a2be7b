"""Buses outside the modelled countries are no market zone: they lie on many borders, with no line between them."""

from dataclasses import replace

import numpy as np

from itc.grid.border_nodes import OUTSIDE
from itc.grid.model import Grid, Model

LABELS = ("XX", OUTSIDE)


def without_perimeter(model: Model) -> Model:
    """Give each perimeter bus to the country that it hangs on, directly or through other such buses."""
    buses = model.grid.buses
    branches = model.grid.branches
    country = buses.country.copy()
    outside = np.isin(buses.country, LABELS)
    left = outside.copy()
    for _ in range(int(outside.sum())):
        for near, far in ((branches.start, branches.end), (branches.end, branches.start)):
            reaching = ~left[near] & left[far]
            country[far[reaching]] = country[near[reaching]]
            left[far[reaching]] = False
        if not left.any():
            break
    moved = int((outside & ~left).sum())
    if not moved:
        return model
    note = f"Assumed: {moved} perimeter buses belong to the countries that they hang on."
    return replace(model, grid=Grid(replace(buses, country=country), branches), notes=[*model.notes, note])
