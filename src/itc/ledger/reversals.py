"""A void is the exact reversal of a run. Other runs may not be able to stand without it."""

from itc.core.choices import RunKind
from itc.core.money import ZERO
from itc.lake.records import Posting, RunRecord, VoidRecord
from itc.ledger.postings import Ledger


def reversal(entry: RunRecord, reason: str) -> VoidRecord:
    """Make the void of a run: its postings and its cash, with the opposite sign."""
    postings = []
    for posting in entry.postings:
        postings.append(Posting(posting.party, posting.scheme, ZERO - posting.due_eur, ZERO - posting.carried_out_eur))
    return VoidRecord(
        run=entry.run,
        kind=entry.kind,
        period=entry.period,
        reason=reason,
        postings=postings,
        cash_in={scheme: ZERO - eur for scheme, eur in entry.cash_in.items()},
    )


def followers(ledger: Ledger, entry: RunRecord) -> dict[str, str]:
    """Find the runs that must be voided along with this one, each with the reason.

    They are voided one by one in a trial ledger, since each void can take the support from further runs.
    """
    trial = Ledger([*ledger.history, reversal(entry, "")])
    reasons = {}
    while unsupported := _first_unsupported(trial):
        run, reason = unsupported
        reasons[run.run] = reason
        trial.append(reversal(run, ""))
    return reasons


def _first_unsupported(ledger: Ledger) -> tuple[RunRecord, str] | None:
    """Find the earliest run that cannot stand after the ledger's voids, and the reason."""
    for run in ledger.standing:
        if reason := _lost_support(ledger, run):
            return run, reason
    return None


def _lost_support(ledger: Ledger, run: RunRecord) -> str | None:
    """Say why a run cannot stand after the ledger's voids, or give None if it can."""
    if run.forecast in ledger.voids:
        return f"it charges the rate of {run.forecast}"
    if run.kind == RunKind.FORECAST:
        return None
    if run.kind != RunKind.FINAL and not any(void.period == run.period for void in ledger.voids.values()):
        return None
    ledger_then = ledger.before(run.run)
    for earlier in ledger_then.posted_in(run.year):
        if earlier.run in ledger.voids and earlier.period.startswith(run.period):
            return f"it posts the difference to {earlier.run}"
    last_year = run.year - 1
    is_latest_clearing = ledger.latest(RunKind.FINAL, run.period) is run
    if is_latest_clearing and ledger_then.carried_out_of(last_year) != ledger.carried_out_of(last_year):
        if source := ledger_then.latest(RunKind.FINAL, last_year):
            return f"it takes over the balance of {source.run}"
        return f"it lacks the balance of {last_year}"
    return None
