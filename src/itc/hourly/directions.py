"""The two directions of a border, from the product's own form, in which a negative flow runs the other way."""

from dataclasses import replace

import numpy as np

from itc.core.readings import HOUR_S, Ints, Mask, Quality, Readings, expand, group_starts
from itc.hourly.timeline import Timeline

_GROUPS_PER_VERSION = 100  # more than the months of a timeline


def one_direction(forward: Readings | None, backward: Readings | None, timeline: Timeline, restating: Ints) -> Readings:
    """Give the flow in one direction, never negative, from the signed readings of that direction and its reverse.

    Where both speak for an interval, the larger flow counts, and of equal ones the latest restatement.
    `restating` has, for each document, its version if it is a restatement, and otherwise 0.
    """
    pieces = []
    if forward is not None:
        pieces.append(forward.with_values(np.maximum(forward.value_e6, 0)))
    if backward is not None:
        turned_round = backward.with_values(np.maximum(-backward.value_e6, 0))
        runs_forward = backward.value_e6 < 0
        pieces.append(turned_round[_speaks_for_both(forward, backward, timeline, restating) | runs_forward])
    both = Readings.joined(pieces)
    if len(pieces) == 1:
        return both
    both = _cut_alike(both, restating)
    # The last key sorts first: by start, then the largest value, then the latest restatement.
    both = both[np.lexsort((-restating[both.document], -both.value_e6, both.start_s))]
    return both[group_starts(both.start_s)]


def _speaks_for_both(forward: Readings | None, backward: Readings, timeline: Timeline, restating: Ints) -> Mask:
    """Mark the backward readings that are net flows, and so speak for both directions.

    They are those of a month that never gives both directions of one interval. Each restatement is judged on its own.
    """
    if forward is None:
        return np.ones(len(backward), bool)
    stated_forward = forward[forward.quality != Quality.IMPLIED]
    stated_backward = backward[backward.quality != Quality.IMPLIED]
    _, common_in_forward, common_in_backward = np.intersect1d(
        stated_forward.start_s, stated_backward.start_s, assume_unique=True, return_indices=True
    )
    forward_groups = _groups(stated_forward[common_in_forward], timeline, restating)
    backward_groups = _groups(stated_backward[common_in_backward], timeline, restating)
    two_way_groups = np.unique(forward_groups[forward_groups == backward_groups])
    return ~np.isin(_groups(backward, timeline, restating), two_way_groups)


def _groups(readings: Readings, timeline: Timeline, restating: Ints) -> Ints:
    """Give each reading a number that it shares with those of the same month and the same restatement, or of none."""
    edges_s = [(timeline.hours.start + month.start) * HOUR_S for month in timeline.months[1:]]
    month_index = np.searchsorted(edges_s, readings.start_s, "right")
    return restating[readings.document] * _GROUPS_PER_VERSION + month_index


def _cut_alike(readings: Readings, restating: Ints) -> Readings:
    """Cut the readings of each restated hour into pieces of one length, so that they can be compared.

    A restatement can leave the two directions of an hour in pieces of different lengths.
    """
    hour = readings.start_s // HOUR_S
    restated = np.isin(hour, hour[restating[readings.document] > 0])
    if not restated.any():
        return readings
    firsts = group_starts(hour)
    readings_per_hour = np.diff(firsts, append=len(hour))
    step_by_hour_s = np.gcd.reduceat(np.gcd(readings.start_s, readings.length_s), firsts)
    step_s = np.where(restated, np.repeat(step_by_hour_s, readings_per_hour), readings.length_s)
    owner, nth = expand(readings.length_s // step_s)
    cut = readings[owner]
    return replace(cut, start_s=cut.start_s + nth * step_s[owner], length_s=step_s[owner].astype(np.int32))
