"""What an ingest tells its caller about each file and series."""

from dataclasses import dataclass, field

import numpy as np

from itc.core.display import brief_repr
from itc.core.periods import instant_text
from itc.core.readings import HOUR_S, MILLION, Readings, SeriesKey


@dataclass(frozen=True)
class SeriesSummary:
    """The span and the total of one series in a file."""

    kind: str
    from_area: str
    to_area: str
    line: str
    level: str
    source: str
    first_start: str
    last_end: str
    readings: int
    hours: int
    total_mwh: float | None


@dataclass(frozen=True)
class UnknownName:
    """An area that has values in a file, but is not in the register of areas."""

    name: str
    beside: str  # the other end of its border, if it has one
    fault: str


@dataclass
class FileSummary:
    """What one file held, and what it changed in the lake."""

    name: str
    formats: list[str] = field(default_factory=list)
    series: list[SeriesSummary] = field(default_factory=list)
    added: int = 0
    replaced: int = 0
    known: bool = False  # this very file is in the lake already
    notes: list[str] = field(default_factory=list)
    one_direction: bool = False  # it set the other direction to zero, where both had been given
    unknown_areas: list[UnknownName] = field(default_factory=list)


@dataclass(frozen=True)
class Effect:
    """What counts on one border or in one area, in the hours that a correction or a withdrawal touches."""

    kind: str
    from_area: str
    to_area: str
    first_start: str
    last_end: str
    hours: int
    changed_hours: int
    before_mwh: float | None  # None where nothing counted, and for prices
    after_mwh: float | None
    missing_hours: int  # afterwards

    @property
    def series(self) -> str:
        """The kind and the place, such as `flow FR->CH`."""
        return f"{self.kind} {'->'.join(filter(None, (self.from_area, self.to_area)))}"

    def __str__(self) -> str:
        if self.kind == "price":
            return f"{self.series}, {self.hours:,} h from {self.first_start}."
        energy = f"{_energy_text(self.before_mwh)} before, {_energy_text(self.after_mwh)} now"
        return f"{self.series}, {self.hours:,} h from {self.first_start}: {energy}."


def _energy_text(energy_mwh: float | None) -> str:
    return "nothing" if energy_mwh is None else f"{energy_mwh:,.3f} MWh"


@dataclass(frozen=True)
class Ingested:
    """The result of an ingest."""

    version: int | None  # None if nothing was stored
    files: list[FileSummary]
    effects: list[Effect] = field(default_factory=list)  # of a restatement
    out_of_date: list[str] = field(default_factory=list)  # posted runs whose readings have changed

    __repr__ = brief_repr

    @property
    def added(self) -> int:
        """The number of readings that all files added."""
        return sum(file.added for file in self.files)

    @property
    def replaced(self) -> int:
        """The number of earlier readings that all files replaced."""
        return sum(file.replaced for file in self.files)


def series_summary(key: SeriesKey, readings: Readings) -> SeriesSummary:
    """Sum up a series that has at least one reading."""
    energy_mwh = float((readings.value_e6 * (readings.length_s / HOUR_S)).sum()) / MILLION
    return SeriesSummary(
        *key,
        first_start=instant_text(readings.start_s[0]),
        last_end=instant_text(readings.start_s[-1] + readings.length_s[-1]),
        readings=len(readings),
        hours=int(np.count_nonzero(np.diff(readings.start_s // HOUR_S))) + 1,
        total_mwh=None if key.kind == "price" else round(energy_mwh, 3),
    )
