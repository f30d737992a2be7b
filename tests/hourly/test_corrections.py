"""A restatement counts for its intervals or is refused. It is never ignored, and never added on top."""

import pytest

from itc.hourly.precedence import PRECEDENCE
from support import FLOWS, ROOT, chain, column, dump, hourly, itc, refusal, rows_of, steady, stored, supply, write

LINES = "start,from,to,line,flow_mw\n"
SPANS = "start,end,from,to,flow_mw\n"
QUARTERS = [100, 200, 300, 400] * 2


def both(workspace):
    return hourly(workspace, "FR", "CH"), hourly(workspace, "CH", "FR")


def restate(workspace, content, name="fix.csv"):
    return supply(workspace, content, name, restate=True)


def test_a_net_file_with_swapped_ends_is_replaced_by_the_right_one(workspace):
    supply(workspace, FLOWS + rows_of("CH,FR", [100, None, 70]) + rows_of("FR,CH", [None, 50]))
    restate(workspace, FLOWS + rows_of("FR,CH", [100, None, 70]) + rows_of("CH,FR", [None, 50]))
    assert both(workspace) == ([100, 0, 70], [0, 50, 0])


def test_an_hour_with_both_directions_leaves_the_rest_of_a_net_month_alone(workspace):
    supply(workspace, FLOWS + rows_of("FR,CH", [100, -20, 70]))
    restate(workspace, FLOWS + rows_of("FR,CH", [90]) + rows_of("CH,FR", [5]))
    assert both(workspace) == ([90, 0, 70], [5, 20, 0])


def test_a_hole_in_a_two_way_restatement_is_no_zero(workspace):
    supply(workspace, FLOWS + rows_of("FR,CH", [100, 100]) + rows_of("CH,FR", [20, 20]))
    restate(workspace, FLOWS + rows_of("FR,CH", [90, None]) + rows_of("CH,FR", [21, 22]))
    assert both(workspace) == ([90, 100], [21, 22])


def test_an_hour_restated_against_quarters_of_zero_the_other_way(workspace):
    supply(workspace, FLOWS + rows_of("CH,FR", [0, 0, 0, 0, 8, 8, 8, 8], minutes=15))
    restate(workspace, SPANS + "2025-01-01T00:00Z,2025-01-01T01:00Z,FR,CH,100\n")
    assert both(workspace) == ([100, 0], [0, 8])


@pytest.mark.parametrize("spelling", ["Line-1", "line\u00a01", "Line  1", "LINE_01", "Line1", "Line\u200b 1"])
def test_a_line_is_the_same_however_it_is_spelt(workspace, spelling):
    supply(workspace, LINES + rows_of("FR,CH,Line 1", [200, 200]) + rows_of("FR,CH,Line 11", [1, 1]))
    assert "--restate" in refusal(supply, workspace, LINES + rows_of(f"FR,CH,{spelling}", [190]), "other.csv")
    (effect,) = restate(workspace, LINES + rows_of(f"FR,CH,{spelling}", [190])).effects
    assert (hourly(workspace, "FR", "CH"), effect.before_mwh, effect.after_mwh) == ([191, 201], 201, 191)


def test_two_spellings_within_a_file_and_across_months_are_one_line(workspace):
    supply(workspace, LINES + rows_of("FR,CH,A 1", [1, None]) + rows_of("FR,CH,A\u00a01", [None, 2]))
    supply(workspace, LINES + rows_of("FR,CH,a-1", [3], "2025-02-01"), "february.csv")
    assert hourly(workspace, "FR", "CH") == [1, 2, 3]


def test_a_correction_of_an_unknown_line_is_not_added(workspace):
    supply(workspace, LINES + rows_of("FR,CH,north", [200]) + rows_of("FR,CH,south", [50]))
    assert "would be added to FR->CH" in refusal(restate, workspace, LINES + rows_of("FR,CH,nord", [190]))
    restate(workspace, LINES + "".join(rows_of(f"FR,CH,{line}", [10]) for line in ("north", "south", "west")))
    assert hourly(workspace, "FR", "CH") == [30]


@pytest.mark.parametrize(
    ("total", "part", "series"),
    [
        (FLOWS + rows_of("FR,CH", [200]), LINES + rows_of("FR,CH,north", [190]), "FR-CH"),
        (FLOWS + rows_of("DK,DE", [200]), FLOWS + rows_of("DK1,DE", [190]), "DK-DE"),
        ("start,area,load_mw\n" + rows_of("DK", [200]), "start,area,load_mw\n" + rows_of("DK1", [190]), "load DK"),
    ],
)
def test_a_part_under_a_total_is_refused_with_a_way_out(workspace, total, part, series):
    supply(workspace, total, "total.csv")
    before = stored(workspace)
    assert "`itc withdraw total.csv`" in refusal(restate, workspace, part)
    assert stored(workspace) == before
    workspace.withdraw("total.csv", reason="By parts", series=[series], period="2025-01")
    assert max(effect.after_mwh for effect in restate(workspace, part).effects) == 190


def test_a_total_and_its_parts_can_be_restated_together(workspace):
    supply(workspace, FLOWS + rows_of("DK,DE", [200]) + rows_of("DK1,DE", [150]))
    restate(workspace, FLOWS + rows_of("DK,DE", [200]) + rows_of("DK1,DE", [160]))
    assert hourly(workspace, "DK", "DE") == [200]


