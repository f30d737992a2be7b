"""With and without transit by AC load flow, through pandapower."""

from typing import NamedTuple

import numpy as np

from itc.core.errors import Refusal
from itc.core.readings import Floats, Mask
from itc.grid.load_flow import Network
from itc.grid.model import BASE_MVA, DC_LINK, Grid, Snapshots, by_bus
from itc.grid.quiet import quiet_pandapower
from itc.grid.solvers import solvers_of
from itc.grid.tally import Sums, Tally, without_transit

_RESULT_COLUMNS = {
    "line": ("p_from_mw", "p_to_mw"),
    "impedance": ("p_from_mw", "p_to_mw"),
    "trafo": ("p_hv_mw", "p_lv_mw"),
}


class Solution(NamedTuple):
    sent_mw: Floats  # into each branch at its start
    arrived_mw: Floats  # out of it at its end
    voltage_pu: Floats
    injection_mw: Floats

    @property
    def flow_mw(self) -> Floats:
        return (self.sent_mw + self.arrived_mw) / 2

    @property
    def losses_mw(self) -> Floats:
        return self.sent_mw - self.arrived_mw


def solve_ac(
    network: Network, connected: Mask, generation_mw: Floats, injection_mw: Floats, voltage_pu: Floats, case: str
) -> Solution:
    """Buses with a voltage hold it, without a limit on reactive power. Each island's slack covers its losses."""
    buses, branches = network.grid.buses, network.grid.branches
    link_mw = np.where(connected & network.is_link, branches.set_mw, 0)
    active, slack = np.flatnonzero(connected & ~network.is_link), network.slack_buses(generation_mw)
    held = np.union1d(np.flatnonzero(np.isfinite(voltage_pu)), slack)
    bus, branch, generator = np.zeros((len(buses), 13)), np.zeros((len(active), 13)), np.zeros((len(held), 21))
    # The columns of a MATPOWER case. All buses get one nominal voltage, as everything is per unit.
    bus[:] = [0, 1, 0, 0, 0, 0, 1, 1, 0, 100, 1, 2, 0]
    bus[:, [0, 2, 3, 5]] = np.c_[
        np.arange(len(buses)), network.incidence.T @ link_mw - injection_mw, buses.load_mvar, buses.shunt_mvar
    ]
    bus[held, 1], bus[slack, 1] = 2, 3
    generator[:, [3, 4, 6, 7, 8, 9]] = [1e9, -1e9, BASE_MVA, 1, 1e9, -1e9]
    generator[:, 0], generator[:, 5] = held, np.nan_to_num(voltage_pu[held], nan=1.0)
    used = branches[active]
    branch[:, [5, 10, 11, 12]] = [BASE_MVA, 1, -360, 360]
    branch[:, [0, 1, 2, 3, 4, 8, 9]] = np.c_[
        used.start, used.end, used.r_pu, used.x_pu, used.b_pu, used.tap, used.shift_deg
    ]
    with quiet_pandapower() as pandapower:
        from pandapower.converter.pypower import from_ppc

        net = from_ppc({"version": "2", "baseMVA": BASE_MVA, "bus": bus, "branch": branch, "gen": generator})
        try:
            pandapower.runpp(
                net, init="dc", calculate_voltage_angles=True, max_iteration=30, trafo_model="pi", numba=False
            )
        except (pandapower.LoadflowNotConverged, FloatingPointError):
            flow_mw = np.abs(network.flows(injection_mw[:, None])[:, 0] * np.nan_to_num(branches.x_pu)) * connected
            raise Refusal(
                f"{case}: the AC load flow does not converge. The widest angle is across "
                f"{network.grid.describe(int(np.argmax(flow_mw)))}. Check the model there, or use the DC load flow."
            ) from None
    sent_mw, arrived_mw, made = link_mw.copy(), link_mw.copy(), net._from_ppc_lookups["branch"]
    for kind, (at_start, at_end) in _RESULT_COLUMNS.items():
        mine = (made.element_type == kind).to_numpy()
        results = net[f"res_{kind}"].loc[made.element[mine].astype(int)]
        sent_mw[active[mine]], arrived_mw[active[mine]] = results[at_start], -results[at_end]
    if np.isnan(sent_mw).any():
        raise Refusal(
            f"{case}: the AC load flow has no result for {network.grid.describe(int(np.argmax(np.isnan(sent_mw))))}."
        )
    solved_mw = by_bus(branches.start, sent_mw, len(buses)) - by_bus(branches.end, arrived_mw, len(buses))
    return Solution(sent_mw, arrived_mw, net.res_bus.vm_pu.to_numpy(), solved_mw)


def ac_transit(grid: Grid, snapshots: Snapshots) -> Sums:
    """The islands are solved again with their scaled tie flows, and with the voltages at the tie lines held."""
    solvers = solvers_of(grid)
    cut = Network(grid, ~grid.is_tie)
    sums: Sums = {}
    grid.require(
        np.isnan(grid.branches.r_pu) & (grid.branches.kind != DC_LINK), "a resistance", "An AC load flow needs r_pu."
    )
    generation_mw, load_mw = solvers.network.balanced(snapshots)
    for index, name in enumerate(snapshots.name):
        output_mw, tally = generation_mw[:, index], Tally(grid, snapshots.hours[[index]])
        voltage_pu = np.where(np.isnan(grid.buses.voltage_pu) & (output_mw > 0), 1.0, grid.buses.voltage_pu)
        everything = np.ones(len(grid.branches), bool)
        full = solve_ac(
            solvers.network, everything, output_mw, output_mw - load_mw[:, index], voltage_pu, f"Snapshot {name}"
        )
        injection_mw, changes = full.injection_mw.copy(), []
        for island in solvers.islands:
            inflow_mw = np.where(island.inward > 0, full.arrived_mw[island.ties], -full.sent_mw[island.ties])[:, None]
            left_mw, transit_mw = without_transit(inflow_mw)
            np.add.at(injection_mw, island.terminals, left_mw[:, 0])
            voltage_pu[island.terminals] = full.voltage_pu[island.terminals]
            changes.append(
                (
                    island,
                    inflow_mw,
                    transit_mw,
                    np.divide(left_mw, inflow_mw, out=np.ones_like(left_mw), where=inflow_mw != 0)[:, 0],
                )
            )
        alone = solve_ac(cut, ~grid.is_tie, output_mw, injection_mw, voltage_pu, f"Snapshot {name}, without transit")
        tally.add_with(full.flow_mw[:, None], full.losses_mw * snapshots.hours[index])
        for island, inflow_mw, transit_mw, kept in changes:
            inside, ties = island.branches, island.ties
            usage = tally.km[inside] @ (np.abs(alone.flow_mw[inside]) - np.abs(full.flow_mw[inside])) + tally.km[
                ties
            ] @ ((kept - 1) * np.abs(full.flow_mw[ties]))
            losses_mw = (alone.losses_mw[inside] - full.losses_mw[inside]).sum() + (kept**2 - 1) @ full.losses_mw[
                ties
            ] / 2
            tally.add_change(island, inflow_mw, transit_mw, np.array([usage]), np.array([losses_mw]))
        sums = {key: sums.get(key, 0) + values for key, values in tally.finished().items()}
    return sums
