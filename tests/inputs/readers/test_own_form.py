import gzip
import io
import zipfile

import pandas as pd
import pytest

from support import FLOWS, exported, hourly, refusal, rows_of, stored, supply

PLAIN = FLOWS + rows_of("FR,CH", [100.5, -40, 0])


def zipped(text):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("inner/a.csv", text)
    return data.getvalue()


def parquet(text):
    return pd.read_csv(io.StringIO(text), parse_dates=["start"]).to_parquet()


@pytest.mark.parametrize("pack", [str.encode, lambda text: gzip.compress(text.encode()), zipped, parquet])
def test_the_container_is_told_by_content_and_a_negative_flow_runs_back(workspace, pack):
    supply(workspace, pack(PLAIN), "no-hint.dat")
    assert hourly(workspace, "FR", "CH") == [100.5, 0, 0]
    assert hourly(workspace, "CH", "FR") == [0, 40, 0]


def test_resolution_is_judged_for_each_hour(workspace):
    quarters = rows_of("FR,CH", [10, 20, 30, 40, 10, None, 30, 50], "2025-01-01T01:00", 15)
    supply(workspace, FLOWS + rows_of("FR,CH", [100]) + quarters + rows_of("FR,CH", [7, 9], "2025-01-01T03:00", 30))
    flows = workspace.flows().query("`from` == 'FR'")
    assert list(flows.flow_mw) == [100, 25, 30, 8]


def test_a_partly_covered_hour_is_flagged(workspace):
    supply(workspace, FLOWS + rows_of("FR,CH", [10, 20, 30, 40, 10, None, 30, 50], minutes=15))
    assert list(workspace.flows().query("`from` == 'FR'").quality) == ["measured", "partial"]


def test_readings_are_weighted_by_their_duration(workspace):
    rows = "2025-01-01T00:00Z,2025-01-01T00:45Z,FR,CH,100\n2025-01-01T00:45Z,2025-01-01T02:00Z,FR,CH,20\n"
    supply(workspace, "start,end,from,to,flow_mw\n" + rows)
    assert hourly(workspace, "FR", "CH") == [80, 20]


def test_energy_is_per_interval(workspace):
    supply(
        workspace,
        "start,from,to,flow_mwh\n" + rows_of("FR,CH", [10, 10, 10, 10, 5, None, 5, None, 1, 1, 1, 1], minutes=15),
    )
    assert hourly(workspace, "FR", "CH") == [40, 20, 4]


def test_monthly_totals_are_spread_over_the_real_hours_of_their_months(workspace):
    supply(workspace, "start,area,load_mwh\n2025-02-01,CH,672000\n2025-03-01,CH,743000\n", timezone="Europe/Brussels")
    found = workspace.query("SELECT load_mw::DOUBLE, quality, count(*) FROM loads GROUP BY ALL")
    assert found.to_numpy().tolist() == [[1000, "spread", 672 + 743]]


def test_tie_lines_are_added(workspace):
    supply(workspace, "start,from,to,line,flow_mw\n" + rows_of("FR,CH,north", [100]) + rows_of("CH,FR,south", [-30]))
    assert hourly(workspace, "FR", "CH") == [130]


def test_each_interval_may_stand_under_the_direction_that_it_flowed_in(workspace):
    rows = rows_of("FR,CH", [40, None, 40, None], minutes=15) + rows_of("CH,FR", [None, 8, None, 8], minutes=15)
    supply(workspace, FLOWS + rows)
    assert (hourly(workspace, "FR", "CH"), hourly(workspace, "CH", "FR")) == ([20], [4])


def test_a_row_missing_from_a_border_given_both_ways_is_a_gap(workspace):
    supply(workspace, FLOWS + rows_of("FR,CH", [5, 5, 5]) + rows_of("CH,FR", [1, None, 3]))
    assert list(exported(workspace)["CH", "FR"]) == ["2025-01-01T00:00Z", "2025-01-01T02:00Z"]


def test_the_same_net_flow_from_both_ends_counts_once(workspace):
    supply(workspace, FLOWS + rows_of("FR,CH", [100, -5]) + rows_of("CH,FR", [-100, 5]))
    assert (hourly(workspace, "FR", "CH"), hourly(workspace, "CH", "FR")) == ([100, 0], [0, 5])


