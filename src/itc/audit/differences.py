"""Sets a stored run against one that was made again, figure by figure."""

import csv
import io
import json
from collections.abc import Iterator
from dataclasses import dataclass

from itc.core.digests import json_bytes
from itc.core.spreadsheets import csv_file
from itc.lake.records import RunRecord
from itc.lake.store import Lake
from itc.ledger.runs import AMOUNTS, PARTY_COLUMNS, Run
from itc.ledger.stored_runs import run_folder

# Wording and versions can differ between releases, and bear on no amount.
_NOT_COMPARED = {"warnings", "validation", "product_version", "libraries", "config", "reason"}


@dataclass(frozen=True)
class ValueDifference:
    """One value that was stored otherwise than it comes out now."""

    path: tuple[str, ...]  # the file, and the keys that lead to the value
    stored: str | None  # None if the file lacks it
    recomputed: str

    def __str__(self) -> str:
        if self.stored is None:
            return f"{' '.join(self.path[:-1])} lacks {self.path[-1]}."
        return f"{' '.join(self.path)}: stored {self.stored}, recomputed {self.recomputed}."


def stored_differences(lake: Lake, entry: RunRecord, again: Run, posted: RunRecord) -> list[str]:
    """Each stored form of the result: the full record, the JSON and CSV for users, and the ledger's postings."""
    folder = run_folder(entry.run)
    forms = {
        "run.json": (json.loads(lake.read(f"{folder}/run.json")), again.model_dump(mode="json")),
        "result.json": (json.loads(lake.read(f"{folder}/result.json")), json.loads(json_bytes(again.summary()))),
        "parties.csv": (_rows(lake.read(f"{folder}/parties.csv")), _rows(csv_file(again.parties, PARTY_COLUMNS))),
        "ledger": (entry.as_json(), posted.as_json()),
    }
    found: list[ValueDifference] = []
    for where, (stored, made) in forms.items():
        found += value_differences((where,), stored, made)
    found.sort(key=lambda difference: "due_eur" not in difference.path)
    return [str(difference) for difference in found]


def _rows(data: bytes) -> list[dict[str, str]]:
    return list(csv.DictReader(io.StringIO(data.decode("utf-8-sig"), newline="")))


def value_differences(path: tuple[str, ...], stored: object, made: object) -> Iterator[ValueDifference]:
    """Compare two JSON values. Fields that only a later release writes are not missed in an older record."""
    if isinstance(stored, dict) and isinstance(made, dict):
        for key in stored:
            if key not in _NOT_COMPARED:
                yield from value_differences((*path, key), stored[key], made.get(key))
        for key in made:
            if key in AMOUNTS and key not in stored:
                yield ValueDifference((*path, key), None, _shown(made[key]))
    elif isinstance(stored, list) and isinstance(made, list) and len(stored) == len(made):
        for index, (one, other) in enumerate(zip(stored, made, strict=True)):
            label = other.get("party") or other.get("scheme") if isinstance(other, dict) else None
            yield from value_differences((*path, str(label or index + 1)), one, other)
    elif stored != made:
        yield ValueDifference(path, _shown(stored), _shown(made))


def _shown(value: object) -> str:
    return f"{len(value)} rows" if isinstance(value, list) else str(value)[:80]
