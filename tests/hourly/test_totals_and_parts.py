"""Which of a border's or an area's series count, so that no energy counts twice."""

import pytest
from hourly.series import JANUARY, JANUARY_H, component, first, membership, mwh

from itc.core.periods import Period
from itc.hourly.balances import AreaTotals
from itc.hourly.counted_series import counted
from itc.hourly.levels import absent_parts, hours_in_use, place
from itc.hourly.timeline import Timeline
from itc.inputs.config.options import Gaps

ALL_MONTH = [1] * JANUARY_H
SPLIT_DENMARK = ("DE", "EAST:DK2", "WEST:DK1")


def hours_used(*series, timeline=JANUARY):
    """For each series that counts, the number of its hours in the period."""
    return {str(each.ends): int(mask[timeline.within].sum()) for each, mask in hours_in_use(list(series), timeline)}


def placed(parties, *places):
    """The series of each direction, and those that cannot be given to one."""
    placement = place([component(text) for text in places], membership(*parties))
    by_direction = {}
    for direction, series in placement.by_direction.items():
        by_direction[",".join(direction)] = [str(each.ends) for each in series]
    return by_direction, [str(each.ends) for each, _ in placement.unplaced]


def test_zones_belong_to_the_border_of_their_country():
    assert placed(("DE", "DK"), "DK1,DE", "DK,DE", "DK1,DK2") == ({"DK,DE": ["DK1->DE", "DK->DE"]}, [])


def test_the_total_of_a_split_country_is_dropped_only_if_all_its_zones_are_there():
    zones = {"DK1,DE": ["DK1->DE"], "DK2,DE": ["DK2->DE"]}
    assert placed(SPLIT_DENMARK, "DK,DE", "DK1,DE", "DK2,DE") == (zones, [])
    assert placed(SPLIT_DENMARK, "DK,DE", "DK1,DE") == ({"DK1,DE": ["DK1->DE"]}, ["DK->DE"])
    assert placed(SPLIT_DENMARK, "DK,DE") == ({}, ["DK->DE"])


def test_a_zone_over_two_countries_of_one_party_goes_to_the_first():
    assert placed(("BE", "DE:DE LU"), "DE_LU,BE") == ({"DE,BE": ["DE_LU->BE"]}, [])
    assert placed(("BE", "DE", "LU"), "DE_LU,BE") == ({}, ["DE_LU->BE"])


@pytest.mark.parametrize("border", ["{},BE", "BE,{}"])
def test_a_zone_over_two_countries_gives_way_to_the_first_and_is_never_added_to_the_second(border):
    parties = ("BE", "DE:DE LU")
    zone = border.format("DE_LU")
    assert placed(parties, zone, border.format("DE"))[1] == []
    assert placed(parties, zone, border.format("LU"))[1] == [zone.replace(",", "->")]


@pytest.mark.parametrize("border", ["IE_SEM,GB", "GB,IE_SEM"])
def test_a_zone_that_reaches_into_the_neighbour_is_not_placed(border):
    assert placed(("GB", "IE"), border) == ({}, [border.replace(",", "->")])


def test_a_total_hides_its_zones_and_lines():
    series = [
        component("DK1,DE", ALL_MONTH),
        component("DK,DE", ALL_MONTH, line="Kassoe"),
        component("DK,DE", ALL_MONTH),
    ]
    assert hours_used(*series) == {"DK->DE": JANUARY_H}


def test_zones_are_added_and_hide_control_areas():
    series = [component(text, ALL_MONTH) for text in ("DK,DE_TENNET", "DK1,DE", "DK2,DE")]
    assert hours_used(*series) == {"DK1->DE": JANUARY_H, "DK2->DE": JANUARY_H}


def test_of_two_series_at_one_level_the_wider_counts():
    series = [component("DK1,SE3", ALL_MONTH), component("DK1,SE", ALL_MONTH), component("DK,SE3", ALL_MONTH)]
    assert hours_used(*series) == {"DK->SE3": JANUARY_H}
    assert hours_used(component("DK1,DE_LU"), component("DK1,DE")) == {"DK1->DE": JANUARY_H}


