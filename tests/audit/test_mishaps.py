"""Backups that do not fit, read-only copies, other code pages, and other systems."""

import decimal
import os
import shutil
import subprocess
import sys
from datetime import UTC, datetime
from pathlib import Path
from types import SimpleNamespace

import pyarrow as pa
import pytest

from bundles import forged, members, packed
from itc import verify_bundle
from itc.core import money
from itc.inputs.parsing.parquet import utc_texts
from itc.lake import disk
from support import FLOWS, chain, column, edit, itc, refusal, rows_of, stored, supply

pytestmark = pytest.mark.xdist_group("audit")
BOTH = "start,from,to,flow_mw,scheduled_mw\n"


@pytest.mark.slow
def test_a_correction_of_one_kind_between_files_of_two_kinds(tmp_path):
    workspace = chain(tmp_path)
    supply(workspace, BOTH + rows_of("FR,CH", ["200,10"]), "first.csv")
    supply(workspace, "start,from,to,scheduled_mw\n" + rows_of("FR,CH", [20]), "schedule.csv", restate=True)
    supply(workspace, BOTH + rows_of("FR,CH", ["200,20", "200,30"]), "second.csv")
    workspace.export_bundle(workspace.settle("2025-01").run.run, tmp_path / "bundle.zip")
    assert verify_bundle(tmp_path / "bundle.zip").differences == []


@pytest.mark.slow
@pytest.mark.parametrize(
    "name",
    ["config/borders.csv", "payments.csv", "ledger/payments.csv", "lake/runs/final-2025-v1/payments.csv", "rulebook/x"],
)
def test_a_member_that_was_added_to_the_manifest_too(original, tmp_path, name):
    verdict = verify_bundle(packed(forged(members(original.path / "early.zip") | {name: b"x"}), tmp_path / "a.zip"))
    assert verdict.differences == [f"{name} is no part of this run's bundle."]


@pytest.mark.slow
@pytest.mark.parametrize(("name", "old", "new"), [("README.txt", b"Check", b"Trust"), ("about.json", b"numpy", b"n")])
def test_the_texts_for_people_are_checked_too(original, tmp_path, name, old, new):
    contents = members(original.path / "early.zip")
    changed = forged(contents | {name: contents[name].replace(old, new)})
    assert name in verify_bundle(packed(changed, tmp_path / "a.zip")).differences[0]


@pytest.mark.slow
@pytest.mark.parametrize("lost", ["run", "run of format 1", "correction", "approval"])
def test_nothing_is_written_after_the_journal_alone_was_restored(tmp_path, lost):
    workspace = chain(tmp_path / "workspace")
    workspace.forecast(2025, 2025)
    journal = workspace.lake_path / "journal"
    shutil.copytree(journal, tmp_path / "older")
    if lost == "approval":
        workspace.approve("forecast-2025", letter=True)
    elif lost == "correction":
        supply(workspace, FLOWS + rows_of("FR,CH", [1]), restate=True)
    else:
        workspace.settle("2025-02")
    if lost == "run of format 1":
        (workspace.lake_path / "last_entry.json").unlink()
    journal.rename(tmp_path / "newer")
    shutil.copytree(tmp_path / "older", journal)
    before = stored(workspace)
    assert "Restore journal/ from a later backup" in refusal(workspace.clear, 2025)
    assert "older than the rest" in refusal(supply, workspace, FLOWS + rows_of("CH,AT", [1]))
    assert not workspace.check().sound
    assert stored(workspace) == before
    shutil.copytree(tmp_path / "newer", journal, dirs_exist_ok=True)
    assert workspace.clear(2025).posted


@pytest.fixture
def read_only(audited, monkeypatch):
    """Root may write anywhere, so for root a read-only mount stands in, or else what the system says of the folder."""
    shutil.rmtree(audited.lake_path / "cache")
    paths, folder = [audited.path, *audited.path.rglob("*")], str(audited.path)
    for path in paths:
        path.chmod(0o555)
    mounted = os.access(folder, os.W_OK) and not subprocess.run(["mount", "-r", "--bind", folder, folder]).returncode
    if os.access(folder, os.W_OK):
        monkeypatch.setattr(os, "access", lambda path, _: not Path(path).is_relative_to(folder))
    yield audited
    if mounted:
        subprocess.run(["umount", "--lazy", folder], check=True)
    assert sorted(audited.path.rglob("*")) == sorted(paths[1:])
    for path in paths:
        path.chmod(0o755)


