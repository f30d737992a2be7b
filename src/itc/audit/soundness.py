"""Checks a whole lake: the chain of records, every file, and the money."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from itc.core.aliases import ProgressCallback
from itc.core.choices import RunKind
from itc.core.errors import RESTORE, Damage
from itc.core.money import ZERO, total
from itc.lake.completeness import WAY_OUT, lost_entries
from itc.lake.journal import read_head
from itc.lake.records import VoidRecord
from itc.lake.store import Lake, inspection
from itc.ledger.approvals import opinions
from itc.ledger.postings import Ledger, cash_in, read_ledger
from itc.ledger.reversals import reversal
from itc.ledger.runs import AMOUNTS, Run
from itc.ledger.stored_runs import load_run

RECORD_FOLDERS = ("raw", "readings", "withdrawn", "restated", "runs")


@dataclass(frozen=True)
class Soundness:
    faults: list[str]
    entries: int = 0
    files: int = 0
    journal_head: str = ""

    @property
    def sound(self) -> bool:
        return not self.faults


def check_lake(root: Path, head: str | None, progress: ProgressCallback) -> Soundness:
    try:
        with inspection(root) as lake:
            faults = [*_chain_faults(lake, head), *_file_faults(lake, progress)]
            faults = faults or list(_money_faults(lake))
    except Damage as damage:
        return Soundness(list(damage.faults))
    return Soundness(faults, len(lake.journal.entries), len(lake.journal.files), lake.journal.head)


def _chain_faults(lake: Lake, head: str | None) -> Iterator[str]:
    journal = lake.journal
    marker = read_head(lake.root)
    if (marker.sha256 if marker else "") != journal.head:
        yield f"{lake.root / 'journal' / 'head.json'} was changed or removed. {RESTORE}"
    yield from (f"{fault} {WAY_OUT}" for fault in lost_entries(lake.root, journal))
    if head is not None and not any(
        len(head) >= 8 and entry.sha256.startswith(head.lower()) for entry in journal.entries
    ):
        yield f"No entry has the hash {head}: the journal was cut short or written anew since that hash was noted."


def _file_faults(lake: Lake, progress: ProgressCallback) -> Iterator[str]:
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
    ledger, before = read_ledger(lake), Ledger()
    for entry in ledger.history:
        if isinstance(entry, VoidRecord):
            if entry.run in before.voids or entry.as_json() != reversal(before.find(entry.run), entry.reason).as_json():
                yield f"The void of {entry.run} is not its exact reversal. {RESTORE}"
            before.append(entry)
            continue
        run = load_run(lake, entry.run)
        wrong = next(_wrong_sums(run, before), "the cash" * (entry.cash_in != cash_in(entry.postings)))
        if wrong and entry.run not in ledger.voids:
            yield f"{entry.run} does not add up: {wrong}. Take it back with `itc void {entry.run}`, and make it again."
        before.append(entry)
        held = [(a.party, a.scheme, a.due_eur, a.carried_out_eur) for a in run.accounts if run.kind != RunKind.FORECAST]
        if held != entry.postings or run.terms.input_sha256(run.data_sha256) != entry.input_sha256:
            yield f"The journal's record of {entry.run} is not that of its result. {RESTORE}"
    hashes = {entry.run: entry.input_sha256 for entry in ledger.entries}
    for approval in opinions(lake.journal):
        if hashes.get(approval.run) != approval.input_sha256:
            yield f"An approval by {approval.who} names {approval.run}, but with other inputs. {RESTORE}"
    if fault := ledger.cash_fault():
        yield fault


def _wrong_sums(run: Run, before: Ledger) -> Iterator[str]:
    """What must hold under every rulebook, whatever the hourly data was."""
    issued = before.issued_before(run.period) if run.kind != RunKind.FORECAST else {}
    for account in run.accounts:
        if any(getattr(account, name).as_tuple().exponent != -2 for name in AMOUNTS):
            yield f"an amount of {account.party} is not to the cent"
        issued_eur = issued.get((account.party, account.scheme), ZERO)
        due_eur = account.net_eur - issued_eur if run.kind != RunKind.FORECAST else ZERO
        if (account.issued_before_eur, account.due_eur) != (issued_eur, due_eur):
            yield f"what is due for {account.party} is not its net amount less what was issued"
    for fund in run.funds:
        own = [account for account in run.accounts if account.scheme == fund.scheme]
        to_raise_eur = total(a.claim_eur - a.perimeter_eur - a.carried_in_eur for a in own)
        balance_eur = total(a.contribution_eur for a in own) - to_raise_eur
        if (fund.to_raise_eur, balance_eur) != (to_raise_eur, total(a.carried_out_eur for a in own)):
            yield f"the fund {fund.scheme} is not the sum of its accounts"
