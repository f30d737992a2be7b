"""The journal: one entry for each transaction, chained by hash. What no entry lists has not happened."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property, lru_cache
from pathlib import Path, PurePath
from typing import Any, TypeVar

from pydantic import BaseModel

from itc.core.digests import digest
from itc.core.errors import Damage, Refusal, quoted
from itc.lake.records import RECORD_TYPES, LedgerRecord, Record, parse_record

# A lake has the format of the newest release that wrote to it, and each entry states its own. Raise it in a release
# whose records an earlier one would misread.
FORMAT = 2

_Kind = TypeVar("_Kind", bound=Record)


def entry_path(number: int) -> str:
    """Give the path of a journal entry within the lake."""
    return f"journal/{number:08}.json"


def raw_path(sha256: str) -> str:
    """Give the path of a raw file within the lake."""
    return f"raw/{sha256[:2]}/{sha256}"


@dataclass(frozen=True)
class JournalEntry:
    """What one transaction added: its records and its files."""

    number: int
    sha256: str
    previous: str
    recorded_at: str
    records: list[Record]
    files: dict[str, str]  # path within the lake, and its SHA-256
    format: int
    release: str  # the one that wrote it


def placed(records: Iterable[Record], number: int, recorded_at: str) -> list[Record]:
    """Tell runs and voids which entry holds them."""
    place = {"journal_entry": number, "recorded_at": recorded_at}
    return [record.model_copy(update=place) if isinstance(record, LedgerRecord) else record for record in records]


class _Envelope(BaseModel, defer_build=True):
    """An entry as it is stored. Its records are only parsed once its format is known."""

    entry: int
    previous: str
    recorded_at: str
    records: list[dict[str, Any]]
    files: dict[str, str]
    format: int = 1
    release: str = "0.2.0"  # format 1 does not say which release wrote it


@lru_cache(maxsize=4096)
def _parse_entry(data: bytes, path: PurePath) -> JournalEntry:
    """Parse one entry. A command opens the lake several times, so the result is kept."""
    try:
        envelope = _Envelope.model_validate_json(data)
        check_format(envelope.format, str(path))
        unknown = sorted({str(record["type"]) for record in envelope.records} - RECORD_TYPES)
        if unknown:
            raise Damage.of(
                f"{path} has a record of the kind {quoted(unknown[0])}, which this release cannot read. "
                "If a later release wrote it, upgrade itc; if not, it is damaged."
            )
        records = [parse_record(record) for record in envelope.records]
    except (ValueError, KeyError):
        raise Damage.of(f"{path} is damaged.") from None
    return JournalEntry(
        envelope.entry,
        digest(data),
        envelope.previous,
        envelope.recorded_at,
        placed(records, envelope.entry, envelope.recorded_at),
        envelope.files,
        envelope.format,
        envelope.release,
    )


@dataclass(frozen=True)
class Journal:
    """The entries of a lake, oldest first."""

    entries: tuple[JournalEntry, ...] = ()

    @property
    def head(self) -> str:
        """The hash of the last entry, or an empty text if there is none."""
        return self.entries[-1].sha256 if self.entries else ""

    @property
    def format(self) -> int:
        """The highest format that an entry has."""
        return max((entry.format for entry in self.entries), default=1)

    @cached_property
    def files(self) -> dict[str, str]:
        """The hash of each stored file, by its path within the lake."""
        files: dict[str, str] = {}
        for entry in self.entries:
            files |= entry.files
        return files

    @cached_property
    def all_records(self) -> list[Record]:
        """The records of all entries, oldest first."""
        records = []
        for entry in self.entries:
            records += entry.records
        return records

    def records(self, kind: type[_Kind]) -> list[_Kind]:
        """List the records of one class, oldest first."""
        return [record for record in self.all_records if isinstance(record, kind)]

    def until(self, number: int) -> "Journal":
        """Give the journal as it was after the entry with this number."""
        return Journal(self.entries[:number])


def check_format(found: object, what: str) -> None:
    """Refuse a format that is not stated, or is newer than this release reads. `what` names the file."""
    if not isinstance(found, int) or found < 1:
        raise Damage.of(f"{what} does not state its format.")
    if found > FORMAT:
        raise Refusal(f"{what} has format {found}, and this release of itc reads up to format {FORMAT}. Upgrade itc.")


def read_journal(root: Path) -> Journal:
    """Read the journal of a lake. Refuses one that is damaged or has a later format."""
    # The head is read first: a writer adds the entry before it moves the head.
    head = read_head(root)
    folder = root / "journal"
    count = sum(path.stem.isdigit() for path in folder.iterdir()) if folder.is_dir() else 0
    stated = read_marker(root / "format.json")
    if stated or count:
        check_format(stated.format if stated else None, str(root / "format.json"))
    journal = read_entries(max(count, head.entry if head else 0), lambda path: (root / path).read_bytes(), root)
    if head and (head.entry < 1 or journal.entries[head.entry - 1].sha256 != head.sha256):
        raise Damage.of(f"{root / entry_path(head.entry)} or head.json beside it was changed.")
    return journal


def read_entries(count: int, read: Callable[[str], bytes], root: PurePath) -> Journal:
    """Read the first `count` entries, and check each against the hash in the next."""
    entries: list[JournalEntry] = []
    for number in range(1, count + 1):
        path = root / entry_path(number)
        try:
            entry = _parse_entry(read(entry_path(number)), path)
        except FileNotFoundError:
            raise Damage.of(f"{path} is missing from the journal.") from None
        previous_sha256 = entries[-1].sha256 if entries else ""
        if entry.number != number or entry.previous != previous_sha256:
            raise Damage.of(f"{root / entry_path(max(number - 1, 1))} or the entry after it was changed.")
        entries.append(entry)
    return Journal(tuple(entries))


class Marker(BaseModel, defer_build=True):
    """One of the small files beside the journal, which name its format or its last entry."""

    entry: int = 0
    sha256: str = ""
    format: int | None = None


def read_head(root: Path) -> Marker | None:
    """Read the marker that names the journal's last entry, if there is one."""
    return read_marker(root / "journal" / "head.json")


def read_marker(path: Path) -> Marker | None:
    """Read a marker file. Returns None if there is none, and refuses a damaged one."""
    try:
        return Marker.model_validate_json(path.read_bytes(), strict=True)
    except (FileNotFoundError, NotADirectoryError):
        return None
    except ValueError:
        raise Damage.of(f"{path} is damaged.") from None
