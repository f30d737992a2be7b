"""Voids a run, with those that cannot stand without it."""

from dataclasses import dataclass, field

from itc.core.choices import RunKind
from itc.core.display import count_of
from itc.core.errors import Heading, Refusal, required_reason
from itc.inputs.config.accounts import BankAccount
from itc.inputs.config.folder import Config
from itc.inputs.config.settings import Settlement
from itc.lake.records import RunRecord
from itc.lake.store import Transaction
from itc.ledger.payments.notices import Issuing, bill, cancellations
from itc.ledger.payments.register import Register
from itc.ledger.payments.rows import fresh_starts
from itc.ledger.postings import Ledger, read_ledger
from itc.ledger.reversals import followers, reversal
from itc.ledger.rows import PostingRow, posting_rows
from itc.ledger.stored_runs import load_run
from itc.settlement.intent import Intent
from itc.settlement.review import Concern, get_consent, reopening
from itc.settlement.stale_rates import notes_on_next_forecasts
from itc.settlement.staleness import Staleness


@dataclass(frozen=True)
class Voided:
    """The runs that were voided, and the postings that reverse them."""

    runs: list[str]
    postings: list[PostingRow]
    standing: dict[str, str | None]  # for each of their periods, the run that stands again, if any
    notes: list[str]
    posted: bool
    out_of_date: list[str] = field(default_factory=list)


def void(
    transaction: Transaction,
    name: str,
    cascade: bool,
    intent: Intent,
    settlement: Settlement,
    accounts: list[BankAccount],
    config: Config | None,
) -> Voided:
    """Take back the run `name` by posting its reversal, and cancel its payment notices.

    If other runs cannot stand without it, they are voided too with `cascade`, and otherwise it is refused.
    """
    lake = transaction.lake
    ledger = read_ledger(lake)
    reason = required_reason(intent.reason)
    voided = _runs_to_void(ledger, name, cascade)
    found: list[Concern] = []
    for entry in voided:
        found += reopening(lake, load_run(lake, entry.run))
    reversals = [reversal(each, reason) for each in voided]
    after = Ledger([*ledger.history, *reversals])
    after.check_cash()
    get_consent(found, intent, settlement)
    transaction.records += reversals
    latest = {f"{each.kind}-{each.period}": after.latest(each.kind, each.period) for each in voided}
    notes = [concern.text for concern in found]
    notes += _take_back_notices(transaction, [each.run for each in voided], intent, settlement, accounts)
    for year in sorted(set(ledger.cleared_years) - set(after.cleared_years)):
        notes.append(f"The months of {year} are open again.")
    voided_years = sorted({each.year for each in voided if each.kind == RunKind.FINAL})
    notes += notes_on_next_forecasts(Staleness(lake, config, after), voided_years)
    return Voided(
        runs=[each.run for each in voided],
        postings=posting_rows(Ledger(reversals)),
        standing={period: run.run if run else None for period, run in latest.items()},
        notes=notes,
        posted=not intent.dry_run,
    )


def _runs_to_void(ledger: Ledger, name: str, cascade: bool) -> list[RunRecord]:
    """List the named run and those that cannot stand without it, the latest first."""
    entry = ledger.find(name)
    # Typed twice, a name without its version must not take the next version too.
    meant = entry if entry.run == name else ledger.versions(entry.kind, entry.period)[-1]
    if meant.run in ledger.voids:
        message = f"{meant.run} is void already ({ledger.voids[meant.run].reason})."
        if meant is not entry:
            message += f" To void the version before it too, name it: {entry.run}."
        raise Refusal(message)
    resting = followers(ledger, entry)
    if resting and not cascade:
        raise Refusal(
            Heading(f"Other runs depend on {entry.run}:"),
            *(f"{run}: {why}." for run, why in resting.items()),
            "Add --cascade to void them all together. To correct the period instead, settle or clear it again.",
        )
    return [each for each in reversed(ledger.entries) if each is entry or each.run in resting]


def _take_back_notices(
    transaction: Transaction, runs: list[str], intent: Intent, settlement: Settlement, accounts: list[BankAccount]
) -> list[str]:
    """Cancel the notices of voided runs, issue those that follow from that, and return notes on both."""
    register = Register(transaction.preview().journal)
    cancelled = cancellations(register, runs)
    register.write(transaction, *cancelled)
    issued = bill(register, Issuing(intent.today, settlement, accounts)) if intent.today else []
    register.write(transaction, *issued)
    new = []
    for record in issued:
        new += [register.notices[line.reference] for line in record.notices]
    notes = []
    if len(cancelled) == 1:
        notes.append("1 payment notice is cancelled. Tell its payer.")
    elif cancelled:
        notes.append(f"{len(cancelled)} payment notices are cancelled. Tell their payers.")
    if new:
        notes.append(
            f"Issued {count_of(len(new), 'new notice')} to credit what was paid, or rebill what was netted with it."
        )
    return notes + fresh_starts(new)
