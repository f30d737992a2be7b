"""The journal: one entry for each transaction, chained by hash. What no entry lists has not happened."""

import json
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path, PurePath
from typing import Any

from itc.core.digests import digest
from itc.core.errors import Damage, Refusal, quoted

# A lake has the format of the newest release that wrote to it, and each entry states its own. Raise it in a release
# whose records an earlier one would misread.
FORMAT = 2
RECORD_TYPES = {
    "ingest",
    "grid",
    "fetch",
    "run",
    "approval",
    "withdrawal",
    "void",
    "revocation",
    "objection",
    "acceptance",
    "notices",
    "cancellation",
    "receipt",
    "receipt_withdrawal",
    "assignment",
    "dispute",
    "dispute_outcome",
}
RESTORE = "Restore it from a backup."
Record = dict[str, Any]


def entry_path(number: int) -> str:
    return f"journal/{number:08}.json"


def raw_path(sha256: str) -> str:
    return f"raw/{sha256[:2]}/{sha256}"


@dataclass(frozen=True)
class JournalEntry:
    number: int
    sha256: str
    previous: str
    recorded_at: str
    records: list[Record]
    files: dict[str, str]  # path within the lake, and its SHA-256
    format: int = 1
    release: str = "0.2.0"  # the one that wrote it; format 1 does not say

    @classmethod
    def parse(cls, data: bytes) -> "JournalEntry":
        content = json.loads(data)
        keys = ("previous", "recorded_at", "records", "files")
        stated = {key: content[key] for key in ("format", "release") if key in content}
        return cls(content["entry"], digest(data), *(content[key] for key in keys), **stated)


@dataclass(frozen=True)
class Journal:
    entries: tuple[JournalEntry, ...] = ()

    @property
    def head(self) -> str:
        return self.entries[-1].sha256 if self.entries else ""

    @property
    def format(self) -> int:
        return max((entry.format for entry in self.entries), default=1)

    @cached_property
    def files(self) -> dict[str, str]:
        return {path: sha256 for entry in self.entries for path, sha256 in entry.files.items()}

    def records(self, *kinds: str) -> list[Record]:
        return [record for entry in self.entries for record in entry.records if record["type"] in kinds]

    def until(self, number: int) -> "Journal":
        return Journal(self.entries[:number])


def check_format(found: object, what: str) -> None:
    if not isinstance(found, int) or found < 1:
        raise Damage(f"{what} does not state its format. {RESTORE}")
    if found > FORMAT:
        raise Refusal(f"{what} has format {found}, and this release of itc reads up to format {FORMAT}. Upgrade itc.")


def read_journal(root: Path) -> Journal:
    # The head is read first: a writer adds the entry before it moves the head.
    head = read_head(root)
    folder = root / "journal"
    count = sum(path.stem.isdigit() for path in folder.iterdir()) if folder.is_dir() else 0
    stated = read_marker(root / "format.json")
    if stated or count:
        check_format(stated.get("format"), str(root / "format.json"))
    journal = chained(max(count, head.get("entry", 0)), lambda path: (root / path).read_bytes(), root)
    if head and (head.get("entry", 0) < 1 or journal.entries[head["entry"] - 1].sha256 != head.get("sha256")):
        raise Damage(f"{root / entry_path(head.get('entry', 0))} or head.json beside it was changed. {RESTORE}")
    return journal


def chained(count: int, read: Callable[[str], bytes], root: PurePath) -> Journal:
    """The first entries, each checked against the hash in the next."""
    entries: list[JournalEntry] = []
    for number in range(1, count + 1):
        path = root / entry_path(number)
        try:
            entry = JournalEntry.parse(read(entry_path(number)))
            unknown = sorted({str(record["type"]) for record in entry.records} - RECORD_TYPES)
        except FileNotFoundError:
            raise Damage(f"{path} is missing from the journal. {RESTORE}") from None
        except (ValueError, KeyError, TypeError):
            raise Damage(f"{path} is damaged. {RESTORE}") from None
        if entry.number != number or entry.previous != (entries[-1].sha256 if entries else ""):
            raise Damage(f"{root / entry_path(max(number - 1, 1))} or the entry after it was changed. {RESTORE}")
        check_format(entry.format, str(path))
        if unknown:
            raise Damage(
                f"{path} has a record of the kind {quoted(unknown[0])}, which this release cannot read. "
                f"If a later release wrote it, upgrade itc; if not, it is damaged. {RESTORE}"
            )
        entries.append(entry)
    return Journal(tuple(entries))


def read_head(root: Path) -> Record:
    return read_marker(root / "journal" / "head.json")


def read_marker(path: Path) -> Record:
    try:
        content = json.loads(path.read_bytes())
    except (FileNotFoundError, NotADirectoryError):
        return {}
    except ValueError:
        content = None
    if not isinstance(content, dict) or not isinstance(content.get("entry", 0), int):
        raise Damage(f"{path} is damaged. {RESTORE}")
    return content
