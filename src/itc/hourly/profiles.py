"""Readings to hourly energy, weighted by duration."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from itc.core.readings import HOUR_S, Ints, Mask, Quality, Readings, group_starts
from itc.hourly.timeline import Timeline

# Against an enum, numpy takes ten times as long as against a number.
_MISSING, _INTERPOLATED, _UNFILLED = Quality.MISSING.value, Quality.INTERPOLATED.value, Quality.UNFILLED.value


@dataclass(frozen=True)
class Profile:
    """One value for each hour of a timeline. Where the quality is MISSING, the 0 in `energy_wh` means nothing."""

    energy_wh: Ints
    quality: NDArray[np.int8]
    document: NDArray[np.int32]

    @classmethod
    def empty(cls, hours: int) -> "Profile":
        return cls(np.zeros(hours, np.int64), np.zeros(hours, np.int8), np.zeros(hours, np.int32))

    @property
    def present(self) -> Mask:
        present: Mask = self.quality != _MISSING
        return present

    @property
    def estimated(self) -> Mask:
        return self.quality >= _INTERPOLATED

    @property
    def measured(self) -> Mask:
        return self.present & ~self.estimated

    @property
    def usable(self) -> Mask:
        return self.present & (self.quality < _UNFILLED)

    def where(self, mask: Mask, other: "Profile") -> "Profile":
        """This profile where the mask is true, the other one elsewhere."""
        return Profile(
            np.where(mask, self.energy_wh, other.energy_wh),
            np.where(mask, self.quality, other.quality),
            np.where(mask, self.document, other.document),
        )

    def only(self, mask: Mask) -> "Profile":
        return Profile(self.energy_wh * mask, self.quality * mask, self.document * mask)

    def plus(self, other: "Profile") -> "Profile":
        document = np.where((other.quality > self.quality) & (other.document > 0), other.document, self.document)
        return Profile(self.energy_wh + other.energy_wh, np.maximum(self.quality, other.quality), document)


def divide_half_up(numerator: Ints, denominator: Ints | int) -> Ints:
    quotient: Ints = np.sign(numerator) * ((2 * np.abs(numerator) + denominator) // (2 * denominator))
    return quotient


def hourly(readings: Readings, timeline: Timeline) -> Profile:
    """A partly covered hour is the mean of the readings that it has."""
    profile = Profile.empty(len(timeline))
    readings = readings.during(timeline.hours)
    if not len(readings):
        return profile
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
    profile.energy_wh[at] = divide_half_up(np.add.reduceat(readings.value_e6 * weight_s, firsts), covered_s)
    profile.quality[at] = np.where(covered_s < HOUR_S, Quality.PARTIAL, np.maximum.reduceat(readings.quality, firsts))
    profile.document[at] = np.maximum.reduceat(readings.document, firsts)
    return profile