@pytest.mark.parametrize("backward", [False, True])
def test_local_time_across_the_repeated_autumn_hour(workspace, backward):
    rows = [f"2025-10-26 {hour:02}:00,FR,CH,{n}\n" for n, hour in enumerate([0, 1, 2, 2, 3, 4])]
    supply(workspace, FLOWS + "".join(rows[::-1] if backward else rows), timezone="Europe/Brussels")
    flows = exported(workspace)["FR", "CH"]
    assert (min(flows), list(flows.values())) == ("2025-10-25T22:00Z", [0, 1, 2, 3, 4, 5])


def test_schedules_are_not_flows(workspace):
    supply(workspace, "start,from,to,scheduled_mw\n" + rows_of("FR,CH", [100]))
    assert exported(workspace) == {}
    assert len(workspace.query("FROM schedules")) == 1


@pytest.mark.parametrize(
    ("content", "flags", "message"),
    [
        (FLOWS + rows_of("FR,CH", [1]) + rows_of("FR,ZZ", [1]), {}, "line 3: unknown area 'ZZ'"),
        (FLOWS + rows_of("FR,CH", [1, "abc"]), {}, "line 3: 'abc' under 'flow_mw' is not a number"),
        (FLOWS + rows_of("FR,CH", ["inf"]), {}, "line 2: 'inf'"),
        (FLOWS + rows_of("FR,CH", [1e9]), {}, "which is impossible"),
        (FLOWS + rows_of("FR,FR", [1]), {}, "joins an area to itself"),
        (FLOWS + "\n\n2025-02-30T00:00Z,FR,CH,1\n", {}, "line 4: '2025-02-30T00:00Z' is no time"),
        (FLOWS + ",FR,CH,1\n", {}, "is empty, but the row has a value"),
        (FLOWS + "2025-01-01 00:00,FR,CH,1\n", {}, "--timezone"),
        (FLOWS + "2025-03-30 02:00,FR,CH,1\n", {"timezone": "CET"}, "does not exist"),
        (FLOWS + "2025-10-26 02:00,FR,CH,1\n", {"timezone": "CET"}, "happens twice"),
        (FLOWS + "01/02/2025 00:00,FR,CH,1\n", {"timezone": "UTC"}, "--date-order"),
        ("start;from;to;flow_mw\n2025-01-01T00:00Z;FR;CH;1.234\n", {}, "--decimal"),
        (
            FLOWS + rows_of("FR,CH", [1]) + rows_of("FR,CH", [2]),
            {},
            "line 3: flow FR->CH at 2025-01-01T00:00Z contradicts line 2",
        ),
        (FLOWS + rows_of("FR,CH", [100]) + rows_of("CH,FR", [-90]), {}, "Remove the wrong one"),
        ("start,end,from,to,flow_mw\n2025-01-01T01:00Z,2025-01-01T00:00Z,FR,CH,1\n", {}, "is not after"),
        ("start,end,from,to,flow_mw\n2025-01-01T00:00Z,2052-01-01T00:00Z,FR,CH,1\n", {}, "more than 370 days"),
        ("start,from,to,flow_mwh\n" + rows_of("FR,CH", [1, 1, 1], minutes=120), {}, "Add an `end` column"),
        ("start,from,to,flow\n2025-01-01T00:00Z,FR,CH,1\n", {}, "with its unit in the column's name"),
        ("start,from,flow_mw\n2025-01-01T00:00Z,FR,1\n", {}, "the column 'to' is missing"),
        ("start,area,load_mw\n2025-01-01T00:00Z,FR,-1\n", {}, "is negative"),
        (FLOWS, {}, "holds no readings"),
        ("", {}, "is empty"),
        ("a,b\n1,2\n", {}, "unknown format"),
        (b"\x1f\x8b broken", {}, "cannot be unpacked"),
        (b"PAR1 broken", {}, "Parquet file is broken"),
    ],
)
def test_a_refusal_names_the_cause_and_changes_nothing(workspace, content, flags, message):
    text = refusal(supply, workspace, content, "bad.csv", **flags)
    assert message in text
    assert "bad.csv" in text
    assert stored(workspace) == {}
