"""The borders and balances that a run gets, and what they depend on."""

import io
from dataclasses import replace

import pyarrow.parquet as pq
import pytest
from hourly.series import JANUARY, JANUARY_H, NEW_YEAR, Shelf, first, membership, mwh

from itc.core.readings import Quality
from itc.hourly.scope import ListedBorder, ScheduleScope, Scope
from itc.hourly.tables import build, estimated_share, has_readings
from itc.inputs.config.options import Gaps
from support import configure, new_workspace, settings

ALL_MONTH = [10] * JANUARY_H
OWN = "csv/own"


@pytest.fixture
def shelf():
    return Shelf()


def scope(*parties, joining=None, **changes):
    members = membership(*parties, **(joining or {}))
    plain = Scope(JANUARY.period, "UTC", members, None, ScheduleScope.NONE, Gaps.ESTIMATE, 0.05)
    return replace(plain, **changes)


def listed(border, first_hour=0, end_hour=JANUARY_H):
    return ListedBorder(*border.split(","), range(NEW_YEAR + first_hour, NEW_YEAR + end_hour), None)


def hours_by_border(borders, which):
    """For each border, the number of its hours in January that are `counted` or `expected`."""
    return {",".join(border.units): int(getattr(border, which)[JANUARY.within].sum()) for border in borders}


def test_a_border_has_a_row_for_each_hour_with_both_directions(shelf):
    shelf.add("FR,CH", [30, None, 50])
    shelf.add("CH,FR", [1, 2, 3])
    data = build(shelf, scope("CH", "FR"))
    table = data.hourly["flows"]
    assert data.small["borders"] == [{"border": 0, "area_a": "CH", "area_b": "FR"}]
    assert table["hour"].tolist() == list(range(NEW_YEAR, NEW_YEAR + JANUARY_H))
    assert table["a_to_b_wh"][:3].tolist() == [1_000_000, 2_000_000, 3_000_000]
    assert table["b_to_a_wh"][:3].tolist() == [30_000_000, 40_000_000, 50_000_000]
    assert table["estimated"][:3].tolist() == [False, True, False]
    assert len(data.hourly["schedules"]["hour"]) == 0


def test_a_table_is_stored_as_it_is(shelf):
    shelf.add("FR,CH", [30, 40])
    stored = pq.read_table(io.BytesIO(build(shelf, scope("CH", "FR")).parquet("flows")))
    assert stored["b_to_a_wh"][:2].to_pylist() == [30_000_000, 40_000_000]


def test_the_holders_of_an_area_change_when_it_joins(shelf):
    shelf.add("FR,CH", [30])
    holders = build(shelf, scope("CH", "FR", joining={"FR": 2})).small["holders"]
    rows = [(row["area"], row["is_member"], row["first_hour"] - NEW_YEAR) for row in holders]
    assert rows == [("CH", True, 0), ("FR", False, 0), ("FR", True, 2)]


def test_a_border_counts_while_it_parts_a_member_from_anyone_else(shelf):
    for border in ("FR,CH", "FR,ES", "DE,LU", "DE,CH", "ES,PT", "CH,IT", "AT,CH"):
        shelf.add(border, [1])
    data = build(shelf, scope("CH", "DE:DE LU", "FR", joining={"FR": 4}))
    assert hours_by_border(data.flows, "counted") == {
        "AT,CH": JANUARY_H,
        "CH,DE": JANUARY_H,
        "CH,FR": JANUARY_H,
        "CH,IT": JANUARY_H,
        "ES,FR": JANUARY_H - 4,
    }


def test_a_missing_direction_is_a_gap(shelf):
    shelf.add("FR,CH", ALL_MONTH)
    [border] = build(shelf, scope("CH", "FR")).flows
    assert first(border.forward.quality, 2, at=-1) == [Quality.MISSING, Quality.UNFILLED]
    assert first(border.backward.quality, 1) == [Quality.MEASURED]


