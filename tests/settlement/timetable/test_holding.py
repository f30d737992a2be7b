"""What nobody meant is held back, or warned about."""

import json
import os
import subprocess
import sys
from datetime import date
from pathlib import Path

import pytest
import xlsxwriter

from support import FLOWS, chain, copy_of, dump, edit, hourly, itc, refusal, rows_of, settings, stored, supply, write

DUE = ("run", "due", "--today", "2025-03-10", "--json")
DAY = date(2025, 3, 10)


@pytest.fixture(scope="session")
def original_posted(tmp_path_factory):
    workspace = chain(tmp_path_factory.mktemp("posted"), (2024, 2025))
    workspace.forecast(2025)
    workspace.settle_months("2025-01..2025-02")
    return workspace


@pytest.fixture
def posted(original_posted, tmp_path):
    return copy_of(original_posted, tmp_path)


def losses(workspace, mwh):
    edit(workspace, "costs.csv", "2025,forecast,CH,35040", f"2025,forecast,CH,{mwh}")


@pytest.mark.xdist_group("prefect")
def test_a_typo_is_held_until_a_person_posts_it(prefect_client, posted):
    losses(posted, 3504000)
    before = stored(posted)
    for flags in (["--dry-run"], []):
        result = itc(*DUE, *flags, workspace=posted)
        outcome = json.loads(result.out)
        assert (result.status, outcome["runs"], list(outcome["held"])) == (1, [], ["month 2025-01", "month 2025-02"])
        assert "CH by EUR +2,946,240.00" in outcome["held"]["month 2025-01"][0]
        assert "CH losses_mwh was 35,040, and is 3,504,000" in outcome["held"]["month 2025-01"][1]
        assert stored(posted) == before
    assert [a.state for a in posted.calendar(2025, DAY)][1:3] == ["out of date"] * 2
    assert "this moves CH" in itc("settle", "2025-01..2025-02", workspace=posted).err
    assert itc(*DUE, workspace=posted).json["held"] == {}


@pytest.mark.parametrize(
    ("mwh", "extra", "is_held"),
    [
        (46814, "", False),  # CH moves by 9,999.84
        (46815, "", True),
        (38544, "hold: {minimum_eur: 0}\n", False),  # exactly a tenth
        (38545, "hold: {minimum_eur: 0}\n", True),
        (52560, "hold: {share: 0.5}\n", False),
        (3504000, "hold: off\n", False),
    ],
)
def test_the_limit_is_a_setting(posted, mwh, extra, is_held):
    losses(posted, mwh)
    settings(posted, extra=extra)
    outcome = posted.preview_due(DAY)
    assert ("month 2025-01" in outcome.held, "provisional-2025-01-v2" in outcome.runs) == (is_held, not is_held)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("ec2005", "eu838\nyears: {2025: {options: {perimeter_fee_eur_per_mwh: 1}}}"),
        ("options:", "options:\n  netting: none"),
        ("UTC", "Europe/Brussels"),
    ],
)
def test_other_rules_are_held_however_little_they_move(posted, old, new):
    edit(posted, "settlement.yaml", old, new)
    assert "was posted under other rules" in posted.preview_due(DAY).held["month 2025-01"][0]
    assert "was posted under other rules" in itc("clear", 2025, "--dry-run", workspace=posted).err


def test_a_voided_month_is_not_posted_again_by_itself(posted):
    posted.void("provisional-2025-02", "Wrong load")
    assert "was voided (Wrong load)" in posted.preview_due(DAY).held["month 2025-02"][0]
    assert posted.calendar(2025, DAY)[2].state == "held"


def test_a_dry_run_goes_through_the_inbox_and_changes_nothing(posted):
    write(posted.path / "inbox" / "restate" / "a.csv", FLOWS + rows_of("FR,CH", [190]))
    before = stored(posted)
    result = itc("run", "due", "--today", "2025-04-10", "--dry-run", "--json", workspace=posted).json
    assert result["runs"] == ["provisional-2025-01-v2", "provisional-2025-03-v1"]
    assert "200.000 MWh before, 190.000 MWh now" in result["notes"][0]
    assert stored(posted) == before
    assert [path.name for path in (posted.path / "inbox").rglob("*")] == ["restate", "a.csv"]


def test_any_later_reading_that_counts_makes_a_cleared_month_out_of_date(tmp_path):
    workspace = chain(tmp_path)
    workspace.clear(2025)

    def stale():
        return [a.step for a in workspace.calendar(2025, date(2026, 2, 1), False) if a.state == "out of date"]

    assert supply(workspace, dump({"FR": [150]}, "2025-03-05"), "Import_CH.csv").out_of_date == []
    assert stale() == []
    supply(workspace, dump({"CH": [150]}, "2025-03-05"), "Export_FR.csv", restate=True)
    supply(workspace, "start,area,generation_mw\n" + rows_of("CH", [5000], "2025-05-05"), "generation.csv")
    assert stale() == ["month 2025-03", "month 2025-05", "clearing 2025"]
    workspace.clear(2025)
    assert stale() == []