@pytest.mark.slow
def test_an_auditor_can_work_on_a_read_only_copy(read_only, tmp_path):
    for words in (
        ["audit", "check"],
        ["validate", "2025-02"],
        ["report", "final-2025", "--out", tmp_path / "out"],
        ["audit", "rerun", "final-2025"],
        ["audit", "rerun", "final-2025", "--set", "netting=none"],
        ["explain", "final-2025", "CH", "--hour", "2025-01-01T00:00Z"],
        ["clear", "2025", "--dry-run"],
        ["calendar", "2025"],
    ):
        result = itc(*words, workspace=read_only)
        assert result.status == 0, (words, result.err)
    assert "is read-only" in refusal(read_only.clear, 2025)


def test_the_callers_decimal_context_changes_no_cent(tmp_path, monkeypatch):
    workspace = chain(tmp_path)
    edit(workspace, "costs.csv", "CH,35040,100,", "CH,3552082.855,100,")
    monkeypatch.setattr(decimal.DefaultContext, "prec", 6)
    with decimal.localcontext(prec=6, rounding=decimal.ROUND_DOWN, traps=[decimal.Inexact]):
        months, cleared = workspace.settle_months("2025-01..2025-02"), workspace.clear(2025)
        amounts = [column(months[0], "due_eur")["CH"], cleared.run.to_frame().net_eur["CH"]]
        amounts += [cleared.run.accounts[0].net_eur, workspace.book().issued_before("2025")["CH", "A"]]
        assert workspace.check().sound and workspace.rerun("final-2025").matches
    assert list(map(str, amounts)) == ["3016837.49", *["35520828.55"] * 3]


def test_the_check_finds_amounts_that_were_rounded_away(tmp_path, monkeypatch):
    workspace = chain(tmp_path)
    edit(workspace, "costs.csv", "CH,35040,100,", "CH,3552082.855,100,")
    with monkeypatch.context() as patch:
        patch.setattr(money, "_CONTEXT", decimal.Context(prec=6))
        workspace.clear(2025)
    assert "final-2025-v1 does not add up" in workspace.check().faults[0]


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="other systems have no such paths")
def test_a_latin_1_byte_in_the_path_works_and_one_in_a_text_is_refused(tmp_path):
    workspace = chain(tmp_path / os.fsdecode(b"Z\xfcrich"))
    for words in (["clear", 2025], ["report", "final-2025"], ["query", "FROM flows LIMIT 1"], ["audit", "check"]):
        assert itc(*words, "--json", workspace=workspace).status == 0
    assert "Rename that folder" in itc("run", "due", workspace=workspace).err
    name, before = os.fsdecode(b"Soci\xe9t\xe9"), stored(workspace)
    for words in (["approve", "final-2025", "--tso", "CH", "--by", name], ["query", f"SELECT '{name}'"]):
        assert "Soci?t?" in itc(*words, workspace=workspace).err
    assert "not UTF-8" in refusal(workspace.approve, "final-2025", ["CH"], note=name)
    assert stored(workspace) == before


def test_macos_is_asked_to_empty_the_drives_cache(tmp_path, monkeypatch):
    calls = []
    monkeypatch.setattr(disk, "sys", SimpleNamespace(platform="darwin"))
    monkeypatch.setitem(sys.modules, "fcntl", SimpleNamespace(F_FULLFSYNC=51, fcntl=lambda _, call: calls.append(call)))
    disk.write_atomically(tmp_path / "file", b"x")
    assert calls == [51, 51]  # the file, then its folder


def test_times_are_written_without_a_time_zone_database():
    times = pa.array([datetime(2025, 3, 30, 1, tzinfo=UTC), None], pa.timestamp("ns", "Europe/Brussels"))
    assert utc_texts(times.cast(pa.timestamp("ns", "No/Database"))).to_pylist() == ["2025-03-30T01:00Z", ""]
