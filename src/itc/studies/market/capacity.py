"""Transfer capacities, by both of the paper's methods: TTC = base exchange + the largest further one (A.1)."""

from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import sparse

from itc.core.readings import Floats, Ints
from itc.grid.batches import Mapper, on_all_cores
from itc.grid.model import by_bus
from itc.studies.market.choices import CapacityMethod, Design, Wind
from itc.studies.market.dispatch import VALUE_OF_LOAD_EUR_PER_MWH, Dispatch, commit, dispatch_program
from itc.studies.market.program import TOLERANCE_MW, Infeasible, Program
from itc.studies.market.results import CapacityRow
from itc.studies.market.system import NO_OUTPUT_MW, Border, System

TRM_PER_ROOT_CIRCUIT_MW = 100.0
REMOTE_ALLOWANCE = 0.01
BASE_LOADING = 0.9


def country_weights(system: System) -> "sparse.csr_array":
    """Return the weights that sum values at buses into their countries, as countries × buses."""
    buses = len(system.load_mw)
    return sparse.csr_array(
        (np.ones(buses), (system.grid.bus_country, np.arange(buses))), (len(system.grid.countries), buses)
    )


def position_rows(program: Program, positions_mw: Floats | float, price_eur_per_mwh: float, free: bool = True) -> None:
    """Hold each country's net export at a position. If `free`, it may leave that position at a price."""
    countries = program.system.grid.countries
    room_mw = np.full(len(countries), np.inf if free else 0)
    identity = sparse.eye_array(len(countries))
    more = program.variables(price_eur_per_mwh, 0, room_mw)
    less = program.variables(price_eur_per_mwh, 0, room_mw)
    moved = program.selecting(less, identity) - program.selecting(more, identity)
    names = [f"the net position of {country}" for country in countries]
    program.limit_injections(country_weights(program.system), positions_mw, positions_mw, names, moved)


def base_case(system: System) -> Dispatch:
    """Find the dispatch that stands for the agreed case: with no wind, each country supplies itself if it can.

    Lines keep a margin where they can, so that a transfer is not stopped at once by a line that is full.
    """
    calm = system.in_wind(Wind.NONE)

    def within(share: float) -> Dispatch:
        program = dispatch_program(calm, "The base case for the transfer capacities", even=True)
        program.limit_mw = calm.limit_mw * share
        position_rows(program, 0, VALUE_OF_LOAD_EUR_PER_MWH)
        return Dispatch.of(calm, Design.BASE_CASE, program.solve())

    try:
        return within(BASE_LOADING)
    except Infeasible:
        system.notes.append(
            f"The base case cannot hold all lines to {BASE_LOADING:.0%} of their limit, so some transfer capacities "
            "may be 0."
        )
        return within(1)


def _bounds(base: Dispatch) -> tuple[Floats, Floats]:
    """Return each unit's lowest and highest output during a transfer.

    With unit commitment, a unit that is off in the base case stays off.
    """
    system = base.system
    on_line = (base.output_mw > NO_OUTPUT_MW) | (system.minimum_mw <= 0)
    return system.minimum_mw * on_line, system.available_mw * on_line


def _demand_scaling(base: Dispatch, exporter: int, importer: int, what: str) -> tuple[Program, Ints]:
    """Set up a transfer by demand scaling (A.3). Returns the program, and the variable of the further MW.

    The importer's load grows in proportion, and only the exporter's generators move.
    """
    system = base.system
    (lower_mw, upper_mw) = _bounds(base)
    own = system.grid.bus_country[system.units.bus] == exporter
    held_mw = by_bus(system.units.bus, base.output_mw * ~own, len(system.load_mw))
    program = Program(system, what, held_mw + system.fixed_mw - system.load_mw)
    program.variables(0, lower_mw[own], upper_mw[own], system.units.bus[own])
    inside = system.grid.bus_country == importer
    load_mw = np.maximum(system.load_mw, 0) * inside
    shape = load_mw if load_mw.any() else inside.astype(float)
    more = program.variables(-1, 0, np.array([np.inf]), sparse.csc_array(-shape[:, None] / shape.sum()))
    program.add_links()
    return program, more


