"""A zonal market under transfer capacities alone, and then national redispatch (paper, A.4).

Each TTC is found alone, so together they allow more than the grid can carry. The paper says that they must be cut
until they are jointly viable (3.5), but not how. The way here is assumed.
"""

from dataclasses import dataclass, field

import numpy as np
from scipy import sparse

from itc.core.readings import Floats, Ints
from itc.grid.costs import marginal_eur_per_mwh
from itc.grid.model import by_bus
from itc.studies.market.capacity import Capacities, country_weights, position_rows
from itc.studies.market.choices import CapacityMethod, Design
from itc.studies.market.dispatch import VALUE_OF_LOAD_EUR_PER_MWH, Dispatch, commit, dispatch_program
from itc.studies.market.program import Infeasible, Program, Solution
from itc.studies.market.results import DispatchSummary
from itc.studies.market.system import System

PENALTY_EUR_PER_MWH = VALUE_OF_LOAD_EUR_PER_MWH
MOST_ROUNDS, MOVED_MW = 12, 1e-3
# It steers the solver only, and is not counted as a cost.
_LAST_RESORT_EUR_PER_MWH = 10 * PENALTY_EUR_PER_MWH
# So that units of equal cost do not swap their output for nothing.
_RELUCTANCE_EUR_PER_MWH = 1e-4


@dataclass(frozen=True)
class Redispatched(Dispatch):
    """The prices are those of the market; output and flows are those after redispatch."""

    market_mw: Floats = field(kw_only=True)
    unserved_mw: Floats = field(kw_only=True)
    rounds: int = field(kw_only=True)  # in which capacities were cut

    @property
    def shed_mw(self) -> Floats:
        return self.unserved_mw

    @property
    def traded_mw(self) -> Floats:
        return self.market_mw

    def _at_extreme_prices_eur_per_h(self, penalties: float) -> float:
        """The most that redispatch can cost.

        A country pays all upward units its dearest one's price, and gets its cheapest one's from the downward units.
        """
        system = self.system
        change_mw = self.output_mw - self.market_mw
        cost = marginal_eur_per_mwh(system.units, self.output_mw)
        total = penalties
        for country in range(len(system.grid.countries)):
            own = system.grid.bus_country[system.units.bus] == country
            up = own & (change_mw > 1e-6)
            down = own & (change_mw < -1e-6) & ~system.is_wind
            upward = change_mw[up].sum() * max(cost[up], default=0)
            downward = change_mw[down].sum() * min(cost[down], default=0)
            total += upward + downward
        return float(total)

    def summary(self) -> DispatchSummary:
        """The summary of any dispatch, with the amount and the cost of the redispatch."""
        system = self.system
        summary = super().summary()
        change_mw = self.output_mw - self.market_mw
        spilled_mw = np.maximum(-change_mw, 0)[system.is_wind].sum()
        penalties = PENALTY_EUR_PER_MWH * float(self.unserved_mw.sum() + spilled_mw)
        market_cost = system.fuel_eur_per_h(self.market_mw)
        at_cost = self.cost_eur_per_h + penalties - market_cost
        at_extremes = self._at_extreme_prices_eur_per_h(penalties)
        load_mw = float(system.load_mw.sum() or 1)
        return {
            **summary,
            "market_cost_eur_per_h": market_cost,
            "penalties_eur_per_h": penalties,
            "redispatch_mw": float(np.maximum(change_mw, 0).sum()),
            "redispatch_at_cost_eur_per_h": at_cost,
            "redispatch_at_extreme_prices_eur_per_h": at_extremes,
            "price_with_redispatch_at_cost_eur_per_mwh": summary["mean_price_eur_per_mwh"] + at_cost / load_mw,
            "price_with_redispatch_at_extremes_eur_per_mwh": summary["mean_price_eur_per_mwh"] + at_extremes / load_mw,
            "shed_mw": float(self.unserved_mw.sum()),
            "countertraded_mw": float(np.abs(self.net_export_mw - system.net_export_mw(self.market_mw)).sum() / 2),
            "viability_price_eur_per_mwh": system.settings.viability_price_eur_per_mwh,
            "cutting_rounds": self.rounds,
        }


def two_step(system: System, capacities: Capacities, countertrade: bool = False) -> Redispatched:
    """With `countertrade`, net positions may move as a last resort. That is not in the paper."""
    cleared, prices, watched, rounds = _viable_market(system, capacities)
    market_mw = cleared.values[: len(system.units)]
    program, (up, down, shed), shedding = _redispatch(system, market_mw, countertrade)
    try:
        solution = program.solve(watched)
    except Infeasible as infeasible:
        remedy = (
            "The capacities are not all usable at once. "
            "Change --viability-price, give --countertrade, lower --load-scale, or raise --derate."
        )
        raise Infeasible(infeasible.what, infeasible.causes, remedy) from None
    return Redispatched(
        system,
        Design.COUNTERTRADED if countertrade else Design.TWO_STEP,
        market_mw + solution.values[up] - solution.values[down],
        solution.flow_mw,
        prices,
        solution.binding,
        max(cleared.gap, solution.gap),
        market_mw=market_mw,
        unserved_mw=by_bus(shedding, solution.values[shed], len(system.load_mw)),
        rounds=rounds,
    )


