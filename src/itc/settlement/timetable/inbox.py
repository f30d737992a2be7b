"""`inbox/`: new files, with corrections in `inbox/restate/`. What was ingested moves to `inbox/ingested/`."""

import json
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from itertools import count
from pathlib import Path

from itc.core.errors import Busy, Damage, Refusal
from itc.inputs.parsing.containers import is_clutter
from itc.lake.disk import write_atomically
from itc.lake.merge import Contradiction
from itc.lake.summaries import Ingested
from itc.lake.uploads import RefusedFiles, upload_name

FOLDER, CORRECTIONS, INGESTED = "inbox", "restate", "ingested"
_STILL_ARRIVING = (".part", ".partial", ".tmp", ".crdownload", ".filepart")


Ingest = Callable[[list[Path], bool, bool], Ingested]  # the files, whether they restate, and whether it is a dry run
_LAST_INTAKE = ".last-intake.json"


@dataclass
class Intake:
    ingested: list[str] = field(default_factory=list)
    faults: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    refused: list[str] = field(default_factory=list)
    first_faults: dict[str, str] = field(default_factory=dict)  # of each refused file that is itself at fault


def empty_inbox(inbox: Path, ingest: Ingest) -> Intake:
    """A refused file stays where it is. The others go in together, since they may only make sense together."""
    intake = Intake()
    names = {path: path.relative_to(inbox).as_posix() for path in sorted(inbox.rglob("*")) if path.is_file()}
    folders = {
        path: name.partition("/")[0]
        for path, name in names.items()
        if not is_clutter(name) and path.suffix.lower() not in _STILL_ARRIVING and not name.startswith(f"{INGESTED}/")
    }
    for restate in (False, True):
        waiting = [path for path, folder in folders.items() if (folder == CORRECTIONS) == restate]
        taken = _taken({path: names[path] for path in waiting}, restate, ingest, intake)
        intake.refused += [names[path] for path in waiting if path not in taken]
        for path in taken:
            intake.ingested.append(names[path])
            try:
                _put_away(path, inbox / INGESTED / names[path])
            except PermissionError:
                intake.notes.append(
                    f"{path} was ingested, but is open in another program. Close it, so that it can move."
                )
    if folders:
        write_atomically(inbox / _LAST_INTAKE, json.dumps(vars(intake)).encode())
    return intake


def last_intake(inbox: Path) -> Intake:
    """What the latest look at the inbox found. Its faults are forgotten once the refused files are gone."""
    try:
        intake = Intake(**json.loads((inbox / _LAST_INTAKE).read_bytes()))
    except (OSError, ValueError, TypeError):
        return Intake()
    refused = [name for name in intake.refused if (inbox / name).exists()]
    return replace(intake, refused=refused, faults=intake.faults if refused else [])


def _taken(waiting: dict[Path, str], restate: bool, ingest: Ingest, intake: Intake) -> list[Path]:
    paths = list(waiting)
    while paths:
        try:
            if restate and len(paths) < len(waiting):
                _check_no_half_is_missing(ingest(paths, restate, True))
            ingested = ingest(paths, restate, False)
        except (Busy, Damage):
            raise
        except Refusal as refusal:
            intake.faults += map(_in_inbox_terms, refusal.faults)
            at_fault = refusal.files if isinstance(refusal, RefusedFiles) else {}
            # Of two corrections that disagree neither is taken: no name says which is the later.
            rivals = refusal.rivals if isinstance(refusal, RefusedFiles) and restate else []
            faults = dict.fromkeys(rivals, refusal.faults[0]) | at_fault
            rest = []
            for path in paths:
                own = [fault for name, fault in faults.items() if f"{name}!".startswith(f"{upload_name(path.name)}!")]
                if own:
                    intake.first_faults[waiting[path]] = _in_inbox_terms(own[0])
                else:
                    rest.append(path)
            paths = rest if len(rest) < len(paths) else []
        else:
            intake.notes += dict.fromkeys(note for file in ingested.files for note in file.notes)
            intake.notes += map(str, ingested.effects)
            return paths
    return []


def _in_inbox_terms(fault: str) -> str:
    if not isinstance(fault, Contradiction):
        return fault
    folder = f"{FOLDER}/{CORRECTIONS}/"
    in_order = f"once the older one is in, put the newer in {folder}"
    return fault.advising(restating=f"put it in {folder}", in_order=in_order)


def _check_no_half_is_missing(trial: Ingested) -> None:
    faults = {}
    for file in trial.files:
        if file.one_direction:
            fault = (
                f"{file.name} gives one direction only, and would set the other to zero. A refused file may hold that "
                "one, so this file waits until the refused one is fixed or removed."
            )
            faults[fault] = file.name
    if faults:
        raise RefusedFiles.by_fault(faults)


def _put_away(path: Path, target: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    names = (target.with_name(f"{n}-{target.name}") if n > 1 else target for n in count(1))
    path.replace(next(name for name in names if not name.exists()))
