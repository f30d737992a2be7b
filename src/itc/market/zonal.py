"""Zonal markets under transfer capacities: in one step with the network (A.3), or in two with redispatch (A.4)."""

from dataclasses import dataclass, field

import numpy as np
from scipy import sparse

from itc.aliases import Row
from itc.grid.model import by_bus
from itc.market.capacity import Capacities, country_weights
from itc.market.dispatch import VALUE_OF_LOAD_EUR_PER_MWH, Dispatch, commit, dispatch_program
from itc.market.program import Infeasible, Program
from itc.market.system import System
from itc.readings import Floats

PHYSICAL, NOTIONAL, TWO_STEP = DESIGNS = ("one-step-physical", "one-step-notional", "two-step")
COUNTERTRADED = "two-step-countertraded"
PENALTY_EUR_PER_MWH = VALUE_OF_LOAD_EUR_PER_MWH
# It steers the solver only, and is not counted as a cost.
_LAST_RESORT_EUR_PER_MWH = 10 * PENALTY_EUR_PER_MWH
# So that units of equal cost do not swap their output for nothing.
_RELUCTANCE_EUR_PER_MWH = 1e-4


def _border_names(system: System) -> list[str]:
    return [f"the transfer capacity of {system.border_name(border)}" for border in system.borders[0]]


def _incidence(system: System) -> Floats:
    """Borders × countries of the notional network."""
    incidence = np.zeros((len(system.borders[0]), len(system.grid.countries)))
    for index, border in enumerate(system.borders[0]):
        incidence[index, list(border)] = 1, -1
    return incidence


def physical(system: System, capacities: Capacities) -> Dispatch:
    program = dispatch_program(system, "The one-step market on physical flows")
    program.limit_flows(system.borders[1], *capacities.offered_mw("demand_scaling"), _border_names(system))
    return Dispatch.of(system, PHYSICAL, program.solve(capacities.base.binding))


def notional(system: System, capacities: Capacities) -> Dispatch:
    """An export splits over the paths between countries as if all borders had the same impedance."""
    program, split = (
        dispatch_program(system, "The one-step market on the notional network"),
        np.linalg.pinv(_incidence(system).T),
    )
    lower_mw, upper_mw = capacities.offered_mw("demand_scaling")
    # The base case is agreed, so it must fit, also where its notional flow is not its physical one.
    base_mw = split @ capacities.base.net_export_mw
    weights = split @ country_weights(system).toarray()
    program.limit_injections(
        weights, np.minimum(lower_mw, base_mw), np.maximum(upper_mw, base_mw), _border_names(system)
    )
    return Dispatch.of(system, NOTIONAL, program.solve(capacities.base.binding))


@dataclass(frozen=True)
class Redispatched(Dispatch):
    """The prices are those of the market; output and flows are those after redispatch."""

    market_mw: Floats = field(kw_only=True)
    unserved_mw: Floats = field(kw_only=True)

    @property
    def shed_mw(self) -> Floats:
        return self.unserved_mw

    @property
    def traded_mw(self) -> Floats:
        return self.market_mw

    @property
    def _penalties_eur_per_h(self) -> float:
        spilled_mw = np.maximum(self.market_mw - self.output_mw, 0)[self.system.is_wind]
        return PENALTY_EUR_PER_MWH * float(self.unserved_mw.sum() + spilled_mw.sum())

    @property
    def cost_eur_per_h(self) -> float:
        return super().cost_eur_per_h + self._penalties_eur_per_h

    def summary(self) -> Row:
        """At most, a country pays upward units its dearest one's price, and gets its cheapest's from the others."""
        system, cost, change_mw = self.system, self.system.units.cost_eur_per_mwh, self.output_mw - self.market_mw
        at_extremes = self._penalties_eur_per_h
        for country in range(len(system.grid.countries)):
            own = system.grid.bus_country[system.units.bus] == country
            up, down = own & (change_mw > 1e-6), own & (change_mw < -1e-6) & ~system.is_wind
            at_extremes += change_mw[up].sum() * max(cost[up], default=0) + change_mw[down].sum() * min(
                cost[down], default=0
            )
        market_cost = float(cost @ self.market_mw)
        return super().summary() | {
            "market_cost_eur_per_h": market_cost,
            "redispatch_mw": float(np.maximum(change_mw, 0).sum()),
            "redispatch_at_cost_eur_per_h": self.cost_eur_per_h - market_cost,
            "redispatch_at_extreme_prices_eur_per_h": float(at_extremes),
            "shed_mw": float(self.unserved_mw.sum()),
            "countertraded_mw": float(
                np.abs(
                    system.by_country(by_bus(system.units.bus, change_mw, len(system.load_mw)) + self.unserved_mw)
                ).sum()
                / 2
            ),
        }


