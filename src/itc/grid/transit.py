"""With and without transit (thesis, 6.1): each country's usage and losses, as they are and with its transit removed."""

from collections.abc import Sequence

import numpy as np

from itc.core.aliases import Row
from itc.grid.ac import ac_transit
from itc.grid.batches import Mapper, Sums, on_all_cores, summed
from itc.grid.load_flow import operating_points
from itc.grid.model import Grid, Model, Snapshots, total_hours
from itc.grid.solvers import solvers_of
from itc.grid.tally import MEANS, Tally, loss_factors, without_transit


def dc_transit(grid: Grid, snapshots: Snapshots) -> Sums:
    solvers, tally, loss = solvers_of(grid), Tally(grid, snapshots.hours), loss_factors(grid)
    *_, flow_mw = operating_points(grid, snapshots, solvers.network if snapshots.flow_mw is None else None)
    tally.add_with(flow_mw, loss * (np.square(flow_mw) @ snapshots.hours))
    for island in solvers.islands:
        inflow_mw = island.inward[:, None] * flow_mw[island.ties]
        left_mw, transit_mw = without_transit(inflow_mw)
        # The load flow is linear, so the island need not be solved again.
        before_mw = flow_mw[island.branches]
        after_mw = before_mw + island.responses @ (left_mw - inflow_mw)
        usage = tally.km[island.branches] @ (np.abs(after_mw) - np.abs(before_mw)) + tally.km[island.ties] @ (
            np.abs(left_mw) - np.abs(inflow_mw)
        )
        losses_mw = (
            loss[island.branches] @ (after_mw**2 - before_mw**2) + loss[island.ties] @ (left_mw**2 - inflow_mw**2) / 2
        )
        tally.add_change(island, inflow_mw, transit_mw, usage, losses_mw)
    return tally.finished()


def transit_by_country(models: Sequence[Model], ac: bool = False, mapper: Mapper = on_all_cores) -> list[Row]:
    """Usage is a mean over the snapshots' hours, losses are their total. Without km or resistances, they are NaN."""
    method = ac_transit if ac else dc_transit
    hours = total_hours(models)
    rows: dict[str, Row] = {}
    for model in models:
        sums = summed(method, model, mapper)
        for index, country in enumerate(model.grid.countries):
            row = rows.setdefault(country, {"party": country} | dict.fromkeys(sums, 0.0))
            for name, values in sums.items():
                row[name] += float(values[index]) / (hours if name in MEANS else 1)
    for row in rows.values():
        used = row["usage_with_mw_km"]
        row["transit_share"] = (used - row["usage_without_mw_km"]) / used if used else 0.0
        row["transit_losses_mwh"] = row["losses_with_mwh"] - row["losses_without_mwh"]
    return [rows[country] for country in sorted(rows)]


def require_resistances(grid: Grid) -> None:
    grid.require(np.isnan(loss_factors(grid)), "a resistance", "Losses need r_pu.")
