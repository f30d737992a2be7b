from datetime import date

import icalendar
import pytest

from itc.settlement.timetable.catch_up import CatchUp, take_due_steps
from support import FLOWS, chain, edit, hourly, itc, rows_of, settings, steady, supply, write


def states(workspace, today, year=2026):
    return {a.step: (a.state, a.detail) for a in workspace.calendar(year, date.fromisoformat(today))}


def catch_up(workspace, today):
    outcome = CatchUp()

    def take(step):
        issued = workspace.take_step(step)
        return [issued.run.run] * issued.is_new

    take_due_steps(workspace.config(), date.fromisoformat(today), workspace.lake, take, outcome)
    return outcome


def from_2026(folder, years=(2025, 2026), **options):
    """Flows from 2025 on, and costs from 2026 on."""
    workspace = chain(folder, years, **options)
    for table in ("costs.csv", "assets.csv"):
        edit(workspace, table, "\n2025,", "\n#2025,")
    return workspace


def test_each_state(tmp_path):
    workspace = from_2026(tmp_path, recovery="carry_over")
    assert states(workspace, "2025-11-14")["forecast 2026"][0] == "upcoming"
    assert states(workspace, "2025-11-30")["forecast 2026"][0] == "due"
    found = states(workspace, "2026-02-10")
    assert (found["forecast 2026"][0], found["month 2026-01"]) == ("late", ("blocked", "waits for forecast 2026"))
    catch_up(workspace, "2026-02-10")
    workspace.approve("forecast-2026", tsos=["all"], regulators=["CH", "FR"])
    edit(workspace, "costs.csv", "2026,forecast,CH,35040", "2026,forecast,CH,")
    found = states(workspace, "2026-03-10")
    assert found["forecast 2026"] == ("awaiting approval", "Regulators: IT. Commission's letter")
    assert found["month 2026-01"][0] == "done"
    assert found["month 2026-02"][0] == "blocked"
    assert "needs losses_mwh for CH" in found["month 2026-02"][1]
    workspace.clear(2026)
    assert states(workspace, "2027-02-01")["month 2026-02"] == ("closed", "overtaken by final-2026-v1")


def test_days_are_settings_and_the_calendar_exports(workspace, tmp_path):
    settings(workspace, extra="timetable:\n  month_day: 30\n  clearing_day: 31\n")
    assert itc("calendar", 2025, "--today", "2024-01-01", "--ics", tmp_path / "a.ics", workspace=workspace).status == 0
    events = icalendar.Calendar.from_ical((tmp_path / "a.ics").read_bytes()).walk("VEVENT")
    due = {str(event["summary"]): event["dtstart"].dt for event in events}
    assert len(due) == len({event["uid"] for event in events}) == 15
    assert (due["ITC: month 2025-01"], due["ITC: clearing 2025"]) == (date(2025, 2, 28), date(2026, 1, 31))


@pytest.mark.slow
def test_a_year_under_carry_over_in_order_and_only_once(tmp_path):
    workspace = from_2026(tmp_path, (2025, 2026, 2027), recovery="carry_over")
    edit(workspace, "costs.csv", "2026,actual,CH,35040", "2026,actual,CH,70080")
    months = [f"provisional-2026-{month:02}-v1" for month in range(1, 13)]
    expected = ["forecast-2026-v1", *months[:10], "forecast-2027-v1", *months[10:], "final-2026-v1", "forecast-2027-v2"]
    assert catch_up(workspace, "2027-02-10").runs == [*expected, "provisional-2027-01-v1"]
    assert workspace.run("provisional-2027-01").terms.forecast == "forecast-2027-v2"
    assert catch_up(workspace, "2027-02-10") == CatchUp()
    supply(workspace, FLOWS + rows_of("FR,CH", [1], "2026-05-01") + rows_of("FR,CH", [1], "2027-01-20"), restate=True)
    outcome = catch_up(workspace, "2027-02-11")
    assert outcome.runs == ["provisional-2027-01-v2"]
    assert "itc clear 2026" in outcome.notes[0]


@pytest.mark.slow
def test_a_blocked_step_holds_back_only_what_depends_on_it(tmp_path):
    workspace = from_2026(tmp_path, (2025,))
    supply(workspace, steady({"FR": 1800, "CH": 1800, "IT": 1800}, (2026,), "load_mw"))
    spans = ("2026-01-01T00:00Z,2026-03-01T00:00Z", "2026-04-01T00:00Z,2027-01-01T00:00Z")
    supply(
        workspace, "start,end,from,to,flow_mw\n" + "".join(f"{s},{b},200\n" for s in spans for b in ("FR,CH", "CH,IT"))
    )
    outcome = catch_up(workspace, "2027-01-31")
    assert {"provisional-2026-04-v1", "provisional-2026-12-v1"} <= set(outcome.runs)
    assert list(outcome.blocked) == ["month 2026-03"]
    assert outcome.held_back == {"clearing 2026": "month 2026-03", "revised forecast 2027": "clearing 2026"}


def test_the_inbox_takes_good_files_and_keeps_refused_ones(workspace):
    settings(workspace, extra="inbox:\n  timezone: UTC\n")
    inbox = workspace.path / "inbox"
    write(inbox / "a.csv", FLOWS + "2025-01-01 00:00,FR,CH,1\n")
    write(inbox / "b.csv", FLOWS + rows_of("FR,CH", [2]))
    write(inbox / "c.csv.part", "start,fr")
    intake = workspace.ingest_inbox()
    assert intake.ingested == ["a.csv"]
    assert "put the newer in inbox/restate/" in intake.faults[0]
    (inbox / "restate").mkdir()
    (inbox / "b.csv").rename(inbox / "restate" / "b.csv")
    write(inbox / "a.csv", FLOWS + rows_of("FR,CH", [None, 3]))
    assert workspace.ingest_inbox().ingested == ["a.csv", "restate/b.csv"]
    assert hourly(workspace, "FR", "CH") == [2, 3]
    assert sorted(path.name for path in inbox.rglob("*.csv*")) == ["2-a.csv", "a.csv", "b.csv", "c.csv.part"]
