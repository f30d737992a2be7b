"""Readings to hourly energy, weighted by duration."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from itc.quality.timeline import Timeline
from itc.readings import HOUR_S, Ints, Mask, Quality, Readings, group_starts, stretches

PADDED_FROM_H = 24


@dataclass(frozen=True)
class Track:
    """One value for each hour of a timeline. Where the quality is MISSING, the 0 in `energy_wh` means nothing."""

    energy_wh: Ints
    quality: NDArray[np.int8]
    document: NDArray[np.int32]

    @classmethod
    def empty(cls, hours: int) -> "Track":
        return cls(np.zeros(hours, np.int64), np.zeros(hours, np.int8), np.zeros(hours, np.int32))

    @property
    def present(self) -> Mask:
        present: Mask = self.quality != Quality.MISSING
        return present

    @property
    def estimated(self) -> Mask:
        return self.quality >= Quality.INTERPOLATED

    def where(self, mask: Mask, other: "Track") -> "Track":
        """This track where the mask is true, the other one elsewhere."""
        return Track(
            np.where(mask, self.energy_wh, other.energy_wh),
            np.where(mask, self.quality, other.quality),
            np.where(mask, self.document, other.document),
        )

    def only(self, mask: Mask) -> "Track":
        return Track(self.energy_wh * mask, self.quality * mask, self.document * mask)

    def plus(self, other: "Track") -> "Track":
        document = np.where((other.quality > self.quality) & (other.document > 0), other.document, self.document)
        return Track(self.energy_wh + other.energy_wh, np.maximum(self.quality, other.quality), document)


def divide_half_up(numerator: Ints, denominator: Ints | int) -> Ints:
    quotient: Ints = np.sign(numerator) * ((2 * np.abs(numerator) + denominator) // (2 * denominator))
    return quotient


def hourly(readings: Readings, timeline: Timeline) -> Track:
    """A partly covered hour is the mean of the readings that it has."""
    track = Track.empty(len(timeline))
    readings = readings.during(timeline.hours)
    if not len(readings):
        return track
    hour = readings.start_s // HOUR_S - timeline.hours.start
    firsts = group_starts(hour)
    weight_s = readings.length_s.astype(np.int64)
    overlaps = readings.end_s[:-1] > readings.start_s[1:]
    if overlaps.any():
        # The hour came in pieces from several files, each of which could only guess its resolution.
        counts = np.diff(firsts, append=len(hour))
        step_s = np.repeat(np.gcd(np.gcd.reduceat(readings.start_s, firsts), HOUR_S), counts)
        weight_s = np.where(np.isin(hour, hour[:-1][overlaps]) & ~readings.length_stated, step_s, weight_s)
    covered_s = np.add.reduceat(weight_s, firsts)
    at = hour[firsts]
    track.energy_wh[at] = divide_half_up(np.add.reduceat(readings.value_e6 * weight_s, firsts), covered_s)
    track.quality[at] = np.where(covered_s < HOUR_S, Quality.PARTIAL, np.maximum.reduceat(readings.quality, firsts))
    track.document[at] = np.maximum.reduceat(readings.document, firsts)
    return track


def without_padding(readings: Readings) -> Readings:
    """Some dumps give an hourly series as the value at :00 and zeros for the other quarters."""
    start_s, zero = readings.start_s, readings.value_e6 == 0
    at = np.flatnonzero(zero[1:-2] & zero[2:-1] & zero[3:] & (start_s[3:] - start_s[:-3] == 2700))
    at = at[
        (start_s[at] % HOUR_S == 0) & (start_s[at + 1] - start_s[at] == 900) & (start_s[at + 2] - start_s[at] == 1800)
    ]
    if np.count_nonzero(~zero[at]) < PADDED_FROM_H:
        return readings
    firsts = group_starts(start_s[at] // HOUR_S - np.arange(len(at)))
    long_enough = np.add.reduceat((~zero[at]).astype(int), firsts) >= PADDED_FROM_H
    at = at[np.repeat(long_enough, np.diff(firsts, append=len(at)))]
    length_s, quality, keep = readings.length_s.copy(), readings.quality.copy(), np.ones(len(readings), bool)
    length_s[at], quality[at] = HOUR_S, Quality.PADDED
    keep[np.add.outer(at, [1, 2, 3])] = False
    return replace(readings, length_s=length_s, quality=quality)[keep]


def one_direction(forward: Readings | None, backward: Readings | None, timeline: Timeline) -> Readings:
    """The flow one way, from the product's own form, in which a negative flow runs the other way.

    In a month that never gives both directions of one interval, each reading is a net flow and speaks for both.
    """
    pieces = [] if forward is None else [forward.with_values(np.maximum(forward.value_e6, 0))]
    if backward is not None:
        speaks_for_both = np.ones(len(backward), bool)
        if forward is not None:
            there_s, back_s = (side.start_s[side.quality != Quality.IMPLIED] for side in (forward, backward))
            edges_s = [(timeline.hours.start + month.start) * HOUR_S for month in timeline.months[1:]]
            two_way = np.unique(np.searchsorted(edges_s, np.intersect1d(there_s, back_s, True), "right"))
            speaks_for_both = ~np.isin(np.searchsorted(edges_s, backward.start_s, "right"), two_way)
        pieces.append(
            backward.with_values(np.maximum(-backward.value_e6, 0))[speaks_for_both | (backward.value_e6 < 0)]
        )
    both = Readings.joined(pieces)
    if len(pieces) == 1:
        return both
    both = both[np.lexsort((-both.value_e6, both.start_s))]
    return both[group_starts(both.start_s)]


def longest_stretch(mask: Mask) -> Mask:
    longest = np.zeros(len(mask), bool)
    if mask.any():
        longest[slice(*max(stretches(mask), key=lambda span: span[1] - span[0]))] = True
    return longest
