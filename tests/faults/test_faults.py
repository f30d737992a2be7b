"""Real processes that are killed, run out of disk, or race each other."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from itc import Workspace
from support import FLOWS, YEARS, chain, edit, itc, itc_process, rows_of, stored, supply, write

pytestmark = [pytest.mark.slow, pytest.mark.skipif(os.name == "nt", reason="they need fork and resource limits")]
COMMANDS = ("ingest", "settle", "clear", "report", "withdraw", "void", "revoke")


def prepared(folder, command):
    """A workspace, and a command that has several things to write in it."""
    workspace = chain(folder, YEARS[:2], recovery="carry_over")
    workspace.forecast(2025, 2025)
    if command == "ingest":
        correction = write(folder.parent / "correction.csv", FLOWS + rows_of("FR,CH", [1, 2], "2025-01-31T23:00"))
        return workspace, ["ingest", str(correction), "--restate"]
    if command == "withdraw":
        supply(workspace, FLOWS + rows_of("FR,CH", [1, 2], "2025-01-31T23:00"), "wrong.csv", restate=True)
        return workspace, ["withdraw", "wrong.csv", "--reason", "A slip"]
    if command == "void":
        workspace.settle_months("2025-01..2025-02")
        return workspace, ["void", "forecast-2025", "--cascade", "--reason", "A slip" * 500]
    if command == "revoke":
        workspace.approve("forecast-2025", ["all"])
        return workspace, ["approve", "forecast-2025", "--tso", "all", "--revoke", "--reason", "A slip" * 500]
    if command == "clear":
        workspace.forecast(2026, 2025)
        workspace.clear(2025)
        workspace.clear(2026)
        edit(workspace, "costs.csv", "2025,actual,CH,35040", "2025,actual,CH,1")
    return workspace, {
        "settle": ["settle", "2025-01"],
        "clear": ["clear", "2025"],
        "report": ["report", "forecast-2025"],
    }[command]


def records(workspace):
    entries = workspace.lake().journal.entries
    return [([record.as_json() for record in entry.records], entry.files) for entry in entries]


def documents(workspace):
    return {file.name: file.read_bytes() for file in workspace.documents_path.glob("forecast*/forecast*")}


def leftovers(workspace):
    names = (path.relative_to(workspace.path).as_posix() for path in workspace.path.rglob("*") if path.is_file())
    return frozenset(name if "/staging/" not in name or "intent" in name else "staging" for name in names)


def assert_recovers(workspace, words, start, finished):
    assert records(workspace) in (records(start), records(finished))
    assert documents(workspace).items() <= documents(finished).items()
    # What was taken back cannot be taken back twice.
    done_before = records(workspace) == records(finished) and "--reason" in words
    assert itc(*words, workspace=workspace).status == done_before
    assert (records(workspace), documents(workspace)) == (records(finished), documents(finished))
    assert workspace.check().faults == []
    assert stored(workspace).keys() == stored(finished).keys()


@pytest.mark.parametrize("command", COMMANDS)
def test_killed_at_every_write_step(tmp_path, command):
    start, words = prepared(tmp_path / "start", command)
    subprocess.run(
        [sys.executable, Path(__file__).with_name("interrupt.py"), tmp_path, *words], check=True, capture_output=True
    )
    finished, killed = Workspace(tmp_path / "finished"), [Workspace(path) for path in tmp_path.glob("[0-9]*")]
    assert len(killed) > 10
    assert (records(finished), documents(finished)) != (records(start), documents(start))
    # Kills that differ only in how far staging had come leave the same lake to recover.
    for workspace in {leftovers(workspace): workspace for workspace in killed}.values():
        assert_recovers(workspace, words, start, finished)


@pytest.fixture
def small_disk(tmp_path):
    """A real file system that can be filled, where this user may mount one."""
    disk = tmp_path / "disk"
    disk.mkdir()
    mounted = shutil.which("mount") and subprocess.run(
        ["mount", "-t", "tmpfs", "-o", "size=8m", "tmpfs", disk], capture_output=True
    )
    yield disk if mounted and not mounted.returncode else None
    if mounted and not mounted.returncode:
        subprocess.run(["umount", "--lazy", disk], check=True)


@pytest.mark.parametrize("command", COMMANDS)
def test_a_full_disk(tmp_path, small_disk, command):
    """Without the right to mount, a limit on the size of files makes the writes fail instead."""
    import resource

    start, words = prepared(tmp_path / "start", command)
    finished = Workspace(shutil.copytree(start.path, tmp_path / "finished"))
    assert itc(*words, workspace=finished).status == 0
    workspace = Workspace(shutil.copytree(start.path, (small_disk or tmp_path) / "full"))
    if small_disk:
        filler = write(small_disk / "filler", bytes(shutil.disk_usage(small_disk).free - 8192))
        result = itc_process(*words, "-w", workspace.path)
        filler.unlink()
    else:
        result = itc_process(
            *words, "-w", workspace.path, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (2000, 2000))
        )
    assert result.status == 1
    assert any(cause in result.err for cause in ("No space left", "File too large", "is the disk full?"))
    assert "Traceback" not in result.err
    assert stored(workspace) == stored(start)
    assert_recovers(workspace, words, start, finished)


def test_writers_at_once_post_each_run_once(tmp_path):
    workspace = chain(tmp_path)
    workspace.validate("2025-01")
    files = [write(tmp_path / f"{n}.csv", FLOWS + rows_of("FR,CH", [n], f"2030-01-0{n}")) for n in (1, 2)]
    commands = [["settle", "2025-01"]] * 3 + [["ingest", file] for file in files]
    racing = [
        subprocess.Popen([sys.executable, "-m", "itc", "-w", tmp_path, *words], stdout=subprocess.DEVNULL)
        for words in commands
    ]
    assert [process.wait() for process in racing] == [0] * 5
    assert list(workspace.runs().run) == ["provisional-2025-01-v1"]
    assert len(workspace.flows(2030)) == 4
    assert workspace.check().sound


def test_a_damaged_parquet_file_is_named_and_nothing_is_posted_from_it(tmp_path):
    workspace = chain(tmp_path)
    workspace.validate("2025-01")
    part = next(workspace.lake_path.glob("readings/kind=flow/month=2025-01/*.parquet"))
    whole = part.read_bytes()
    part.write_bytes(whole[:200] + bytes([whole[200] ^ 1]) + whole[201:])
    for words in (["settle", "2025-01"], ["export", "flows"], ["query", "FROM flows"], ["audit", "check"]):
        result = itc_process(*words, "-w", tmp_path)
        assert result.status == 1
        assert f"{part} is damaged" in result.out + result.err
    assert workspace.runs().empty
    part.write_bytes(whole)
    assert workspace.settle("2025-01").posted