def test_a_missing_zone_is_a_gap_in_the_hours_that_are_expected(shelf):
    shelf.add("DK1,DE", [10] * 4)
    borders = (listed("DE,DK", end_hour=3),)
    [border] = build(shelf, scope("DK", joining={"DK": 1}, borders=borders)).flows
    assert first(border.backward.quality, 4) == [Quality.MISSING, Quality.UNFILLED, Quality.UNFILLED, Quality.MEASURED]


def test_listed_borders_are_expected_in_their_hours_and_no_others_are(shelf):
    shelf.add("FR,CH", [1])
    borders = (listed("IT,CH", 0, 5), listed("CH,IT", 10, 12))
    data = build(shelf, scope("CH", "FR", "IT", borders=borders))
    assert hours_by_border(data.flows, "expected") == {"CH,FR": 0, "CH,IT": 7}
    assert first(data.flows[1].forward.quality, 2, at=4) == [Quality.UNFILLED, Quality.MISSING]


def test_without_a_list_a_border_is_expected_in_the_year_in_which_it_is_seen(shelf):
    shelf.add("FR,CH", [1], at=5000)
    shelf.add("IT,CH", [1], at=-1)
    data = build(shelf, scope("CH", "FR", "IT"))
    assert hours_by_border(data.flows, "expected") == {"CH,FR": JANUARY_H}


def test_a_border_can_have_its_own_policy_for_gaps(shelf):
    for border in ("FR,CH", "CH,FR", "CH,IT"):
        shelf.add(border, [10, None, 30])
    france, italy = build(shelf, scope("CH", "FR", "IT", gaps_by_border=((("FR", "CH"), Gaps.ZERO),))).flows
    assert mwh(france.forward, 3) == [10, 0, 30]
    assert mwh(france.backward, 3) == [10, 0, 30]
    assert mwh(italy.forward, 3) == [10, 20, 30]


@pytest.mark.parametrize("direction", ["CH,FR", "FR,CH"])
def test_readings_of_one_direction_are_readings(shelf, direction):
    shelf.add(direction, ALL_MONTH)
    assert has_readings(build(shelf, scope("CH", "FR")).flows)


def test_a_zones_own_policy_for_gaps_goes_before_that_of_its_country():
    policies = ((("DE", "DK"), Gaps.ZERO), (("DE", "DK1"), Gaps.REFUSE))
    split_denmark = scope("DE", "West:DK1", "East:DK2", gaps_by_border=policies)

    assert split_denmark.gaps_on(("DE", "DK1")) == Gaps.REFUSE
    assert split_denmark.gaps_on(("DE", "DK2")) == Gaps.ZERO


def test_schedules_are_expected_wherever_flows_are(shelf):
    shelf.add("FR,CH", [1])
    shelf.add("IT,CH", [1], kind="schedule")
    data = build(shelf, scope("CH", "FR", schedules=ScheduleScope.ALL))
    assert hours_by_border(data.schedules, "expected") == {"CH,FR": JANUARY_H, "CH,IT": JANUARY_H}


def test_perimeter_schedules_count_only_where_a_fee_is_paid(shelf):
    for border in ("FR,CH", "AT,CH", "CH,IT", "ES,FR", "FR,GB"):
        shelf.add(border, [1], kind="schedule")
    data = build(shelf, scope("CH", "FR", schedules=ScheduleScope.PERIMETER, no_fee=("AT", "GB")))
    assert data.borders == [("CH", "IT"), ("ES", "FR")]


def test_a_country_without_a_fee_still_has_its_flows_counted(shelf):
    shelf.add("AT,CH", [1])
    assert build(shelf, scope("CH", no_fee=("AT",))).borders == [("AT", "CH")]


def test_a_series_of_several_parties_is_reported_with_its_hours_that_count(shelf):
    shelf.add("DK,DE", [1, 1, 1], at=-1)
    [unplaced] = build(shelf, scope("DE", "EAST:DK2", "WEST:DK1")).unplaced
    assert first(unplaced.hours, 4, at=-1) == [False, True, True, False]


