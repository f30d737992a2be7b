"""Turns readings into hourly energy, weighted by their duration."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from itc.core.readings import HOUR_S, Ints, Mask, Quality, Readings, group_starts
from itc.hourly.timeline import Timeline

# Against an enum, numpy takes ten times as long as against a number.
_MISSING = Quality.MISSING.value
_INTERPOLATED = Quality.INTERPOLATED.value
_UNFILLED = Quality.UNFILLED.value


@dataclass(frozen=True)
class Profile:
    """One value for each hour of a timeline. Where the quality is MISSING, the 0 in `energy_wh` means nothing."""

    energy_wh: Ints
    quality: NDArray[np.int8]
    document: NDArray[np.int32]

    @classmethod
    def empty(cls, hours: int) -> "Profile":
        """Make a profile in which every hour is missing."""
        return cls(np.zeros(hours, np.int64), np.zeros(hours, np.int8), np.zeros(hours, np.int32))

    @property
    def present(self) -> Mask:
        """The hours that are not missing. A gap that is marked as unfilled is among them."""
        present: Mask = self.quality != _MISSING
        return present

    @property
    def estimated(self) -> Mask:
        """The hours that were gaps, whether or not they could be filled."""
        return self.quality >= _INTERPOLATED

    @property
    def measured(self) -> Mask:
        """The hours whose value comes from readings."""
        return self.present & ~self.estimated

    @property
    def usable(self) -> Mask:
        """The hours that have a value: measured ones, and gaps that were filled."""
        return self.present & (self.quality < _UNFILLED)

    def where(self, mask: Mask, other: "Profile") -> "Profile":
        """Take this profile where the mask is true, and the other one elsewhere."""
        return Profile(
            np.where(mask, self.energy_wh, other.energy_wh),
            np.where(mask, self.quality, other.quality),
            np.where(mask, self.document, other.document),
        )

    def only(self, mask: Mask) -> "Profile":
        """Keep the hours where the mask is true, and make all others missing."""
        return Profile(self.energy_wh * mask, self.quality * mask, self.document * mask)

    def plus(self, other: "Profile") -> "Profile":
        """Add two profiles. Each hour gets the worse of the two qualities, and that one's document if it has one."""
        other_is_worse = other.quality > self.quality
        document = np.where(other_is_worse & (other.document > 0), other.document, self.document)
        return Profile(self.energy_wh + other.energy_wh, np.maximum(self.quality, other.quality), document)


def divide_half_up(numerator: Ints, denominator: Ints | int) -> Ints:
    """Divide whole numbers, and round a half away from zero. The denominator must be positive."""
    quotient: Ints = np.sign(numerator) * ((2 * np.abs(numerator) + denominator) // (2 * denominator))
    return quotient


def hourly(readings: Readings, timeline: Timeline) -> Profile:
    """Turn readings into the energy of each hour, as their mean power weighted by duration.

    A partly covered hour is the mean of the readings that it has, and is marked as partial.
    """
    profile = Profile.empty(len(timeline))
    readings = readings.during(timeline.hours)
    if not len(readings):
        return profile
    hour = readings.start_s // HOUR_S - timeline.hours.start
    firsts = group_starts(hour)  # the first reading of each hour
    weight_s = _weights_s(readings, hour, firsts)
    covered_s = np.add.reduceat(weight_s, firsts)
    weighted_sum = np.add.reduceat(readings.value_e6 * weight_s, firsts)
    worst_quality = np.maximum.reduceat(readings.quality, firsts)
    positions = hour[firsts]
    profile.energy_wh[positions] = divide_half_up(weighted_sum, covered_s)
    profile.quality[positions] = np.where(covered_s < HOUR_S, Quality.PARTIAL, worst_quality)
    profile.document[positions] = np.maximum.reduceat(readings.document, firsts)
    return profile


def _weights_s(readings: Readings, hour: Ints, firsts: Ints) -> Ints:
    """Give the seconds for which each reading counts: its length, unless that was guessed and readings overlap.

    Readings overlap if an hour came in pieces from several files, each of which could only guess its resolution.
    There a guessed length gives way to the longest step on which all starts of that hour lie.
    """
    length_s = readings.length_s.astype(np.int64)
    overlaps_next = readings.end_s[:-1] > readings.start_s[1:]
    if not overlaps_next.any():
        return length_s
    readings_per_hour = np.diff(firsts, append=len(hour))
    step_by_hour_s = np.gcd(np.gcd.reduceat(readings.start_s, firsts), HOUR_S)
    step_s = np.repeat(step_by_hour_s, readings_per_hour)
    in_overlapping_hour = np.isin(hour, hour[:-1][overlaps_next])
    return np.where(in_overlapping_hour & ~readings.length_stated, step_s, length_s)