@pytest.mark.parametrize("public_mw", [100, 105])
def test_public_data_restated_over_a_patch_counts_even_if_it_is_unchanged(workspace, public_mw):
    supply(workspace, dump({"CH": [100, 100]}), "Export_FR.csv")
    supply(workspace, FLOWS + rows_of("FR,CH", [150]), "patch.csv")
    assert restate(workspace, dump({"CH": [public_mw, 100]}), "Export_FR.csv").version == 3
    assert hourly(workspace, "FR", "CH") == [public_mw, 100]
    assert restate(workspace, dump({"CH": [public_mw, 100]}), "Export_FR.csv").version is None
    workspace.withdraw("Export_FR.csv", reason="The patch was right", version=3)
    assert hourly(workspace, "FR", "CH") == [150, 100]


@pytest.mark.parametrize("name", ["own.csv", "Export_FR.csv"])
@pytest.mark.parametrize(("unit", "value"), [("flow_mw", 500), ("flow_mwh", 125)])
@pytest.mark.parametrize(("minute", "expected_mw"), [("00", 350), ("30", 300)])
def test_a_lone_row_corrects_one_quarter_hour(workspace, name, unit, value, minute, expected_mw):
    first = FLOWS + rows_of("FR,CH", QUARTERS, minutes=15) if name == "own.csv" else dump({"CH": QUARTERS}, minutes=15)
    supply(workspace, first, name)
    ingested = restate(workspace, f"start,from,to,{unit}\n2025-01-01T00:{minute}Z,FR,CH,{value}\n")
    assert hourly(workspace, "FR", "CH") == [expected_mw, 250]
    assert "lasts 15 minutes" in ingested.files[0].notes[0]


def test_a_quarter_of_the_receivers_report_replaces_only_that_quarter(workspace):
    supply(workspace, dump({"CH": [100, 100]}), "Export_FR.csv")
    supply(workspace, dump({"FR": QUARTERS}, minutes=15), "Import_CH.csv")
    restate(workspace, dump({"FR": [None, 500, None, None]}, minutes=15), "Import_CH_fix.csv")
    assert hourly(workspace, "FR", "CH") == [200, 100]


@pytest.mark.parametrize(("flags", "apart_h"), [({"restate": True}, 676), ({"restate": True}, 2), ({}, 676)])
def test_two_totals_leave_the_tie_lines_between_them_alone(workspace, flags, apart_h):
    supply(workspace, LINES + rows_of("FR,CH,north", [100] * 744) + rows_of("FR,CH,south", [50] * 744))
    supply(workspace, FLOWS + rows_of("FR,CH", [1, *[None] * (apart_h - 1), 2]), "totals.csv", **flags)
    assert hourly(workspace, "FR", "CH") == [1, *[150] * (apart_h - 1), 2, *[150] * (743 - apart_h)]


def test_a_restated_yearly_load_replaces_a_measured_one(tmp_path):
    workspace = chain(tmp_path)
    supply(workspace, dump({"Actual Load": [200] * 744}).replace(",sum", "").replace(",99999", ""), "load_CH.csv")
    assert column(workspace.settle("2025-01"), "transit_key")["CH"] == 0.5
    restate(workspace, steady({"CH": 1800}, column="load_mw"))
    assert column(workspace.settle("2025-01"), "transit_key")["CH"] == 0.1
    readings = workspace.explain("provisional-2025-01", "CH", hour="2025-01-01T00:00Z").readings
    assert [row["file"] for row in readings if row["set_aside_by"] == "correction"] == ["load_CH.csv"]
    assert workspace.rerun("provisional-2025-01").matches


def test_row_numbers_are_no_tie_lines(workspace):
    rows = "".join(rows_of(f"FR,CH,{n}", [None] * n + [5]) for n in range(101))
    assert "up to 100 tie lines" in refusal(supply, workspace, LINES + rows)
    supply(workspace, LINES + "".join(rows.splitlines(True)[:100]))
    assert "up to 100 tie lines" in refusal(supply, workspace, LINES + rows.splitlines(True)[100], "more.csv")


def test_an_ingest_shows_what_it_took_and_a_correction_its_energy(tmp_path):
    workspace = chain(tmp_path)
    workspace.settle("2025-01")
    words = ("ingest", write(tmp_path / "a.csv", FLOWS + rows_of("France,Switzerland", [190, 180])), "--restate")
    rows = [line.split() for line in itc(*words, workspace=workspace).out.splitlines()]
    assert ["flow", "FR", "CH"] in [row[:3] for row in rows]
    assert next(row for row in rows if row[1:2] == ["FR->CH"])[-2:] == ["400.000", "370.000"]
    assert ["Out", "of", "date:", "provisional-2025-01-v1."] in [row[:4] for row in rows]


def test_a_difference_gives_what_counted_before_even_if_another_source_said_it(tmp_path):
    workspace = chain(tmp_path)
    first = workspace.settle("2025-01").run.run
    restate(workspace, dump({"CH": [290, 290]}), "Export_FR_fix.csv")
    difference = workspace.diff(first, second := workspace.settle("2025-01").run.run)
    (effect,) = difference.effects
    assert (effect.series, effect.before_mwh, effect.after_mwh) == ("flow FR->CH", 400, 580)
    assert difference.cause_texts() == [f"Cause: {effect}", "The changed readings are in Export_FR_fix.csv."]
    assert str(effect) in itc("diff", first, second, workspace=workspace).out
    assert itc("diff", first, second, "--json", workspace=workspace).json["effects"][0]["before_mwh"] == 400


def test_the_manual_has_the_table_that_the_code_goes_by():
    manual = (ROOT / "docs" / "method.md").read_text(encoding="utf-8")
    assert "".join(f"| {rule.name} | {rule.text} |\n" for rule in PRECEDENCE) in manual
