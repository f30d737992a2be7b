"""DC load flow: one factorisation for any number of snapshots."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import splu

from itc.core.display import count_of
from itc.core.errors import Refusal
from itc.core.readings import Floats, Ints, Mask
from itc.grid.model import BASE_MVA, DC_LINK, Grid, Snapshots, Texts

# Without a slack bus, an island may be out of balance by its losses, and no more.
IMBALANCE_SHARE = 0.1
IMBALANCE_MW = 1.0
_BALANCED_MW = 1e-6  # a smaller imbalance is left as it is
_SMALLEST_PIVOT_SHARE = 1e-13  # of the largest pivot; at or below it, the network counts as singular
_MOST_SUSPECTS = 5


class Network:
    """The DC load flow of a grid, or of those of its branches that are `connected`.

    Arrays have snapshots in columns. `islands` is the number of AC islands, and `island` says in which each bus lies.
    """

    def __init__(self, grid: Grid, connected: Mask | None = None) -> None:
        self.grid = grid
        branches = grid.branches
        size = len(grid.buses)
        self.is_link = branches.kind == DC_LINK
        is_ac = ~self.is_link if connected is None else connected & ~self.is_link
        grid.require(is_ac & ~np.isfinite(branches.x_pu), "a reactance", "This method needs a load flow, so give x_pu.")
        grid.require(
            is_ac & (branches.x_pu == 0), "a reactance other than 0", "Join its two buses, or give it a small one."
        )
        rows = np.tile(np.arange(len(branches)), 2)
        signs = np.repeat([1.0, -1.0], len(branches))
        self.incidence = sparse.csr_array(
            (signs, (rows, np.concatenate((branches.start, branches.end)))), (len(branches), size)
        )
        mw_per_rad = np.divide(BASE_MVA, branches.x_pu * branches.tap, out=np.zeros(len(branches)), where=is_ac)
        links = sparse.coo_array((np.ones(is_ac.sum()), (branches.start[is_ac], branches.end[is_ac])), (size, size))
        self.islands, self.island = connected_components(links, directed=False)
        self.in_island = sparse.csr_array((np.ones(size), (self.island, np.arange(size))), (self.islands, size))
        # The first bus of each island is its reference, with an angle of 0. The angles of the others are free.
        _, reference_buses = np.unique(self.island, return_index=True)
        self._free = np.setdiff1d(np.arange(size), reference_buses)
        self._angles_to_flows = (sparse.diags_array(mw_per_rad) @ self.incidence).tocsc()[:, self._free].tocsr()
        self._matrix = (self.incidence.tocsc()[:, self._free].T @ self._angles_to_flows).tocsc()
        self._factors = self._factorised()
        self.shift_mw = -mw_per_rad * np.radians(branches.shift_deg)

    def _factorised(self) -> "sparse.linalg.SuperLU":
        """Factorise the susceptance matrix, or refuse a singular one and name the likely branches."""
        try:
            factors = splu(
                self._matrix, permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0.01, options={"SymmetricMode": True}
            )
            pivots = np.abs(factors.U.diagonal())
            if not len(pivots) or pivots.min() > _SMALLEST_PIVOT_SHARE * pivots.max():
                return factors
        except RuntimeError:
            pass
        # Only reactances of opposite sign can cancel.
        x_pu = self.grid.branches.x_pu
        suspects = np.flatnonzero(x_pu < 0)[:_MOST_SUSPECTS].tolist()
        if not suspects:
            suspects = [int(np.nanargmin(np.abs(x_pu)))]
        raise Refusal(
            f"The network is singular. Check the reactance of {', '.join(map(self.grid.describe, suspects))}."
        )

    def response(self, injection_mw: Floats) -> Floats:
        """Calculate the flows that these injections cause. What an island does not balance leaves at its first bus."""
        flow_mw: Floats = self._angles_to_flows @ self._factors.solve(injection_mw[self._free])
        return flow_mw

    def sensitivities(self, weights: "sparse.sparray") -> Floats:
        """Calculate, for each row of weights on the branch flows, how their sum moves with each bus's injection."""
        factors = np.zeros((weights.shape[0], len(self.grid.buses)))
        if weights.shape[0]:
            factors[:, self._free] = self._factors.solve((weights @ self._angles_to_flows).toarray().T, "T").T
        return factors

    def flows(self, injection_mw: Floats, link_mw: Floats | None = None) -> Floats:
        """Calculate the flows for these injections, with phase shifts and DC links.

        The links are at their set flows unless `link_mw` gives others.
        """
        if link_mw is None:
            link_mw = self.grid.branches.set_mw
        own_mw = (self.shift_mw + self.is_link * link_mw)[:, None]
        if not own_mw.any():
            return self.response(injection_mw)
        flow_mw: Floats = self.response(injection_mw - self.incidence.T @ own_mw) + own_mw
        return flow_mw

    def slack_buses(self, generation_mw: Floats) -> Ints:
        """Choose a bus for each island: its marked slack, or else its largest generator."""
        order = np.lexsort((-generation_mw, ~self.grid.buses.slack, self.island))
        return order[np.unique(self.island[order], return_index=True)[1]]

    def balanced(self, snapshots: Snapshots) -> tuple[Floats, Floats]:
        """Return generation and load by bus and snapshot, with each island's imbalance taken up by its slack.

        It refuses a missing value, and a large imbalance in an island that has no marked slack.
        """
        generation_mw = snapshots.generation_mw.T.copy()
        load_mw = snapshots.load_mw.T
        sent_mw = self.incidence.T @ (self.is_link * self.grid.branches.set_mw)
        surplus_mw = self.in_island @ (generation_mw - load_mw - sent_mw[:, None])
        if np.isnan(surplus_mw).any():
            bus, snapshot = np.argwhere(np.isnan(generation_mw + load_mw))[0]
            raise Refusal(
                f"Snapshot {snapshots.name[snapshot]}: bus {self.grid.buses.name[bus]} has no generation or "
                f"load (NaN). Give 0 if it has none."
            )
        for island, snapshot in np.argwhere(np.abs(surplus_mw) > _BALANCED_MW):
            buses = np.flatnonzero(self.island == island)
            marked = buses[self.grid.buses.slack[buses]]
            slack = marked[0] if len(marked) else buses[np.argmax(generation_mw[buses, snapshot])]
            off_mw = surplus_mw[island, snapshot]
            if not len(marked):
                allowed_mw = max(IMBALANCE_MW, IMBALANCE_SHARE * np.abs(load_mw[buses, snapshot]).sum())
                if abs(off_mw) > allowed_mw:
                    direction = "much" if off_mw > 0 else "little"
                    size = count_of(len(buses), "bus", "buses")
                    raise Refusal(
                        f"Snapshot {snapshots.name[snapshot]}: the island of {size} around bus "
                        f"{self.grid.buses.name[slack]} ({self.grid.buses.country[slack]}) has {abs(off_mw):,.1f} MW "
                        f"too {direction} generation. Connect it, balance it, or mark a slack bus."
                    )
            generation_mw[slack, snapshot] -= off_mw
        return generation_mw, load_mw


def operating_points(grid: Grid, snapshots: Snapshots, network: Network | None) -> tuple[Floats, Floats, Floats]:
    """Return generation, load and flows, with snapshots in columns.

    Solved flows are taken as they are. Without them, the DC load flow is run.
    """
    if snapshots.flow_mw is None:
        network = network or Network(grid)
        generation_mw, load_mw = network.balanced(snapshots)
        return generation_mw, load_mw, network.flows(generation_mw - load_mw)
    _require_values(snapshots, snapshots.flow_mw, grid.branches.name)
    _require_values(snapshots, snapshots.generation_mw + snapshots.load_mw, grid.buses.name)
    return snapshots.generation_mw.T, snapshots.load_mw.T, snapshots.flow_mw.T


def _require_values(snapshots: Snapshots, values: Floats, names: Texts) -> None:
    """Refuse the first NaN among values by snapshot and element."""
    missing = np.argwhere(np.isnan(values))
    if len(missing):
        snapshot, element = missing[0]
        raise Refusal(
            f"Snapshot {snapshots.name[snapshot]}: {names[element]} has no value (NaN). Give 0 if it has none."
        )
