"""Finds a journal that is older than the rest of its lake, as after restoring one folder from a backup."""

from collections.abc import Iterator
from pathlib import Path

from itc.core.display import count_of
from itc.lake.journal import Journal, read_marker

# It repeats journal/head.json outside that folder, because some entries leave no file of their own.
LAST_ENTRY = "last_entry.json"
WAY_OUT = (
    "Writing now could pay the same period twice. Restore journal/ from a later backup. If there is none, move "
    "data_lake/ aside, restore all of it from one backup, and compare with the runs that were issued since."
)


def lost_entries(root: Path, journal: Journal) -> Iterator[str]:
    """Yield a fault if `last_entry.json` names an entry that the journal does not have."""
    last = read_marker(root / LAST_ENTRY)
    if last is None:
        return
    known = [entry.sha256 for entry in journal.entries[: last.entry]]
    if known[-1:] != [last.sha256]:
        yield (
            f"{root / LAST_ENTRY} names entry {last.entry}, which the journal does not have: "
            f"it has {count_of(len(journal.entries), 'entry', 'entries')}."
        )


def unlisted_records(root: Path, journal: Journal) -> Iterator[str]:
    """Yield a fault for each run and each part that is stored, but listed in no entry."""
    for pattern in (
        "runs/*-v[0-9]*/run.json",
        "readings/*/*/v*.parquet",
        "withdrawn/*/*/v*.parquet",
        "restated/*/*/v*.parquet",
    ):
        paths = (path.relative_to(root).as_posix() for path in root.glob(pattern))
        for path in sorted(path for path in paths if path not in journal.files):
            yield f"{root / path} is in no entry of the journal."
