"""Average participations (CEER, annex): at each bus, inflows are shared among outflows in proportion."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from itc.core.aliases import Row
from itc.core.errors import Refusal
from itc.core.readings import Floats, Ints
from itc.grid.batches import Mapper, Sums, on_all_cores, summed
from itc.grid.lengths import equivalent_lines, lengths_km
from itc.grid.load_flow import operating_points
from itc.grid.model import Grid, Model, Snapshots, by_bus, total_hours
from itc.grid.solvers import solvers_of
from itc.grid.tally import loss_factors

SIDES = ("generation", "load")
NO_FLOW_MW = 1e-9
# A loop that no generator feeds would make the system singular. With this leak it is used by nobody.
_LEAK = 1e-14


@dataclass(frozen=True)
class Asked:
    """What to share out. mw: flow; mw_km: usage; losses_mw; line_km, transformers and elements: their number."""

    measures: tuple[str, ...] = ("mw", "mw_km", "losses_mw")
    used_capacity_only: bool = False  # of line_km and transformers
    details: bool = False  # results for each branch and bus
    transformer_kv: float | None = None  # in `elements`, a transformer is a line of this voltage, or else of its higher


class _Side:
    """For generation, each flow carries the mix of the bus that it leaves; for load, of the bus that it enters."""

    def __init__(self, near: Ints, far: Ints, size_mw: Floats, own_mw: Floats) -> None:
        buses, every = len(own_mw), np.arange(len(own_mw))
        through_mw = own_mw + by_bus(far, size_mw, buses)
        through_mw[through_mw == 0] = 1
        entries = np.concatenate((np.full(buses, 1 + _LEAK), -size_mw / through_mw[far]))
        matrix = sparse.csc_array(
            (entries, (np.concatenate((every, far)), np.concatenate((every, near)))), (buses, buses)
        )
        self.factors = splu(matrix, permc_spec="NATURAL", diag_pivot_thresh=0, relax=1, panel_size=1)
        self.near, self.own_share = near, own_mw / through_mw

    def mix(self, bus_country: Ints, countries: int) -> Floats:
        """Buses × countries: whose the power at each bus is."""
        sources = np.zeros((len(bus_country), countries), order="F")
        sources[np.arange(len(bus_country)), bus_country] = self.own_share
        return np.ascontiguousarray(self.factors.solve(sources))


def _weights(grid: Grid, asked: Asked, size_mw: Floats, losses_mw: Floats | None) -> dict[str, Floats]:
    """How much of each measure every branch stands for in this snapshot."""
    branches = grid.branches
    used = np.minimum(size_mw / branches.limit_mw, 1) if asked.used_capacity_only else size_mw > 0
    makers: dict[str, Callable[[], Any]] = {
        "mw": lambda: size_mw,
        "mw_km": lambda: size_mw * branches.km,
        "losses_mw": lambda: loss_factors(grid) * size_mw**2 if losses_mw is None else losses_mw * (size_mw > 0),
        "line_km": lambda: used * branches.km * branches.circuits * equivalent_lines(grid),
        "elements": lambda: used * branches.circuits * equivalent_lines(grid, asked.transformer_kv),
        "transformers": lambda: used * branches.circuits * grid.is_transformer,
    }
    return {measure: makers[measure]() for measure in asked.measures}


def trace_snapshots(asked: Asked, grid: Grid, snapshots: Snapshots) -> Sums:
    network = solvers_of(grid).network if snapshots.flow_mw is None else None
    generation_mw, load_mw, flow_mw = (values.T for values in operating_points(grid, snapshots, network))
    branches, countries, buses, sums = grid.branches, len(grid.countries), len(grid.buses), dict[str, Floats]()
    # Sparse, because a dense product would start threads of its own and slow the other batches down.
    owned = sparse.csr_array(grid.ownership)

    def add(name: str, values: Floats) -> None:
        sums[name] = sums.get(name, 0) + snapshots.hours[index] * values

    for index in range(len(snapshots)):
        forward, size_mw = flow_mw[index] > 0, np.abs(flow_mw[index])
        size_mw[size_mw < NO_FLOW_MW] = 0
        sender, receiver = (
            np.where(forward, branches.start, branches.end),
            np.where(forward, branches.end, branches.start),
        )
        weights = _weights(grid, asked, size_mw, None if snapshots.losses_mw is None else snapshots.losses_mw[index])
        owned_parts = {measure: owned.data * weight[owned.indices] for measure, weight in weights.items()}
        # Generation and load at a bus are not netted. A negative one counts as the other.
        own_mw = [
            np.maximum(one, 0) + np.maximum(-other, 0)
            for one, other in ((generation_mw[index], load_mw[index]), (load_mw[index], generation_mw[index]))
        ]
        for name, near, far, side_mw in zip(SIDES, (sender, receiver), (receiver, sender), own_mw, strict=True):
            side = _Side(near, far, size_mw, side_mw)
            mix = side.mix(grid.bus_country, countries)
            for measure in weights:
                held = sparse.csr_array((owned_parts[measure], near[owned.indices], owned.indptr), (countries, buses))
                add(f"{name} {measure}", held @ mix)
                if asked.details and measure in ("mw_km", "elements"):
                    add(f"{name} branches", size_mw[:, None] * mix[near])
                    add(f"{name} buses", side.factors.solve(held.toarray().T, "T") * side.own_share[:, None])
    return sums


@dataclass(frozen=True)
class Traced:
    """Means over the snapshots' hours. Each matrix has owners in rows and users in columns."""

    countries: list[str]
    hours: float
    means: Sums
    generation_share: float

    def both_sides(self, name: str) -> Floats:
        share = self.generation_share
        return share * self.means[f"generation {name}"] + (1 - share) * self.means[f"load {name}"]

    @property
    def parties(self) -> list[Row]:
        by_others, of_others = foreign_use(self.both_sides("mw_km"))
        own, losses = np.diag(self.both_sides("mw_km")), foreign_use(self.both_sides("losses_mw") * self.hours)
        rows = [
            {"party": country, "used_by_others_mw_km": by_others[n], "use_of_others_mw_km": of_others[n]}
            | {"net_mw_km": by_others[n] - of_others[n], "own_use_mw_km": own[n]}
            | {"losses_caused_by_others_mwh": losses[0][n], "losses_caused_elsewhere_mwh": losses[1][n]}
            for n, country in enumerate(self.countries)
        ]
        return [
            {
                name: value if name == "party" else None if np.isnan(value) else float(value)
                for name, value in row.items()
            }
            for row in rows
        ]

    def matrix(self, values: Floats) -> dict[str, dict[str, float]]:
        return {
            owner: dict(zip(self.countries, row.tolist(), strict=True))
            for owner, row in zip(self.countries, values, strict=True)
        }