def test_the_estimated_share_is_of_all_expected_hours_in_both_directions(shelf):
    shelf.add("FR,CH", [10, None, None, *ALL_MONTH])
    shelf.add("CH,FR", [10, None, *[10] * 23, None, *ALL_MONTH])
    data = build(shelf, scope("CH", "FR"))
    assert data.estimated_share == 4 / (2 * JANUARY_H)
    assert data.coverage == {"CH-FR": {"2025-01-01": 3, "2025-01-02": 1}}


def test_without_any_reading_all_is_estimated(shelf):
    assert build(shelf, scope("CH", "FR")).estimated_share == 1
    assert estimated_share([]) == 0


def test_a_load_is_never_zeroed_and_generation_is_never_filled(shelf):
    shelf.add("FR", [90, 100, None, 300], kind="load")
    shelf.add("FR", [9, 10, None, 30], kind="generation")
    table = build(shelf, scope("FR", joining={"FR": 1}, gaps=Gaps.ZERO)).hourly["balances"]
    assert table["hour"][0] == NEW_YEAR + 1
    assert table["load_wh"][:3].tolist() == [100_000_000, 200_000_000, 300_000_000]
    assert table["has_generation"][:3].tolist() == [True, False, True]


def test_the_hash_of_a_month_changes_with_its_own_energy_alone(shelf):
    def hashes():
        return build(shelf, scope("CH", "FR")).monthly_sha256()

    shelf.add("FR,CH", ALL_MONTH, source=OWN)
    seen = [hashes()]
    shelf.add("FR,CH", [5], at=JANUARY_H, source=OWN)
    assert hashes() == seen[0]
    for place, kind in (("FR", "load"), ("FR", "generation"), ("CH,IT", "flow")):
        shelf.add(place, [5], kind=kind)
        assert hashes() not in seen
        seen.append(hashes())


def test_a_scope_names_the_kinds_of_data_that_it_needs():
    assert scope().kinds == ["flow", "load", "generation"]
    assert scope(flows=False, schedules=ScheduleScope.ALL, prices=True).kinds == ["schedule", "price"]


def scope_of(workspace, final=False):
    config = workspace.config()
    return Scope.of(config, config.settlement.rules(2025), JANUARY.period, membership(), final)


@pytest.mark.parametrize(
    ("rulebook", "options", "schedules"),
    [
        ("ec2005", {}, ScheduleScope.NONE),
        ("etso2003", {}, ScheduleScope.ALL),
        ("eu838", {}, ScheduleScope.PERIMETER),
        ("eu838", {"schedules": "physical"}, ScheduleScope.NONE),
    ],
)
def test_the_rulebook_decides_which_schedules_are_read(tmp_path, rulebook, options, schedules):
    found = scope_of(new_workspace(tmp_path, rulebook=rulebook, **options))
    assert found.schedules == schedules
    assert found.flows


def test_a_final_run_may_estimate_less_unless_the_share_is_set(workspace):
    assert scope_of(workspace).max_estimated_share == 0.05
    assert scope_of(workspace, final=True).max_estimated_share == 0.01
    settings(workspace, max_estimated_share=0.2)
    assert scope_of(workspace, final=True).max_estimated_share == 0.2


def test_a_scope_has_the_listed_borders(workspace):
    assert scope_of(workspace).borders is None
    configure(workspace, "borders.csv", "from,to\nFR,CH\n")
    assert [(row.from_area, row.to_area) for row in scope_of(workspace).borders] == [("FR", "CH")]


def test_the_order_of_the_lines_under_gaps_by_border_does_not_change_a_scope(workspace):
    settings(workspace, extra="gaps_by_border:\n  CH-FR: zero\n  CH-IT: zero\n")
    in_order = scope_of(workspace)
    settings(workspace, extra="gaps_by_border:\n  CH-IT: zero\n  CH-FR: zero\n")
    assert scope_of(workspace) == in_order
