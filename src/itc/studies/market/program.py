"""A dispatch problem for HiGHS.

Few of a grid's lines bind, so their limits are added only once a solution breaks them. The optimum is that of the
whole problem, and each round is small.
"""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Self, TypeVar

import numpy as np
from scipy import optimize, sparse

from itc.core.display import count_of
from itc.core.errors import Refusal
from itc.core.readings import Floats, Ints
from itc.grid.costs import is_curved
from itc.studies.market.curves import TIE_STEP_EUR_PER_MWH, Curve, edges_mw, slopes
from itc.studies.market.system import System

TOLERANCE_MW = 1e-5
LINES_PER_ROUND = 150
_NEGLIGIBLE = 1e-9
_MOST_REFINEMENTS = 25
_MOST_CAUSES = 6
_LEAST_BINDING_EUR_PER_MWH = 1e-7
# Breaking a balance would relieve lines for free, so a diagnosis counts it this much more.
_BALANCE_PENALTY = 1e3
# With no costs at all, each round of a diagnosis would jump to another corner and break other lines.
_TIE_BREAK = 1e-6
# SciPy's codes for how a solver ended.
_OPTIMAL = 0
_TIME_LIMIT = 1
_INFEASIBLE = 2

Numbers = Floats | float  # one for each variable or row, or one for all
# What a solver gives beside the values: the duals, the gap, or by how much each row is missed.
_Extra = TypeVar("_Extra")


class Infeasible(Refusal):
    """No dispatch meets the limits. `causes` names those that the best attempt misses."""

    def __init__(self, what: str, causes: Sequence[str], remedy: str) -> None:
        super().__init__(f"{what} is infeasible. At best, {'; '.join(causes)}. {remedy}")
        self.what = what
        self.causes = causes
        self.remedy = remedy

    def __reduce__(self) -> tuple[type[Self], tuple[str, Sequence[str], str]]:
        # A Dask worker pickles it, and the default would call the class with the message alone.
        return type(self), (self.what, self.causes, self.remedy)


@dataclass(frozen=True)
class Solution:
    """The optimum of a program: its variables' values, and the flows and prices that follow."""

    values: Floats
    flow_mw: Floats
    price_eur_per_mwh: Floats  # at each bus
    binding: Ints  # branches whose limit has a price
    gap: float = 0.0


@dataclass(frozen=True)
class _Rows:
    """lower <= matrix @ variables <= upper. `on_buses` is how each row moves with an injection at each bus."""

    matrix: sparse.sparray
    lower: Floats
    upper: Floats
    names: list[str]
    on_buses: sparse.sparray | Floats | None = None
    soft: bool = True  # may be named as the cause of an infeasible problem


