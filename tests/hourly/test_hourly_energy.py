"""From readings to the energy of each hour and direction."""

import numpy as np
import pytest
from hourly.series import JANUARY, JANUARY_H, NEW_YEAR, first, mwh, profile, readings

from itc.core.periods import Period
from itc.core.readings import Quality, Readings
from itc.hourly.directions import one_direction
from itc.hourly.profiles import divide_half_up, hourly
from itc.hourly.timeline import Timeline

MARGIN_H = 360


def test_a_month_is_read_within_its_whole_year_and_15_days_on_each_side():
    march = Timeline(Period.parse("2025-03"), "UTC")
    assert march.hours == range(NEW_YEAR - MARGIN_H, NEW_YEAR + 8760 + MARGIN_H)
    assert march.within == slice(MARGIN_H + 59 * 24, MARGIN_H + 90 * 24)
    days = [(month.stop - month.start) // 24 for month in march.months]
    assert days == [15, 31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31, 15]


def test_a_period_over_new_year_is_read_within_both_years():
    winter = Timeline(Period.parse("2025-12..2026-01"), "UTC")
    assert winter.hours == range(NEW_YEAR - MARGIN_H, NEW_YEAR + 2 * 8760 + MARGIN_H)
    assert len(winter.months) == 26
    touched = winter.years_touched(winter.mask_of(range(NEW_YEAR, NEW_YEAR + 1)))
    assert np.flatnonzero(touched).tolist() == list(range(MARGIN_H, MARGIN_H + 8760))


def test_a_half_rounds_away_from_zero():
    assert divide_half_up(np.array([14, 15, 25, -14, -15, 0]), 10).tolist() == [1, 2, 3, -1, -2, 0]


def test_readings_are_weighted_by_their_length():
    pieces = [readings([100], minutes=30), readings([200, 400], at=0.5, minutes=15), readings([7], at=1)]
    made = hourly(Readings.joined(pieces), JANUARY)
    assert mwh(made, 3) == [200, 7, None]
    assert first(made.quality, 2) == [Quality.MEASURED, Quality.MEASURED]


def test_a_partly_covered_hour_is_the_mean_of_what_it_has():
    made = hourly(readings([100, None, 200, 600], minutes=15), JANUARY)
    assert mwh(made, 1) == [300]
    assert first(made.quality, 1) == [Quality.PARTIAL]


def test_guessed_lengths_count_unless_they_overlap():
    """In the second hour, 100 MW were taken for an hour, but other quarters came in a second file."""
    pieces = [
        readings([100], minutes=30, stated=False),
        readings([200, 400], at=0.5, minutes=15, stated=False),
        readings([100], at=1, stated=False),
        readings([200, 300, 400], at=1.25, minutes=15, stated=False),
    ]
    assert mwh(hourly(Readings.joined(pieces), JANUARY), 2) == [200, 250]


def test_a_stated_length_counts_beside_guessed_ones_that_overlap():
    pieces = [readings([100], minutes=30), readings([200], at=0.5, minutes=30, stated=False)]
    pieces.append(readings([400], at=0.75, minutes=15, stated=False))
    assert mwh(hourly(Readings.joined(pieces), JANUARY), 1) == [200]


def test_readings_outside_the_timeline_give_no_hours():
    assert not hourly(readings([5], at=-MARGIN_H - 1), JANUARY).present.any()


@pytest.mark.parametrize(
    ("quality", "measured", "estimated", "usable"),
    [
        (Quality.MISSING, False, False, False),
        (Quality.PARTIAL, True, False, True),
        (Quality.INTERPOLATED, False, True, True),
        (Quality.ZEROED, False, True, True),
        (Quality.UNFILLED, False, True, False),
    ],
)
def test_what_each_quality_counts_as(quality, measured, estimated, usable):
    made = profile([1], quality=quality)
    assert first(made.measured, 1) == [measured]
    assert first(made.estimated, 1) == [estimated]
    assert first(made.usable, 1) == [usable]


def test_a_sum_has_the_worst_quality_of_its_parts_and_names_that_document():
    measured = profile([10, 10], document=7)
    total = measured.plus(profile([5], quality=Quality.PARTIAL, document=1))
    assert mwh(total, 2) == [15, 10]
    assert first(total.quality, 2) == [Quality.PARTIAL, Quality.MEASURED]
    assert first(total.document, 2) == [1, 7]
    assert first(measured.plus(profile([5], document=2)).document, 1) == [7]
    assert first(measured.plus(profile([5], quality=Quality.INTERPOLATED, document=0)).document, 1) == [7]


def test_hours_that_are_masked_out_keep_nothing():
    kept = profile([10, 20], document=7).only(profile([1]).present)
    assert first(kept.energy_wh, 2) == [10_000_000, 0]
    assert first(kept.quality, 2) == [Quality.MEASURED, Quality.MISSING]
    assert first(kept.document, 2) == [7, 0]


def direction(forward, backward, restating=(0, 0, 0)):
    """The profile of the forward direction. `restating` has the version of each document that is a restatement."""
    return hourly(one_direction(forward, backward, JANUARY, np.array(restating)), JANUARY)


def test_a_negative_flow_runs_the_other_way():
    signed = readings([30, -20, 0])
    assert mwh(direction(signed, None), 3) == [30, 0, 0]
    assert mwh(direction(None, signed), 3) == [0, 20, 0]


def test_a_net_flow_speaks_for_both_directions():
    assert mwh(direction(readings([30, None, 5]), readings([None, 20, None])), 3) == [30, 0, 5]


def test_where_both_directions_are_given_a_missing_one_is_a_gap():
    made = direction(readings([30, None, None, None, 1]), readings([10, 20, 0, -4, -6]))
    assert mwh(made, 5) == [30, None, None, 4, 6]


def test_each_month_is_judged_to_be_net_or_not_by_itself():
    """The last hour of January gives both directions, and February gives only one."""
    last_hour = JANUARY_H - 1
    made = direction(readings([30], at=last_hour), readings([10, 10, 20], at=last_hour - 1))
    assert mwh(made, 3, at=last_hour - 1) == [None, 30, 0]


def test_december_before_the_year_is_judged_by_itself_too():
    assert mwh(direction(readings([30], at=-1), readings([10, 20], at=-1)), 2, at=-1) == [30, 0]


def test_an_implied_zero_is_no_second_direction():
    assert mwh(direction(readings([0], quality=Quality.IMPLIED), readings([10, 20])), 2) == [0, 0]


def test_a_restatement_is_judged_to_be_net_or_not_by_itself():
    backward = Readings.joined([readings([10, 20]), readings([40], at=2, document=2)])
    assert mwh(direction(readings([30]), backward, restating=(0, 0, 2)), 3) == [30, None, 0]


def test_a_restatement_in_january_is_not_taken_for_a_later_month():
    """March gives both directions. The restatement of version 2 gives one, in January."""
    march = 59 * 24
    backward = Readings.joined([readings([40], document=2), readings([10], at=march)])
    assert mwh(direction(readings([30], at=march), backward, restating=(0, 0, 2)), 1) == [0]


def test_a_restated_quarter_is_set_against_its_own_part_of_the_hour():
    """The second quarter has 100 MW in place of 20."""
    restated = readings([-100], at=0.25, minutes=15, document=2)
    assert mwh(direction(readings([20, 8]), restated, restating=(0, 0, 1)), 2) == [40, 8]


def test_a_restated_quarter_is_set_against_a_restated_hour_too():
    restated = readings([-100], at=0.25, minutes=15, document=2)
    assert mwh(direction(readings([20]), restated, restating=(0, 1, 2)), 1) == [40]


def test_of_two_equal_values_the_restated_one_is_named():
    made = direction(readings([20]), readings([-20], document=2), restating=(0, 0, 2))
    assert first(made.document, 1) == [2]
