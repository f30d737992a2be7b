"""The first rule of precedence: a restatement hides what stood in its intervals, whatever the source."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from itc.core.readings import HOUR_S, Ints, Mask, Quality, Readings, SeriesKey, expand
from itc.hourly.profiles import Profile, divide_half_up
from itc.hourly.timeline import Timeline


class Report(NamedTuple):
    """One source's readings of a series, in one direction."""

    key: SeriesKey
    readings: Readings
    profile: Profile
    restated: list[Readings]  # the intervals for which it was restated
    is_net: bool


class Overlay(NamedTuple):
    hours: Mask  # those in which an older reading meets a restatement
    profile: Profile
    used: list[Mask]  # for each report, the hours in which it counts at least in part


def overlay(reports: Sequence[Report], timeline: Timeline, versions: Ints) -> Overlay:
    """`reports` are in the order of their sources. `versions` has the version of each document."""
    restated = [piece for report in reports for piece in report.restated]
    hours = np.unique(np.concatenate([piece.start_s for piece in restated]) // HOUR_S)
    inside = [report.readings[np.isin(report.readings.start_s // HOUR_S, hours)] for report in reports]
    slot_s = int(
        np.gcd.reduce(np.concatenate([[HOUR_S], *(np.gcd(r.start_s, r.length_s) for r in (*inside, *restated))]))
    )
    per_hour = HOUR_S // slot_s

    def slots(readings: Readings) -> tuple[Ints, Ints]:
        owner, nth = expand(readings.length_s // slot_s)
        start_s = readings.start_s[owner]
        return owner, np.searchsorted(hours, start_s // HOUR_S) * per_hour + start_s % HOUR_S // slot_s + nth

    value_e6, quality, document, restated_in = np.zeros((4, len(reports), len(hours) * per_hour), np.int64)
    for n, readings in enumerate(inside):
        owner, at = slots(readings)
        for target, column in (
            (value_e6, readings.value_e6),
            (quality, readings.quality),
            (document, readings.document),
        ):
            target[n, at] = column[owner]
        for piece in reports[n].restated:
            owner, at = slots(piece)
            restated_in[n, at] = np.maximum(restated_in[n, at], versions[piece.document[owner]])
    present = quality > 0
    restated_in *= present
    version, latest = np.maximum(versions[document], restated_in), restated_in.max(axis=0)
    only_a_share = (quality == Quality.SPREAD) & (not reports[0].key.to_area)
    winner = np.argmin(np.where(present & (version >= latest), only_a_share, 2), axis=0)
    covered = present.any(axis=0).reshape(-1, per_hour)
    older = present & (version < np.repeat(latest.reshape(-1, per_hour).max(axis=1), per_hour))

    def chosen(values: Ints) -> Ints:
        return np.take_along_axis(values, winner[None], axis=0).reshape(-1, per_hour)

    def by_hour(flags: Mask) -> Mask:
        mask = np.zeros(len(timeline), bool)
        mask[at] = flags.reshape(-1, per_hour).any(axis=1)
        return mask

    profile, at = Profile.empty(len(timeline)), hours - timeline.hours.start
    profile.energy_wh[at] = divide_half_up(chosen(value_e6).sum(axis=1), np.maximum(covered.sum(axis=1), 1))
    profile.quality[at] = np.where(covered.all(axis=1), chosen(quality).max(axis=1), Quality.PARTIAL)
    profile.document[at] = chosen(document).max(axis=1)
    return Overlay(
        by_hour(older.sum(axis=0) > 0), profile, [by_hour((winner == n) & present[n]) for n in range(len(reports))]
    )
