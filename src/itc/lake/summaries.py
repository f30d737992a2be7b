"""What an ingest tells its caller about each file and series."""

from dataclasses import dataclass, field

import numpy as np

from itc.core.display import brief
from itc.core.periods import instant_text
from itc.core.readings import HOUR_S, MILLION, Readings, SeriesKey


@dataclass(frozen=True)
class SeriesSummary:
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
    """An area with values that the register lacks."""

    name: str
    beside: str  # the other end of its border, if it has one
    fault: str


@dataclass
class FileSummary:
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
        return f"{self.kind} {'->'.join(filter(None, (self.from_area, self.to_area)))}"

    def __str__(self) -> str:
        was, now = ("nothing" if mwh is None else f"{mwh:,.3f} MWh" for mwh in (self.before_mwh, self.after_mwh))
        energy = "" if self.kind == "price" else f": {was} before, {now} now"
        return f"{self.series}, {self.hours:,} h from {self.first_start}{energy}."


@dataclass(frozen=True)
class Ingested:
    version: int | None  # None if nothing was stored
    files: list[FileSummary]
    effects: list[Effect] = field(default_factory=list)  # of a restatement
    out_of_date: list[str] = field(default_factory=list)  # posted runs whose readings have changed

    __repr__ = brief

    @property
    def added(self) -> int:
        return sum(file.added for file in self.files)

    @property
    def replaced(self) -> int:
        return sum(file.replaced for file in self.files)


def series_summary(key: SeriesKey, readings: Readings) -> SeriesSummary:
    energy_mwh = float((readings.value_e6 * (readings.length_s / HOUR_S)).sum()) / MILLION
    return SeriesSummary(
        *key,
        first_start=instant_text(readings.start_s[0]),
        last_end=instant_text(readings.start_s[-1] + readings.length_s[-1]),
        readings=len(readings),
        hours=int(np.count_nonzero(np.diff(readings.start_s // HOUR_S))) + 1,
        total_mwh=None if key.kind == "price" else round(energy_mwh, 3),
    )
