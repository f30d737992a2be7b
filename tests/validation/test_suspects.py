"""Slips that move money are suspects. All data is invented: a daily wave with noise."""

import math
import random
import shutil
from datetime import date

import pytest

from itc import Workspace
from itc.validation import border_measures
from support import (
    FLOWS,
    chain,
    column,
    configure,
    dump,
    edit,
    itc,
    new_workspace,
    refusal,
    rows_of,
    settings,
    steady,
    supply,
)

pytestmark = pytest.mark.xdist_group("suspects")
LOAD = "start,area,load_mw\n"
JANUARY_H, PAST_H = 744, 8784


def wave(seed, hours, mw=800):
    chance = random.Random(seed)
    return [round(mw * (0.6 + 0.3 * math.sin(h / 3.8) + chance.uniform(-0.1, 0.1)), 1) for h in range(hours)]


@pytest.fixture(scope="module")
def past(tmp_path_factory):
    """2024 is in the lake, and so are January's other border and loads."""
    # Until netting is chosen, each validation calculates once more, to say what netting is worth.
    workspace = new_workspace(tmp_path_factory.mktemp("past"), netting="hourly")
    lines = "".join(rows_of(f"CH,IT,{n}", wave(n, PAST_H, 400), "2024-01-01") for n in ("east", "west"))
    supply(workspace, "start,from,to,line,flow_mw\n" + lines + rows_of("CH,IT,east", wave(2, JANUARY_H, 400)), "it.csv")
    supply(workspace, "start,from,to,line,flow_mw\n" + rows_of("CH,IT,west", wave(3, JANUARY_H, 400)), "west.csv")
    supply(workspace, FLOWS + rows_of("FR,CH", wave(1, PAST_H), "2024-01-01"), "2024.csv")
    supply(workspace, steady(dict.fromkeys(("FR", "CH", "IT"), 1800), (2024, 2025), "load_mw"), "load.csv")
    workspace.forecast(2025)
    return workspace


@pytest.fixture
def lived(past, tmp_path):
    return Workspace(shutil.copytree(past.path, tmp_path / "w"))


def january(workspace, values=None, factor=1):
    supply(workspace, FLOWS + rows_of("FR,CH", [mw * factor for mw in values or wave(9, JANUARY_H)]), "january.csv")


def suspects(workspace, period="2025-01"):
    found = workspace.validate(period).findings
    return {(f.check, f.subject): f.holds for f in found if f.suspect and f.check != "never_seen"}


@pytest.mark.parametrize(
    ("factor", "expected"),
    [
        (1, None),
        (1.5, None),
        (4, ("impossible_rise", True)),
        (1000, ("peak_mw", True)),
        (0.25, ("fall", False)),
        (0.001, ("fall", False)),
        (0, ("fall", False)),
        (-1, ("reversal", False)),
    ],
)
def test_a_month_against_the_twelve_before(lived, factor, expected):
    january(lived, factor=factor)
    found = {check: holds for (check, subject), holds in suspects(lived).items() if subject == "flow CH-FR"}
    assert found == dict([expected] if expected else [])


def test_last_months_file_under_new_dates(lived):
    january(lived, wave(1, PAST_H)[-JANUARY_H:])
    assert suspects(lived) == {("repeated_share", "flow CH-FR"): True}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("check", "inward", "outward"),
    [
        (None, lambda v: v, lambda v: [0] * len(v)),
        ("shifted_h", lambda v: [v[0], *v[:-1]], lambda v: [0] * len(v)),
        ("shifted_h", lambda v: [*v[2:], *v[-2:]], lambda v: [0] * len(v)),
        ("swapped_h", lambda v: [0] * len(v), lambda v: v),
        ("scaled_h", lambda v: [mw / 4 for mw in v], lambda v: [0] * len(v)),
    ],
)
def test_a_report_against_the_other(lived, check, inward, outward):
    january(lived, values := wave(9, JANUARY_H))
    supply(lived, dump({"FR": inward(values)}), "Import_CH.csv")
    supply(lived, dump({"FR": outward(values)}), "Export_CH.csv")
    found = suspects(lived)
    assert found.get((check, "flow CH-FR"), found == {} and not check)


