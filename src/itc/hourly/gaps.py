"""Missing hours: filled and flagged, or marked as unfilled. Never silently zero."""

import numpy as np

from itc.core.readings import Mask, Quality, stretches
from itc.hourly.precedence import INTERPOLATED_UP_TO_H, WEEK_H
from itc.hourly.profiles import Profile, divide_half_up
from itc.inputs.config.options import Gaps


def gap_quality(policy: Gaps) -> Quality:
    return Quality.ZEROED if policy == Gaps.ZERO else Quality.UNFILLED


def filled(profile: Profile, policy: Gaps, within: slice, in_service: Mask) -> Profile:
    """The profile with no hour of the period MISSING while it is in service."""
    missing = ~profile.present & in_service
    if not missing[within].any():
        return profile
    # A gap is as long as it is between two readings. With none on one side, it counts from the period's edge.
    known = np.flatnonzero(profile.present)
    missing[: min([within.start, *known[:1]])] = False
    missing[max([within.stop, *known[-1:] + 1]) :] = False
    energy_wh, quality = profile.energy_wh.copy(), profile.quality.copy()
    quality[missing] = gap_quality(policy)
    for first, end in stretches(missing) if policy == Gaps.ESTIMATE else []:
        beside = [hour for hour in (first - 1, end) if 0 <= hour < len(quality) and profile.quality[hour]]
        if end - first <= INTERPOLATED_UP_TO_H and beside:
            before_wh, after_wh = energy_wh[beside[0]], energy_wh[beside[-1]]
            steps, nth = end - first + 1, np.arange(1, end - first + 1)
            energy_wh[first:end] = divide_half_up(before_wh * (steps - nth) + after_wh * nth, steps)
            quality[first:end] = Quality.INTERPOLATED
        elif end - first <= WEEK_H <= first:
            earlier = slice(first - WEEK_H, end - WEEK_H)
            usable = (quality[earlier] > Quality.MISSING) & (quality[earlier] <= Quality.INTERPOLATED)
            energy_wh[first:end] = energy_wh[earlier] * usable
            quality[first:end] = np.where(usable, Quality.WEEK_BEFORE, Quality.UNFILLED)
    return Profile(energy_wh, quality, profile.document)
