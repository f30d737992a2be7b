"""The journal: one entry for each transaction, chained by hash. What no entry lists has not happened."""

import json
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path, PurePath
from typing import Any

from itc.digests import digest
from itc.errors import Damage, Refusal

FORMAT = 1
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

    @classmethod
    def parse(cls, data: bytes) -> "JournalEntry":
        content = json.loads(data)
        keys = ("previous", "recorded_at", "records", "files")
        return cls(content["entry"], digest(data), *(content[key] for key in keys))


@dataclass(frozen=True)
class Journal:
    entries: tuple[JournalEntry, ...] = ()

    @property
    def head(self) -> str:
        return self.entries[-1].sha256 if self.entries else ""

    @cached_property
    def files(self) -> dict[str, str]:
        return {path: sha256 for entry in self.entries for path, sha256 in entry.files.items()}

    def records(self, kind: str) -> list[Record]:
        return [record for entry in self.entries for record in entry.records if record["type"] == kind]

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
    stated = _read_json(root / "format.json")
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
        except FileNotFoundError:
            raise Damage(f"{path} is missing from the journal. {RESTORE}") from None
        except (ValueError, KeyError, TypeError):
            raise Damage(f"{path} is damaged. {RESTORE}") from None
        if entry.number != number or entry.previous != (entries[-1].sha256 if entries else ""):
            raise Damage(f"{root / entry_path(max(number - 1, 1))} or the entry after it was changed. {RESTORE}")
        entries.append(entry)
    return Journal(tuple(entries))


def read_head(root: Path) -> Record:
    return _read_json(root / "journal" / "head.json")


def _read_json(path: Path) -> Record:
    try:
        content = json.loads(path.read_bytes())
    except (FileNotFoundError, NotADirectoryError):
        return {}
    except ValueError:
        content = None
    if not isinstance(content, dict) or not isinstance(content.get("entry", 0), int):
        raise Damage(f"{path} is damaged. {RESTORE}")
    return content
