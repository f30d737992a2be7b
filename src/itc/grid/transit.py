"""With and without transit (thesis, 6.1): each country's usage and losses, as they are and with its transit removed."""

from collections.abc import Sequence

import numpy as np

from itc.aliases import Row
from itc.grid.batches import Mapper, Sums, on_all_cores, summed
from itc.grid.islands import Island
from itc.grid.load_flow import operating_points
from itc.grid.model import BASE_MVA, DC_LINK, Grid, Model, Snapshots, total_hours
from itc.grid.solvers import solvers_of
from itc.readings import Floats

_MEANS = ("usage_with_mw_km", "usage_without_mw_km", "transit_mw", "net_flow_mw")
_TOTALS = ("losses_with_mwh", "losses_without_mwh")


def without_transit(inflow_mw: Floats) -> tuple[Floats, Floats]:
    """Tie flows into an island (ties × snapshots) with the transit taken out of both directions, and that transit."""
    imports_mw, exports_mw = np.maximum(inflow_mw, 0).sum(axis=0), np.maximum(-inflow_mw, 0).sum(axis=0)
    transit_mw = np.minimum(imports_mw, exports_mw)
    kept_in, kept_out = (
        1 - np.divide(transit_mw, mw, out=np.zeros_like(mw), where=mw > 0) for mw in (imports_mw, exports_mw)
    )
    return inflow_mw * np.where(inflow_mw > 0, kept_in, kept_out), transit_mw


def loss_factors(grid: Grid) -> Floats:
    """MW lost for each MW² of flow. A DC link has no resistance in the model."""
    return np.where(grid.branches.kind == DC_LINK, 0, grid.branches.r_pu) / BASE_MVA


class Tally:
    """Sums by country, weighted by hours. Tie lines count at full length, and with half of their losses."""

    def __init__(self, grid: Grid, hours: Floats) -> None:
        self.grid, self.hours, self.km = grid, hours, grid.branches.km
        self.sums = {name: np.zeros(len(grid.countries)) for name in (*_MEANS, *_TOTALS)}
        self._net_mw = np.zeros((len(grid.countries), len(hours)))

    def add_with(self, flow_mw: Floats, losses_mwh: Floats) -> None:
        """Both cases start out as the flows are; `add_change` then takes each island's transit out."""
        usage = (self.grid.ownership > 0) @ (self.km * (np.abs(flow_mw) @ self.hours))
        for case in ("with", "without"):
            self.sums[f"usage_{case}_mw_km"] += usage
            self.sums[f"losses_{case}_mwh"] += self.grid.ownership @ losses_mwh

    def add_change(
        self, island: Island, inflow_mw: Floats, transit_mw: Floats, usage_mw_km: Floats, losses_mw: Floats
    ) -> None:
        self.sums["usage_without_mw_km"][island.country] += usage_mw_km @ self.hours
        self.sums["losses_without_mwh"][island.country] += losses_mw @ self.hours
        self.sums["transit_mw"][island.country] += transit_mw @ self.hours
        self._net_mw[island.country] += inflow_mw.sum(axis=0)

    def finished(self) -> Sums:
        return self.sums | {"net_flow_mw": np.abs(self._net_mw) @ self.hours}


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
    method = dc_transit
    if ac:
        from itc.grid.ac import ac_transit as method
    hours = total_hours(models)
    rows: dict[str, Row] = {}
    for model in models:
        sums = summed(method, model, mapper)
        for index, country in enumerate(model.grid.countries):
            row = rows.setdefault(country, {"party": country} | dict.fromkeys(sums, 0.0))
            for name, values in sums.items():
                row[name] += float(values[index]) / (hours if name in _MEANS else 1)
    for row in rows.values():
        used = row["usage_with_mw_km"]
        row["transit_share"] = (used - row["usage_without_mw_km"]) / used if used else 0.0
        row["transit_losses_mwh"] = row["losses_with_mwh"] - row["losses_without_mwh"]
    return [rows[country] for country in sorted(rows)]


def require_resistances(grid: Grid) -> None:
    grid.require(np.isnan(loss_factors(grid)), "a resistance", "Losses need r_pu.")
