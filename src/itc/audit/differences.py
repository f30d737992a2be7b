"""Sets a stored run against one that was made again, figure by figure."""

import csv
import io
import json
from collections.abc import Iterator

from itc.core.digests import json_bytes
from itc.core.spreadsheets import csv_file
from itc.lake.records import RunRecord
from itc.lake.store import Lake
from itc.ledger.runs import AMOUNTS, PARTY_COLUMNS, Run
from itc.ledger.stored_runs import run_folder

# Wording and versions can differ between releases, and bear on no amount.
_NOT_COMPARED = {"warnings", "validation", "product_version", "libraries", "config", "reason"}


def stored_differences(lake: Lake, entry: RunRecord, again: Run, posted: RunRecord) -> list[str]:
    """Each stored form of the result: the full record, the JSON and CSV for users, and the ledger's postings."""
    folder = run_folder(entry.run)
    forms = {
        "run.json": (json.loads(lake.read(f"{folder}/run.json")), again.model_dump(mode="json")),
        "result.json": (json.loads(lake.read(f"{folder}/result.json")), json.loads(json_bytes(again.summary()))),
        "parties.csv": (_rows(lake.read(f"{folder}/parties.csv")), _rows(csv_file(again.parties, PARTY_COLUMNS))),
        "ledger": (entry.as_json(), posted.as_json()),
    }
    found = [text for where, (stored, made) in forms.items() for text in value_differences(where, stored, made)]
    return sorted(found, key=lambda text: "due_eur" not in text)


def _rows(data: bytes) -> list[dict[str, str]]:
    return list(csv.DictReader(io.StringIO(data.decode("utf-8-sig"), newline="")))


def value_differences(where: str, stored: object, made: object) -> Iterator[str]:
    """Fields that only a later release writes are not missed in an older record."""
    if isinstance(stored, dict) and isinstance(made, dict):
        for key in stored:
            if key not in _NOT_COMPARED:
                yield from value_differences(f"{where} {key}", stored[key], made.get(key))
        yield from (f"{where} lacks {key}." for key in made if key in AMOUNTS and key not in stored)
    elif isinstance(stored, list) and isinstance(made, list) and len(stored) == len(made):
        for index, (one, other) in enumerate(zip(stored, made, strict=True)):
            label = other.get("party") or other.get("scheme") if isinstance(other, dict) else None
            yield from value_differences(f"{where} {label or index + 1}", one, other)
    elif stored != made:
        shown = [f"{len(side)} rows" if isinstance(side, list) else str(side)[:80] for side in (stored, made)]
        yield f"{where}: stored {shown[0]}, recomputed {shown[1]}."
