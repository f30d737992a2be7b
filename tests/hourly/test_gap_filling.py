"""Missing hours of one series."""

import numpy as np
import pytest
from hourly.series import JANUARY, JANUARY_H, first, mwh, profile

from itc.core.readings import Quality
from itc.hourly.gaps import filled
from itc.hourly.profiles import Profile
from itc.inputs.config.options import Gaps

WEEK_H = 168
ALWAYS = np.ones(len(JANUARY), bool)


def fill(values, policy=Gaps.ESTIMATE, at=0, in_service=ALWAYS):
    return filled(profile(values, at), policy, JANUARY.within, in_service)


def ramp(*gaps):
    """January with the number of each hour as its value, and without the hours in these ranges."""
    values = list(range(JANUARY_H))
    for gap in gaps:
        for hour in gap:
            values[hour] = None
    return values


def test_up_to_three_hours_are_interpolated():
    made = fill([10, None, 30, None, None, None, 70])
    assert mwh(made, 7) == [10, 20, 30, 40, 50, 60, 70]
    assert first(made.quality, 3) == [Quality.MEASURED, Quality.INTERPOLATED, Quality.MEASURED]


def test_four_hours_are_taken_from_the_week_before():
    made = fill(ramp(range(200, 204)))
    assert mwh(made, 6, at=199) == [199, 32, 33, 34, 35, 204]
    assert first(made.quality, 1, at=200) == [Quality.WEEK_BEFORE]


def test_seven_days_are_filled_and_an_hour_more_is_not():
    assert mwh(fill(ramp(range(200, 200 + WEEK_H))), WEEK_H, at=200) == list(range(32, 200))
    assert mwh(fill(ramp(range(200, 201 + WEEK_H))), WEEK_H + 1, at=200) == [None] * (WEEK_H + 1)


def test_an_interpolated_hour_is_copied_but_a_copy_is_not():
    made = fill(ramp(range(200, 204), range(205, 206), range(371, 375)))
    assert mwh(made, 4, at=371) == [None, 204, 205, 206]
    assert first(made.energy_wh, 1, at=371) == [0]


def test_nothing_is_copied_from_a_week_without_readings():
    assert mwh(fill(ramp(range(166, 170))), 4, at=166) == [None, None, 0, 1]


@pytest.mark.parametrize(("policy", "quality"), [(Gaps.ZERO, Quality.ZEROED), (Gaps.REFUSE, Quality.UNFILLED)])
def test_other_policies_estimate_nothing(policy, quality):
    made = fill([10, None, 30], policy)
    assert first(made.energy_wh, 1, at=1) == [0]
    assert first(made.quality, 1, at=1) == [quality]


def test_a_short_gap_at_the_edge_of_the_period_repeats_the_nearest_reading():
    made = fill(ramp(range(3), range(JANUARY_H - 3, JANUARY_H)))
    assert mwh(made, 5, at=-1) == [None, 3, 3, 3, 3]
    assert mwh(made, 5, at=JANUARY_H - 4) == [740, 740, 740, 740, None]
    assert not made.present[: JANUARY.within.start].any()
    assert not made.present[JANUARY.within.stop :].any()


def test_a_gap_over_the_edge_reaches_to_the_readings_beyond_it():
    """One line runs from -5 at the hour -2 to 1 at the hour 1, and one from 742 to 748 at the hour 745."""
    made = fill([-5, None, *ramp(range(1), range(743, 744)), None, 748], at=-2)
    assert mwh(made, 5, at=-3) == [None, -5, -3, -1, 1]
    assert mwh(made, 5, at=742) == [742, 744, 746, 748, None]


def test_a_gap_reaches_to_a_single_reading_after_the_period():
    in_service = profile([1, 1, 1], at=JANUARY_H - 1).present
    assert mwh(fill([40], at=JANUARY_H + 1, in_service=in_service), 3, at=JANUARY_H - 1) == [40, 40, 40]


def test_hours_out_of_service_are_no_gap():
    in_service = profile([1, None, 1, 1]).present
    assert mwh(fill([10, None, None, 40], in_service=in_service), 5) == [10, None, 40, 40, None]


def test_a_short_gap_with_no_reading_beside_it_is_not_filled():
    made = fill([10], in_service=profile([1], at=5).present)
    assert first(made.quality, 1, at=5) == [Quality.UNFILLED]


def test_a_gap_at_either_end_of_the_arrays_has_only_one_neighbour():
    quality = np.array([0, 1, 0, 1, 0], np.int8)
    short = Profile(np.array([0, 10, 0, 30, 0]), quality, np.zeros(5, np.int32))
    assert filled(short, Gaps.ESTIMATE, slice(0, 5), np.ones(5, bool)).energy_wh.tolist() == [10, 10, 20, 30, 30]


def test_the_first_hour_of_the_arrays_is_a_neighbour_too():
    short = Profile(np.array([10, 0, 30]), np.array([1, 0, 1], np.int8), np.zeros(3, np.int32))
    assert filled(short, Gaps.ESTIMATE, slice(0, 3), np.ones(3, bool)).energy_wh.tolist() == [10, 20, 30]