def foreign_use(matrix: Floats) -> tuple[Floats, Floats]:
    """For each country: how much others use its network, and how much it uses theirs."""
    foreign = matrix - np.diag(np.diag(matrix))
    return foreign.sum(axis=1), foreign.sum(axis=0)


def use_rows(countries: Sequence[str], percent: Floats) -> list[Row]:
    """The margins of CEER's table 2, from a matrix of owners × users."""
    by_others, of_others = foreign_use(percent)
    names = ("network_percent", "use_percent", "used_by_others_percent", "use_of_others_percent", "net_percent")
    columns = np.c_[percent.sum(axis=1), percent.sum(axis=0), by_others, of_others, by_others - of_others]
    return [
        {"party": party, **dict(zip(names, row, strict=True))}
        for party, row in zip(countries, columns.tolist(), strict=True)
    ]


def trace(
    models: Sequence[Model], asked: Asked | None = None, generation_share: float = 0.5, mapper: Mapper = on_all_cores
) -> Traced:
    asked = asked or Asked()
    if not 0 <= generation_share <= 1:
        raise Refusal(f"The generation's share must lie between 0 and 1, and is {generation_share}.")
    if asked.details and len(models) > 1:
        raise Refusal(
            "Results for each branch and bus need one network, and this series has several. Trace one of them."
        )
    countries = sorted({country for model in models for country in model.grid.countries})
    hours, means = total_hours(models), dict[str, Floats]()
    for model in models:
        grid = model.grid
        if {"mw_km", "line_km"} & set(asked.measures):
            lengths_km(grid)
        if asked.used_capacity_only:
            grid.require(np.isinf(grid.branches.limit_mw), "a limit", "Charging only the used capacity needs limit_mw.")
        at = [countries.index(country) for country in grid.countries]
        for name, values in summed(partial(trace_snapshots, asked), model, mapper).items():
            if name.endswith(("branches", "buses")):
                means[name] = values / hours
            else:
                means.setdefault(name, np.zeros((len(countries), len(countries))))[np.ix_(at, at)] += values / hours
    return Traced(countries, hours, means, generation_share)
