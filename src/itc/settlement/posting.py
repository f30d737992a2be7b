"""Adds drafts to a transaction, with the payment notices for what they make due."""

import logging
from collections.abc import Sequence

from itc.lake.store import Transaction
from itc.ledger.payments.notices import WORTH_NETTING_EUR, Issuing, bill, offsetting
from itc.ledger.payments.register import Register
from itc.ledger.runs import Run
from itc.ledger.stored_runs import store_run
from itc.settlement.drafts import Draft
from itc.settlement.intent import Intent

log = logging.getLogger(__name__)


def post(transaction: Transaction, drafts: Sequence[Draft], intent: Intent) -> None:
    """Store each new run and bill it. What there is to say about the notices goes into the first draft's notes."""
    if intent.dry_run:
        return
    config = drafts[0].job.config
    new_runs = []
    for draft in drafts:
        if draft.record:
            log.info("Posting %s", draft.run.run)
            store_run(transaction, draft.run, draft.record, config.files, intent.reason.strip())
            new_runs.append(draft.run)
    if not any(draft.record and draft.record.postings for draft in drafts):
        return
    register = Register(transaction.preview().journal)
    drafts[0].notes.extend(_side_payment_hints(register, new_runs))
    if intent.today:
        register.write(transaction, *bill(register, Issuing(intent.today, config.settlement, config.accounts)))
    if any(run.version > 1 for run in new_runs):
        drafts[0].notes.extend(_offsetting_notices_hint(register))


def _side_payment_hints(register: Register, runs: list[Run]) -> list[str]:
    """Warn of side payments that still stand for the periods of these runs, and may be paid twice."""
    standing = [notice for notice in register.notices.values() if notice.is_side_payment and not notice.cancelled]
    hints = []
    for run in runs:
        for notice in standing:
            if register.periods[notice.run].startswith(run.period):
                hints.append(
                    f"The side payment {notice.reference} for {notice.run} still stands. If {run.run} now covers it, "
                    f"it is paid twice: `itc payments cancel {notice.reference}` takes it back."
                )
    return hints


def _offsetting_notices_hint(register: Register) -> list[str]:
    """Suggest `itc payments net` if open notices in opposite directions make it worthwhile."""
    _, saved_eur = offsetting(register)
    if saved_eur < WORTH_NETTING_EUR:
        return []
    return [
        f"Earlier notices are still open, so a party would pay EUR {saved_eur:,} and get it back. "
        "`itc payments net` replaces such notices by their difference."
    ]
