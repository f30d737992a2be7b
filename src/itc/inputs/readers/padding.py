"""Finds hourly values that were padded with zeros to look like quarter hours."""

from dataclasses import replace

import numpy as np

from itc.core.readings import HOUR_S, Quality, Readings, group_starts

PADDED_FROM_H = 24
_QUARTER_S = HOUR_S // 4


def without_padding(readings: Readings) -> Readings:
    """Turn each padded hour into one reading, where a long enough run of hours is padded.

    Some dumps give an hourly series as the value at :00 and zeros for the other quarters.
    """
    start_s = readings.start_s
    zero = readings.value_e6 == 0
    # `at` indexes the first quarter of each hour whose other three quarters are zero.
    three_zeros_follow = zero[1:-2] & zero[2:-1] & zero[3:]
    at = np.flatnonzero(three_zeros_follow & (start_s[3:] - start_s[:-3] == 3 * _QUARTER_S))
    on_the_hour = start_s[at] % HOUR_S == 0
    in_quarters = (start_s[at + 1] - start_s[at] == _QUARTER_S) & (start_s[at + 2] - start_s[at] == 2 * _QUARTER_S)
    at = at[on_the_hour & in_quarters]
    if np.count_nonzero(~zero[at]) < PADDED_FROM_H:
        return readings
    # Only an unbroken run counts, and only if enough of its hours have a value other than zero.
    run_starts = group_starts(start_s[at] // HOUR_S - np.arange(len(at)))
    long_enough = np.add.reduceat((~zero[at]).astype(int), run_starts) >= PADDED_FROM_H
    at = at[np.repeat(long_enough, np.diff(run_starts, append=len(at)))]
    length_s = readings.length_s.copy()
    length_s[at] = HOUR_S
    quality = readings.quality.copy()
    quality[at] = Quality.PADDED
    keep = np.ones(len(readings), bool)
    keep[np.add.outer(at, [1, 2, 3])] = False
    return replace(readings, length_s=length_s, quality=quality)[keep]
