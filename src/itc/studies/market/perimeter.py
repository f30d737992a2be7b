"""Buses outside the modelled countries are no market zone: they lie on many borders, with no line between them."""

from dataclasses import replace

import numpy as np

from itc.grid.border_nodes import OUTSIDE
from itc.grid.model import Grid, Model

LABELS = ("XX", OUTSIDE)


def without_perimeter(model: Model) -> Model:
    """Each goes to the country that it hangs on."""
    buses, branches = model.grid.buses, model.grid.branches
    country, outside = buses.country.copy(), np.isin(buses.country, LABELS)
    left = outside.copy()
    for _ in range(int(outside.sum())):
        for near, far in ((branches.start, branches.end), (branches.end, branches.start)):
            reaching = ~left[near] & left[far]
            country[far[reaching]], left[far[reaching]] = country[near[reaching]], False
        if not left.any():
            break
    if not (moved := int((outside & ~left).sum())):
        return model
    note = f"Assumed: {moved} perimeter buses belong to the countries that they hang on."
    return replace(model, grid=Grid(replace(buses, country=country), branches), notes=[*model.notes, note])
