"""Transfer capacities, by both of the paper's methods: TTC = base exchange + the largest further one (A.1)."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy import sparse

from itc.grid.batches import Mapper, on_all_cores
from itc.grid.model import by_bus
from itc.market.dispatch import VALUE_OF_LOAD_EUR_PER_MWH, Dispatch, dispatch_program
from itc.market.program import TOLERANCE_MW, Program
from itc.market.system import Border, System
from itc.readings import Floats, Ints

METHODS = ("demand_scaling", "position_shift")
TRM_PER_ROOT_CIRCUIT_MW = 100.0
REMOTE_ALLOWANCE = 0.01


@dataclass(frozen=True)
class Capacity:
    exporter: str
    importer: str
    method: str
    base_mw: float
    ttc_mw: float
    trm_mw: float
    ntc_mw: float
    limited_by: str  # network or generation
    offered_mw: float  # what the zonal markets may use


def country_weights(system: System) -> "sparse.csr_array":
    buses = len(system.load_mw)
    return sparse.csr_array(
        (np.ones(buses), (system.grid.bus_country, np.arange(buses))), (len(system.grid.countries), buses)
    )


def base_case(system: System) -> Dispatch:
    """With no wind, each country supplies itself as far as the network lets it. It stands for the agreed case."""
    calm = system.in_wind("none")
    program, countries = dispatch_program(calm, "The base case for the transfer capacities"), calm.grid.countries
    unlimited, identity = np.full(len(countries), np.inf), sparse.eye_array(len(countries))
    exports, imports = (program.variables(VALUE_OF_LOAD_EUR_PER_MWH, 0, unlimited) for _ in range(2))
    exchange = program.selecting(imports, identity) - program.selecting(exports, identity)
    program.limit_injections(
        country_weights(calm), 0, 0, [f"the net position of {country}" for country in countries], exchange
    )
    return Dispatch.of(calm, "base case", program.solve())


def _bounds(base: Dispatch) -> tuple[Floats, Floats]:
    """With unit commitment, a unit that is off in the base case stays off."""
    system = base.system
    on_line = (base.output_mw > 1e-6) | (system.minimum_mw <= 0)
    return system.minimum_mw * on_line, system.available_mw * on_line


def _demand_scaling(base: Dispatch, exporter: int, importer: int, what: str) -> tuple[Program, Ints]:
    """A.3: the importer's load grows in proportion, and only the exporter's generators move."""
    system, (lower_mw, upper_mw) = base.system, _bounds(base)
    own = system.grid.bus_country[system.units.bus] == exporter
    held_mw = by_bus(system.units.bus, base.output_mw * ~own, len(system.load_mw))
    program = Program(system, what, held_mw + system.fixed_mw - system.load_mw)
    program.variables(0, lower_mw[own], upper_mw[own], system.units.bus[own])
    inside = system.grid.bus_country == importer
    load_mw = np.maximum(system.load_mw, 0) * inside
    shape = load_mw if load_mw.any() else inside.astype(float)
    more = program.variables(-1, 0, [np.inf], sparse.csc_array(-shape[:, None] / shape.sum()))
    program.add_links()
    return program, more


def _position_shift(base: Dispatch, exporter: int, importer: int, what: str) -> tuple[Program, Ints]:
    """A.4: two net positions move apart. All other ones stay, but every generator may be redispatched."""
    system, (lower_mw, upper_mw) = base.system, _bounds(base)
    program, usable = Program(system, what, system.fixed_mw - system.load_mw), upper_mw > 0
    program.variables(0, lower_mw[usable], upper_mw[usable], system.units.bus[usable])
    more = program.variables(-1, 0, [np.inf])
    program.add_links()
    shift = np.zeros((len(system.grid.countries), 1))
    shift[[exporter, importer], 0] = -1, 1
    names = [f"the net position of {country}" for country in system.grid.countries]
    program.limit_injections(
        country_weights(system), base.net_export_mw, base.net_export_mw, names, program.selecting(more, shift)
    )
    return program, more


def _transfer_limits(base: Dispatch, border: Border) -> Floats:
    """Any transfer puts a trace on every line. So a full line in a third country may go a little higher."""
    grid = base.system.grid
    elsewhere = ~np.isin(grid.bus_country[grid.branches.start], border) & ~np.isin(
        grid.bus_country[grid.branches.end], border
    )
    limit_mw = base.system.limit_mw * np.where(base.congested & elsewhere, 1 + REMOTE_ALLOWANCE, 1)
    # The base case must fit, whatever its solver's last digits. More room would give a TTC that cannot be used.
    fitting_mw: Floats = np.maximum(limit_mw, np.abs(base.flow_mw) + TOLERANCE_MW / 100)
    return fitting_mw


def _border_capacities(base: Dispatch, index: int, methods: Sequence[str], trm_mw: float | None) -> list[Capacity]:
    system = base.system
    border, ties = system.borders[0][index], system.borders[1][[index]].indices
    margin_mw = (
        TRM_PER_ROOT_CIRCUIT_MW * float(np.sqrt(system.grid.branches.circuits[ties].sum()))
        if trm_mw is None
        else trm_mw
    )
    found = []
    for method in methods:
        for (exporter, importer), sign in ((border, 1), (border[::-1], -1)):
            names = system.grid.countries[exporter], system.grid.countries[importer]
            build = _demand_scaling if method == "demand_scaling" else _position_shift
            program, more = build(base, exporter, importer, "The transfer from {} to {}".format(*names))
            program.limit_mw = _transfer_limits(base, border)
            solution = program.solve(np.flatnonzero(base.congested & ~system.network.is_link))
            base_mw = sign * float(base.border_mw[index])
            ttc_mw = max(base_mw + float(solution.values[more[0]]), 0)
            by_network = bool(len(solution.binding))
            # A figure that only the generators limit is no reason to hold trade back.
            offered_mw = ttc_mw if by_network else max(ttc_mw, float(system.limit_mw[ties].sum()))
            cause = "network" if by_network else "generation"
            found.append(
                Capacity(*names, method, base_mw, ttc_mw, margin_mw, max(ttc_mw - margin_mw, 0), cause, offered_mw)
            )
    return found


@dataclass(frozen=True)
class Capacities:
    base: Dispatch
    rows: list[Capacity]

    def offered_mw(self, method: str) -> tuple[Floats, Floats]:
        """The lower and upper limit on each border's flow."""
        offered = [row.offered_mw for row in self.rows if row.method == method]
        return -np.array(offered[1::2]), np.array(offered[::2])


def capacities(
    system: System, methods: Sequence[str] = METHODS, trm_mw: float | None = None, mapper: Mapper = on_all_cores
) -> Capacities:
    base = base_case(system)
    fixed = replace(base, system=replace(base.system, settings=replace(system.settings, commitment=False)))
    jobs = [partial(_border_capacities, fixed, index, methods, trm_mw) for index in range(len(system.borders[0]))]
    return Capacities(base, [row for rows in mapper(jobs) for row in rows])
