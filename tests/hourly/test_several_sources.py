"""Several reports of one series, with their restatements."""

import pytest
from hourly.series import JANUARY, Shelf, first, mwh

from itc.core.readings import Quality
from itc.hourly.sources import components

OWN = "csv/own"
SENDER = "xml/sender"
RECEIVER = "xml/receiver"
DAY_AHEAD = "xml/day_ahead"


@pytest.fixture
def shelf():
    return Shelf()


def by_name(shelf, kind="flow"):
    return {str(each.ends): each for each in components(shelf, kind, JANUARY)}


def border(shelf):
    return by_name(shelf)["FR->CH"]


def used(of, hours):
    """For each reporting side, the hours in which it counts."""
    return {source.key.side: first(source.used, hours) for source in of.sources}


def test_the_sender_counts_and_the_receiver_fills_its_gaps(shelf):
    shelf.add("FR,CH", [11, 21, None], source=RECEIVER)
    shelf.add("FR,CH", [10, None, 30])
    found = border(shelf)
    assert mwh(found.profile, 4) == [10, 21, 30, None]
    assert used(found, 4) == {"sender": [True, False, True, False], "receiver": [False, True, False, False]}
    assert not found.restated_in.any()


def test_a_difference_must_be_above_both_10_mw_and_2_percent(shelf):
    shelf.add("FR,CH", [100, 100, 100, 1000, 1000, -1000, None, 100])
    shelf.add("FR,CH", [110, 110.1, 89.9, 1020, 1020.1, -1020, 500, None], source=RECEIVER)
    assert first(border(shelf).disagreeing, 8) == [0, 2, 2, 0, 2, 0, 0, 0]


def test_a_day_ahead_schedule_fills_gaps_and_never_disagrees(shelf):
    shelf.add("FR,CH", [100, None])
    shelf.add("FR,CH", [500, 600], source=DAY_AHEAD)
    found = border(shelf)
    assert mwh(found.profile, 2) == [100, 600]
    assert first(found.day_ahead, 3) == [False, True, False]
    assert not found.disagreeing.any()


def test_a_measured_load_goes_before_a_share_of_a_total(shelf):
    shelf.add("FR", [100, 100, 100], kind="load", source=OWN, quality=Quality.SPREAD)
    shelf.add("FR", [300], kind="load", source=OWN, at=3)
    shelf.add("FR", [700], kind="load")
    shelf.add("FR", [900, None, 900], kind="load", at=1, quality=Quality.SPREAD)
    found = by_name(shelf, "load")["FR"]
    assert mwh(found.profile, 4) == [700, 100, 100, 300]
    assert not found.disagreeing.any()


def test_a_flow_over_several_hours_keeps_its_rank(shelf):
    shelf.add("FR,CH", [100], quality=Quality.SPREAD)
    shelf.add("FR,CH", [700], source=RECEIVER)
    assert mwh(border(shelf).profile, 1) == [100]


def test_a_signed_flow_gives_both_directions(shelf):
    shelf.add("FR,CH", [30, -20], source=OWN)
    found = by_name(shelf)
    assert mwh(found["FR->CH"].profile, 2) == [30, 0]
    assert mwh(found["CH->FR"].profile, 2) == [0, 20]


def test_a_source_is_net_unless_it_can_show_both_directions_at_once(shelf):
    shelf.add("FR,CH", [30], source=OWN)
    shelf.add("FR,IT", [30], source=OWN)
    shelf.add("IT,FR", [5], source=OWN)
    shelf.add("FR,DE", [30], source="energy-charts/platform")
    shelf.add("FR,ES", [30])
    net = {name for name, each in by_name(shelf).items() if each.sources[0].is_net}
    assert net == {"FR->CH", "CH->FR", "FR->DE"}


def test_padding_is_taken_out_of_flows_but_not_of_prices(shelf):
    padded = [100, 0, 0, 0] * 24
    shelf.add("FR,CH", padded, minutes=15)
    shelf.add("FR", padded, kind="price", minutes=15)
    assert mwh(border(shelf).profile, 1) == [100]
    assert mwh(by_name(shelf, "price")["FR"].profile, 1) == [25]


