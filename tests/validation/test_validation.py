import pytest

from itc.validation import suites
from support import FLOWS, column, configure, dump, new_workspace, refusal, rows_of, settings, steady, stored, supply

JANUARY_H = 744
RAMP = [100 + hour for hour in range(JANUARY_H)]


@pytest.fixture
def loaded(workspace):
    supply(workspace, steady({"FR": 1800, "CH": 1800, "IT": 1800}, column="load_mw"), "load.csv")
    return workspace


def without(values, first, hours):
    return values[:first] + [None] * hours + values[first + hours :]


def send(workspace, values, other=RAMP):
    supply(workspace, FLOWS + rows_of("FR,CH", values) + rows_of("CH,IT", other), "january.csv")


def findings(workspace, period="2025-01"):
    return {(finding.check, finding.subject): finding for finding in workspace.validate(period).findings}


@pytest.mark.parametrize(
    ("first", "hours", "policy", "change_mwh"),
    [
        (200, 3, "estimate", 0),  # on a ramp, interpolation is exact
        (200, 4, "estimate", -4 * 168),
        (200, 168, "estimate", -168 * 168),
        (0, 2, "estimate", 2 + 1),  # at the edge of the data, the nearest hour is held
        (200, 2, "zero", -300 - 301),
    ],
)
def test_gaps_are_filled_and_flagged(loaded, first, hours, policy, change_mwh):
    settings(loaded, gaps=policy, max_estimated_share=0.5)
    send(loaded, without(RAMP, first, hours))
    issued = loaded.settle("2025-01")
    assert column(issued, "canf_mwh")["FR"] == sum(RAMP) + change_mwh
    assert issued.run.estimated_share == 2 * hours / (4 * JANUARY_H)


@pytest.mark.parametrize(
    ("first", "hours", "policy"), [(200, 169, "estimate"), (20, 4, "estimate"), (200, 1, "refuse")]
)
def test_a_gap_that_cannot_be_filled_blocks_and_is_named(loaded, first, hours, policy):
    settings(loaded, gaps=policy, max_estimated_share=1)
    send(loaded, without(RAMP, first, hours))
    before = stored(loaded)
    text = refusal(loaded.settle, "2025-01")
    assert f"FR->CH {hours} h: 2025-01-{1 + first // 24:02}T{first % 24:02}:00Z" in text
    assert "january.csv" in text
    assert stored(loaded) == before


def test_a_gap_is_judged_over_its_whole_length_across_the_end_of_a_month(loaded):
    settings(loaded, max_estimated_share=1)
    send(loaded, without([*RAMP, *RAMP], JANUARY_H - 2, 200))
    assert ("unfilled_h", "flow CH-FR") in findings(loaded)


def test_the_estimated_share_blocks_in_total_and_warns_for_one_border(loaded):
    send(loaded, without(RAMP, 300, 40))
    found = findings(loaded)
    assert found["border_estimated_share", "flow CH-FR"].parties == ["CH", "FR"]
    assert not loaded.validate("2025-01").blocked
    settings(loaded, max_estimated_share=0.02)
    assert "80 of 2,976 (2.69%)" in refusal(loaded.settle, "2025-01")


def test_a_missing_direction_of_a_dump_is_a_gap(loaded):
    supply(loaded, dump({"FR": RAMP, "IT": RAMP}), "Export_CH.csv")
    assert "FR->CH 744 h" in refusal(loaded.settle, "2025-01")
    supply(loaded, dump({"FR": RAMP[::-1], "IT": RAMP[::-1]}), "Import_CH.csv")
    assert not loaded.validate("2025-01").blocked


def test_borders_are_expected_from_the_list_or_from_the_year(loaded):
    send(loaded, RAMP)
    supply(loaded, FLOWS + rows_of("FR,IT", [5], "2025-09-01"), "september.csv")
    assert ("unfilled_h", "flow FR-IT") in findings(loaded)
    configure(loaded, "borders.csv", "from,to,since\nFR,CH,\nCH,IT,\nFR,IT,2025-09-01\n")
    assert not loaded.validate("2025-01").blocked
    configure(loaded, "borders.csv", "from,to\nFR,CH\nCH,AT\n")
    assert {("unfilled_h", "flow AT-CH"), ("unlisted_h", "flow CH-IT")} <= findings(loaded).keys()


