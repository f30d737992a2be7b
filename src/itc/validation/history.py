"""A year's measured hours, by border and party, for judging a month against the twelve before it."""

import io
import zipfile
from contextlib import suppress
from functools import cached_property
from typing import NamedTuple

import numpy as np

from itc.core.digests import json_digest
from itc.core.periods import Period
from itc.core.readings import MILLION, Floats, line_identity
from itc.core.version import __version__
from itc.hourly.counted_series import counted
from itc.hourly.profiles import Profile
from itc.hourly.scope import Scope
from itc.hourly.sources import components, read_components
from itc.hourly.timeline import Timeline
from itc.inputs.config.membership import Membership
from itc.lake.catalogue import Catalogue
from itc.lake.disk import write_atomically

FEWEST_HOURS = 72  # a month with fewer says nothing about its level
Series = dict[str, Floats]  # MW for each hour of a year, or NaN


class Level(NamedTuple):
    """One month of a border, or of a load."""

    peak_mw: float  # the 99th percentile, in the stronger direction of each hour
    mean_mw: float
    direction: float  # 1 if it always ran in alphabetical order, and -1 if never


class Year:
    """Series are named like `flow CH FR`, `flow CH FR NORTH 1` for a tie line, and `load DE LU`."""

    def __init__(self, year: Period, timezone: str, series: Series) -> None:
        self.year, self.timezone, self.series = year, timezone, series
        self._levels: dict[tuple[str, Period], Level | None] = {}

    @cached_property
    def months(self) -> dict[Period, slice]:
        first = self.year.hours(self.timezone).start
        spans = {month: month.hours(self.timezone) for month in self.year.months}
        return {month: slice(span.start - first, span.stop - first) for month, span in spans.items()}

    def hours(self, name: str, month: Period) -> Floats:
        span = self.months[month]
        return self.series[name][span] if name in self.series else np.full(span.stop - span.start, np.nan)

    def level(self, name: str, back: str, month: Period) -> Level | None:
        if (name, month) not in self._levels:
            there, other = self.hours(name, month), self.hours(back, month)
            larger = np.sort((both := np.fmax(there, other))[~np.isnan(both)])
            level = None
            if len(larger) >= FEWEST_HOURS:
                there_mwh, back_mwh = float(np.nansum(there)), float(np.nansum(other))
                direction = (there_mwh - back_mwh) / (there_mwh + back_mwh or 1)
                level = Level(float(larger[int(0.99 * (len(larger) - 1))]), float(larger.mean()), direction)
            self._levels[name, month] = level
        return self._levels[name, month]


class History:
    """It is only ever asked about the month that is judged and those before it."""

    def __init__(self, catalogue: Catalogue, scope: Scope) -> None:
        self.years = {year.year: _year(catalogue, scope, year) for year in years_of(scope)}

    def hours(self, name: str, month: Period) -> Floats:
        return self.years[month.year].hours(name, month)

    def level(self, name: str, back: str, month: Period) -> Level | None:
        return self.years[month.year].level(name, back, month)

    def before(self, name: str, back: str, month: Period) -> dict[Period, Level]:
        earlier = Period(month.first - 12, month.first - 1).months
        return {past: level for past in earlier if (level := self.level(name, back, past))}

    def last_seen(self, name: str, month: Period) -> Period | None:
        """The latest of this month and the twelve before in which the series has a reading."""
        months = reversed(Period(month.first - 12, month.first).months)
        return next((past for past in months if not np.isnan(self.hours(name, past)).all()), None)

    @cached_property
    def names(self) -> list[str]:
        return sorted({name for year in self.years.values() for name in year.series})


def years_of(scope: Scope) -> list[Period]:
    return Period(scope.period.first - 12, scope.period.last).years


def _kinds(scope: Scope) -> list[str]:
    return [kind for kind in scope.kinds if kind in ("flow", "schedule", "load")]


_latest: dict[str, Year] = {}


def _year(catalogue: Catalogue, scope: Scope, year: Period) -> Year:
    timeline = Timeline(year, scope.timezone)
    areas = [tenure.areas for tenure in scope.membership.members]
    state = catalogue.state(_kinds(scope), timeline.partitions)
    key = json_digest([__version__, str(year), scope.timezone, areas, _kinds(scope), state])
    if key not in _latest:
        is_past = year not in scope.period.years
        path = catalogue.lake.derived / "cache" / f"history-{year}.npz"
        series = None
        # Reading a past year again would double the time of every month.
        with suppress(OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile), np.load(path) as kept:
            series = dict(zip(kept["names"].tolist(), kept["mw"], strict=True)) if str(kept["key"]) == key else None
        if series is None:
            series = _series(catalogue, timeline, scope.membership, _kinds(scope), is_past) if state else {}
            if series:
                np.savez(data := io.BytesIO(), key=key, names=list(series), mw=np.array(list(series.values())))
                write_atomically(path, data.getvalue())
        for old in list(_latest)[:-2]:
            del _latest[old]
        _latest[key] = Year(year, scope.timezone, series)
    return _latest[key]


def _series(
    catalogue: Catalogue, timeline: Timeline, membership: Membership, kinds: list[str], is_past: bool
) -> Series:
    def measured_mw(profile: Profile) -> Floats:
        return np.where(profile.measured, profile.energy_wh / MILLION, np.nan)[timeline.within].astype(np.float32)

    series = {}
    for kind in kinds:
        found = (read_components if is_past else components)(catalogue, kind, timeline)
        for place, profile, used, parts in counted(kind, found, timeline, membership):
            name = f"{kind} {' '.join(place)}".strip()
            series[name] = measured_mw(profile)
            for part in (part for part in parts if part.ends.line and part.ends in used and place[0] < place[1]):
                series[f"{name} {line_identity(part.ends.line)}"] = measured_mw(part.profile.only(used[part.ends]))
    return {name: mw for name, mw in series.items() if not np.isnan(mw).all()}
