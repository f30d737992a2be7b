"""Reading stored files against their hashes, and adding to the lake in transactions."""

import json
import logging
import os
import shutil
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from pathlib import Path

from itc.core.digests import digest, json_bytes
from itc.core.display import count_of
from itc.core.errors import Damage, Heading, Refusal
from itc.core.version import __version__
from itc.lake.completeness import LAST_ENTRY, WAY_OUT, lost_entries, unlisted_records
from itc.lake.disk import sync_folder, write_atomically, write_durably
from itc.lake.journal import (
    FORMAT,
    Journal,
    JournalEntry,
    entry_path,
    placed,
    raw_path,
    read_journal,
    read_marker,
)
from itc.lake.lock import is_writable, locked, stand_in_for
from itc.lake.records import RECORD_TYPES, Record

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Lake:
    """The lake as of one journal. Later writes do not show in it."""

    root: Path
    journal: Journal
    scratch: Path | None = field(default=None, kw_only=True)  # takes the derived files in the lake's place

    @classmethod
    def open(cls, root: Path) -> "Lake":
        """Read the lake at this path as it is at this moment."""
        return cls(root, read_journal(root))

    @property
    def derived(self) -> Path:
        """The folder in which caches and validations go."""
        if self.scratch:
            return self.scratch
        return self.root if is_writable(self.root) else stand_in_for(self.root)

    def until(self, entry: int) -> "Lake":
        """Give the lake as it was after the journal entry with this number."""
        return replace(self, journal=self.journal.until(entry))

    def read(self, path: str) -> bytes:
        """Read a stored file. Refuses one that is missing, or whose hash is not the one in the journal."""
        try:
            data = (self.root / path).read_bytes()
        except FileNotFoundError:
            raise Damage.of(f"{self.root / path} is missing.") from None
        if digest(data) != self.journal.files.get(path):
            raise Damage.of(f"{self.root / path} is damaged: its hash is not the one in the journal.")
        return data

    def check(self, paths: Iterable[str]) -> None:
        """Check each file against its hash, unless this process has done so and the file is untouched since."""
        for path in paths:
            try:
                status = (self.root / path).stat()
                state = (
                    self.journal.files[path],
                    status.st_ino,
                    status.st_size,
                    status.st_mtime_ns,
                    status.st_ctime_ns,
                )
            except FileNotFoundError:
                state = None
            if state is None or state not in _checked:
                self.read(path)
                _checked.add(state)


_checked: set[object] = set()


@dataclass(frozen=True)
class _Preview(Lake):
    """A lake that also shows what a transaction has staged."""

    staged: Callable[[str], bytes]

    def read(self, path: str) -> bytes:
        return self.staged(path)


