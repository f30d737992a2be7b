"""Makes a run again from its raw files, and compares every figure."""

import csv
import io
import json
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from itc.aliases import Tell
from itc.audit.replay import reading_differences, replay
from itc.digests import json_bytes
from itc.errors import Damage, Refusal
from itc.lake.store import Lake
from itc.ledger.book import Entry
from itc.ledger.runs import AMOUNTS, PARTY_COLUMNS, Run
from itc.settlement.computing import compute, inputs_of
from itc.settlement.records import book_of, job_at, load_run, run_folder
from itc.spreadsheets import csv_file

# Wording and versions can differ between releases, and bear on no amount.
_NOT_COMPARED = {"warnings", "validation", "product_version", "libraries", "config"}


@dataclass(frozen=True)
class Verdict:
    run: str
    differences: list[str]
    amounts_compared: int = 0
    input_sha256: str = ""
    journal_head: str = ""
    signed_by: str | None = None
    notes: list[str] = field(default_factory=list)
    parties: list[dict[str, Any]] = field(default_factory=list)

    @property
    def matches(self) -> bool:
        return not self.differences

    def summary(self) -> dict[str, Any]:
        return {"matches": self.matches} | vars(self)


def rerun(whole: Lake, name: str, progress: Tell, scratch: Path) -> Verdict:
    """The raw files are read into a new lake in the empty folder `scratch`."""
    book = book_of(whole)
    entry = book.find(name)
    lake, before = whole.until(entry.journal_entry), book.before(entry.run)
    stored, job = load_run(lake, entry.run), job_at(lake, entry)
    differences: list[str] = []
    try:
        progress("Reading the raw files again")
        replayed = replay(lake, job.request, stored.terms.grid_series, scratch)
        differences += reading_differences(lake, replayed, job.request)
        progress("Validating and calculating")
        inputs = inputs_of(replayed, job, before)
        again, posted = compute(job, inputs, inputs.calculate(), before, stored.names)
    except Damage:
        raise
    except Refusal as refusal:
        return Verdict(entry.run, [*differences, "The run cannot be made again from its inputs:", *refusal.faults])
    differences += _compared(lake, entry, again, posted)
    amounts = len(again.accounts) * len(AMOUNTS)
    return Verdict(entry.run, differences, amounts, again.input_sha256, lake.journal.head, parties=again.parties)


def _compared(lake: Lake, entry: Entry, again: Run, posted: Entry) -> list[str]:
    """Each stored form of the result: the full record, the JSON and CSV for users, and the ledger's postings."""
    folder = run_folder(entry.run)
    forms = {
        "run.json": (json.loads(lake.read(f"{folder}/run.json")), again.model_dump(mode="json")),
        "result.json": (json.loads(lake.read(f"{folder}/result.json")), json.loads(json_bytes(again.summary()))),
        "parties.csv": (_rows(lake.read(f"{folder}/parties.csv")), _rows(csv_file(again.parties, PARTY_COLUMNS))),
        "ledger": (entry.record, posted.record),
    }
    found = [text for where, (stored, made) in forms.items() for text in _differences(where, stored, made)]
    return sorted(found, key=lambda text: "due_eur" not in text)


def _rows(data: bytes) -> list[dict[str, str]]:
    return list(csv.DictReader(io.StringIO(data.decode("utf-8-sig"), newline="")))


def _differences(where: str, stored: Any, made: Any) -> Iterator[str]:
    """Fields that only a later release writes are not missed in an older record."""
    if isinstance(stored, dict) and isinstance(made, dict):
        for key in stored:
            if key not in _NOT_COMPARED:
                yield from _differences(f"{where} {key}", stored[key], made.get(key))
        yield from (f"{where} lacks {key}." for key in made if key in AMOUNTS and key not in stored)
    elif isinstance(stored, list) and isinstance(made, list) and len(stored) == len(made):
        for index, (one, other) in enumerate(zip(stored, made, strict=True)):
            label = other.get("party") or other.get("scheme") if isinstance(other, dict) else None
            yield from _differences(f"{where} {label or index + 1}", one, other)
    elif stored != made:
        shown = [f"{len(side)} rows" if isinstance(side, list) else str(side)[:80] for side in (stored, made)]
        yield f"{where}: stored {shown[0]}, recomputed {shown[1]}."
