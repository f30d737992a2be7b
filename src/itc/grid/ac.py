"""With and without transit by AC load flow, through pandapower."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from itc.core.errors import Refusal
from itc.core.readings import Floats, Ints, Mask
from itc.grid.islands import Island
from itc.grid.load_flow import Network
from itc.grid.matpower_columns import BranchColumn, BusColumn, BusType, GeneratorColumn
from itc.grid.model import BASE_MVA, DC_LINK, Branches, Buses, Grid, Snapshots, by_bus
from itc.grid.quiet import quiet_pandapower
from itc.grid.solvers import solvers_of
from itc.grid.tally import Sums, Tally, without_transit

if TYPE_CHECKING:
    from pandapower import pandapowerNet

_BUS_COLUMNS = 13
_BRANCH_COLUMNS = 13
_GENERATOR_COLUMNS = 21
_NOMINAL_KV = 100  # All buses get one nominal voltage, as everything is per unit.
_UNLIMITED = 1e9
_RESULT_COLUMNS = {
    "line": ("p_from_mw", "p_to_mw"),
    "impedance": ("p_from_mw", "p_to_mw"),
    "trafo": ("p_hv_mw", "p_lv_mw"),
}


class Solution(NamedTuple):
    """The result of one AC load flow, by branch and by bus."""

    sent_mw: Floats  # into each branch at its start
    arrived_mw: Floats  # out of it at its end
    voltage_pu: Floats
    injection_mw: Floats

    @property
    def flow_mw(self) -> Floats:
        """Each branch's flow, as the mean of its two ends."""
        return (self.sent_mw + self.arrived_mw) / 2

    @property
    def losses_mw(self) -> Floats:
        """What each branch takes in and does not give out."""
        return self.sent_mw - self.arrived_mw


class _ScaledTies(NamedTuple):
    """An island's tie flows in one snapshot, and what is left of them without its transit."""

    island: Island
    inflow_mw: Floats
    transit_mw: Floats
    kept_share: Floats  # of each tie line's flow


def solve_ac(
    network: Network, connected: Mask, generation_mw: Floats, injection_mw: Floats, voltage_pu: Floats, case: str
) -> Solution:
    """Run an AC load flow on the connected branches. A refusal names it as `case`.

    Buses with a voltage hold it, without a limit on reactive power. Each island's slack covers its losses.
    """
    grid = network.grid
    branches = grid.branches
    link_mw = np.where(connected & network.is_link, branches.set_mw, 0)
    active = np.flatnonzero(connected & ~network.is_link)
    slack = network.slack_buses(generation_mw)
    held = np.union1d(np.flatnonzero(np.isfinite(voltage_pu)), slack)
    tables = {
        "version": "2",
        "baseMVA": BASE_MVA,
        "bus": _bus_table(grid.buses, network.incidence.T @ link_mw - injection_mw, held, slack),
        "branch": _branch_table(branches[active]),
        "gen": _generator_table(held, voltage_pu),
    }
    with quiet_pandapower() as pandapower:
        from pandapower.converter.pypower import from_ppc

        net = from_ppc(tables)
        try:
            pandapower.runpp(
                net, init="dc", calculate_voltage_angles=True, max_iteration=30, trafo_model="pi", numba=False
            )
        except (pandapower.LoadflowNotConverged, FloatingPointError):
            angles = np.abs(network.flows(injection_mw[:, None])[:, 0] * np.nan_to_num(branches.x_pu)) * connected
            raise Refusal(
                f"{case}: the AC load flow does not converge. The widest angle is across "
                f"{grid.describe(int(np.argmax(angles)))}. Check the model there, or use the DC load flow."
            ) from None
    sent_mw, arrived_mw = _flows_at_ends(net, active, link_mw)
    if np.isnan(sent_mw).any():
        raise Refusal(f"{case}: the AC load flow has no result for {grid.describe(int(np.argmax(np.isnan(sent_mw))))}.")
    solved_mw = by_bus(branches.start, sent_mw, len(grid.buses)) - by_bus(branches.end, arrived_mw, len(grid.buses))
    return Solution(sent_mw, arrived_mw, net.res_bus.vm_pu.to_numpy(), solved_mw)


def _bus_table(buses: Buses, net_load_mw: Floats, held: Ints, slack: Ints) -> Floats:
    """Write the buses as MATPOWER's table. Those that are `held` keep their voltage."""
    table = np.zeros((len(buses), _BUS_COLUMNS))
    table[:, BusColumn.NUMBER] = np.arange(len(buses))
    table[:, BusColumn.TYPE] = BusType.LOAD
    table[held, BusColumn.TYPE] = BusType.VOLTAGE_HELD
    table[slack, BusColumn.TYPE] = BusType.SLACK
    table[:, BusColumn.LOAD_MW] = net_load_mw
    table[:, BusColumn.LOAD_MVAR] = buses.load_mvar
    table[:, BusColumn.SHUNT_MVAR] = buses.shunt_mvar
    table[:, BusColumn.AREA] = 1
    table[:, BusColumn.VOLTAGE_PU] = 1
    table[:, BusColumn.KV] = _NOMINAL_KV
    table[:, BusColumn.ZONE] = 1
    table[:, BusColumn.MAX_VOLTAGE_PU] = 2
    return table