def test_a_silent_tie_line_is_a_gap_not_a_smaller_sum(loaded):
    rows = rows_of("FR,CH,north", RAMP) + rows_of("FR,CH,south", RAMP[:300]) + rows_of("CH,IT,", RAMP)
    supply(loaded, "start,from,to,line,flow_mw\n" + rows)
    assert "FR->CH (SOUTH) 444 h" in refusal(loaded.settle, "2025-01")


@pytest.mark.parametrize(
    ("sender", "receiver", "warned"), [(100, 110, False), (100, 111, True), (1000, 1020, False), (1000, 1021, True)]
)
def test_two_reports_differ_above_2_percent_and_10_mw(loaded, sender, receiver, warned):
    supply(loaded, dump({"CH": [sender]}), "Export_FR.csv")
    supply(loaded, dump({"FR": [receiver]}), "Import_CH.csv")
    finding = findings(loaded).get(("reports_differ_h", "flow CH-FR"))
    assert (finding.files if finding else None) == (["Export_FR.csv", "Import_CH.csv"] if warned else None)


def test_implausible_values_are_warnings(loaded):
    configure(loaded, "borders.csv", "from,to,capacity_mw\nFR,CH,3000\nCH,IT,\n")
    send(loaded, [*RAMP[:50], 68000, *RAMP[51:]], [500] * 25 + RAMP[25:])
    supply(loaded, steady({"FR": 100}, column="generation_mw"), "generation.csv")
    found = findings(loaded)
    assert "2025-01-03T02:00Z" in found["peak_loading", "flow CH-FR"].where
    assert {("spike_h", "flow CH-FR"), ("longest_stuck_h", "flow CH-IT"), ("imbalance_share", "FR")} <= found.keys()
    assert {("load_estimated_h", "CH"), ("generation_derived_h", "CH")} <= found.keys()
    assert {finding.severity for finding in found.values()} == {"warning"}


def test_missing_load_blocks_even_with_gaps_zero(workspace):
    settings(workspace, gaps="zero")
    send(workspace, RAMP)
    supply(workspace, steady({"FR": 1800, "IT": 1800}, column="load_mw"), "load.csv")
    assert "CH: Load is missing" in refusal(workspace.settle, "2025-01")


def test_missing_flows_and_costs_block(loaded):
    assert "No flows are in the lake" in refusal(loaded.settle, "2025-01")
    assert "costs.csv has no row 2024,forecast,CH" in refusal(loaded.settle, "2024-01")
    assert loaded.validate("2024-01").blocked


def test_unchanged_data_is_not_validated_again(loaded, monkeypatch):
    send(loaded, RAMP)
    first = loaded.validate("2025-01")
    pages = "".join(page.read_text(encoding="utf-8") for page in first.data_docs.parent.rglob("*.html"))
    assert not first.reused
    assert "Great Expectations Version" in pages
    assert 'src="http' not in pages and 'href="http' not in pages
    with monkeypatch.context() as patched:
        patched.setattr(suites, "run_suites", None)
        supply(loaded, FLOWS + rows_of("FR,CH", [5], "2025-06-01"), "june.csv")
        assert loaded.validate("2025-01").reused
        assert loaded.settle("2025-01").posted
    supply(loaded, FLOWS + rows_of("FR,CH", [5]), restate=True)
    assert not loaded.validate("2025-01").reused
    assert first.data_docs.exists()


def test_a_changed_cache_is_built_again(tmp_path):
    workspace = new_workspace(tmp_path)
    supply(workspace, steady({"FR": 1800, "CH": 1800, "IT": 1800}, column="load_mw"), "load.csv")
    send(workspace, RAMP)
    expected = workspace.settle("2025-01", dry_run=True).run
    next(workspace.lake_path.glob("cache/*/flows.parquet")).write_bytes(b"broken")
    assert workspace.settle("2025-01").run == expected