@pytest.mark.parametrize(("load_mw", "check"), [(0, "impossible_load"), (1.8, "impossible_load"), (450, "load_change")])
def test_a_load_that_would_multiply_the_key(lived, load_mw, check):
    january(lived)
    supply(lived, LOAD + rows_of("CH", [load_mw] * JANUARY_H), restate=True)
    assert suspects(lived) == {(check, "CH"): True}
    assert lived.validate("2025-01").causes[0].cause == "A party's load does not fit"


@pytest.mark.parametrize(
    ("hours", "factor", "expected"),
    [(672, 0.001, {"mean_fall": False}), (672, 0, {"mean_fall": False}), (7, 1000, {"peak_mw": True}), (168, 0, {})],
)
def test_a_slip_in_a_part_of_the_month(lived, hours, factor, expected):
    january(lived, [mw * (factor if hour < hours else 1) for hour, mw in enumerate(wave(9, JANUARY_H))])
    found = [f for f in lived.validate("2025-01").findings if f.subject == "flow CH-FR" and f.month]
    assert {finding.check: finding.holds for finding in found} == expected


def test_a_load_that_is_partly_in_gigawatts_or_was_sent_again(lived):
    january(lived)
    supply(lived, LOAD + rows_of("CH", [1.8] * 100), restate=True)
    assert suspects(lived) == {("impossible_load", "CH"): True}
    supply(lived, LOAD + rows_of("CH", wave(5, JANUARY_H, 3000) * 2, "2024-12-01"), "twice.csv", restate=True)
    assert suspects(lived) == {("repeated_load_share", "CH"): True}


def test_what_vanishes_on_1_january(lived):
    lived.withdraw("west.csv", reason="It never came")
    found = suspects(lived)
    assert {("vanished", "flow CH-FR"), ("vanished", "flow CH-IT (WEST)")} <= found.keys()
    assert not any(found.values())


def test_a_first_month_is_judged_by_orders_of_magnitude_capacity_and_the_register(workspace):
    supply(workspace, steady({"FR": 60000, "CH": 50, "IT": 30000}, column="load_mw"))
    supply(workspace, steady({"FR,CH": 900, "CH,IT": 900, "FR,IT": 0.9}), "flows.csv")
    configure(workspace, "borders.csv", "from,to,capacity_mw,until\nFR,CH,400,\nCH,IT,,\nFR,IT,,\nCH,DE,,2020-01-01\n")
    expected = {("times_capacity", "flow CH-FR"): True, ("trickle", "flow FR-IT"): False, ("transit_key", "CH"): True}
    assert suspects(workspace) == expected
    unseen = {f.subject for f in workspace.validate("2025-01").findings if f.check == "never_seen"}
    assert "flow AT-CH" in unseen and "flow CH-DE" not in unseen


@pytest.mark.slow
def test_a_slip_does_not_excuse_its_repeat_and_a_later_month_changes_nothing(lived):
    january(lived, factor=4)
    before = [finding.model_dump() for finding in lived.validate("2025-01").findings]
    supply(lived, FLOWS + rows_of("FR,CH", wave(5, 672, 3200), "2025-02-01"), "february.csv")
    assert [finding.model_dump() for finding in lived.validate("2025-01").findings] == before
    assert suspects(lived, "2025-02")["impossible_rise", "flow CH-FR"]
    lived.accept(next(f["id"] for f in before if f["check"] == "impossible_rise"), reason="A new line")
    assert ("impossible_rise", "flow CH-FR") not in suspects(lived, "2025-02")


@pytest.mark.slow
def test_an_error_holds_until_it_is_accepted_and_the_statement_says_why(lived):
    january(lived, factor=4)
    day, result = date(2025, 2, 10), itc("validate", "2025-01", "--json", workspace=lived).json
    (finding,) = (f for f in result["findings"] if f["holds"])
    assert (result["causes"][0]["findings"], finding["files"]) == ([finding["id"]], ["january.csv"])
    assert finding["mwh"] == pytest.approx(3 * 480 * JANUARY_H, rel=0.02) and float(finding["stake_eur"]) > 10_000
    assert finding["id"] in lived.preview_due(day).held["month 2025-01"][0]
    assert itc("settle", "2025-01", "--dry-run", workspace=lived).err.startswith("SUSPECT: flow CH-FR")
    assert "no finding" in refusal(lived.accept, "2025-01-00000000", reason="x")
    assert itc("accept", finding["id"], "--reason", "A <new> line", workspace=lived).status == 0
    assert lived.preview_due(day).runs == ["provisional-2025-01-v1"]
    page = lived.report(lived.settle("2025-01").run.run)[1]
    assert "Accepted as right: A &lt;new&gt; line" in page.read_text(encoding="utf-8")
    lived.accept(finding["id"], reason="It was not", revoke=True)
    assert "Suspect. flow CH-FR" in page.read_text(encoding="utf-8")
    assert lived.rerun("provisional-2025-01").matches


