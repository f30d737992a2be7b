"""Average participations (CEER, annex): at each bus, inflows are shared among outflows in proportion."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum, auto
from functools import partial

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from itc.core.errors import Refusal
from itc.core.readings import Floats, Ints
from itc.grid.batches import Mapper, on_all_cores, summed
from itc.grid.lengths import equivalent_lines, lengths_km
from itc.grid.load_flow import operating_points
from itc.grid.model import Grid, Model, Snapshots, by_bus, total_hours
from itc.grid.results import ByOwnerAndUser, TraceParty, UseParty, number_or_none
from itc.grid.solvers import solvers_of
from itc.grid.tally import loss_factors

NO_FLOW_MW = 1e-9
# A loop that no generator feeds would make the system singular. With this leak it is used by nobody.
_LEAK = 1e-14


class Side(Enum):
    """Whether flows are traced back to the generation that feeds them, or on to the load that takes them."""

    GENERATION = auto()
    LOAD = auto()


class Measure(Enum):
    """What can be shared out among the countries that use a branch."""

    MW = auto()  # its flow
    MW_KM = auto()  # its usage
    LOSSES_MW = auto()
    LINE_KM = auto()  # its length, as an equivalent 400 kV line
    TRANSFORMERS = auto()  # their number
    ELEMENTS = auto()  # the number of equivalent 400 kV lines


class Detail(Enum):
    """A result for single branches or buses, beside those for countries."""

    BRANCHES = auto()  # branches × users, in MW
    BUSES = auto()  # buses × owners, in the measure


Sums = dict[tuple[Side, Measure | Detail], Floats]


@dataclass(frozen=True)
class TraceRequest:
    """What to share out, and how."""

    measures: tuple[Measure, ...] = (Measure.MW, Measure.MW_KM, Measure.LOSSES_MW)
    used_capacity_only: bool = False  # of LINE_KM and TRANSFORMERS
    details: bool = False  # results for each branch and bus
    transformer_kv: float | None = None  # in ELEMENTS, a transformer is a line of this voltage, or else of its higher


class _Mixing:
    """The equations that say whose the power at each bus is, in one snapshot and for one side.

    For generation, each flow carries the mix of the bus that it leaves; for load, of the bus that it enters.
    """

    def __init__(self, near: Ints, far: Ints, size_mw: Floats, own_mw: Floats) -> None:
        buses = len(own_mw)
        every = np.arange(len(own_mw))
        through_mw = own_mw + by_bus(far, size_mw, buses)
        through_mw[through_mw == 0] = 1
        entries = np.concatenate((np.full(buses, 1 + _LEAK), -size_mw / through_mw[far]))
        rows = np.concatenate((every, far))
        columns = np.concatenate((every, near))
        matrix = sparse.csc_array((entries, (rows, columns)), (buses, buses))
        self.factors = splu(matrix, permc_spec="NATURAL", diag_pivot_thresh=0, relax=1, panel_size=1)
        self.near = near
        self.own_share = own_mw / through_mw

    def mix(self, bus_country: Ints, countries: int) -> Floats:
        """Solve for each country's share of the power at each bus, as buses × countries."""
        sources = np.zeros((len(bus_country), countries), order="F")
        sources[np.arange(len(bus_country)), bus_country] = self.own_share
        return np.ascontiguousarray(self.factors.solve(sources))


def _weight(measure: Measure, grid: Grid, asked: TraceRequest, size_mw: Floats, losses_mw: Floats | None) -> Floats:
    """Calculate how much of the measure every branch stands for in this snapshot."""
    branches = grid.branches
    match measure:
        case Measure.MW:
            return size_mw
        case Measure.MW_KM:
            return size_mw * branches.km
        case Measure.LOSSES_MW:
            if losses_mw is None:
                return loss_factors(grid) * size_mw**2
            return losses_mw * (size_mw > 0)
        case Measure.LINE_KM:
            return _used_share(grid, asked, size_mw) * branches.km * branches.circuits * equivalent_lines(grid)
        case Measure.ELEMENTS:
            return _used_share(grid, asked, size_mw) * branches.circuits * equivalent_lines(grid, asked.transformer_kv)
        case Measure.TRANSFORMERS:
            return _used_share(grid, asked, size_mw) * branches.circuits * grid.is_transformer


def _used_share(grid: Grid, asked: TraceRequest, size_mw: Floats) -> Floats:
    """Calculate the part of each branch that counts as used."""
    if asked.used_capacity_only:
        return np.minimum(size_mw / grid.branches.limit_mw, 1)
    return (size_mw > 0).astype(float)


