"""A void is the exact reversal of a run. Other runs may not be able to stand without it."""

from itc.core.choices import RunKind
from itc.core.money import ZERO
from itc.lake.records import Posting, RunRecord, VoidRecord
from itc.ledger.postings import Ledger


def reversal(entry: RunRecord, reason: str) -> VoidRecord:
    return VoidRecord(
        run=entry.run,
        kind=entry.kind,
        period=entry.period,
        reason=reason,
        postings=[Posting(p.party, p.scheme, ZERO - p.due_eur, ZERO - p.carried_out_eur) for p in entry.postings],
        cash_in={scheme: ZERO - eur for scheme, eur in entry.cash_in.items()},
    )


def followers(ledger: Ledger, entry: RunRecord) -> dict[str, str]:
    """The runs that must be voided along with this one, each with the reason."""
    trial, found = Ledger([*ledger.history, reversal(entry, "")]), dict[str, str]()
    while fallen := next(((run, why) for run in trial.standing if (why := _lost_support(trial, run))), None):
        found[fallen[0].run] = fallen[1]
        trial.append(reversal(fallen[0], ""))
    return found


def _lost_support(ledger: Ledger, run: RunRecord) -> str | None:
    if run.forecast in ledger.voids:
        return f"it charges the rate of {run.forecast}"
    if run.kind == RunKind.FORECAST:
        return None
    if not (run.kind == RunKind.FINAL or any(void.period == run.period for void in ledger.voids.values())):
        return None
    then = ledger.before(run.run)
    for earlier in then.posted_in(run.year):
        if earlier.run in ledger.voids and earlier.period.startswith(run.period):
            return f"it posts the difference to {earlier.run}"
    if ledger.latest(RunKind.FINAL, run.period) is run and then.carried_out_of(run.year - 1) != ledger.carried_out_of(
        run.year - 1
    ):
        source = then.latest(RunKind.FINAL, run.year - 1)
        return f"it takes over the balance of {source.run}" if source else f"it lacks the balance of {run.year - 1}"
    return None
