"""Tables that are read by a layout file. All data is invented."""

import io
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import openpyxl
import pytest

from itc.api.bundles import verify_bundle
from support import chain, configure, exported, hourly, itc, refusal, supply, write

BORDER = "series:\n  - {column: Out, kind: flow, from: FR, to: CH}\n"


def layout(workspace, time="column: Time, stamp: start, zone: UTC", unit="MW", series=BORDER, name="tso"):
    configure(workspace, f"layouts/{name}.yaml", f"time: {{{time}}}\nunit: {unit}\n{series}")


def workbook(**sheets):
    book, file = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(file)
    return file.getvalue()


@pytest.mark.parametrize(("unit", "value"), [("kW", 8e5), ("GW", 0.8), ("kWh", 2e5), ("MWh", 200), ("GWh", 0.2)])
def test_units_from_kilowatts_to_gigawatt_hours(workspace, unit, value):
    layout(workspace, unit=unit)
    supply(workspace, "Time,Out\n" + "".join(f"2025-01-01 00:{minute:02},{value}\n" for minute in (0, 15, 30, 45)))
    assert hourly(workspace, "FR", "CH") == [800]


@pytest.mark.parametrize("day", ["2025-03-30", "2025-10-26"])
@pytest.mark.parametrize("minutes", [15, 60])
@pytest.mark.parametrize("stamp", ["start", "end on the new clock", "end on the old clock", "period"])
def test_every_kind_of_stamp_across_both_clock_changes(workspace, day, minutes, stamp):
    zone, step = ZoneInfo("Europe/Zurich"), timedelta(minutes=minutes)
    midnight = datetime.fromisoformat(day).replace(tzinfo=zone).astimezone(UTC)
    hours, rows = 23 if "-03-" in day else 25, []
    for n in range(hours * 60 // minutes):
        start, end = ((midnight + k * step).astimezone(zone).replace(tzinfo=None) for k in (n, n + 1))
        written = {"start": start, "end on the new clock": end, "end on the old clock": start + step}.get(stamp)
        rows.append(f"{day},{f'{written:%d.%m.%Y %H:%M}' if written else n + 1},{n * minutes // 60 + 1}\n")
    date = "date: Day, " * (stamp == "period")
    layout(workspace, f"{date}column: Time, stamp: {stamp.split()[0]}, minutes: {minutes}, zone: Europe/Zurich")
    supply(workspace, "Day,Time,Out\n" + "".join(rows))
    flows = exported(workspace)["FR", "CH"]
    assert (min(flows), list(flows.values())) == (f"{midnight:%Y-%m-%dT%H:%M}Z", list(range(1, hours + 1)))


def test_a_period_that_the_day_lacks_is_refused(workspace):
    layout(workspace, "date: Day, column: Time, stamp: period, minutes: 60, zone: Europe/Zurich")
    assert "1 to 23" in refusal(supply, workspace, "Day,Time,Out\n2025-03-30,24,5\n")


def test_a_days_last_end_may_be_written_as_midnight(workspace):
    layout(workspace, "date: Day, column: Time, stamp: end, minutes: 60, zone: UTC")
    supply(workspace, "Day;Time;Out\n01.01.2025;22:00-23:00;1,5\n01.01.2025;23:00-00:00;2\n")
    assert exported(workspace)["FR", "CH"] == {"2025-01-01T22:00Z": 1.5, "2025-01-01T23:00Z": 2}


def test_titles_units_totals_and_serial_dates_in_a_named_sheet(workspace):
    layout(workspace, unit="kW", series="sheet: Data\n" + BORDER)
    rows = [["Report"], ["Time", "Out"], [None, "kW"], [45658, 1000], [45658 + 1 / 24, 2000], ["Total", 3000]]
    ingested = supply(workspace, workbook(Forecast=[["Time", "Out"], [45658, 9]], Data=rows), "a.xlsx")
    assert exported(workspace)["FR", "CH"] == {"2025-01-01T00:00Z": 1, "2025-01-01T01:00Z": 2}
    assert "are totals" in str(ingested.files[0].notes)


def test_a_long_table_with_signs_lines_and_a_filter(workspace):
    series = (
        "series:\n  - {column: V, kind: flow, from: CH, to: {column: With}, line: {column: Line}, sign: -1,"
        " where: {Type: metered}}\n"
    )
    layout(workspace, series=series)
    rows = ("France,a,Metered,-5", "France,b,Metered,-7", "France,a,Planned,-99", "IT,c,Metered,3")
    supply(workspace, "Time,With,Line,Type,V\n" + "".join(f"2025-01-01 00:00,{row}\n" for row in rows))
    assert (hourly(workspace, "CH", "FR"), hourly(workspace, "IT", "CH")) == ([12], [3])


@pytest.mark.parametrize(
    ("changed", "content", "says"),
    [
        ({}, "Time,Out\n,kWh\n2025-01-01 00:00,5\n", "in kWh, but the layout tso says MW"),
        ({"series": BORDER.replace("Out", "'Out [kW]'")}, "Time,Out [kW]\n2025-01-01 00:00,5\n", "in kW, but"),
        ({"series": BORDER + "  - {column: Inn, kind: flow, from: CH, to: FR}"}, "Time,Out,In\n", "mean 'In'"),
        (
            {"series": BORDER + "  - {column: B, kind: flow, from: FR, to: CH}"},
            "Time,Out,B\n2025-01-01 00:00,5,5\n",
            "own `line`",
        ),
        (
            {"time": "column: Time, stamp: end, minutes: 15, zone: UTC"},
            "Time,Out\n2025-01-01 01:00,5\n2025-01-01 02:00,5\n2025-01-01 03:00,5\n",
            "60 minutes apart",
        ),
        ({"time": "column: Time, stamp: end, zone: UTC"}, "", "needs `minutes`"),
        ({"time": "column: Time, stamp: start"}, "Time,Out\n2025-01-01 01:00,5\n", "Name its time zone"),
        ({"unit": "EUR/MWh"}, "", "cannot be in EUR/MWh"),
        ({"series": BORDER.replace("CH", "XY")}, "", "series, entry 1, to: 'XY' is no area"),
        ({"series": BORDER + "sing: -1"}, "", "sing: this key is unknown"),
    ],
)
def test_slips_in_a_layout_are_refused(workspace, changed, content, says):
    layout(workspace, **changed)
    assert says in refusal(supply, workspace, content)


def test_two_layouts_that_fit_are_not_chosen_between(workspace):
    layout(workspace)
    layout(workspace, unit="kW", name="other")
    assert "other and tso" in refusal(supply, workspace, "Time,Out\n2025-01-01 00:00,5\n")


def test_an_unknown_table_is_offered_a_layout_that_works_once_filled_in(workspace):
    file = write(workspace.path / "t.csv", "Our report\nZeit;Ausfuhr\n;MW\n01.01.2025 00:00;7,5\n")
    said = itc("ingest", file, workspace=workspace).err
    assert "the columns 'Zeit', 'Ausfuhr'" in said
    offered = said[said.index("time:") :]
    configure(workspace, "layouts/new.yaml", offered)
    assert "config/layouts/new.yaml, time, stamp" in refusal(workspace.ingest, file)
    for answer in ("start", "UTC", "MW", "FR", "CH"):
        offered = offered.replace("'?'", answer, 1)
    configure(workspace, "layouts/new.yaml", offered)
    workspace.ingest(file)
    assert hourly(workspace, "FR", "CH") == [7.5]


def test_a_layout_works_in_the_inbox_and_its_bundle_outlasts_it(tmp_path):
    workspace = chain(tmp_path)
    layout(workspace)
    write(workspace.path / "inbox" / "restate" / "a.csv", "Time,Out\n2025-01-05 00:00,150\n2025-01-05 01:00,150\n")
    assert workspace.ingest_inbox().ingested == ["restate/a.csv"]
    workspace.settle("2025-01")
    layout(workspace, unit="kW")
    workspace.export_bundle("provisional-2025-01", tmp_path / "bundle.zip")
    assert verify_bundle(tmp_path / "bundle.zip").matches
    assert hourly(workspace, "FR", "CH").count(150) == 2


def test_a_corrected_layout_reads_the_same_file_anew(workspace):
    content = "Time,Out\n2025-01-01 00:00,5000\n"
    layout(workspace)
    supply(workspace, content)
    assert supply(workspace, content).files[0].known
    layout(workspace, unit="kW")
    assert "--restate" in refusal(supply, workspace, content)
    supply(workspace, content, restate=True)
    assert hourly(workspace, "FR", "CH") == [5]


@pytest.mark.parametrize(("first_minute", "says"), [(0, "the start"), (15, "the end"), (30, None)])
def test_swissgrids_later_stamps_are_told_by_the_first_row(workspace, first_minute, says):
    stamps = (datetime(2025, 1, 1) + timedelta(minutes=first_minute + 15 * n) for n in range(4))
    content = workbook(Zeitreihen0h15=[[None, "x\nCross Border Exchange AT->CH"], *([at, 25_000] for at in stamps)])
    if says is None:
        assert "starts or ends" in refusal(supply, workspace, content, "a.xlsx")
    else:
        assert says in supply(workspace, content, "a.xlsx").files[0].notes[0]
        assert exported(workspace)["AT", "CH"] == {"2024-12-31T23:00Z": 100}


ENDS = "date: Day, column: Time, stamp: end, minutes: 60, zone: UTC"
BY_NEIGHBOUR = "series:\n  - {column: Out, kind: flow, from: CH, to: {column: To}}\n"


@pytest.mark.parametrize("under", ["01", "02"])
@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize("by_time", [True, False])
def test_midnight_is_placed_alike_for_every_series_and_in_any_order(workspace, under, order, by_time):
    layout(workspace, ENDS, series=BY_NEIGHBOUR)
    stamps = [f"2025-01-01,{hour:02}:00" for hour in range(1, 24)] + [f"2025-01-{under},00:00"]
    rows = sorted(((n, to) for n in range(24) for to in ("FR", "IT")), key=lambda row: row if by_time else row[::-1])
    supply(workspace, "Day,Time,To,Out\n" + "".join(f"{stamps[n]},{to},{n + 1}\n" for n, to in rows[::order]))
    day = {f"2025-01-01T{n:02}:00Z": n + 1 for n in range(24)}
    assert [exported(workspace)["CH", to] for to in ("FR", "IT")] == [day, day]


def test_a_lone_midnight_is_not_guessed(workspace):
    layout(workspace, ENDS)
    assert "Write it as 24:00" in refusal(supply, workspace, "Day,Time,Out\n2025-01-02,00:00,9\n")
    supply(workspace, "Day,Time,Out\n2025-01-02,24:00,9\n")
    assert exported(workspace)["FR", "CH"] == {"2025-01-02T23:00Z": 9}


@pytest.mark.parametrize("clocks", [(23 / 24, 1), (timedelta(hours=23), timedelta(days=1))])
def test_an_end_of_24_00_in_excel(workspace, clocks):
    layout(workspace, ENDS)
    supply(workspace, workbook(A=[["Day", "Time", "Out"], *(["2025-01-01", clock, 5] for clock in clocks)]), "a.xlsx")
    assert list(exported(workspace)["FR", "CH"]) == ["2025-01-01T22:00Z", "2025-01-01T23:00Z"]


def test_a_line_called_total_is_not_added_to_the_others(workspace):
    layout(workspace, series=BORDER.replace("CH}", "CH, line: {column: L}}"))
    supply(workspace, "Time,L,Out\n" + "".join(f"2025-01-01 00:00,{row}\n" for row in ("A,200", "B,50", "Total,250")))
    supply(
        workspace, "start,from,to,line,flow_mw\n2025-01-01T00:00Z,CH,IT,A,7\n2025-01-01T00:00Z,CH,IT,Sum,7\n", "b.csv"
    )
    assert (hourly(workspace, "FR", "CH"), hourly(workspace, "CH", "IT")) == ([250], [7])


def test_a_missing_row_does_not_hide_wrong_minutes(workspace):
    layout(workspace, "column: Time, stamp: start, minutes: 15, zone: UTC", "MWh")
    rows = "".join(f"2025-01-01 0{hour}:00,100\n" for hour in (0, 1, 2, 4, 5))
    assert "60 minutes apart" in refusal(supply, workspace, f"Time,Out\n{rows}")


def test_days_are_told_in_the_layouts_zone(workspace):
    layout(workspace, "column: Time, stamp: start, zone: Europe/Helsinki", "GWh")
    supply(workspace, "Time,Out\n" + "".join(f"2025-01-0{day},24\n" for day in (2, 3, 5)))
    assert hourly(workspace, "FR", "CH") == [1000] * 72


@pytest.mark.parametrize(
    "top", ["Time,Out in kWh", "Time,Out_kW", "Time,OutGW", "Time,Out\n,in kW", "Time,Out\n,TWh", ",kW\nTime,Out"]
)
def test_a_unit_that_the_file_states_must_be_the_layouts(workspace, top):
    layout(workspace, series=BORDER.replace("Out", "2"))
    assert "but the layout tso says MW" in refusal(supply, workspace, f"{top}\n2025-01-01 00:00,5\n")


def test_names_and_flags_that_contradict_a_layout(workspace):
    layout(workspace, series="sheet: Actual\n" + BORDER)
    rows, text = [["Time", "Out"], [45658, 9]], "Time,Out\n2025-01-01 00:00,5\n"
    assert "and not 'Plan'" in refusal(supply, workspace, workbook(Plan=rows), "a.xlsx")
    assert "speaks of 'forecast'" in refusal(supply, workspace, text, "flows_forecast.csv")
    notes = " ".join(supply(workspace, text, kind="load", timezone="Europe/Riga").files[0].notes)
    assert ("--kind load is not used" in notes, "not by --timezone" in notes) == (True, True)


def test_a_second_own_report_that_differs_is_named(workspace):
    layout(workspace)
    supply(workspace, "start,from,to,flow_mw\n2025-01-01T00:00Z,FR,CH,200\n", "first.csv")
    assert "and first.csv are both own" in supply(workspace, "Time,Out\n2025-01-01 00:00,190\n").files[0].notes[0]


def test_a_layout_with_other_hours_is_put_right_by_a_withdrawal(workspace):
    layout(workspace)
    supply(workspace, text := "Time,Out\n2025-01-01 01:00,1\n2025-01-01 02:00,2\n", "a.csv")
    layout(workspace, "column: Time, stamp: end, minutes: 60, zone: UTC")
    assert "withdraw the file and ingest" in supply(workspace, text, "a.csv", restate=True).files[0].notes[0]
    workspace.withdraw("a.csv", reason="Its stamps are ends")
    supply(workspace, text, "a.csv")
    assert exported(workspace)["FR", "CH"] == {"2025-01-01T00:00Z": 1, "2025-01-01T01:00Z": 2}


def test_a_negative_import_and_a_filter_with_a_leading_zero(workspace):
    both = "series:\n  - {column: Out, kind: flow, from: FR, to: CH, where: {B: 01}}\n"
    layout(workspace, series=both + "  - {column: In, kind: flow, from: CH, to: FR}\n")
    assert "`sign: -1`" in refusal(supply, workspace, "Time,B,Out,In\n2025-01-01 00:00,01,100,-40\n")


def test_the_offered_layout_sees_a_date_beside_the_hour(workspace):
    said = refusal(supply, workspace, "Date;Hour;Out\n13.01.2025;1;7,5\n")
    assert ('date: "Date"\n' in said, 'column: "Hour"\n' in said, said.count("kind: flow")) == (True, True, 1)
