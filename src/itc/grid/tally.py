"""What the DC and the AC method share: transit taken out of tie flows, and the sums by country."""

from enum import Enum, auto

import numpy as np

from itc.core.readings import Floats
from itc.grid.islands import Island
from itc.grid.model import BASE_MVA, DC_LINK, Grid


class Figure(Enum):
    """What is summed for each country."""

    USAGE_WITH_MW_KM = auto()
    USAGE_WITHOUT_MW_KM = auto()
    TRANSIT_MW = auto()
    NET_FLOW_MW = auto()
    LOSSES_WITH_MWH = auto()
    LOSSES_WITHOUT_MWH = auto()

    @property
    def is_mean(self) -> bool:
        """Whether it is reported as a mean over the hours, and not as their total."""
        return self not in (Figure.LOSSES_WITH_MWH, Figure.LOSSES_WITHOUT_MWH)


Sums = dict[Figure, Floats]


def without_transit(inflow_mw: Floats) -> tuple[Floats, Floats]:
    """Take the transit out of the tie flows into an island (ties × snapshots), in both directions.

    Returns the flows that are left, and each snapshot's transit.
    """
    imports_mw = np.maximum(inflow_mw, 0).sum(axis=0)
    exports_mw = np.maximum(-inflow_mw, 0).sum(axis=0)
    transit_mw = np.minimum(imports_mw, exports_mw)
    kept_in = _share_left(imports_mw, transit_mw)
    kept_out = _share_left(exports_mw, transit_mw)
    return inflow_mw * np.where(inflow_mw > 0, kept_in, kept_out), transit_mw


def _share_left(total_mw: Floats, transit_mw: Floats) -> Floats:
    """Calculate the share of imports or exports that is no transit. It is 1 where there are none."""
    share: Floats = 1 - np.divide(transit_mw, total_mw, out=np.zeros_like(total_mw), where=total_mw > 0)
    return share


def loss_factors(grid: Grid) -> Floats:
    """Calculate the MW that each branch loses for each MW² of flow. A DC link has no resistance in the model."""
    return np.where(grid.branches.kind == DC_LINK, 0, grid.branches.r_pu) / BASE_MVA


class Tally:
    """Sums by country, weighted by hours. Tie lines count at full length, and with half of their losses."""

    def __init__(self, grid: Grid, hours: Floats) -> None:
        self.grid = grid
        self.hours = hours
        self.km = grid.branches.km
        self.sums = {figure: np.zeros(len(grid.countries)) for figure in Figure}
        self._net_mw = np.zeros((len(grid.countries), len(hours)))

    def add_with(self, flow_mw: Floats, losses_mwh: Floats) -> None:
        """Add the usage and losses of the flows as they are, to the cases both with and without transit.

        `add_change` then takes each island's transit out of the second.
        """
        usage = (self.grid.ownership > 0) @ (self.km * (np.abs(flow_mw) @ self.hours))
        own_losses_mwh = self.grid.ownership @ losses_mwh
        self.sums[Figure.USAGE_WITH_MW_KM] += usage
        self.sums[Figure.USAGE_WITHOUT_MW_KM] += usage
        self.sums[Figure.LOSSES_WITH_MWH] += own_losses_mwh
        self.sums[Figure.LOSSES_WITHOUT_MWH] += own_losses_mwh

    def add_change(
        self, island: Island, inflow_mw: Floats, transit_mw: Floats, usage_mw_km: Floats, losses_mw: Floats
    ) -> None:
        """Add an island's transit and net inflow, and the change in usage and losses when its transit is removed."""
        self.sums[Figure.USAGE_WITHOUT_MW_KM][island.country] += usage_mw_km @ self.hours
        self.sums[Figure.LOSSES_WITHOUT_MWH][island.country] += losses_mw @ self.hours
        self.sums[Figure.TRANSIT_MW][island.country] += transit_mw @ self.hours
        self._net_mw[island.country] += inflow_mw.sum(axis=0)

    def finished(self) -> Sums:
        """Return the sums, with each country's absolute net flow."""
        return self.sums | {Figure.NET_FLOW_MW: np.abs(self._net_mw) @ self.hours}