def test_an_outage_is_reported_and_posted(lived):
    january(lived, factor=0.001)
    supply(lived, FLOWS + rows_of("FR,CH", wave(9, JANUARY_H, 200)), restate=True)
    outcome = lived.preview_due(date(2025, 2, 10))
    assert (outcome.runs, "Was there an outage" in "".join(outcome.notes)) == (["provisional-2025-01-v1"], True)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("old", "new", "year", "expected"),
    [
        ("2025,actual,CH,35040", "2025,actual,CH,70080", 2025, {}),
        ("2025,actual,CH,35040", "2025,actual,CH,140160", 2025, {("costs", "CH"): False}),
        ("2025,actual,CH,35040,100", "2025,actual,CH,35040,1000", 2025, {("costs", "CH"): True}),
        ("2026,forecast,CH,35040", "2026,forecast,CH,35", "2026-01", {("costs", "CH"): True}),
        ("2025,forecast,CH,35040", "2025,forecast,CH,3504000", "2025-01", {("costs", "CH"): True}),
        (",35040,", ",0,", 2025, {("costs_all_zero", "actual costs of 2025"): True}),
    ],
)
def test_costs_against_the_forecast_last_year_and_the_others(tmp_path, old, new, year, expected):
    workspace = chain(tmp_path, (2025, 2026), netting="hourly")
    edit(workspace, "costs.csv", old, new)
    assert suspects(workspace, year) == expected
    for finding in (f for f in workspace.validate(year).findings if f.check.startswith("costs")):
        workspace.accept(finding.id, reason="Checked")
    assert suspects(workspace, year) == {}


def test_one_refusal_lists_all_that_is_missing(tmp_path):
    workspace = Workspace.init(tmp_path, "eu838")
    supply(workspace, steady({"FR,CH": 100}, [2024]))
    text = refusal(workspace.clear, 2024)
    for missing in ("costs.csv", "perimeter_fee", "Load is missing", "needs schedules", "Missing hours"):
        assert missing in text


def test_gaps_can_be_set_for_one_border(tmp_path):
    workspace = chain(tmp_path)
    supply(workspace, FLOWS + rows_of("FR,GB", [None] * 16 + [100] * (JANUARY_H - 16)))
    assert "gaps_by_border" in refusal(workspace.settle, "2025-01")
    settings(workspace, extra="gaps_by_border:\n  UK-FR: zero\n", gaps="refuse", perimeter_direction="both")
    assert column(workspace.settle("2025-01"), "perimeter_eur")["FR"] == 100 * (JANUARY_H - 16)
    assert workspace.rerun("provisional-2025-01").matches


def test_findings_of_one_hour_on_many_borders_are_one_and_unused_data_is_left_out(tmp_path):
    workspace = chain(tmp_path, rulebook="eu838", schedules="physical", perimeter_fee_eur_per_mwh=1)
    borders = ("FR,GB", "FR,ES", "FR,BE", "CH,DE", "CH,AT")
    supply(workspace, FLOWS + "".join(rows_of(border, [None, *wave(1, JANUARY_H - 1, 90)]) for border in borders))
    checks = [finding.check for finding in workspace.validate("2025-01").findings]
    assert (checks.count("estimated_h"), checks.count("generation_derived_h")) == (1, 0)


