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
from itc.lake.records import Posting, RunRecord, VoidRecord
from itc.lake.store import Lake, inspection
from itc.ledger.approvals import opinions
from itc.ledger.postings import Ledger, cash_in, read_ledger
from itc.ledger.reversals import reversal
from itc.ledger.runs import AMOUNTS, Run
from itc.ledger.stored_runs import load_run

RECORD_FOLDERS = ("raw", "readings", "withdrawn", "restated", "runs")
_SHORTEST_HASH = 8  # characters; a shorter one could match by chance


@dataclass(frozen=True)
class Soundness:
    """What a check of a whole lake found, and how many journal entries and files it looked at."""

    faults: list[str]
    entries: int = 0
    files: int = 0
    journal_head: str = ""

    @property
    def sound(self) -> bool:
        """Whether the check found no fault."""
        return not self.faults


def check_lake(root: Path, head: str | None, progress: ProgressCallback) -> Soundness:
    """Check a lake's journal and files, and if those are whole, its money.

    `head` is the start of a journal hash that somebody noted earlier. An entry must still have it.
    """
    try:
        with inspection(root) as lake:
            faults = [*_chain_faults(lake, head), *_file_faults(lake, progress)]
            if not faults:
                faults = list(_money_faults(lake))
    except Damage as damage:
        return Soundness(list(damage.faults))
    return Soundness(faults, len(lake.journal.entries), len(lake.journal.files), lake.journal.head)


def _chain_faults(lake: Lake, noted_head: str | None) -> Iterator[str]:
    """Look for signs that the journal was cut short or written anew."""
    journal = lake.journal
    marker = read_head(lake.root)
    marked_head = marker.sha256 if marker else ""
    if marked_head != journal.head:
        yield f"{lake.root / 'journal' / 'head.json'} was changed or removed. {RESTORE}"
    for fault in lost_entries(lake.root, journal):
        yield f"{fault} {WAY_OUT}"
    if noted_head is None:
        return
    is_in_journal = any(entry.sha256.startswith(noted_head.lower()) for entry in journal.entries)
    if len(noted_head) < _SHORTEST_HASH or not is_in_journal:
        yield (
            f"No entry has the hash {noted_head}: the journal was cut short or written anew since that hash was noted."
        )


def _file_faults(lake: Lake, progress: ProgressCallback) -> Iterator[str]:
    """Name each file that is not as the journal lists it, and each that the journal does not list."""
    for number, path in enumerate(lake.journal.files, 1):
        progress(f"Checking file {number:,} of {len(lake.journal.files):,}")
        try:
            lake.read(path)
        except Damage as damage:
            yield str(damage)
    for folder in RECORD_FOLDERS:
        for file in sorted((lake.root / folder).rglob("*")):
            if not file.is_file() or file.name.startswith("."):
                continue
            if file.relative_to(lake.root).as_posix() not in lake.journal.files:
                yield f"{file} is in no entry of the journal: it was put there by hand, or its entry was removed."


def _money_faults(lake: Lake) -> Iterator[str]:
    """Go through the ledger in order, and check each run and each void against those before it."""
    ledger = read_ledger(lake)
    ledger_before = Ledger()
    for entry in ledger.history:
        if isinstance(entry, VoidRecord):
            yield from _void_faults(entry, ledger_before)
        else:
            run = load_run(lake, entry.run)
            yield from _run_faults(entry, run, ledger_before, is_voided=entry.run in ledger.voids)
        ledger_before.append(entry)
    input_hashes = {entry.run: entry.input_sha256 for entry in ledger.entries}
    for approval in opinions(lake.journal):
        if input_hashes.get(approval.run) != approval.input_sha256:
            yield f"An approval by {approval.who} names {approval.run}, but with other inputs. {RESTORE}"
    cash_fault = ledger.cash_fault()
    if cash_fault:
        yield cash_fault


def _void_faults(void: VoidRecord, ledger_before: Ledger) -> Iterator[str]:
    """Check that a void reverses its run exactly, and only once."""
    is_repeated = void.run in ledger_before.voids
    if is_repeated or void.as_json() != reversal(ledger_before.find(void.run), void.reason).as_json():
        yield f"The void of {void.run} is not its exact reversal. {RESTORE}"


def _run_faults(entry: RunRecord, run: Run, ledger_before: Ledger, is_voided: bool) -> Iterator[str]:
    """Check that a run adds up, and that the journal's record of it agrees with its stored result."""
    wrong_sum = next(_wrong_sums(run, ledger_before), None)
    if wrong_sum is None and entry.cash_in != cash_in(entry.postings):
        wrong_sum = "the cash"
    if wrong_sum and not is_voided:
        yield f"{entry.run} does not add up: {wrong_sum}. Take it back with `itc void {entry.run}`, and make it again."
    postings = []
    if run.kind != RunKind.FORECAST:
        for account in run.accounts:
            postings.append(Posting(account.party, account.scheme, account.due_eur, account.carried_out_eur))
    if postings != entry.postings or run.terms.input_sha256(run.data_sha256) != entry.input_sha256:
        yield f"The journal's record of {entry.run} does not match its result. {RESTORE}"


def _wrong_sums(run: Run, ledger_before: Ledger) -> Iterator[str]:
    """Check the sums that must hold under every rulebook, whatever the hourly series were."""
    is_billed = run.kind != RunKind.FORECAST
    issued = ledger_before.issued_before(run.period) if is_billed else {}
    for account in run.accounts:
        if any(getattr(account, name).as_tuple().exponent != -2 for name in AMOUNTS):
            yield f"an amount of {account.party} is not to the cent"
        issued_eur = issued.get((account.party, account.scheme), ZERO)
        due_eur = account.net_eur - issued_eur if is_billed else ZERO
        if account.issued_before_eur != issued_eur or account.due_eur != due_eur:
            yield f"what is due for {account.party} is not its net amount less what was issued"
    for fund in run.funds:
        accounts = [account for account in run.accounts if account.scheme == fund.scheme]
        to_raise_eur = total(account.claim_eur - account.perimeter_eur - account.carried_in_eur for account in accounts)
        balance_eur = total(account.contribution_eur for account in accounts) - to_raise_eur
        carried_out_eur = total(account.carried_out_eur for account in accounts)
        if fund.to_raise_eur != to_raise_eur or balance_eur != carried_out_eur:
            yield f"the fund {fund.scheme} is not the sum of its accounts"