class Transaction:
    """The records and files that one command adds to the lake.

    Files wait in `staging/`. Writing the journal entry, last, is what makes them count.
    """

    def __init__(self, lake: Lake) -> None:
        self.lake = lake
        self.number = len(lake.journal.entries) + 1
        self.records: list[Record] = []
        self.files: dict[str, str] = {}
        self._staging = lake.derived / "staging"

    def add(self, path: str, data: bytes) -> None:
        """Stage a new file under this path within the lake. A stored file is never overwritten."""
        if path in self.files or path in self.lake.journal.files:
            raise ValueError(f"{path} is already in the lake")
        if (self.lake.root / path).exists():
            raise Damage.of(f"{self.lake.root / path} exists, but the journal has lost its entry.")
        write_durably(self._staging / path, data)
        self.files[path] = digest(data)

    def keep_raw(self, data: bytes) -> str:
        """Stage a raw file unless the lake has it already, and return its hash."""
        sha256 = digest(data)
        if raw_path(sha256) not in self.files and raw_path(sha256) not in self.lake.journal.files:
            self.add(raw_path(sha256), data)
        return sha256

    def read(self, path: str) -> bytes:
        """Read a file that is staged or stored."""
        return (self._staging / path).read_bytes() if path in self.files else self.lake.read(path)

    def preview(self) -> Lake:
        """Give the lake as it would be after the commit."""
        records = placed(self.records, self.number, "")
        entry = JournalEntry(
            self.number, "", self.lake.journal.head, "", records, dict(self.files), FORMAT, __version__
        )
        return _Preview(self.lake.root, Journal((*self.lake.journal.entries, entry)), self.read)

    def _commit(self) -> None:
        """Move the staged files into place, and then write the journal entry. Without records, do nothing."""
        if not self.records:
            return
        for record in self.records:
            # An entry is there for good, so one that could not be read again must never be written.
            if record.type not in RECORD_TYPES:
                raise TypeError(f"{type(record).__name__} is not named in `Record` in lake/records.py.")
        root = self.lake.root
        entry = {
            "entry": self.number,
            "format": FORMAT,
            "release": __version__,
            "previous": self.lake.journal.head,
            "recorded_at": datetime.now(UTC).isoformat(timespec="seconds"),
            "records": [record.as_json() for record in self.records],
            "files": self.files,
        }
        written = json_bytes(entry)
        # The format comes first, so that an earlier release refuses the lake before it could misread the entry.
        stated = read_marker(root / "format.json")
        if stated is None or stated.format != FORMAT:
            write_atomically(root / "format.json", json_bytes({"format": FORMAT}), self._staging)
        write_atomically(self._staging / "intent.json", json_bytes({"entry": self.number, "files": list(self.files)}))
        for path in self.files:
            (root / path).parent.mkdir(parents=True, exist_ok=True)
            (self._staging / path).replace(root / path)
        folders: set[Path] = set()
        for path in self.files:
            folders.update(root / parent for parent in Path(path).parents)
        for folder in folders:
            sync_folder(folder)
        write_atomically(root / entry_path(self.number), written, self._staging)
        log.info("Wrote entry %d of the journal, with %s", self.number, count_of(len(self.records), "record"))


@contextmanager
def inspection(root: Path) -> Iterator[Lake]:
    """Open the lake under its lock, for work that adds no record but may keep derived files.

    A read-only copy is opened without the lock.
    """
    if not is_writable(root):
        yield Lake.open(root)
        return
    with locked(root):
        lake = Lake.open(root)
        _tidy_up(root)
        try:
            yield lake
        finally:
            # If the disk is too full even for this, the next writer does it.
            with suppress(OSError):
                _tidy_up(root)


@contextmanager
def transaction(root: Path, dry_run: bool = False) -> Iterator[Transaction]:
    """Hold the writer's lock, and commit what the block added if it ends without an error.

    This is the one place that commits. A dry run keeps nothing.
    """
    if not dry_run and not is_writable(root):
        raise Refusal(f"{root} is read-only. Work in the original, or in a copy that you may write to.")
    with inspection(root) as lake:
        if lost := [*unlisted_records(root, lake.journal), *lost_entries(root, lake.journal)]:
            raise Damage(Heading("The journal is older than the rest of the lake:"), *lost[:5], WAY_OUT)
        writing = Transaction(lake)
        yield writing
        if not dry_run:
            writing._commit()


def _tidy_up(root: Path) -> None:
    """Finish a transaction whose entry was written, or undo one whose entry was not."""
    staging = root / "staging"
    if (staging / "intent.json").exists():
        intent = json.loads((staging / "intent.json").read_bytes())
        entry = root / entry_path(intent["entry"])
        if entry.exists():
            head = {"entry": intent["entry"], "sha256": digest(entry.read_bytes())}
            for path in ("journal/head.json", LAST_ENTRY):
                write_atomically(root / path, json_bytes(head), staging)
        else:
            for path in intent["files"]:
                (root / path).unlink(missing_ok=True)
                with suppress(OSError):
                    os.removedirs((root / path).parent)
        (staging / "intent.json").unlink()
    shutil.rmtree(staging, ignore_errors=True)
