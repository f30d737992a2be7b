"""The first rule of precedence: a restatement hides what stood in its intervals, whatever the source."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from itc.core.readings import HOUR_S, Ints, Mask, Quality, Readings, SeriesKey, expand
from itc.hourly.profiles import Profile, divide_half_up
from itc.hourly.timeline import Timeline

# How a report ranks in a slot. The lowest counts, and of equals the first source.
_MEASURED = 0
_ONLY_A_SHARE = 1
_ABSENT_OR_HIDDEN = 2


class Report(NamedTuple):
    """One source's readings of a series, in one direction."""

    key: SeriesKey
    readings: Readings
    profile: Profile
    restated: list[Readings]  # the intervals for which it was restated
    is_net: bool


class Overlay(NamedTuple):
    """What counts in the restated hours of a series that has several reports."""

    hours: Mask  # those in which an older reading meets a restatement
    profile: Profile
    used: list[Mask]  # for each report, the hours in which it counts at least in part


def overlay(reports: Sequence[Report], timeline: Timeline, versions: Ints) -> Overlay:
    """Work out what counts in the restated hours of a series.

    Each such hour is cut into slots. In each slot the first report counts that is no older than the slot's latest
    restatement. `reports` are in the order of their sources. `versions` has the version of each document.
    """
    slots, readings_by_report = _cut_into_slots(reports)
    table = _tabulate(reports, readings_by_report, slots, versions)
    present = table.quality > 0
    restated_in = np.where(present, table.restated_in, 0)
    version = np.maximum(versions[table.document], restated_in)
    latest = restated_in.max(axis=0)

    rank = np.full(present.shape, _MEASURED)
    if not reports[0].key.to_area:
        # A measured load is better than a share of a total, whoever gave it.
        rank[table.quality == Quality.SPREAD] = _ONLY_A_SHARE
    rank[~present | (version < latest)] = _ABSENT_OR_HIDDEN
    winner = np.argmin(rank, axis=0)

    latest_of_hour = np.repeat(slots.by_hour(latest).max(axis=1), slots.per_hour)
    has_older_reading = np.any(present & (version < latest_of_hour), axis=0)
    used = [slots.hours_with((winner == row) & present[row], timeline) for row in range(len(reports))]
    return Overlay(slots.hours_with(has_older_reading, timeline), _profile(table, winner, slots, timeline), used)


@dataclass(frozen=True)
class _Slots:
    """The restated hours, cut into equal slots that are numbered through from 0."""

    hours: Ints
    length_s: int

    @property
    def per_hour(self) -> int:
        return HOUR_S // self.length_s

    def covered_by(self, readings: Readings) -> tuple[Ints, Ints]:
        """Give, for each slot that the readings cover, the index of its reading and its own number."""
        owner, nth = expand(readings.length_s // self.length_s)
        start_s = readings.start_s[owner]
        first_of_hour = np.searchsorted(self.hours, start_s // HOUR_S) * self.per_hour
        within_hour = (start_s % HOUR_S) // self.length_s
        return owner, first_of_hour + within_hour + nth

    def by_hour(self, values: NDArray[Any]) -> NDArray[Any]:
        """Arrange one value for each slot as one row for each hour."""
        return values.reshape(-1, self.per_hour)

    def hours_with(self, flags: NDArray[Any], timeline: Timeline) -> Mask:
        """Mark on the timeline each hour in which some slot is flagged."""
        mask = np.zeros(len(timeline), bool)
        mask[self.hours - timeline.hours.start] = self.by_hour(flags).any(axis=1)
        return mask


class _SlotTable(NamedTuple):
    """What the reports say. Each array has a row for each report and a column for each slot, with 0 for nothing."""

    value_e6: Ints
    quality: Ints
    document: Ints
    restated_in: Ints  # the version of the lake that last restated it


def _cut_into_slots(reports: Sequence[Report]) -> tuple[_Slots, list[Readings]]:
    """Cut the restated hours into the longest slots that fit every reading, and give each report's readings there."""
    restated = []
    for report in reports:
        restated += report.restated
    hours = np.unique(np.concatenate([piece.start_s for piece in restated]) // HOUR_S)
    readings_by_report = [report.readings[np.isin(report.readings.start_s // HOUR_S, hours)] for report in reports]
    steps_s = [np.gcd(readings.start_s, readings.length_s) for readings in (*readings_by_report, *restated)]
    length_s = int(np.gcd.reduce(np.concatenate([[HOUR_S], *steps_s])))
    return _Slots(hours, length_s), readings_by_report


def _tabulate(
    reports: Sequence[Report], readings_by_report: list[Readings], slots: _Slots, versions: Ints
) -> _SlotTable:
    """Spread each report's readings and restatements over the slots that they cover."""
    shape = (len(reports), len(slots.hours) * slots.per_hour)
    table = _SlotTable(
        value_e6=np.zeros(shape, np.int64),
        quality=np.zeros(shape, np.int64),
        document=np.zeros(shape, np.int64),
        restated_in=np.zeros(shape, np.int64),
    )
    for row, readings in enumerate(readings_by_report):
        owner, slot = slots.covered_by(readings)
        table.value_e6[row, slot] = readings.value_e6[owner]
        table.quality[row, slot] = readings.quality[owner]
        table.document[row, slot] = readings.document[owner]
        for piece in reports[row].restated:
            owner, slot = slots.covered_by(piece)
            table.restated_in[row, slot] = np.maximum(table.restated_in[row, slot], versions[piece.document[owner]])
    return table


def _profile(table: _SlotTable, winner: Ints, slots: _Slots, timeline: Timeline) -> Profile:
    """Make each restated hour the mean of its slots. `winner` has, for each slot, the row of the report that counts."""

    def of_winner(values: Ints) -> Ints:
        return slots.by_hour(np.take_along_axis(values, winner[None], axis=0))

    covered = slots.by_hour(np.any(table.quality > 0, axis=0))
    covered_slots = np.maximum(covered.sum(axis=1), 1)
    positions = slots.hours - timeline.hours.start
    profile = Profile.empty(len(timeline))
    profile.energy_wh[positions] = divide_half_up(of_winner(table.value_e6).sum(axis=1), covered_slots)
    profile.quality[positions] = np.where(covered.all(axis=1), of_winner(table.quality).max(axis=1), Quality.PARTIAL)
    profile.document[positions] = of_winner(table.document).max(axis=1)
    return profile
