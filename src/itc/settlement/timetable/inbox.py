"""`inbox/`: new files, with corrections in `inbox/restate/`. What was ingested moves to `inbox/ingested/`."""

import json
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path

from itc.core.errors import Busy, Damage, Refusal
from itc.inputs.parsing.containers import is_clutter
from itc.lake.disk import write_atomically
from itc.lake.merge import Contradiction
from itc.lake.summaries import Ingested
from itc.lake.uploads import RefusedFiles, upload_name

FOLDER = "inbox"
CORRECTIONS = "restate"
INGESTED = "ingested"
_STILL_ARRIVING = (".part", ".partial", ".tmp", ".crdownload", ".filepart")


Ingest = Callable[[list[Path], bool, bool], Ingested]  # the files, whether they restate, and whether it is a dry run
_LAST_INTAKE = ".last-intake.json"


@dataclass
class Intake:
    """What came of one look at the inbox. Files are named by their paths within it."""

    ingested: list[str] = field(default_factory=list)
    faults: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    refused: list[str] = field(default_factory=list)
    first_faults: dict[str, str] = field(default_factory=dict)  # of each refused file that is itself at fault


def empty_inbox(inbox: Path, ingest: Ingest) -> Intake:
    """Ingest the new files and then the corrections, and move those that went in to `ingested/`.

    A refused file stays where it is. The others go in together, since they may only make sense together.
    """
    intake = Intake()
    waiting = _waiting_files(inbox)
    for restate in (False, True):
        batch = {path: name for path, name in waiting.items() if _is_correction(name) == restate}
        taken = _ingest_all_but_refused(batch, restate, ingest, intake)
        intake.refused += [name for path, name in batch.items() if path not in taken]
        for path in taken:
            intake.ingested.append(batch[path])
            try:
                _put_away(path, inbox / INGESTED / batch[path])
            except PermissionError:
                intake.notes.append(
                    f"{path} was ingested, but is open in another program. Close it, so that it can be moved."
                )
    if waiting:
        write_atomically(inbox / _LAST_INTAKE, json.dumps(vars(intake)).encode())
    return intake


def _waiting_files(inbox: Path) -> dict[Path, str]:
    """Find the files that are ready to be ingested, each with its name within the inbox."""
    waiting = {}
    for path in sorted(inbox.rglob("*")):
        name = path.relative_to(inbox).as_posix()
        if not path.is_file() or is_clutter(name) or name.startswith(f"{INGESTED}/"):
            continue
        if path.suffix.lower() not in _STILL_ARRIVING:
            waiting[path] = name
    return waiting


def _is_correction(name: str) -> bool:
    return name.partition("/")[0] == CORRECTIONS


def last_intake(inbox: Path) -> Intake:
    """Read what the latest look at the inbox found. Its faults are forgotten once the refused files are gone."""
    try:
        intake = Intake(**json.loads((inbox / _LAST_INTAKE).read_bytes()))
    except (OSError, ValueError, TypeError):
        return Intake()
    refused = [name for name in intake.refused if (inbox / name).exists()]
    return replace(intake, refused=refused, faults=intake.faults if refused else [])


def _ingest_all_but_refused(waiting: dict[Path, str], restate: bool, ingest: Ingest, intake: Intake) -> list[Path]:
    """Ingest the files together, and after a refusal try again without those at fault. Return those that went in."""
    paths = list(waiting)
    while paths:
        try:
            if restate and len(paths) < len(waiting):
                trial = ingest(paths, restate, True)
                _check_no_half_is_missing(trial)
            ingested = ingest(paths, restate, False)
        except (Busy, Damage):
            raise
        except Refusal as refusal:
            intake.faults += map(_in_inbox_terms, refusal.faults)
            at_fault = _files_at_fault(refusal, paths, restate)
            if not at_fault:
                return []
            for path, fault in at_fault.items():
                intake.first_faults[waiting[path]] = _in_inbox_terms(fault)
            paths = [path for path in paths if path not in at_fault]
        else:
            notes: list[str] = []
            for file in ingested.files:
                notes += file.notes
            intake.notes += dict.fromkeys(notes)
            intake.notes += map(str, ingested.effects)
            return paths
    return []


def _files_at_fault(refusal: Refusal, paths: list[Path], restate: bool) -> dict[Path, str]:
    """Find those of `paths` that a refusal blames, each with its first fault."""
    if not isinstance(refusal, RefusedFiles):
        return {}
    # Of two corrections that disagree neither is taken: no name says which is the later.
    rivals = refusal.rivals if restate else []
    faults = dict.fromkeys(rivals, refusal.faults[0]) | refusal.files
    at_fault: dict[Path, str] = {}
    for path in paths:
        own_name = upload_name(path.name)
        for name, fault in faults.items():
            # What lies within a file, such as a member of an archive, is named after that file and a "!".
            if name == own_name or name.startswith(f"{own_name}!"):
                at_fault.setdefault(path, fault)
    return at_fault


def _in_inbox_terms(fault: str) -> str:
    """Word a contradiction's advice for somebody who uses the inbox's folders. Other faults stay as they are."""
    if not isinstance(fault, Contradiction):
        return fault
    folder = f"{FOLDER}/{CORRECTIONS}/"
    in_order = f"once the older one is in, put the newer in {folder}"
    return fault.advising(restating=f"put it in {folder}", in_order=in_order)


def _check_no_half_is_missing(trial: Ingested) -> None:
    """Refuse corrections that give one direction only, since a refused file may hold the other."""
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
    """Move a file to `target`. If that name is taken, a number is put before it."""
    target.parent.mkdir(parents=True, exist_ok=True)
    free = target
    number = 1
    while free.exists():
        number += 1
        free = target.with_name(f"{number}-{target.name}")
    path.replace(free)
