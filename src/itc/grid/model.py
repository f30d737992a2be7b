"""A network, its operating points and its generators. Impedances are per unit on 100 MVA."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from itc.core.errors import Refusal
from itc.core.readings import Floats, Ints, Mask

Texts = NDArray[np.object_]
Positions = slice | list[int] | Ints | Mask  # picks some elements of an array
BASE_MVA = 100.0
YEAR_H = 8760.0
LINE, CABLE, TRANSFORMER, IMPEDANCE, DC_LINK = KINDS = ("line", "cable", "transformer", "impedance", "dc")


@dataclass(frozen=True)
class Columns:
    """Parallel arrays. `DEFAULTS` fills those that a format does not have."""

    name: Texts

    DEFAULTS: ClassVar[dict[str, str | float]] = {}

    @classmethod
    def of(cls, name: Sequence[str] | Texts, **given: ArrayLike) -> Self:
        """Make the arrays from the columns that are given.

        Each gets the type of its default, and a single value is repeated for every name.
        """
        columns = {}
        for column, default in cls.DEFAULTS.items():
            kind = object if isinstance(default, str) else type(default)
            values = np.asarray(given.get(column, default), kind)
            columns[column] = np.broadcast_to(values, len(name)).copy()
        return cls(np.array(name, object), **columns)

    def __len__(self) -> int:
        return len(self.name)

    def __getitem__(self, which: Positions) -> Self:
        return type(self)(**{column.name: getattr(self, column.name)[which] for column in fields(self)})

    def joined(self, other: Self) -> Self:
        """Return these elements followed by the other's."""
        columns = {}
        for column in fields(self):
            columns[column.name] = np.concatenate((getattr(self, column.name), getattr(other, column.name)))
        return type(self)(**columns)

    @cached_property
    def index(self) -> dict[str, int]:
        """The position of each element, by its name."""
        return {name: position for position, name in enumerate(self.name)}


@dataclass(frozen=True)
class Buses(Columns):
    """The nodes of a grid, with one array for each attribute."""

    country: Texts  # any label; empty for a border node
    kv: Floats
    slack: Mask
    longitude: Floats
    latitude: Floats
    voltage_pu: Floats  # held by its generators in an AC load flow
    load_mvar: Floats
    shunt_mvar: Floats

    DEFAULTS = {
        "country": "",
        "kv": np.nan,
        "slack": False,
        "longitude": np.nan,
        "latitude": np.nan,
        "voltage_pu": np.nan,
        "load_mvar": 0.0,
        "shunt_mvar": 0.0,
    }


@dataclass(frozen=True)
class Branches(Columns):
    """The lines, cables, transformers and DC links of a grid. `start` and `end` are positions among its buses."""

    start: Ints
    end: Ints
    kind: Texts
    r_pu: Floats
    x_pu: Floats
    b_pu: Floats
    tap: Floats
    shift_deg: Floats
    km: Floats  # NaN where the model does not say
    limit_mw: Floats
    circuits: Ints
    set_mw: Floats  # the flow of a DC link

    DEFAULTS = {
        "start": 0,
        "end": 0,
        "kind": LINE,
        "r_pu": np.nan,
        "x_pu": np.nan,
        "b_pu": 0.0,
        "tap": 1.0,
        "shift_deg": 0.0,
        "km": np.nan,
        "limit_mw": np.inf,
        "circuits": 1,
        "set_mw": 0.0,
    }


@dataclass(frozen=True)
class Generators(Columns):
    """The units that a market study can dispatch, with their limits and cost curves."""

    bus: Ints
    type: Texts
    min_mw: Floats
    max_mw: Floats
    cost_eur_per_mwh: Floats  # of the first MWh
    quadratic_eur_per_mw2h: Floats
    idle_eur_per_h: Floats  # while it is on line
    steps: Texts  # as in "100:25 200:30": from that many MW on, a MWh costs this much

    DEFAULTS = {
        "bus": 0,
        "type": "",
        "min_mw": 0.0,
        "max_mw": 0.0,
        "cost_eur_per_mwh": np.nan,
        "quadratic_eur_per_mw2h": 0.0,
        "idle_eur_per_h": 0.0,
        "steps": "",
    }