def test_a_line_called_total_is_the_whole_border(shelf):
    shelf.add("FR,CH", [30], line="Total")
    assert mwh(border(shelf).profile, 1) == [30]


def test_two_spellings_of_a_line_are_one_line_on_that_border(shelf):
    shelf.add("FR,CH", [30], line="LINE01")
    shelf.add("FR,CH", [31], line="Line 1", source=RECEIVER)
    shelf.add("CH,FR", [5], line="LINE 1")
    shelf.add("FR,IT", [7], line="line-1")
    shelf.add("IT,CH", [7], line="line.1")
    assert set(by_name(shelf)) == {"FR->CH (LINE 1)", "CH->FR (LINE 1)", "FR->IT (line-1)", "IT->CH (line.1)"}


def test_production_types_of_two_formats_stay_apart_and_totals_do_not(shelf):
    for source in (OWN, SENDER):
        shelf.add("FR", [30], kind="generation", source=source, line="Wind")
        shelf.add("FR", [90], kind="generation", source=source)
    found = components(shelf, "generation", JANUARY)
    assert sorted(each.ends.line for each in found) == ["", "Wind", "Wind"]


def test_beside_northern_ireland_gb_is_great_britain_alone(shelf):
    for place in ("GB,IE", "IE,GB", "NIE,IE", "GB,FR", "FR,GB"):
        shelf.add(place, [1], source="entsoe-py/sender")
    assert set(by_name(shelf)) == {"GB_GBN->IE", "IE->GB_GBN", "NIE->IE", "GB->FR", "FR->GB"}


@pytest.mark.parametrize(("gb_source", "nie_source"), [(SENDER, "entsoe-py/sender"), ("entsoe-py/sender", SENDER)])
def test_in_other_formats_gb_is_the_whole_country(shelf, gb_source, nie_source):
    shelf.add("GB,IE", [1], source=gb_source)
    shelf.add("NIE,IE", [1], source=nie_source)
    assert set(by_name(shelf)) == {"GB->IE", "NIE->IE"}


def test_components_are_read_again_only_when_the_lake_has_changed(shelf):
    shelf.add("FR,CH", [10])
    assert border(shelf) is border(shelf)
    shelf.add("FR,CH", [20], at=1)
    assert mwh(border(shelf).profile, 2) == [10, 20]


@pytest.mark.parametrize("is_format_1", [False, True])
def test_a_restatement_hides_a_source_of_higher_rank(shelf, is_format_1):
    shelf.add("FR,CH", [10, 20, 30])
    shelf.add("FR,CH", [200], at=1, source=RECEIVER, restate=True)
    if is_format_1:
        shelf.forget_restatements()
    found = border(shelf)
    assert mwh(found.profile, 3) == [10, 200, 30]
    assert first(found.profile.document, 3) == [1, 2, 1]
    assert first(found.profile.quality, 3) == [Quality.MEASURED] * 3
    assert first(found.restated_in, 3) == [0, 2, 0]
    assert used(found, 3) == {"sender": [True, False, True], "receiver": [False, True, False]}
    assert not found.disagreeing.any()


def test_the_first_file_of_a_lake_can_be_a_restatement(shelf):
    shelf.add("FR,CH", [10], restate=True)
    shelf.forget_restatements()
    assert first(border(shelf).restated_in, 1) == [1]


def test_reports_still_disagree_outside_a_restatement(shelf):
    shelf.add("FR,CH", [10, 20])
    shelf.add("FR,CH", [100], source=RECEIVER)
    shelf.add("FR,CH", [200], at=1, source=RECEIVER, restate=True)
    assert first(border(shelf).disagreeing, 2) == [2, 0]


def test_a_restated_quarter_leaves_the_rest_of_its_hour(shelf):
    shelf.add("FR,CH", [20, 40, 60])
    shelf.add("FR,CH", [100], at=0.25, minutes=15, source=RECEIVER, restate=True)
    shelf.add("FR,CH", [100], at=2.5, minutes=30, source=RECEIVER, restate=True)
    found = border(shelf)
    assert mwh(found.profile, 3) == [40, 40, 80]
    assert first(found.profile.document, 3) == [2, 1, 3]
    assert used(found, 3) == {"sender": [True, True, True], "receiver": [True, False, True]}