def _branch_table(branches: Branches) -> Floats:
    """Write the branches as MATPOWER's table, all in service and with no limit on their angles."""
    table = np.zeros((len(branches), _BRANCH_COLUMNS))
    table[:, BranchColumn.START] = branches.start
    table[:, BranchColumn.END] = branches.end
    table[:, BranchColumn.R_PU] = branches.r_pu
    table[:, BranchColumn.X_PU] = branches.x_pu
    table[:, BranchColumn.B_PU] = branches.b_pu
    table[:, BranchColumn.LIMIT_MW] = BASE_MVA
    table[:, BranchColumn.TAP] = branches.tap
    table[:, BranchColumn.SHIFT_DEG] = branches.shift_deg
    table[:, BranchColumn.STATUS] = 1
    table[:, BranchColumn.MIN_ANGLE_DEG] = -360
    table[:, BranchColumn.MAX_ANGLE_DEG] = 360
    return table


def _generator_table(held: Ints, voltage_pu: Floats) -> Floats:
    """Write MATPOWER's table with one unlimited generator at each bus that holds its voltage."""
    table = np.zeros((len(held), _GENERATOR_COLUMNS))
    table[:, GeneratorColumn.BUS] = held
    table[:, GeneratorColumn.MAX_MVAR] = _UNLIMITED
    table[:, GeneratorColumn.MIN_MVAR] = -_UNLIMITED
    table[:, GeneratorColumn.VOLTAGE_PU] = np.nan_to_num(voltage_pu[held], nan=1.0)
    table[:, GeneratorColumn.BASE_MVA] = BASE_MVA
    table[:, GeneratorColumn.STATUS] = 1
    table[:, GeneratorColumn.MAX_MW] = _UNLIMITED
    table[:, GeneratorColumn.MIN_MW] = -_UNLIMITED
    return table


def _flows_at_ends(net: "pandapowerNet", active: Ints, link_mw: Floats) -> tuple[Floats, Floats]:
    """Read from a solved net what enters each branch at its start, and what leaves it at its end."""
    sent_mw = link_mw.copy()
    arrived_mw = link_mw.copy()
    elements = net._from_ppc_lookups["branch"]  # what pandapower made of each active branch
    for kind, (at_start, at_end) in _RESULT_COLUMNS.items():
        is_of_kind = (elements.element_type == kind).to_numpy()
        results = net[f"res_{kind}"].loc[elements.element[is_of_kind].astype(int)]
        sent_mw[active[is_of_kind]] = results[at_start]
        arrived_mw[active[is_of_kind]] = -results[at_end]
    return sent_mw, arrived_mw


def ac_transit(grid: Grid, snapshots: Snapshots) -> Sums:
    """Sum each country's usage and losses with and without transit, by two AC load flows for each snapshot.

    The islands are solved again with their scaled tie flows, and with the voltages at the tie lines held.
    """
    solvers = solvers_of(grid)
    cut = Network(grid, ~grid.is_tie)
    sums: Sums = {}
    grid.require(
        np.isnan(grid.branches.r_pu) & (grid.branches.kind != DC_LINK), "a resistance", "An AC load flow needs r_pu."
    )
    generation_mw, load_mw = solvers.network.balanced(snapshots)
    for index, name in enumerate(snapshots.name):
        output_mw = generation_mw[:, index]
        tally = Tally(grid, snapshots.hours[[index]])
        voltage_pu = np.where(np.isnan(grid.buses.voltage_pu) & (output_mw > 0), 1.0, grid.buses.voltage_pu)
        everything = np.ones(len(grid.branches), bool)
        full = solve_ac(
            solvers.network, everything, output_mw, output_mw - load_mw[:, index], voltage_pu, f"Snapshot {name}"
        )
        injection_mw = full.injection_mw.copy()
        scaled_ties = []
        for island in solvers.islands:
            inflow_mw = np.where(island.inward > 0, full.arrived_mw[island.ties], -full.sent_mw[island.ties])[:, None]
            left_mw, transit_mw = without_transit(inflow_mw)
            np.add.at(injection_mw, island.terminals, left_mw[:, 0])
            voltage_pu[island.terminals] = full.voltage_pu[island.terminals]
            kept_share = np.divide(left_mw, inflow_mw, out=np.ones_like(left_mw), where=inflow_mw != 0)[:, 0]
            scaled_ties.append(_ScaledTies(island, inflow_mw, transit_mw, kept_share))
        alone = solve_ac(cut, ~grid.is_tie, output_mw, injection_mw, voltage_pu, f"Snapshot {name}, without transit")
        tally.add_with(full.flow_mw[:, None], full.losses_mw * snapshots.hours[index])
        for scaled in scaled_ties:
            _add_change(tally, scaled, full, alone)
        sums = {key: sums.get(key, 0) + values for key, values in tally.finished().items()}
    return sums


def _add_change(tally: Tally, scaled: _ScaledTies, full: Solution, alone: Solution) -> None:
    """Tally how an island's usage and losses change from the `full` grid's solution to its own without transit."""
    inside = scaled.island.branches
    ties = scaled.island.ties
    inside_mw_km = tally.km[inside] @ (np.abs(alone.flow_mw[inside]) - np.abs(full.flow_mw[inside]))
    ties_mw_km = tally.km[ties] @ ((scaled.kept_share - 1) * np.abs(full.flow_mw[ties]))
    inside_losses_mw = (alone.losses_mw[inside] - full.losses_mw[inside]).sum()
    tie_losses_mw = (scaled.kept_share**2 - 1) @ full.losses_mw[ties] / 2
    usage_mw_km = np.array([inside_mw_km + ties_mw_km])
    losses_mw = np.array([inside_losses_mw + tie_losses_mw])
    tally.add_change(scaled.island, scaled.inflow_mw, scaled.transit_mw, usage_mw_km, losses_mw)