def trace_snapshots(asked: TraceRequest, grid: Grid, snapshots: Snapshots) -> Sums:
    """Trace each snapshot, and sum the results weighted by its hours."""
    network = solvers_of(grid).network if snapshots.flow_mw is None else None
    generation_mw, load_mw, flow_mw = (values.T for values in operating_points(grid, snapshots, network))
    countries = len(grid.countries)
    buses = len(grid.buses)
    # Sparse, because a dense product would start threads of its own and slow the other batches down.
    owned = sparse.csr_array(grid.ownership)
    sums: Sums = {}

    def add(side: Side, what: Measure | Detail, values: Floats) -> None:
        sums[side, what] = sums.get((side, what), 0) + snapshots.hours[index] * values

    for index in range(len(snapshots)):
        forward = flow_mw[index] > 0
        sender = np.where(forward, grid.branches.start, grid.branches.end)
        receiver = np.where(forward, grid.branches.end, grid.branches.start)
        size_mw = np.abs(flow_mw[index])
        size_mw[size_mw < NO_FLOW_MW] = 0
        losses_mw = None if snapshots.losses_mw is None else snapshots.losses_mw[index]
        owned_parts = {}
        for measure in asked.measures:
            weight = _weight(measure, grid, asked, size_mw, losses_mw)
            owned_parts[measure] = owned.data * weight[owned.indices]
        # Generation and load at a bus are not netted. A negative one counts as the other.
        fed_mw = np.maximum(generation_mw[index], 0) + np.maximum(-load_mw[index], 0)
        taken_mw = np.maximum(load_mw[index], 0) + np.maximum(-generation_mw[index], 0)
        sides = ((Side.GENERATION, sender, receiver, fed_mw), (Side.LOAD, receiver, sender, taken_mw))
        for side, near, far, own_mw in sides:
            mixing = _Mixing(near, far, size_mw, own_mw)
            mix = mixing.mix(grid.bus_country, countries)
            for measure, parts in owned_parts.items():
                held = sparse.csr_array((parts, near[owned.indices], owned.indptr), (countries, buses))
                add(side, measure, held @ mix)
                if asked.details and measure in (Measure.MW_KM, Measure.ELEMENTS):
                    add(side, Detail.BRANCHES, size_mw[:, None] * mix[near])
                    add(side, Detail.BUSES, mixing.factors.solve(held.toarray().T, "T") * mixing.own_share[:, None])
    return sums


@dataclass(frozen=True)
class Traced:
    """Means over the snapshots' hours. Each matrix has owners in rows and users in columns."""

    countries: list[str]
    hours: float
    means: Sums
    generation_share: float

    def both_sides(self, what: Measure | Detail) -> Floats:
        """Weigh the generation's result against the load's, by the generation's share."""
        share = self.generation_share
        return share * self.means[Side.GENERATION, what] + (1 - share) * self.means[Side.LOAD, what]

    @property
    def parties(self) -> list[TraceParty]:
        """Each country's row of the result."""
        usage_mw_km = self.both_sides(Measure.MW_KM)
        by_others, of_others = foreign_use(usage_mw_km)
        losses_by_others, losses_elsewhere = foreign_use(self.both_sides(Measure.LOSSES_MW) * self.hours)
        rows: list[TraceParty] = []
        for index, country in enumerate(self.countries):
            rows.append(
                {
                    "party": country,
                    "used_by_others_mw_km": number_or_none(by_others[index]),
                    "use_of_others_mw_km": number_or_none(of_others[index]),
                    "net_mw_km": number_or_none(by_others[index] - of_others[index]),
                    "own_use_mw_km": number_or_none(usage_mw_km[index, index]),
                    "losses_caused_by_others_mwh": number_or_none(losses_by_others[index]),
                    "losses_caused_elsewhere_mwh": number_or_none(losses_elsewhere[index]),
                }
            )
        return rows

    def matrix(self, values: Floats) -> ByOwnerAndUser:
        """Turn an array of owners × users into dicts that are keyed by country."""
        by_owner = {}
        for owner, row in zip(self.countries, values, strict=True):
            by_owner[owner] = dict(zip(self.countries, row.tolist(), strict=True))
        return by_owner


def foreign_use(matrix: Floats) -> tuple[Floats, Floats]:
    """Sum for each country how much others use its network, and how much it uses theirs."""
    foreign = matrix - np.diag(np.diag(matrix))
    return foreign.sum(axis=1), foreign.sum(axis=0)


def use_rows(countries: Sequence[str], percent: Floats) -> list[UseParty]:
    """Calculate the margins of CEER's table 2 from a matrix of owners × users."""
    by_others, of_others = foreign_use(percent)
    network = percent.sum(axis=1)
    use = percent.sum(axis=0)
    rows: list[UseParty] = []
    for index, country in enumerate(countries):
        rows.append(
            {
                "party": country,
                "network_percent": float(network[index]),
                "use_percent": float(use[index]),
                "used_by_others_percent": float(by_others[index]),
                "use_of_others_percent": float(of_others[index]),
                "net_percent": float(by_others[index] - of_others[index]),
            }
        )
    return rows


def trace(
    models: Sequence[Model],
    asked: TraceRequest | None = None,
    generation_share: float = 0.5,
    mapper: Mapper = on_all_cores,
) -> Traced:
    """Trace all snapshots of the models, and take the means over their hours.

    It refuses a generation's share outside 0 to 1, details for several networks, and a model without the lengths or
    limits that the measures need.
    """
    asked = asked or TraceRequest()
    if not 0 <= generation_share <= 1:
        raise Refusal(f"The generation's share must lie between 0 and 1, and is {generation_share}.")
    if asked.details and len(models) > 1:
        raise Refusal(
            "Results for each branch and bus need one network, and this series has several. Trace one of them."
        )
    countries = sorted({country for model in models for country in model.grid.countries})
    hours = total_hours(models)
    means: Sums = {}
    for model in models:
        grid = model.grid
        if Measure.MW_KM in asked.measures or Measure.LINE_KM in asked.measures:
            lengths_km(grid)
        if asked.used_capacity_only:
            grid.require(np.isinf(grid.branches.limit_mw), "a limit", "Charging only the used capacity needs limit_mw.")
        at = [countries.index(country) for country in grid.countries]
        for (side, what), values in summed(partial(trace_snapshots, asked), model, mapper).items():
            if isinstance(what, Detail):
                means[side, what] = values / hours
            else:
                matrix = means.setdefault((side, what), np.zeros((len(countries), len(countries))))
                matrix[np.ix_(at, at)] += values / hours
    return Traced(countries, hours, means, generation_share)
