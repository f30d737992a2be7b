"""Missing hours: filled and flagged, or marked as unfilled. Never silently zero."""

import numpy as np

from itc.core.readings import Mask, Quality, stretches
from itc.hourly.precedence import INTERPOLATED_UP_TO_H, WEEK_H
from itc.hourly.profiles import Profile, divide_half_up
from itc.inputs.config.options import Gaps


def gap_quality(policy: Gaps) -> Quality:
    """Give the mark of a missing hour that is not estimated: zeroed if the policy says so, or else unfilled."""
    return Quality.ZEROED if policy == Gaps.ZERO else Quality.UNFILLED


def filled(profile: Profile, policy: Gaps, within: slice, in_service: Mask) -> Profile:
    """Fill or mark a profile's gaps by the policy, so that no hour of the period is MISSING while it is in service.

    `within` has the positions of the period.
    """
    missing = ~profile.present & in_service
    if not missing[within].any():
        return profile
    # A gap is as long as it is between two readings. With none on one side, it counts from the period's edge.
    start = within.start
    stop = within.stop
    known = np.flatnonzero(profile.present)
    if len(known):
        start = min(start, known[0])
        stop = max(stop, known[-1] + 1)
    missing[:start] = False
    missing[stop:] = False

    result = Profile(profile.energy_wh.copy(), profile.quality.copy(), profile.document)
    result.quality[missing] = gap_quality(policy)
    if policy != Gaps.ESTIMATE:
        return result
    for first, end in stretches(missing):
        length_h = end - first
        known_beside = [hour for hour in (first - 1, end) if 0 <= hour < len(missing) and profile.quality[hour]]
        if length_h <= INTERPOLATED_UP_TO_H and known_beside:
            _interpolate(result, first, end, known_beside)
        elif length_h <= WEEK_H and first >= WEEK_H:
            _copy_week_before(result, first, end)
    return result


def _interpolate(profile: Profile, first: int, end: int, known_beside: list[int]) -> None:
    """Fill a gap in place with a straight line between the hours beside it. With only one of them, it is level."""
    before_wh = profile.energy_wh[known_beside[0]]
    after_wh = profile.energy_wh[known_beside[-1]]
    steps = end - first + 1
    nth = np.arange(1, steps)
    profile.energy_wh[first:end] = divide_half_up(before_wh * (steps - nth) + after_wh * nth, steps)
    profile.quality[first:end] = Quality.INTERPOLATED


def _copy_week_before(profile: Profile, first: int, end: int) -> None:
    """Fill a gap in place from the same hours a week earlier, where those were measured or interpolated."""
    earlier = slice(first - WEEK_H, end - WEEK_H)
    usable = (profile.quality[earlier] > Quality.MISSING) & (profile.quality[earlier] <= Quality.INTERPOLATED)
    profile.energy_wh[first:end] = np.where(usable, profile.energy_wh[earlier], 0)
    profile.quality[first:end] = np.where(usable, Quality.WEEK_BEFORE, Quality.UNFILLED)