class Program:
    """A linear program on a system, built by adding variables and limits, and then solved once.

    Variables may inject power at buses. With `with_lines`, the flows that follow must keep the branches' limits.
    """

    def __init__(self, system: System, what: str, injection_mw: Floats, with_lines: bool = True) -> None:
        """Start an empty program, which a refusal calls `what`.

        `injection_mw` is what enters at each bus when all variables are 0.
        """
        self.system = system
        self.what = what
        self.injection_mw = injection_mw
        self.with_lines = with_lines
        self.cost: Floats = np.empty(0)
        self.lower: Floats = np.empty(0)
        self.upper: Floats = np.empty(0)
        self.integral: Floats = np.empty(0)
        self.injects = sparse.csc_array((len(injection_mw), 0))
        self.limit_mw = system.limit_mw
        self.rows: list[_Rows] = []
        self.watched = np.empty(0, np.int64)
        self._line_rows: list[_Rows] = []
        self._curves: list[Curve] = []
        self._links = np.empty(0, np.int64)
        self._link_variables = np.empty(0, np.int64)

    def variables(
        self,
        cost: Numbers,
        lower: Numbers,
        upper: Floats,
        injects: sparse.sparray | Ints | None = None,
        integral: bool = False,
    ) -> Ints:
        """Add a variable for each upper bound, and return their positions.

        `injects` is a matrix of buses × variables, or each variable's bus.
        """
        first = len(self.cost)
        count = len(upper)
        if injects is None:
            injects = sparse.csc_array((len(self.injection_mw), count))
        elif isinstance(injects, np.ndarray):
            injects = self.at_buses(injects)
        self.injects = sparse.hstack((self.injects, injects), format="csc")
        self.cost = np.concatenate((self.cost, np.broadcast_to(cost, count)))
        self.lower = np.concatenate((self.lower, np.broadcast_to(lower, count)))
        self.upper = np.concatenate((self.upper, upper))
        self.integral = np.concatenate((self.integral, np.broadcast_to(integral, count)))
        return np.arange(first, first + count)

    def add_curves(self, outputs: sparse.sparray, offset_mw: Numbers = 0, even: bool = False) -> None:
        """Add what units cost beyond their first MWh's price. Their output is `outputs` plus the offset.

        With `even`, units of equal cost share a load pro rata, and not as the solver happens to choose.
        """
        units = self.system.units
        which = np.flatnonzero(is_curved(units) | (even & (self.system.available_mw > 0)))
        if not len(which):
            return
        edges = [edges_mw(units, index) for index in which.tolist()]
        costs = []
        for index, own_edges in zip(which.tolist(), edges, strict=True):
            cost = slopes(units, index, own_edges)
            if even and not units.quadratic_eur_per_mw2h[index]:
                cost = cost + TIE_STEP_EUR_PER_MWH * np.arange(len(cost))
            costs.append(cost)
        pieces = self.variables(np.concatenate(costs), 0, np.concatenate([np.diff(own) for own in edges]))
        counts = [len(cost) for cost in costs]
        self._curves += map(Curve, which.tolist(), np.split(pieces, np.cumsum(counts)[:-1]))
        summed = sparse.csr_array(
            (np.ones(len(pieces)), (np.repeat(np.arange(len(which)), counts), pieces)), (len(which), len(self.cost))
        )
        own = sparse.csr_array(outputs)[which]
        own.resize(summed.shape)
        rest_mw = np.array([each[0] for each in edges]) - np.broadcast_to(offset_mw, len(units))[which]
        self.limit(own - summed, rest_mw, rest_mw, list(units.name[which]), soft=False)

    def _refine(self, values: Floats) -> bool:
        """Cut the quadratic curves finer around this solution, and tell whether any has changed."""
        units = self.system.units
        changed = False
        for curve in self._curves:
            edges = curve.refine(units, values)
            if edges is not None:
                self.cost[curve.pieces] = slopes(units, curve.unit, edges)
                self.upper[curve.pieces] = np.diff(edges)
                changed = True
        return changed

    def at_buses(self, buses: Ints) -> sparse.sparray:
        """Make the matrix of buses × variables by which each variable injects at its bus."""
        return sparse.csc_array(
            (np.ones(len(buses)), (buses, np.arange(len(buses)))), (len(self.injection_mw), len(buses))
        )

    def add_links(self) -> None:
        """Add each DC link's flow. One with a limit can be steered; one without stays at its set flow."""
        network = self.system.network
        branches = self.system.grid.branches
        self._links = np.flatnonzero(network.is_link)
        limit_mw = branches.limit_mw[self._links]
        set_mw = branches.set_mw[self._links]
        lower = np.where(np.isfinite(limit_mw), -limit_mw, set_mw)
        upper = np.where(np.isfinite(limit_mw), limit_mw, set_mw)
        self._link_variables = self.variables(0, lower, upper, -network.incidence[self._links].T)

    def selecting(self, variables: Ints, weights: sparse.sparray | Floats) -> sparse.sparray:
        """Widen weights on some variables to weights on all."""
        placed = sparse.csr_array(
            (np.ones(len(variables)), (np.arange(len(variables)), variables)), (len(variables), len(self.cost))
        )
        return sparse.csr_array(weights) @ placed

    def limit(
        self,
        matrix: sparse.sparray,
        lower: Numbers,
        upper: Numbers,
        names: list[str],
        on_buses: sparse.sparray | Floats | None = None,
        soft: bool = True,
    ) -> None:
        """Keep `matrix` times the variables between two bounds, in one named row for each name.

        `on_buses` is how each row moves with an injection at each bus, which gives the prices. Only a `soft` row may be
        named as the cause of an infeasible problem.
        """
        lower = np.broadcast_to(lower, len(names)).astype(float)
        upper = np.broadcast_to(upper, len(names)).astype(float)
        self.rows.append(_Rows(matrix, lower, upper, names, on_buses, soft))

    def limit_injections(
        self,
        weights: sparse.sparray | Floats,
        lower: Numbers,
        upper: Numbers,
        names: list[str],
        plus: sparse.sparray | None = None,
        links: bool = False,
    ) -> None:
        """Limit weighted sums of the buses' injections, with `plus` times the variables added to them.

        A DC link is an exchange, and counts only if `links`.
        """
        counted = np.ones(len(self.cost))
        counted[self._link_variables] = links
        matrix = sparse.csr_array(weights) @ self.injects @ sparse.diags_array(counted)
        if plus is not None:
            matrix = matrix + plus
        base = weights @ self.injection_mw
        self.limit(matrix, lower - base, upper - base, names, weights)

    def limit_flows(self, weights: sparse.sparray, lower: Floats, upper: Floats, names: list[str]) -> None:
        """Limit weighted sums of the branches' flows."""
        self.rows.append(self._flow_rows(weights, lower, upper, names))

    def _flow_rows(self, weights: sparse.sparray, lower: Floats, upper: Floats, names: list[str]) -> _Rows:
        """Express limits on weighted sums of flows as rows on the variables."""
        network = self.system.network
        factors = network.sensitivities(weights)
        base = weights @ network.flows(self.injection_mw[:, None], np.zeros(len(network.is_link)))[:, 0]
        # Most variables inject nothing, and need no column in the dense product.
        acting = np.union1d(np.flatnonzero(np.diff(self.injects.indptr)), self._link_variables)
        dense = (self.injects[:, acting].T @ factors.T).T
        dense[:, np.searchsorted(acting, self._link_variables)] += weights[:, self._links].toarray()
        return _Rows(
            self.selecting(acting, dense * (np.abs(dense) > _NEGLIGIBLE)), lower - base, upper - base, names, factors
        )

    def watch(self, branches: Ints) -> None:
        """Add these branches' limits to the program."""
        grid = self.system.grid
        limit_mw = self.limit_mw[branches]
        weights = sparse.csr_array(
            (np.ones(len(branches)), (np.arange(len(branches)), branches)), (len(branches), len(grid.branches))
        )
        self._line_rows.append(
            self._flow_rows(weights, -limit_mw, limit_mw, [grid.describe(branch) for branch in branches])
        )
        self.watched = np.concatenate((self.watched, branches))

    def solve(self, likely_binding: Ints | None = None) -> Solution:
        """Find the optimum, or refuse a program that is infeasible or takes too long.

        The limits of the branches that are `likely_binding` are there from the start, which saves rounds.
        """
        self._deadline = time.monotonic() + self.system.settings.time_limit_s
        if self.with_lines:
            network = self.system.network
            buses = self.system.grid.buses
            names = [
                f"the balance of the network around bus {buses.name[bus]} ({buses.country[bus]})"
                for bus in network.slack_buses(self.system.load_mw)
            ]
            self.limit_injections(network.in_island, 0, 0, names, links=True)
            self.watch(np.empty(0, np.int64) if likely_binding is None else likely_binding)
        gap = 0.0
        if self.integral.any():
            # Prices are the duals of the problem with the commitment fixed.
            self._rounds(self._linear)
            values, gap, _ = self._rounds(self._mixed)
            chosen = self.integral > 0
            self.lower[chosen] = self.upper[chosen] = values[chosen].round()
        values, duals, flow_mw = self._rounds(self._linear)
        for _ in range(_MOST_REFINEMENTS):
            if not self._refine(values):
                break
            values, duals, flow_mw = self._rounds(self._linear)
        line_duals = duals[len(duals) - len(self.watched) :]
        binding = self.watched[np.abs(line_duals) > _LEAST_BINDING_EUR_PER_MWH]
        return Solution(values, flow_mw, self._prices(duals), binding, gap)

    def _prices(self, duals: Floats) -> Floats:
        """Add up for each bus the duals of all rows that move with an injection there."""
        price_eur_per_mwh = np.zeros(len(self.injection_mw))
        first = 0
        for rows in self._all_rows:
            if rows.on_buses is not None:
                price_eur_per_mwh += rows.on_buses.T @ duals[first : first + len(rows.names)]
            first += len(rows.names)
        return price_eur_per_mwh

    @property
    def _all_rows(self) -> list[_Rows]:
        return [*self.rows, *self._line_rows]

    def _rounds(
        self, solver: Callable[[], tuple[int, Floats, _Extra]], diagnosing: bool = False
    ) -> tuple[Floats, _Extra, Floats]:
        """Solve until no line is overloaded. Returns the values, the solver's extra result and the flows."""
        while True:
            status, values, extra = solver()
            if status == _INFEASIBLE and not diagnosing:
                raise self._diagnosis()
            if status != _OPTIMAL:
                raise self._unsolved(status)
            if not self.with_lines:
                return values, extra, np.zeros(len(self.limit_mw))
            link_mw = np.zeros(len(self.limit_mw))
            link_mw[self._links] = values[self._link_variables]
            at_buses_mw = self.injection_mw + self.injects @ values + self.system.network.incidence.T @ link_mw
            flow_mw = self.system.network.flows(at_buses_mw[:, None], link_mw)[:, 0]
            loading = np.where(np.abs(flow_mw) > self.limit_mw + TOLERANCE_MW, np.abs(flow_mw) / self.limit_mw, 0)
            loading[self.watched] = 0
            if not loading.any():
                return values, extra, flow_mw
            self.watch(np.argsort(-loading, kind="stable")[: min(np.count_nonzero(loading), LINES_PER_ROUND)])

    def _stacked(self) -> tuple[sparse.sparray, Floats, Floats]:
        """Stack all rows into one matrix with its lower and upper bounds.

        Rows made before later variables are padded for them.
        """
        padded = []
        for rows in self._all_rows:
            block = sparse.csr_array(rows.matrix)
            padded.append(sparse.csr_array((block.data, block.indices, block.indptr), (block.shape[0], len(self.cost))))
        lower = np.concatenate([rows.lower for rows in self._all_rows])
        upper = np.concatenate([rows.upper for rows in self._all_rows])
        return sparse.vstack(padded, format="csr"), lower, upper

    @property
    def _options(self) -> dict[str, float | bool]:
        return {"time_limit": max(self._deadline - time.monotonic(), 1e-9), "presolve": False}

    def _linear(self, elastic: bool = False) -> tuple[int, Floats, Floats]:
        """Solve the linear program once. Returns the status, the values and the rows' duals.

        Each row gets a variable that carries its bounds. If `elastic`, rows may be broken, and only that costs. The
        amounts by which they are missed then take the place of the duals.
        """
        matrix, lower, upper = self._stacked()
        count = len(lower)
        identity = sparse.eye_array(len(lower))
        blocks = [matrix, -identity]
        cost = [self.cost * (_TIE_BREAK if elastic else 1), np.zeros(count)]
        bounds = [np.c_[self.lower, self.upper], np.c_[lower, upper]]
        if elastic:
            penalty = np.where(lower == upper, _BALANCE_PENALTY, 1.0)
            room = np.concatenate([np.full(len(rows.names), np.inf if rows.soft else 0) for rows in self._all_rows])
            for direction in (identity, -identity):
                blocks.append(direction)
                cost.append(penalty)
                bounds.append(np.c_[np.zeros(count), room])
        result = optimize.linprog(
            np.concatenate(cost),
            A_eq=sparse.hstack(blocks),
            b_eq=np.zeros(count),
            bounds=np.vstack(bounds),
            method="highs-ds",
            options=self._options,
        )
        if result.status != _OPTIMAL:
            return result.status, np.empty(0), np.empty(0)
        values = result.x[: len(self.cost)]
        if elastic:
            missed_mw = result.x[-2 * count :].reshape(2, count).T @ [1, -1]
            return _OPTIMAL, values, missed_mw
        return _OPTIMAL, values, result.eqlin.marginals

    def _mixed(self) -> tuple[int, Floats, float]:
        """Solve the program once with its integer variables. Returns the status, the values and the gap."""
        options = self._options | {"mip_rel_gap": self.system.settings.gap, "presolve": True}
        constraints = optimize.LinearConstraint(*self._stacked())
        bounds = optimize.Bounds(self.lower, self.upper)
        result = optimize.milp(
            self.cost, constraints=constraints, integrality=self.integral, bounds=bounds, options=options
        )
        return result.status, result.x, float(result.mip_gap or 0)

    def _diagnosis(self) -> Infeasible:
        """Make the refusal of an infeasible program, naming the limits that its best attempt misses most."""
        _, missed_mw, _ = self._rounds(lambda: self._linear(elastic=True), diagnosing=True)
        names = []
        for rows in self._all_rows:
            names += rows.names
        largest_first = np.argsort(-np.abs(missed_mw), kind="stable")
        worst = [index for index in largest_first if abs(missed_mw[index]) > TOLERANCE_MW]
        causes = [f"{names[index]} is missed by {abs(missed_mw[index]):,.1f} MW" for index in worst[:_MOST_CAUSES]]
        if len(worst) > _MOST_CAUSES:
            causes.append(f"and {count_of(len(worst) - _MOST_CAUSES, 'more limit')}")
        if not causes:
            causes.append("no commitment of the units fits their minimum generation")
        return Infeasible(self.what, causes, "Lower --load-scale, or raise --derate.")

    def _unsolved(self, status: int) -> Refusal:
        """Make the refusal for a solver that ran out of time, or stopped for another reason."""
        settings = self.system.settings
        lines = [self.system.grid.describe(branch) for branch in self.watched[:4]]
        if status != _TIME_LIMIT:
            return Refusal(
                f"{self.what}: HiGHS stopped without a solution (status {status}). Check the model's costs and limits."
            )
        among = f" The most overloaded lines were {'; '.join(lines)}." if lines else ""
        return Refusal(
            f"{self.what} was not solved within {settings.time_limit_s:g} s.{among} Raise --time-limit or --gap."
        )
