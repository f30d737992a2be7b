"""Disputes about a run, and the side payments that were agreed. Neither changes the run."""

from decimal import Decimal
from typing import TypedDict

from itc.lake.journal import Journal
from itc.lake.records import CancellationRecord, DisputeOutcome, DisputeOutcomeRecord, DisputeRecord, NoticesRecord


class DisputeRow(TypedDict):
    """A party's dispute about a run, with its outcome once it is closed."""

    id: str
    run: str
    party: str
    amount_eur: Decimal
    on: str
    deadline: str
    reason: str
    outcome: DisputeOutcome | None  # None while it is open
    closed_on: str | None
    outcome_reason: str | None


COLUMNS = tuple(DisputeRow.__annotations__)


def disputes(journal: Journal, run: str | None = None) -> list[DisputeRow]:
    """List the disputes, or those of one run. A later outcome takes the place of an earlier one."""
    outcomes = {record.id: record for record in journal.records(DisputeOutcomeRecord)}
    rows = []
    for dispute in journal.records(DisputeRecord):
        closed = outcomes.get(dispute.id)
        row = DisputeRow(
            id=dispute.id,
            run=dispute.run,
            party=dispute.party,
            amount_eur=dispute.amount_eur,
            on=dispute.on.isoformat(),
            deadline=dispute.deadline.isoformat(),
            reason=dispute.reason,
            outcome=closed.outcome if closed else None,
            closed_on=closed.on.isoformat() if closed else None,
            outcome_reason=closed.reason if closed else None,
        )
        if run in (None, dispute.run):
            rows.append(row)
    return rows


def last_entry_about(journal: Journal, run: str) -> int:
    """Give the number of the latest journal entry with a dispute or a side payment of this run, or 0."""
    side_payments: set[str] = set()
    last = 0
    for entry in journal.entries:
        for record in entry.records:
            match record:
                case NoticesRecord() if record.side is not None and record.run == run:
                    side_payments.update(line.reference for line in record.notices)
                    last = entry.number
                case CancellationRecord() if record.reference in side_payments:
                    last = entry.number
                case DisputeRecord() | DisputeOutcomeRecord() if record.run == run:
                    last = entry.number
    return last
