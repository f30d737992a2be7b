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
from itc.studies.market.system import NO_OUTPUT_MW, System

PENALTY_EUR_PER_MWH = VALUE_OF_LOAD_EUR_PER_MWH
MOST_ROUNDS = 12
MOVED_MW = 1e-3
# It steers the solver only, and is not counted as a cost.
_LAST_RESORT_EUR_PER_MWH = 10 * PENALTY_EUR_PER_MWH
# So that units of equal cost do not swap their output for nothing.
_RELUCTANCE_EUR_PER_MWH = 1e-4


@dataclass(frozen=True)
class Redispatched(Dispatch):
    """A two-step dispatch: a zonal market, and the redispatch that makes it fit the grid.

    The prices are those of the market; output and flows are those after redispatch.
    """

    market_mw: Floats = field(kw_only=True)
    unserved_mw: Floats = field(kw_only=True)
    rounds: int = field(kw_only=True)  # in which capacities were cut

    @property
    def shed_mw(self) -> Floats:
        """The load that redispatch sheds at each bus."""
        return self.unserved_mw

    @property
    def traded_mw(self) -> Floats:
        """The output as the market cleared it, before redispatch."""
        return self.market_mw

    def _at_extreme_prices_eur_per_h(self, penalties: float) -> float:
        """Calculate the most that redispatch can cost.

        A country pays all upward units its dearest one's price, and gets its cheapest one's from the downward units.
        """
        system = self.system
        change_mw = self.output_mw - self.market_mw
        cost = marginal_eur_per_mwh(system.units, self.output_mw)
        total = penalties
        for country in range(len(system.grid.countries)):
            own = system.grid.bus_country[system.units.bus] == country
            up = own & (change_mw > NO_OUTPUT_MW)
            down = own & (change_mw < -NO_OUTPUT_MW) & ~system.is_wind
            upward = change_mw[up].sum() * max(cost[up], default=0)
            downward = change_mw[down].sum() * min(cost[down], default=0)
            total += upward + downward
        return float(total)

    def summary(self) -> DispatchSummary:
        """Add the amount and the cost of the redispatch to the summary of any dispatch."""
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


@dataclass(frozen=True)
class _ViableMarket:
    """The zonal market, once its countries' positions have been capped."""

    cleared: Solution
    price_eur_per_mwh: Floats
    watched: Ints  # branches that were found to bind
    rounds: int  # in which capacities were cut


@dataclass(frozen=True)
class _Redispatch:
    """The program of the redispatch, with the positions of its variables."""

    program: Program
    up: Ints  # one for each unit
    down: Ints
    shed: Ints  # one for each of `shedding_buses`
    shedding_buses: Ints


def two_step(system: System, capacities: Capacities, countertrade: bool = False) -> Redispatched:
    """Clear the zonal market, and redispatch each country until the lines hold.

    With `countertrade`, net positions may move as a last resort. That is not in the paper.
    """
    market = _viable_market(system, capacities)
    market_mw = market.cleared.values[: len(system.units)]
    redispatch = _redispatch(system, market_mw, countertrade)
    try:
        solution = redispatch.program.solve(market.watched)
    except Infeasible as infeasible:
        remedy = (
            "The capacities are not all usable at once. "
            "Change --viability-price, give --countertrade, lower --load-scale, or raise --derate."
        )
        raise Infeasible(infeasible.what, infeasible.causes, remedy) from None
    return Redispatched(
        system,
        Design.COUNTERTRADED if countertrade else Design.TWO_STEP,
        output_mw=market_mw + solution.values[redispatch.up] - solution.values[redispatch.down],
        flow_mw=solution.flow_mw,
        price_eur_per_mwh=market.price_eur_per_mwh,
        binding=solution.binding,
        gap=max(market.cleared.gap, solution.gap),
        market_mw=market_mw,
        unserved_mw=by_bus(redispatch.shedding_buses, solution.values[redispatch.shed], len(system.load_mw)),
        rounds=market.rounds,
    )


def _viable_market(system: System, capacities: Capacities) -> _ViableMarket:
    """Clear the market again and again, capping the positions that the grid cannot carry.

    A nodal dispatch that pays for leaving the market's positions shows which countries to cap.
    """
    price = system.settings.viability_price_eur_per_mwh
    count = len(system.grid.countries)
    lower_mw = np.full(count, -np.inf)
    upper_mw = np.full(count, np.inf)
    watched = capacities.base.binding
    for rounds in range(MOST_ROUNDS + 1):
        cleared = _market(system, capacities, lower_mw, upper_mw)
        if not price or rounds == MOST_ROUNDS:
            break
        traded_mw = system.net_export_mw(cleared.values[: len(system.units)])
        trial = dispatch_program(system, "The test of the market's positions", even=True)
        position_rows(trial, traded_mw, price)
        solution = trial.solve(watched)
        viable_mw = system.net_export_mw(solution.values[: len(system.units)])
        watched = np.union1d(watched, solution.binding)
        less = viable_mw < traded_mw - MOVED_MW
        more = viable_mw > traded_mw + MOVED_MW
        if not (less | more).any():
            break
        upper_mw = np.where(less, viable_mw, np.maximum(upper_mw, viable_mw))
        lower_mw = np.where(more, viable_mw, np.minimum(lower_mw, viable_mw))
    # The steps that break ties are no part of a price.
    uneven = _market(system, capacities, lower_mw, upper_mw, even=False)
    return _ViableMarket(cleared, uneven.price_eur_per_mwh, watched, rounds)


def _market(system: System, capacities: Capacities, lower_mw: Floats, upper_mw: Floats, even: bool = True) -> Solution:
    """Clear the zonal market without the lines, keeping each country's net export between these caps."""
    market = dispatch_program(system, "The market of the two-step model", with_lines=False, even=even)
    countries = system.grid.countries
    incidence = system.notional_incidence
    trades = market.variables(0, *capacities.offered_mw(CapacityMethod.POSITION_SHIFT))
    # The grid may need a position that the TTCs do not allow. The cap then wins.
    is_capped = np.isfinite([lower_mw, upper_mw]).any()
    room_mw = np.full(len(trades), np.inf if is_capped else 0)
    beyond_forward = market.variables(_LAST_RESORT_EUR_PER_MWH, 0, room_mw)
    beyond_back = market.variables(_LAST_RESORT_EUR_PER_MWH, 0, room_mw)
    exports = (
        market.selecting(trades, incidence.T)
        + market.selecting(beyond_forward, incidence.T)
        - market.selecting(beyond_back, incidence.T)
    )
    market.limit_injections(
        country_weights(system), 0, 0, [f"the balance of {country}" for country in countries], -exports
    )
    market.limit(exports, lower_mw, upper_mw, [f"the cap on {country}" for country in countries])
    return market.solve()


def _redispatch(system: System, market_mw: Floats, countertrade: bool) -> _Redispatch:
    """Set up the search for the cheapest moves away from the market's outputs.

    Each country keeps its net position, and each unit its commitment. Only gas turbines can start or stop.
    """
    units = system.units
    buses = len(system.load_mw)
    cost = system.units.cost_eur_per_mwh
    program = Program(
        system, "The national redispatch", by_bus(units.bus, market_mw, buses) + system.fixed_mw - system.load_mw
    )
    is_turbine = np.array(["gas" in kind.lower() for kind in units.type], bool)
    switchable = is_turbine & (system.minimum_mw > 0) & system.settings.commitment
    on_line = (market_mw > NO_OUTPUT_MW) | (system.minimum_mw <= 0) | switchable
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
    return _Redispatch(program, up, down, shed, shedding)