def two_step(system: System, capacities: Capacities, countertrade: bool = False) -> Redispatched:
    """With `countertrade`, net positions may move as a last resort. That is not in the paper."""
    market = dispatch_program(system, "The market of the two-step model", with_lines=False)
    trades = market.variables(0, *capacities.offered_mw("position_shift"))
    balances = [f"the balance of {country}" for country in system.grid.countries]
    market.limit_injections(country_weights(system), 0, 0, balances, -market.selecting(trades, _incidence(system).T))
    cleared = market.solve()
    market_mw = cleared.values[: len(system.units)]
    program, (up, down, shed), shedding = _redispatch(system, market_mw, countertrade)
    try:
        solution = program.solve(capacities.base.binding)
    except Infeasible as infeasible:
        raise Infeasible(
            str(infeasible).replace(
                "Lower --load", "The capacities are not all usable at once. Give --countertrade, lower --load"
            )
        ) from None
    return Redispatched(
        system,
        COUNTERTRADED if countertrade else TWO_STEP,
        market_mw + solution.values[up] - solution.values[down],
        solution.flow_mw,
        cleared.price_eur_per_mwh,
        solution.binding,
        max(cleared.gap, solution.gap),
        market_mw=market_mw,
        unserved_mw=by_bus(shedding, solution.values[shed], len(system.load_mw)),
    )


def _redispatch(
    system: System, market_mw: Floats, countertrade: bool
) -> tuple[Program, tuple[np.ndarray, ...], np.ndarray]:
    """Each country keeps its net position, and each unit its commitment. Only gas turbines can start or stop."""
    units, buses, cost = system.units, len(system.load_mw), system.units.cost_eur_per_mwh
    injection_mw = by_bus(units.bus, market_mw, buses) + system.fixed_mw - system.load_mw
    program = Program(system, "The national redispatch", injection_mw)
    is_turbine = np.array(["gas" in kind.lower() for kind in units.type], bool)
    switchable = is_turbine & (system.minimum_mw > 0) & system.settings.commitment
    on_line = (market_mw > 1e-6) | (system.minimum_mw <= 0) | switchable
    room_up_mw, room_down_mw = (
        system.available_mw * on_line - market_mw,
        market_mw - system.minimum_mw * on_line * ~switchable,
    )
    up = program.variables(cost + _RELUCTANCE_EUR_PER_MWH, 0, np.maximum(room_up_mw, 0), units.bus)
    down_cost = np.where(system.is_wind, PENALTY_EUR_PER_MWH, 0) - cost + _RELUCTANCE_EUR_PER_MWH
    down = program.variables(down_cost, 0, np.maximum(room_down_mw, 0), -program.at_buses(units.bus))
    shedding = np.flatnonzero(system.load_mw > 0)
    shed = program.variables(PENALTY_EUR_PER_MWH, 0, system.load_mw[shedding], shedding)
    program.add_links()
    identity = sparse.eye_array(int(switchable.sum()))
    moves = program.selecting(up[switchable], identity) - program.selecting(down[switchable], identity)
    commit(program, switchable, moves, market_mw[switchable])
    positions_mw, countries = system.by_country(injection_mw), system.grid.countries
    more, less = (
        program.variables(_LAST_RESORT_EUR_PER_MWH, 0, np.full(len(countries), np.inf if countertrade else 0))
        for _ in range(2)
    )
    moved = program.selecting(less, sparse.eye_array(len(countries))) - program.selecting(
        more, sparse.eye_array(len(countries))
    )
    program.limit_injections(
        country_weights(system), positions_mw, positions_mw, [f"the net position of {c}" for c in countries], moved
    )
    return program, (up, down, shed), shedding


def zonal(system: System, design: str, capacities: Capacities) -> Dispatch:
    if design in (TWO_STEP, COUNTERTRADED):
        return two_step(system, capacities, design == COUNTERTRADED)
    return physical(system, capacities) if design == PHYSICAL else notional(system, capacities)