def test_the_lines_of_a_border_are_added_and_hide_those_of_its_zones():
    series = [component("DK,DE", line="A"), component("DK,DE", line="B"), component("DK1,DE", line="C")]
    assert hours_used(*series) == {"DK->DE (A)": JANUARY_H, "DK->DE (B)": JANUARY_H}


def test_a_total_with_half_of_the_month_holds_the_gaps_between_its_readings():
    every_other_hour = [None, 1] * (JANUARY_H // 2 - 1)
    zone = component("DK1,DE", [1] * (JANUARY_H - 2))
    assert hours_used(component("DK,DE", every_other_hour), zone) == {"DK->DE": JANUARY_H - 1, "DK1->DE": 1}


def test_a_total_holds_no_hour_after_its_last_reading():
    total = component("DK,DE", [1, None, 1])
    zone = component("DK1,DE", [1, 1, 1, 1])
    assert hours_used(total, zone) == {"DK->DE": JANUARY_H - 1, "DK1->DE": 1}


def test_a_total_with_under_half_of_the_month_holds_only_its_own_hours():
    total = component("DK,DE", [1, None, None, None, 1])
    zone = component("DK1,DE", [1] * 5)
    assert hours_used(total, zone) == {"DK->DE": JANUARY_H - 3, "DK1->DE": 3}


def test_a_restated_total_holds_only_its_own_hours():
    total = component("DK,DE", [1, None, 1], restated_in=2)
    assert hours_used(total, component("DK1,DE", [1, 1, 1])) == {"DK->DE": JANUARY_H - 1, "DK1->DE": 1}


def test_a_link_has_no_gap_before_it_was_built():
    """IFA2 came into service on 22 January 2021."""
    timeline = Timeline(Period.parse("2021-01"), "Europe/Brussels")
    for border in ("GB_IFA2,FR", "FR,GB_IFA2"):
        link = component(border, at=JANUARY_H - 1, timeline=timeline)
        assert list(hours_used(link, timeline=timeline).values()) == [10 * 24]


@pytest.mark.parametrize("border", ["{},HU", "HU,{}"])
def test_a_zone_that_has_ended_gives_way_to_its_successor(border):
    old = component(border.format("UA_BEI"), [1, 1])
    new = component(border.format("UA_IPS"), [None, 1])
    in_use = {each.ends: first(mask, 3) for each, mask in hours_in_use([old, new], JANUARY)}
    assert in_use == {old.ends: [True, False, False], new.ends: [False, True, True]}


def test_a_zone_that_has_ended_without_a_successor_keeps_its_readings():
    series = [component("DE_AT_LU,NL", ALL_MONTH), component("DE_TENNET,NL", ALL_MONTH)]
    assert hours_used(*series) == {"DE_AT_LU->NL": JANUARY_H}


def test_a_successor_is_another_zone_on_a_border_that_the_old_one_never_had():
    assert not component("UA_BEI,PL").overlaps(component("UA_IPS,PL"))
    assert not component("UA_BEI").overlaps(component("UA_IPS"))
    assert component("UA_IPS,HU").overlaps(component("UA_BEI,HU"))


def absent(direction, *series):
    in_use = hours_in_use(list(series), JANUARY)
    found = absent_parts(tuple(direction.split(",")), in_use, JANUARY)
    return {code: int(mask[JANUARY.within].sum()) for code, mask in found.items()}


def test_a_zone_with_lines_on_the_border_is_missed():
    assert absent("DK,DE", component("DK1,DE")) == {"DK2": JANUARY_H}
    assert absent("DE,DK", component("DE,DK1")) == {"DK2": JANUARY_H}
    assert absent("DK,DE", component("DK1,DE"), component("DK2,DE")) == {}
    assert absent("DK,NO", component("DK1,NO")) == {}


def test_a_zone_is_missed_only_in_the_hours_of_its_sister():
    total = component("DK,DE", [None, None, 1])
    assert absent("DK,DE", total, component("DK1,DE", [1, 1])) == {"DK2": 2}


def test_a_control_area_is_missed_once_for_all_its_sisters():
    series = [component("DE_AMPRION,AT"), component("DE_TENNET,AT")]
    assert absent("DE,AT", *series) == {"DE_TRANSNET": JANUARY_H}


def test_a_link_stands_for_its_zone_and_misses_its_sisters():
    assert absent("GB,FR", component("GB_IFA,FR")) == {"GB_IFA2": JANUARY_H, "GB_ELECLINK": JANUARY_H}
    assert absent("IT,FR", component("IT_NORD_FR,FR")) == {}


def test_a_zone_over_several_countries_misses_nothing():
    assert absent("DE,FR", component("DE_LU,FR")) == {}
    assert absent("LU,FR", component("DE_LU,FR")) == {}


def test_a_total_that_stands_for_one_of_its_parts_misses_nothing():
    assert absent("DE_50HZ,DK", component("DE,DK")) == {}


def total_of(codes, *series, policy=Gaps.REFUSE):
    return AreaTotals(list(series), JANUARY, policy).of_party(tuple(codes.split()))


def used_in(total, hours):
    return {str(ends): first(mask, hours) for ends, mask in total.used.items()}


def test_the_load_of_a_country_is_its_own_or_else_the_sum_of_all_its_zones():
    series = [component("DK", [100]), component("DK1", [60, 61, 62]), component("DK2", [30, 31])]
    total = total_of("DK", *series)
    assert mwh(total.profile, 3) == [100, 92, None]
    assert used_in(total, 2) == {"DK": [True, False], "DK1": [False, True], "DK2": [False, True]}


def test_one_zone_alone_is_not_the_load_of_its_country():
    total = total_of("DK", component("DK1", [60]))
    assert mwh(total.profile, 1) == [None]


def test_a_party_of_two_countries_needs_the_load_of_both():
    total = total_of("DE LU", component("DE", [500]))
    assert mwh(total.profile, 1) == [None]
    assert used_in(total, 1) == {"DE": [False]}


def test_measured_zones_go_before_an_estimated_total_and_estimated_ones_do_not():
    country = component("DK", [100, None, None, 100])
    total = total_of(
        "DK", country, component("DK1", [60, 60, None, 60]), component("DK2", [30] * 4), policy=Gaps.ESTIMATE
    )
    assert mwh(total.profile, 4) == [100, 90, 100, 100]


def test_estimated_zones_go_before_no_total():
    total = total_of("DK", component("DK1", [60, None, 80]), component("DK2", [30] * 3), policy=Gaps.ESTIMATE)
    assert mwh(total.profile, 3) == [90, 100, 110]


def test_a_zone_that_has_ended_is_not_needed_for_the_sum():
    assert mwh(total_of("UA", component("UA_IPS", [60])).profile, 1) == [60]


def test_a_zone_over_several_countries_counts_only_for_a_party_that_has_them_all():
    series = [component("DE_LU", [500]), component("NL", [40])]
    assert mwh(total_of("DE LU NL", *series).profile, 1) == [540]
    assert mwh(total_of("DE", *series).profile, 1) == [None]


def counting(kind, parties, *places):
    """For each place: its energy in the first hour, and the series that lie there."""
    found = counted(kind, [component(text, [10]) for text in places], JANUARY, membership(*parties))
    return {each.place: (mwh(each.profile, 1)[0], [str(one.ends) for one in each.series]) for each in found}


def test_flows_are_counted_by_direction_and_an_unplaced_one_by_its_own_name():
    assert counting("flow", SPLIT_DENMARK, "DK,DE", "DK1,DE") == {
        ("DK", "DE"): (10, ["DK->DE"]),
        ("DK1", "DE"): (10, ["DK1->DE"]),
    }


def test_loads_are_counted_by_party_and_then_by_what_is_left():
    assert counting("load", ("DK", "DE:DE LU", "FR"), "CH", "DK1", "DK2", "DE_LU") == {
        ("DK", ""): (20, ["DK1", "DK2"]),
        ("DE LU", ""): (10, ["DE_LU"]),
        ("CH", ""): (10, ["CH"]),
    }


def test_prices_are_counted_by_their_own_area():
    assert counting("price", ("DK", "DE:DE LU"), "DK", "DK1", "DE") == {
        ("DK", ""): (10, ["DK"]),
        ("DK1", ""): (10, ["DK1"]),
        ("DE", ""): (10, ["DE"]),
    }