def test_a_restated_hour_that_is_partly_covered_is_the_mean_of_what_it_has(shelf):
    shelf.add("FR,CH", [20, 20, None, None, 20], minutes=15)
    shelf.add("FR,CH", [None, 100, None, None, 60], minutes=15, source=RECEIVER, restate=True)
    found = border(shelf)
    assert mwh(found.profile, 2) == [60, 60]
    assert first(found.profile.quality, 2) == [Quality.PARTIAL, Quality.PARTIAL]
    assert used(found, 2) == {"sender": [True, False], "receiver": [True, True]}


def test_a_report_after_a_restatement_counts_by_its_rank(shelf):
    shelf.add("FR,CH", [10, 10], source="xml/platform")
    shelf.add("FR,CH", [20, 20], source=RECEIVER, restate=True)
    shelf.add("FR,CH", [30, None])
    shelf.add("FR,CH", [40, 40], source=DAY_AHEAD)
    assert mwh(border(shelf).profile, 2) == [30, 20]


def test_without_an_older_reading_a_restatement_is_like_any_report(shelf):
    """The sender's one quarter stands for the hour, and the difference is reported."""
    shelf.add("FR,CH", [200], source=RECEIVER, restate=True)
    shelf.add("FR,CH", [40], minutes=15)
    found = border(shelf)
    assert mwh(found.profile, 1) == [40]
    assert first(found.disagreeing, 1) == [1]


def test_the_later_of_two_restatements_counts(shelf):
    shelf.add("FR,CH", [10, 10], restate=True)
    shelf.add("FR,CH", [20], source=RECEIVER, restate=True)
    found = border(shelf)
    assert mwh(found.profile, 2) == [20, 10]
    assert first(found.restated_in, 2) == [2, 1]


def test_a_restatement_that_repeats_its_old_value_counts_too(shelf):
    shelf.add("FR,CH", [20], source=RECEIVER)
    shelf.add("FR,CH", [10])
    shelf.add("FR,CH", [20], source=RECEIVER, restate=True, repeats=True)
    assert mwh(border(shelf).profile, 1) == [20]


def test_a_signed_restatement_that_repeats_its_old_value_speaks_for_both_directions(shelf):
    shelf.add("CH,FR", [-20], source=OWN)
    shelf.add("FR,CH", [10], source=RECEIVER, restate=True)
    shelf.add("CH,FR", [-20], source=OWN, restate=True, repeats=True)
    assert mwh(border(shelf).profile, 1) == [20]


def test_a_load_that_is_measured_after_a_restated_total_goes_before_it(shelf):
    shelf.add("FR", [50, 50], kind="load", source=RECEIVER)
    shelf.add("FR", [100, 100], kind="load", source=SENDER, restate=True, quality=Quality.SPREAD)
    shelf.add("FR", [700], kind="load", source="xml/platform")
    assert mwh(by_name(shelf, "load")["FR"].profile, 2) == [700, 100]


def test_a_restated_total_hides_an_older_measured_load_of_a_better_source(shelf):
    shelf.add("FR", [50], kind="load", source=SENDER)
    shelf.add("FR", [100], kind="load", source=RECEIVER, restate=True, quality=Quality.SPREAD)
    assert mwh(by_name(shelf, "load")["FR"].profile, 1) == [100]


def test_a_restated_flow_over_several_hours_keeps_its_rank(shelf):
    shelf.add("FR,CH", [50], source=RECEIVER)
    shelf.add("FR,CH", [100], restate=True, quality=Quality.SPREAD)
    shelf.add("FR,CH", [700], source="xml/platform")
    assert mwh(border(shelf).profile, 1) == [100]


@pytest.mark.filterwarnings("error")
def test_a_restatement_hides_nothing_once_the_readings_that_it_repeated_are_gone(shelf):
    shelf.add("FR,CH", [20], source=RECEIVER)
    shelf.add("FR,CH", [None, 10], source=DAY_AHEAD)
    shelf.add("FR,CH", [20, 20, 20], source=RECEIVER, restate=True, repeats=True)
    assert mwh(border(shelf).profile, 3) == [20, 10, None]