def test_netting_is_named_once_with_its_euros_until_it_is_chosen(tmp_path):
    """Netted, CH hosts 150 MW and claims 269,538.46. Not netted it hosts 250 MW and claims 427,317.07."""
    workspace = chain(tmp_path)
    supply(workspace, steady({"FR,CH": 200, "CH,FR": 50, "CH,IT": 200, "IT,CH": 50}), restate=True)

    def said(warnings):
        return [warning for warning in warnings if warning.check == "netting"]

    assert "CH 40%, EUR +157,779" in said(workspace.validate(2025).findings)[0].message
    assert [len(said(month.run.warnings)) for month in workspace.settle_months("2025-01..2025-03")] == [1, 0, 0]
    settings(workspace, netting="hourly")
    assert said(workspace.validate(2025).findings) == []


def test_netting_none_on_net_flows_is_warned_about(tmp_path):
    workspace = chain(tmp_path, netting="none")
    supply(workspace, steady({"FR,CH": 200, "CH,FR": 50}), restate=True)
    assert [f.subject for f in workspace.validate("2025-01").findings if f.check == "net_only_h"] == ["flow CH-IT"]


def test_a_measure_that_was_never_computed_does_not_pass(tmp_path, monkeypatch):
    monkeypatch.setattr(border_measures, "_measure_origins", lambda *_: None)
    assert "was never measured" in refusal(chain(tmp_path).settle, "2025-01")


@pytest.mark.parametrize(
    ("column", "harm", "fault"),
    [("hour", lambda v: v.put(1, v[0]), "stands twice"), ("a_to_b_wh", lambda v: v.put(0, -1), "is negative")],
)
def test_the_hourly_tables_themselves_are_checked(tmp_path, monkeypatch, column, harm, fault):
    from itc.hourly import tables

    def spoilt(*arguments, table=tables._border_table):
        made = table(*arguments)
        if len(made[column]):
            harm(made[column])
        return made

    monkeypatch.setattr(tables, "_border_table", spoilt)
    assert fault in refusal(chain(tmp_path).settle, "2025-01")


OWN = """
- name: The Swiss limit
  table: flows
  where: {from: FR, to: CH}
  expect: expect_column_values_to_be_between
  column: flow_mw
  max_value: 150
  level: LEVEL
"""


def test_a_workspace_can_have_expectations_of_its_own(tmp_path):
    workspace = chain(tmp_path)
    configure(workspace, "expectations.yaml", OWN.replace("LEVEL", "blocking"))
    assert "The Swiss limit" in refusal(workspace.settle, "2025-01")
    configure(workspace, "expectations.yaml", OWN.replace("LEVEL", "error"))
    assert suspects(workspace) == {("own_expectation", "The Swiss limit"): True}
    assert "Failed" not in workspace.validate("2025-01").data_docs.read_text(encoding="utf-8")
    assert workspace.rerun(workspace.settle("2025-01").run.run).matches
    for old, new, fault in (
        ("150", "250", None),
        ("flow_mw", "flow", "has no column 'flow'"),
        ("values_to_be", "value_to_be", "Did you mean 'ExpectColumnValuesToBeBetween'"),
        ("max_value", "row_condition", "not with a row condition"),
        ("max_value", "maximum", "maximum"),
        ("flows", "flow", "entry 1, table"),
    ):
        configure(workspace, "expectations.yaml", OWN.replace("LEVEL", "error").replace(old, new))
        assert fault in refusal(workspace.validate, "2025-01") if fault else suspects(workspace) == {}


@pytest.mark.slow
def test_accepting_an_own_expectation_holds_for_the_year_and_for_no_other_error(tmp_path):
    workspace = chain(tmp_path)
    own = "- {name: Limit, table: flows, expect: expect_column_values_to_be_between, level: error, "
    configure(workspace, "expectations.yaml", own + "where: {estimated: false}, column: flow_mw, max_value: 200}")
    supply(workspace, FLOWS + rows_of("FR,CH", [201] * 5), restate=True)
    workspace.accept(*(f.id for f in workspace.validate("2025-01").findings if f.holds), reason="A test run")
    assert ("own_expectation", "Limit") not in suspects(workspace, "2025")
    supply(workspace, FLOWS + rows_of("FR,CH", [201] * 4 + [999]), "worse.csv", restate=True)
    assert suspects(workspace)["own_expectation", "Limit"]
    configure(workspace, "expectations.yaml", own + "column: start, min_value: 2025-01-02}")
    assert [f.hours[0][:16] for f in workspace.validate("2025-01").findings if f.holds] == ["2025-01: 96 rows"]