def _viable_market(system: System, capacities: Capacities) -> tuple[Solution, Floats, Ints, int]:
    """Clears the market. A nodal dispatch that pays for leaving its positions shows which countries to cap."""
    price, count = system.settings.viability_price_eur_per_mwh, len(system.grid.countries)
    lower_mw, upper_mw, watched = np.full(count, -np.inf), np.full(count, np.inf), capacities.base.binding
    for rounds in range(MOST_ROUNDS + 1):
        cleared = _market(system, capacities, lower_mw, upper_mw)
        if not price or rounds == MOST_ROUNDS:
            break
        traded_mw = system.net_export_mw(cleared.values[: len(system.units)])
        trial = dispatch_program(system, "The test of the market's positions", even=True)
        position_rows(trial, traded_mw, price)
        solution = trial.solve(watched)
        viable_mw, watched = (
            system.net_export_mw(solution.values[: len(system.units)]),
            np.union1d(watched, solution.binding),
        )
        less, more = viable_mw < traded_mw - MOVED_MW, viable_mw > traded_mw + MOVED_MW
        if not (less | more).any():
            break
        upper_mw, lower_mw = (
            np.where(less, viable_mw, np.maximum(upper_mw, viable_mw)),
            np.where(more, viable_mw, np.minimum(lower_mw, viable_mw)),
        )
    # The steps that break ties are no part of a price.
    return cleared, _market(system, capacities, lower_mw, upper_mw, even=False).price_eur_per_mwh, watched, rounds


def _market(system: System, capacities: Capacities, lower_mw: Floats, upper_mw: Floats, even: bool = True) -> Solution:
    market = dispatch_program(system, "The market of the two-step model", with_lines=False, even=even)
    countries = system.grid.countries
    incidence = system.notional_incidence
    trades = market.variables(0, *capacities.offered_mw(CapacityMethod.POSITION_SHIFT))
    # The grid may need a position that the TTCs do not allow. The cap then wins.
    beyond = [
        market.variables(
            _LAST_RESORT_EUR_PER_MWH, 0, np.full(len(trades), np.inf if np.isfinite([lower_mw, upper_mw]).any() else 0)
        )
        for _ in range(2)
    ]
    exports = sum(
        sign * market.selecting(own, incidence.T) for sign, own in zip((1, 1, -1), (trades, *beyond), strict=True)
    )
    market.limit_injections(
        country_weights(system), 0, 0, [f"the balance of {country}" for country in countries], -exports
    )
    market.limit(exports, lower_mw, upper_mw, [f"the cap on {country}" for country in countries])
    return market.solve()


def _redispatch(system: System, market_mw: Floats, countertrade: bool) -> tuple[Program, tuple[Ints, ...], Ints]:
    """Each country keeps its net position, and each unit its commitment. Only gas turbines can start or stop."""
    units, buses, cost = system.units, len(system.load_mw), system.units.cost_eur_per_mwh
    program = Program(
        system, "The national redispatch", by_bus(units.bus, market_mw, buses) + system.fixed_mw - system.load_mw
    )
    is_turbine = np.array(["gas" in kind.lower() for kind in units.type], bool)
    switchable = is_turbine & (system.minimum_mw > 0) & system.settings.commitment
    on_line = (market_mw > 1e-6) | (system.minimum_mw <= 0) | switchable
    room_up_mw = np.maximum(system.available_mw * on_line - market_mw, 0)
    room_down_mw = np.maximum(market_mw - system.minimum_mw * on_line * ~switchable, 0)
    up = program.variables(cost + _RELUCTANCE_EUR_PER_MWH, 0, room_up_mw, units.bus)
    down_cost = np.where(system.is_wind, PENALTY_EUR_PER_MWH, 0) - cost + _RELUCTANCE_EUR_PER_MWH
    down = program.variables(down_cost, 0, room_down_mw, -program.at_buses(units.bus))
    shedding = np.flatnonzero(system.load_mw > 0)
    shed = program.variables(PENALTY_EUR_PER_MWH, 0, system.load_mw[shedding], shedding)
    program.add_links()
    moves = program.selecting(up, sparse.eye_array(len(up))) - program.selecting(down, sparse.eye_array(len(up)))
    program.add_curves(moves, market_mw)
    commit(program, switchable, moves[np.flatnonzero(switchable)], market_mw[switchable])
    position_rows(program, system.net_export_mw(market_mw), _LAST_RESORT_EUR_PER_MWH, countertrade)
    return program, (up, down, shed), shedding
