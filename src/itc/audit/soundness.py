"""Checks a whole lake: the chain of records, every file, and the money."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from itc.aliases import Tell
from itc.errors import Damage, Refusal
from itc.lake.journal import RESTORE, read_head
from itc.lake.store import Lake, transaction
from itc.settlement.records import book_of, load_run

RECORD_FOLDERS = ("raw", "readings", "withdrawn", "runs")


@dataclass(frozen=True)
class Soundness:
    faults: list[str]
    entries: int = 0
    files: int = 0
    journal_head: str = ""

    @property
    def sound(self) -> bool:
        return not self.faults


def check_lake(root: Path, head: str | None, progress: Tell) -> Soundness:
    try:
        with transaction(root) as writing:
            lake = writing.lake
            faults = [*_chain_faults(lake, head), *_file_faults(lake, progress)]
            faults = faults or list(_money_faults(lake))
    except Damage as damage:
        return Soundness(list(damage.faults))
    return Soundness(faults, len(lake.journal.entries), len(lake.journal.files), lake.journal.head)


def _chain_faults(lake: Lake, head: str | None) -> Iterator[str]:
    journal = lake.journal
    if read_head(lake.root).get("sha256", "") != journal.head:
        yield f"{lake.root / 'journal' / 'head.json'} was changed or removed. {RESTORE}"
    if head is not None and not any(
        len(head) >= 8 and entry.sha256.startswith(head.lower()) for entry in journal.entries
    ):
        yield f"No entry has the hash {head}: the journal was cut short or written anew since that hash was noted."


def _file_faults(lake: Lake, progress: Tell) -> Iterator[str]:
    for number, path in enumerate(lake.journal.files, 1):
        progress(f"Checking file {number:,} of {len(lake.journal.files):,}")
        try:
            lake.read(path)
        except Damage as damage:
            yield str(damage)
    for folder in RECORD_FOLDERS:
        for file in sorted((lake.root / folder).rglob("*")):
            if (
                file.is_file()
                and file.relative_to(lake.root).as_posix() not in lake.journal.files
                and file.name[0] != "."
            ):
                yield f"{file} is in no entry of the journal: it was put there by hand, or its entry was removed."


def _money_faults(lake: Lake) -> Iterator[str]:
    book = book_of(lake)
    for entry in book.entries:
        run = load_run(lake, entry.run)
        held = [(a.party, a.scheme, a.due_eur, a.carried_out_eur) for a in run.accounts if run.kind != "forecast"]
        if held != entry.postings or run.terms.input_sha256(run.data_sha256) != entry.input_sha256:
            yield f"The journal's record of {entry.run} is not that of its result. {RESTORE}"
    hashes = {entry.run: entry.input_sha256 for entry in book.entries}
    for approval in lake.journal.records("approval"):
        if hashes.get(approval["run"]) != approval["input_sha256"]:
            yield f"An approval by {approval['who']} names {approval['run']}, but with other inputs. {RESTORE}"
    try:
        book.check_cash()
    except Refusal as refusal:
        yield str(refusal).partition(" Nothing was posted")[0]
