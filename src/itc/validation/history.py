"""A year's measured hours, by border and party, for judging a month against the twelve before it."""

import io
import zipfile
from contextlib import suppress
from functools import cached_property
from pathlib import Path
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
MONTHS_BACK = 12
_YEARS_KEPT = 2  # in memory, beside the one that was read last
Series = dict[str, Floats]  # MW for each hour of a year, or NaN


class Level(NamedTuple):
    """One month of a border, or of a load."""

    peak_mw: float  # the 99th percentile, in the stronger direction of each hour
    mean_mw: float
    direction: float  # 1 if it always ran in alphabetical order, and -1 if never


class Year:
    """The measured hours of one year.

    Series are named like `flow CH FR`, `flow CH FR NORTH 1` for a tie line, and `load DE LU`.
    """

    def __init__(self, year: Period, timezone: str, series: Series) -> None:
        self.year = year
        self.timezone = timezone
        self.series = series
        self._levels: dict[tuple[str, Period], Level | None] = {}

    @cached_property
    def months(self) -> dict[Period, slice]:
        """Where each month lies in a series of this year."""
        first = self.year.hours(self.timezone).start
        spans = {month: month.hours(self.timezone) for month in self.year.months}
        return {month: slice(span.start - first, span.stop - first) for month, span in spans.items()}

    def hours(self, name: str, month: Period) -> Floats:
        """Give a series' MW in each hour of a month, with NaN where nothing was measured."""
        span = self.months[month]
        if name not in self.series:
            return np.full(span.stop - span.start, np.nan)
        return self.series[name][span]

    def level(self, name: str, back: str, month: Period) -> Level | None:
        """Sum up a month of the series `name` and of its opposite direction `back`, or give None if it is too short."""
        if (name, month) not in self._levels:
            self._levels[name, month] = _level_of(self.hours(name, month), self.hours(back, month))
        return self._levels[name, month]


def _level_of(there_mw: Floats, back_mw: Floats) -> Level | None:
    """Take the peak, the mean and the direction of a month. Give None if too few of its hours are measured."""
    larger_mw = np.fmax(there_mw, back_mw)
    sorted_mw = np.sort(larger_mw[~np.isnan(larger_mw)])
    if len(sorted_mw) < FEWEST_HOURS:
        return None
    there_mwh = float(np.nansum(there_mw))
    back_mwh = float(np.nansum(back_mw))
    direction = (there_mwh - back_mwh) / (there_mwh + back_mwh or 1)
    peak_mw = float(sorted_mw[int(0.99 * (len(sorted_mw) - 1))])
    return Level(peak_mw, float(sorted_mw.mean()), direction)


class History:
    """The measured hours of the period that is judged, and of the twelve months before it.

    It holds whole years, but is only ever asked about the month that is judged and those before it.
    """

    def __init__(self, catalogue: Catalogue, scope: Scope) -> None:
        self.years = {year.year: _year(catalogue, scope, year) for year in years_of(scope)}

    def hours(self, name: str, month: Period) -> Floats:
        """Give a series' MW in each hour of a month, with NaN where nothing was measured."""
        return self.years[month.year].hours(name, month)

    def level(self, name: str, back: str, month: Period) -> Level | None:
        """Sum up a month of the series `name` and of its opposite direction `back`, or give None if it is too short."""
        return self.years[month.year].level(name, back, month)

    def before(self, name: str, back: str, month: Period) -> dict[Period, Level]:
        """Give the level of each of the twelve months before this one that has a level, oldest first."""
        levels = {}
        for past in Period(month.first - MONTHS_BACK, month.first - 1).months:
            level = self.level(name, back, past)
            if level:
                levels[past] = level
        return levels

    def last_seen(self, name: str, month: Period) -> Period | None:
        """Find the latest of this month and the twelve before in which the series has a reading."""
        for past in reversed(Period(month.first - MONTHS_BACK, month.first).months):
            if not np.isnan(self.hours(name, past)).all():
                return past
        return None

    @cached_property
    def names(self) -> list[str]:
        """The names of the series of all its years, sorted."""
        names: set[str] = set()
        for year in self.years.values():
            names.update(year.series)
        return sorted(names)


def years_of(scope: Scope) -> list[Period]:
    """List the years that hold the period and the twelve months before it."""
    return Period(scope.period.first - MONTHS_BACK, scope.period.last).years


def _kinds(scope: Scope) -> list[str]:
    """List the kinds of readings that the run uses and that have a history."""
    return [kind for kind in scope.kinds if kind in ("flow", "schedule", "load")]


_latest: dict[str, Year] = {}


def _year(catalogue: Catalogue, scope: Scope, year: Period) -> Year:
    """Get a year's series from memory, from the cache on disk, or else from the readings."""
    timeline = Timeline(year, scope.timezone)
    areas = [tenure.areas for tenure in scope.membership.members]
    state = catalogue.state(_kinds(scope), timeline.partitions)
    key = json_digest([__version__, str(year), scope.timezone, areas, _kinds(scope), state])
    if key in _latest:
        return _latest[key]

    # Reading a past year again would double the time of every month.
    path = catalogue.lake.derived / "cache" / f"history-{year}.npz"
    series = _read_cache(path, key)
    if series is None:
        series = {}
        if state:
            is_past = year not in scope.period.years
            series = _series(catalogue, timeline, scope.membership, _kinds(scope), is_past)
        if series:
            _write_cache(path, key, series)
    for old in list(_latest)[:-_YEARS_KEPT]:
        del _latest[old]
    _latest[key] = Year(year, scope.timezone, series)
    return _latest[key]


def _read_cache(path: Path, key: str) -> Series | None:
    """Read a year's cached series. Give None if the file is missing, is damaged, or has another key."""
    with suppress(OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile), np.load(path) as kept:
        if str(kept["key"]) == key:
            return dict(zip(kept["names"].tolist(), kept["mw"], strict=True))
    return None


def _write_cache(path: Path, key: str, series: Series) -> None:
    data = io.BytesIO()
    np.savez(data, key=key, names=list(series), mw=np.array(list(series.values())))
    write_atomically(path, data.getvalue())


def _series(
    catalogue: Catalogue, timeline: Timeline, membership: Membership, kinds: list[str], is_past: bool
) -> Series:
    """Build a year's series from the readings, and leave out those that have no measured hour."""

    def measured_mw(profile: Profile) -> Floats:
        return np.where(profile.measured, profile.energy_wh / MILLION, np.nan)[timeline.within].astype(np.float32)

    read = read_components if is_past else components
    series = {}
    for kind in kinds:
        found = read(catalogue, kind, timeline)
        for place, profile, used, parts in counted(kind, found, timeline, membership):
            name = f"{kind} {' '.join(place)}".strip()
            series[name] = measured_mw(profile)
            for part in parts:
                # A tie line is kept in one direction only, the alphabetical one.
                if part.ends.line and part.ends in used and place[0] < place[1]:
                    line_name = f"{name} {line_identity(part.ends.line)}"
                    series[line_name] = measured_mw(part.profile.only(used[part.ends]))
    return {name: mw for name, mw in series.items() if not np.isnan(mw).all()}
