"""Tables that are read by a layout file. All data is invented."""

import io
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import openpyxl
import pytest

from itc.bundles import verify_bundle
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
