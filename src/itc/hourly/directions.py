"""The two directions of a border, from the product's own form, in which a negative flow runs the other way."""

from dataclasses import replace

import numpy as np

from itc.core.readings import HOUR_S, Ints, Quality, Readings, expand, group_starts
from itc.hourly.timeline import Timeline


def one_direction(forward: Readings | None, backward: Readings | None, timeline: Timeline, restating: Ints) -> Readings:
    """In a month that never gives both directions of one interval, each reading is a net flow and speaks for both.

    Each restatement is judged on its own. `restating` has its version for each of its documents, and otherwise 0.
    """
    pieces = [] if forward is None else [forward.with_values(np.maximum(forward.value_e6, 0))]
    if backward is not None:
        speaks_for_both = np.ones(len(backward), bool)
        if forward is not None:
            there, back = (side[side.quality != Quality.IMPLIED] for side in (forward, backward))
            _, one, other = np.intersect1d(there.start_s, back.start_s, assume_unique=True, return_indices=True)
            groups = _groups(there[one], timeline, restating)
            two_way = groups[groups == _groups(back[other], timeline, restating)]
            speaks_for_both = ~np.isin(_groups(backward, timeline, restating), np.unique(two_way))
        pieces.append(
            backward.with_values(np.maximum(-backward.value_e6, 0))[speaks_for_both | (backward.value_e6 < 0)]
        )
    both = Readings.joined(pieces)
    if len(pieces) == 1:
        return both
    both = _cut_alike(both, restating)
    both = both[np.lexsort((-restating[both.document], -both.value_e6, both.start_s))]
    return both[group_starts(both.start_s)]


def _groups(readings: Readings, timeline: Timeline, restating: Ints) -> Ints:
    edges_s = [(timeline.hours.start + month.start) * HOUR_S for month in timeline.months[1:]]
    return restating[readings.document] * 100 + np.searchsorted(edges_s, readings.start_s, "right")


def _cut_alike(readings: Readings, restating: Ints) -> Readings:
    """A restatement can leave the two directions of an hour in pieces of different lengths."""
    hour = readings.start_s // HOUR_S
    restated = np.isin(hour, hour[restating[readings.document] > 0])
    if not restated.any():
        return readings
    firsts = group_starts(hour)
    step_s = np.gcd.reduceat(np.gcd(readings.start_s, readings.length_s), firsts)
    step_s = np.where(restated, np.repeat(step_s, np.diff(firsts, append=len(hour))), readings.length_s)
    owner, nth = expand(readings.length_s // step_s)
    cut = readings[owner]
    return replace(cut, start_s=cut.start_s + nth * step_s[owner], length_s=step_s[owner].astype(np.int32))
