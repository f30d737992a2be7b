"""What the DC and the AC method share: transit taken out of tie flows, and the sums by country."""

import numpy as np

from itc.core.readings import Floats
from itc.grid.batches import Sums
from itc.grid.islands import Island
from itc.grid.model import BASE_MVA, DC_LINK, Grid

MEANS = ("usage_with_mw_km", "usage_without_mw_km", "transit_mw", "net_flow_mw")
TOTALS = ("losses_with_mwh", "losses_without_mwh")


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
        self.sums = {name: np.zeros(len(grid.countries)) for name in (*MEANS, *TOTALS)}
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
