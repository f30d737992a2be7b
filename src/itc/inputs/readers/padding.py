"""Hourly values that came dressed as quarter hours."""

from dataclasses import replace

import numpy as np

from itc.core.readings import HOUR_S, Quality, Readings, group_starts

PADDED_FROM_H = 24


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
