"""The steps of a run. A month, a range of months, a forecast and a clearing all go through `make_runs`.

What posts nothing calls the same steps as far as `calculate`: a rerun and a trial of other rules through `inputs_of`.
An estimate and `itc validate` go on past a blocking finding, so they leave out `gather_inputs`, which would refuse.
"""

from collections.abc import Sequence

from itc.core.aliases import Tell, silent
from itc.hourly.series import build_hourly_series
from itc.lake.store import Transaction
from itc.ledger.book import book_of
from itc.settlement.drafts import Draft, draft_run
from itc.settlement.inputs import calculate, gather_inputs
from itc.settlement.intent import Intent
from itc.settlement.issued import Issued, issued_from
from itc.settlement.job import Job
from itc.settlement.look_ahead import calculating_ahead
from itc.settlement.posting import post
from itc.settlement.review import review
from itc.settlement.turns import in_turn, run_that_stands
from itc.validation.verdicts import validate


def make_runs(transaction: Transaction, jobs: Sequence[Job], intent: Intent, progress: Tell = silent) -> list[Issued]:
    """Make the runs that were asked for, and add them to the transaction: all of them, or none."""
    lake = transaction.lake
    book = book_of(lake)
    drafts: list[Draft] = []
    with calculating_ahead(lake, book, jobs, intent, progress) as ahead:  # only saves time, for several months
        for job in in_turn(lake, book, jobs, intent):  # a clearing brings the later cleared years with it
            series = build_hourly_series(lake, job.scope)  # hourly/
            verdict = validate(lake, series, job.validation_request(lake))  # validation/
            inputs = gather_inputs(lake, book, job, series, verdict)  # the config and the ledger
            if unchanged := run_that_stands(lake, book, inputs, intent):
                drafts.append(unchanged)
                continue
            outcome = ahead.outcome_of(inputs) or calculate(inputs)  # rules/ and sql/
            drafts.append(draft_run(lake, book, inputs, outcome, intent))  # less what was issued before
    review(lake, book, drafts, intent)  # may ask a person, hold the run or refuse it
    post(transaction, drafts, intent)  # ledger/; the caller's transaction commits
    return issued_from(lake, book, drafts, intent)
