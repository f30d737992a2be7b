"""A model with lines added, removed or weakened."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from itc.core.errors import Refusal, nearest, quoted
from itc.grid.model import Branches, Grid, Model
from itc.inputs.parsing.numbers import parse_number

_NEW_LINE = "FROM,TO,X_PU,KM, optionally with ,R_PU,LIMIT_MW after it"


def _number(text: str, what: str) -> float:
    """Read a number of 0 or more. A refusal tells the user to write `what`."""
    number = parse_number(text.strip(), ".")
    if number is None or not 0 <= number < 1e9:
        raise Refusal(f"{quoted(text)} is no number of 0 or more. Write {what}.")
    return float(number)


def _branches_named(grid: Grid, text: str) -> list[int]:
    """Find a branch by its name, or all circuits between two buses that are named as FROM-TO."""
    branches = grid.branches
    names = grid.buses.name
    if text in branches.index:
        return [branches.index[text]]
    ends = zip(names[branches.start], names[branches.end], strict=True)
    found = [index for index, (one, other) in enumerate(ends) if text in (f"{one}-{other}", f"{other}-{one}")]
    if found:
        return found
    raise Refusal(
        f"There is no branch {quoted(text)}. Give its name, or its buses as FROM-TO. {nearest(text, branches.index)}"
    )


def _new_line(grid: Grid, text: str) -> Branches:
    """Read a line that is to be added. It has no resistance unless one is given."""
    cells = [cell.strip() for cell in text.split(",")]
    if not 4 <= len(cells) <= 6 or cells[0] == cells[1]:
        raise Refusal(f"{quoted(text)} does not describe a line. Write {_NEW_LINE}.")
    for bus in cells[:2]:
        if bus not in grid.buses.index:
            raise Refusal(f"There is no bus {quoted(bus)}. {nearest(bus, grid.buses.index)}")
    numbers = [_number(cell, _NEW_LINE) for cell in cells[2:]]
    given = dict(zip(("x_pu", "km", "r_pu", "limit_mw"), numbers, strict=False))
    ends = {"start": grid.buses.index[cells[0]], "end": grid.buses.index[cells[1]]}
    return Branches.of(name=[f"new {cells[0]}-{cells[1]}"], **ends, **({"r_pu": 0.0} | given))


def edited(
    model: Model, add: Sequence[str], remove: Sequence[str], weaken: Sequence[str], limit: Sequence[str] = ()
) -> Model:
    """Return the model with branches added, removed, weakened or limited. The dispatch stays.

    `weaken` takes BRANCH=FACTOR, by which its impedance grows, or BRANCH alone to double it. `limit` takes BRANCH=MW.
    """
    grid = model.grid
    if not (add or remove or weaken or limit):
        raise Refusal(
            "Name a change: --add FROM,TO,X_PU,KM, --remove BRANCH, --weaken BRANCH=FACTOR or --against MODEL."
        )
    if model.snapshots.flow_mw is not None:
        raise Refusal("This model comes with solved flows, which cannot be recalculated for a changed network.")
    factor = np.ones(len(grid.branches))
    for text in weaken:
        if "=" in text:
            name, _, value = text.rpartition("=")
        else:
            name = text
            value = "2"
        factor[_branches_named(grid, name)] *= _number(value, "BRANCH=FACTOR, as in 5=2")
    limit_mw = grid.branches.limit_mw.copy()
    for text in limit:
        name, _, value = text.rpartition("=")
        limit_mw[_branches_named(grid, name or value)] = _number(value, "BRANCH=MW, as in 5=200")
    branches = replace(
        grid.branches, limit_mw=limit_mw, x_pu=grid.branches.x_pu * factor, r_pu=grid.branches.r_pu * factor
    )
    gone = []
    for text in remove:
        gone += _branches_named(grid, text)
    branches = branches[np.setdiff1d(np.arange(len(branches)), gone)]
    for text in add:
        branches = branches.joined(_new_line(grid, text))
    return replace(model, grid=Grid(grid.buses, branches))