@pytest.mark.slow
def test_strict_controls_want_the_letter_and_a_reason(posted):
    settings(posted, extra="controls: strict\n")
    assert "`itc approve forecast-2025-v1 --letter" in refusal(posted.settle, "2025-03")
    posted.approve("forecast-2025", letter=True)
    assert posted.settle("2025-03").posted
    posted.approve(posted.clear(2025).run.run, decision=True)
    edit(posted, "costs.csv", "2025,actual,CH,35040", "2025,actual,CH,35041")
    assert "which the Commission determined" in refusal(posted.clear, 2025)
    assert not posted.clear(2025, dry_run=True).posted
    run = posted.clear(2025, reason="Ruling of the court").run.run
    assert "Ruling of the court" in posted.report(run)[1].read_text(encoding="utf-8")
    assert posted.rerun(run).matches


@pytest.mark.slow
@pytest.mark.skipif(os.name == "nt", reason="it needs a pseudo-terminal")
@pytest.mark.parametrize(("answer", "status"), [(b"\n", 1), (b"y\n", 0)])
def test_a_terminal_is_asked_first(posted, answer, status):
    settings(posted, netting="none")
    ours, theirs = os.openpty()
    os.write(ours, answer)
    command = [sys.executable, "-m", "itc", "settle", "2025-01", "-w", posted.path]
    assert subprocess.run(command, stdin=theirs, stderr=theirs, stdout=subprocess.DEVNULL).returncode == status
    assert b"netting was hourly and is none" in os.read(ours, 2**16)
    assert len(posted.runs()) == 4 - status


def test_a_lost_or_misnamed_settlement_file_does_not_mean_ec2005(posted, tmp_path):
    path = posted.path / "config" / "settlement.yaml"
    renamed = path.rename(path.with_name("settlement.yml"))
    assert "Rename settlement.yml" in refusal(posted.settle, "2025-03")
    text = renamed.read_bytes()
    renamed.unlink()
    assert Path(refusal(posted.settle, "2025-03").rpartition("used: ")[2]).read_bytes() == text
    fresh = chain(tmp_path / "fresh", (2024, 2025))
    (fresh.path / "config" / "settlement.yaml").unlink()
    assert "There is no config/settlement.yaml" in itc("settle", "2025-01", workspace=fresh).err


def test_a_sheet_that_is_not_read_is_named(posted):
    rows = [line.split(",") for line in (posted.path / "config" / "assets.csv").read_text().splitlines()]
    (posted.path / "config" / "assets.csv").unlink()
    with xlsxwriter.Workbook(posted.path / "config" / "assets.xlsx") as book:
        for name in ("lines", "bays"):
            sheet = book.add_worksheet(name)
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)
    assert "assets.xlsx!bays is not read" in itc("settle", "2025-03", workspace=posted).err


def test_a_stray_file_does_not_part_the_two_directions_of_a_correction(workspace):
    supply(workspace, FLOWS + rows_of("FR,CH", [100]) + rows_of("CH,FR", [20]))
    folder = workspace.path / "inbox" / "restate"
    write(folder / "there.csv", FLOWS + rows_of("FR,CH", [90]))
    write(folder / "back.csv", FLOWS + rows_of("CH,FR", ["3o"]))
    write(folder / "notes.txt", "Call back on Monday")
    assert workspace.ingest_inbox().refused == ["restate/back.csv", "restate/notes.txt", "restate/there.csv"]
    write(folder / "back.csv", FLOWS + rows_of("CH,FR", [30]))
    assert workspace.ingest_inbox().refused == ["restate/notes.txt"]
    assert (hourly(workspace, "FR", "CH"), hourly(workspace, "CH", "FR")) == ([90], [30])
    page = workspace.write_index().read_text(encoding="utf-8")
    assert "still in inbox/: restate/notes.txt" in page and "100.000 MWh before" in page


def test_corrections_that_contradict_each_other_both_wait(workspace):
    supply(workspace, FLOWS + rows_of("FR,CH", [100]))
    for name, place, mw in (("v9.csv", "FR,CH", 9), ("v10.csv", "FR,CH", 10), ("other.csv", "CH,IT", 1)):
        write(workspace.path / "inbox" / "restate" / name, FLOWS + rows_of(place, [mw]))
    assert workspace.ingest_inbox().ingested == ["restate/other.csv"]
    assert hourly(workspace, "FR", "CH") == [100]