def _position_shift(base: Dispatch, exporter: int, importer: int, what: str) -> tuple[Program, Ints]:
    """Set up a transfer by position shift (A.4). Returns the program, and the variable of the further MW.

    Two net positions move apart. All other ones stay, but every generator may be redispatched. With unit commitment,
    the two countries commit their units again.
    """
    system = base.system
    (lower_mw, upper_mw) = _bounds(base)
    anew = (
        np.isin(system.grid.bus_country[system.units.bus], (exporter, importer))
        & (system.minimum_mw > 0)
        & system.settings.commitment
    )
    lower_mw = np.where(anew, 0, lower_mw)
    upper_mw = np.where(anew, system.available_mw, upper_mw)
    program = Program(system, what, system.fixed_mw - system.load_mw)
    usable = upper_mw > 0
    outputs = program.variables(0, lower_mw[usable], upper_mw[usable], system.units.bus[usable])
    anew &= usable
    commit(program, anew, program.selecting(outputs[anew[usable]], sparse.eye_array(int(anew.sum()))), priced=False)
    more = program.variables(-1, 0, np.array([np.inf]))
    program.add_links()
    shift = np.zeros((len(system.grid.countries), 1))
    shift[[exporter, importer], 0] = -1, 1
    names = [f"the net position of {country}" for country in system.grid.countries]
    program.limit_injections(
        country_weights(system), base.net_export_mw, base.net_export_mw, names, program.selecting(more, shift)
    )
    return program, more


def _transfer_limits(base: Dispatch, border: Border) -> Floats:
    """Return the branches' limits during a transfer across this border.

    Any transfer puts a trace on every line. So a full line in a third country may go a little higher.
    """
    grid = base.system.grid
    starts_elsewhere = ~np.isin(grid.bus_country[grid.branches.start], border)
    ends_elsewhere = ~np.isin(grid.bus_country[grid.branches.end], border)
    elsewhere = starts_elsewhere & ends_elsewhere
    limit_mw = base.system.limit_mw * np.where(base.congested & elsewhere, 1 + REMOTE_ALLOWANCE, 1)
    # The base case must fit, whatever its solver's last digits. More room would give a TTC that cannot be used.
    fitting_mw: Floats = np.maximum(limit_mw, np.abs(base.flow_mw) + TOLERANCE_MW / 100)
    return fitting_mw


_PROGRAMS = {CapacityMethod.DEMAND_SCALING: _demand_scaling, CapacityMethod.POSITION_SHIFT: _position_shift}


def _border_capacities(base: Dispatch, index: int, trm_mw: float | None) -> list[CapacityRow]:
    """Calculate one border's capacities by each method: first from its first country, then back."""
    system = base.system
    countries = system.grid.countries
    border = system.borders[index]
    if trm_mw is None:
        ties = system.border_weights[[index]].indices
        trm_mw = TRM_PER_ROOT_CIRCUIT_MW * float(np.sqrt(system.grid.branches.circuits[ties].sum()))
    rows: list[CapacityRow] = []
    for method, build in _PROGRAMS.items():
        for (exporter, importer), sign in ((border, 1), (border[::-1], -1)):
            what = f"The transfer from {countries[exporter]} to {countries[importer]}"
            program, more = build(base, exporter, importer, what)
            program.limit_mw = _transfer_limits(base, border)
            solution = program.solve(base.binding)
            base_mw = sign * float(base.border_mw[index])
            ttc_mw = max(base_mw + float(solution.values[more[0]]), 0)
            rows.append(
                {
                    "exporter": countries[exporter],
                    "importer": countries[importer],
                    "method": method.value,
                    "base_mw": base_mw,
                    "ttc_mw": ttc_mw,
                    "trm_mw": trm_mw,
                    "ntc_mw": max(ttc_mw - trm_mw, 0),
                    "limited_by": "network" if len(solution.binding) else "generation",
                    "offered_mw": ttc_mw,
                }
            )
    return rows


@dataclass(frozen=True)
class Capacities:
    """The transfer capacities of all borders, and the base case from which they were measured."""

    base: Dispatch
    rows: list[CapacityRow]

    def by(self, method: CapacityMethod) -> list[CapacityRow]:
        """Return one method's rows. Each border has two in a row: from its first country, and back."""
        return [row for row in self.rows if row["method"] == method]

    def offered_mw(self, method: CapacityMethod) -> tuple[Floats, Floats]:
        """Return the lower and the upper limit on each border's flow."""
        offered = [row["offered_mw"] for row in self.by(method)]
        return -np.array(offered[1::2]), np.array(offered[::2])


def capacities(system: System, trm_mw: float | None = None, mapper: Mapper = on_all_cores) -> Capacities:
    """Calculate every border's capacities. Without `trm_mw`, the margin grows with the root of its circuits."""
    base = base_case(system)
    jobs = [partial(_border_capacities, base, index, trm_mw) for index in range(len(system.borders))]
    rows = []
    for border_rows in mapper(jobs):
        rows += border_rows
    return Capacities(base, rows)
