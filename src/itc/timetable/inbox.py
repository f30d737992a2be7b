"""`inbox/`: new files, with corrections in `inbox/restate/`. What was ingested moves to `inbox/ingested/`."""

from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import count
from pathlib import Path

from itc.errors import Busy, Damage, Refusal
from itc.parsing.containers import is_clutter

FOLDER, CORRECTIONS, INGESTED = "inbox", "restate", "ingested"
_STILL_ARRIVING = (".part", ".partial", ".tmp", ".crdownload", ".filepart")


@dataclass
class Intake:
    ingested: list[str] = field(default_factory=list)
    faults: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def empty_inbox(inbox: Path, ingest: Callable[[list[Path], bool], object]) -> Intake:
    """A refused file stays where it is, and does not keep the others out."""
    intake = Intake()
    waiting = [
        path for path in sorted(inbox.rglob("*")) if path.is_file() and path.suffix.lower() not in _STILL_ARRIVING
    ]
    folders = {
        path: path.relative_to(inbox).parts[0] for path in waiting if not is_clutter(path.relative_to(inbox).as_posix())
    }

    def take(paths: list[Path], restate: bool) -> None:
        try:
            ingest(paths, restate)
        except (Busy, Damage):
            raise
        except Refusal as refusal:
            if len(paths) == 1:
                intake.faults += [
                    fault.replace("ingest it with --restate", f"put it in {FOLDER}/{CORRECTIONS}/")
                    for fault in refusal.faults
                ]
            for path in paths if len(paths) > 1 else []:
                take([path], restate)
            return
        for path in paths:
            try:
                _put_away(path, inbox / INGESTED / path.relative_to(inbox))
            except PermissionError:
                intake.notes.append(
                    f"{path} was ingested, but is open in another program. Close it, so that it can move."
                )
            intake.ingested.append(path.relative_to(inbox).as_posix())

    for restate in (False, True):
        if paths := [
            path for path, folder in folders.items() if folder != INGESTED and (folder == CORRECTIONS) == restate
        ]:
            take(paths, restate)
    return intake


def _put_away(path: Path, target: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    names = (target.with_name(f"{n}-{target.name}") if n > 1 else target for n in count(1))
    path.replace(next(name for name in names if not name.exists()))