@dataclass(frozen=True)
class Grid:
    """Buses and the branches between them, without generation or load."""

    buses: Buses
    branches: Branches

    @cached_property
    def countries(self) -> list[str]:
        """The buses' country labels, sorted. Arrays by country have this order."""
        return sorted(set(self.buses.country))

    @cached_property
    def bus_country(self) -> Ints:
        """For each bus, the position of its country in `countries`."""
        number = {country: index for index, country in enumerate(self.countries)}
        return np.array([number[country] for country in self.buses.country], np.int64)

    @cached_property
    def is_tie(self) -> Mask:
        """For each branch, whether its ends lie in different countries."""
        is_tie: Mask = self.bus_country[self.branches.start] != self.bus_country[self.branches.end]
        return is_tie

    @cached_property
    def is_transformer(self) -> Mask:
        """For each branch, whether its kind is a transformer."""
        is_transformer: Mask = self.branches.kind == TRANSFORMER
        return is_transformer

    @cached_property
    def ownership(self) -> Floats:
        """The share of each branch that each country owns, as countries × branches.

        A tie line belongs half to each side.
        """
        ownership = np.zeros((len(self.countries), len(self.branches)))
        every = np.arange(len(self.branches))
        for bus in (self.branches.start, self.branches.end):
            ownership[self.bus_country[bus], every] += 0.5
        return ownership

    @cached_property
    def branch_kv(self) -> Floats:
        """For each branch, the higher of the voltages at its ends."""
        kv: Floats = np.fmax(self.buses.kv[self.branches.start], self.buses.kv[self.branches.end])
        return kv

    def describe(self, branch: int) -> str:
        """Name a branch for a message, with its buses and their countries."""
        ends = [self.branches.start[branch], self.branches.end[branch]]
        buses = "-".join(dict.fromkeys(self.buses.name[ends]))
        countries = "-".join(dict.fromkeys(self.buses.country[ends]))
        return f"branch {self.branches.name[branch]} (buses {buses}, {countries})"

    def require(self, lacking: Mask, what: str, mend: str) -> None:
        """Refuse the model if any branch is marked as `lacking`, saying `what` it lacks and how to `mend` that."""
        if not lacking.any():
            return
        if lacking.all():
            raise Refusal(f"In this model no branch has {what}. {mend}")
        first = self.describe(int(np.argmax(lacking)))
        others = int(lacking.sum()) - 1
        more = f", like {others:,} more" if others else ""
        raise Refusal(f"In this model {first} lacks {what}{more}. {mend}")


@dataclass(frozen=True)
class Snapshots:
    """The operating points of a grid. Arrays have snapshots in rows, and buses or branches in columns."""

    name: Texts
    hours: Floats
    generation_mw: Floats
    load_mw: Floats
    start_hour: Ints | None = None
    flow_mw: Floats | None = None  # where the model brings solved flows
    losses_mw: Floats | None = None

    @classmethod
    def single(cls, generation_mw: Floats, load_mw: Floats) -> Self:
        """Make the one snapshot of a model without a series. It stands for a whole year."""
        return cls(
            np.array(["base"], object), np.array([YEAR_H]), np.array([generation_mw], float), np.array([load_mw], float)
        )

    def __len__(self) -> int:
        return len(self.name)

    def __getitem__(self, which: Positions) -> Self:
        columns = {column.name: getattr(self, column.name) for column in fields(self)}
        return replace(self, **{name: values[which] for name, values in columns.items() if values is not None})


@dataclass(frozen=True)
class Model:
    """A grid with its snapshots and generators, and the notes that arose when it was read."""

    grid: Grid
    snapshots: Snapshots
    generators: Generators | None = None
    fixed_mw: Floats | None = None  # at each bus, generation that a market study cannot dispatch
    notes: list[str] = field(default_factory=list)  # those that the product acts on are a `notes.Note`
    invented_dispatch: bool = False
    filed_mw: Floats | None = None  # the flows that its file gives as solved, to compare with; NaN where it has none

    def relabelled(self, labels: dict[str, str]) -> "Model":
        """Return the model with its countries renamed. Countries that share a new label become one."""
        country = np.array([labels.get(label, label) for label in self.grid.buses.country], object)
        return replace(self, grid=Grid(replace(self.grid.buses, country=country), self.grid.branches))


def by_bus(bus: ArrayLike, values: ArrayLike, buses: int) -> Floats:
    """Add up the values at each of so many `buses`. `bus` says where each value belongs."""
    return np.bincount(np.asarray(bus, np.int64), np.asarray(values, float), buses).astype(float)


def total_hours(models: Iterable[Model]) -> float:
    """Add up the hours that all snapshots of these models stand for."""
    return sum(float(model.snapshots.hours.sum()) for model in models)
