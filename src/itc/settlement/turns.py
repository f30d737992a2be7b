"""Which jobs a request comes to, and whether each needs a new run."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from itc.core.choices import RunKind
from itc.core.errors import Faults, Refusal
from itc.core.periods import Period
from itc.inputs.config.options import Recovery
from itc.lake.store import Lake
from itc.ledger import order
from itc.ledger.postings import Ledger
from itc.ledger.stored_runs import load_run
from itc.settlement import upgrades
from itc.settlement.drafts import Draft
from itc.settlement.inputs import Inputs, inputs_of
from itc.settlement.intent import Intent
from itc.settlement.job import Job


def in_turn(lake: Lake, ledger: Ledger, jobs: Sequence[Job], intent: Intent) -> Iterator[Job]:
    """Give each job once the ledger allows it, and after a clearing the later cleared years.

    The caller adds each draft to `ledger` before it takes the next job, as a year's turn depends on the one before.
    """
    for job in jobs:
        later_years = [year for year in ledger.cleared_years if year > job.period.year]
        _check_turn(lake, ledger, job)
        yield job if intent.upgrade else _under_its_revision(lake, ledger, job)
        if job.kind != RunKind.FINAL:
            continue
        for year in map(Period.of, later_years):
            if order.out_of_turn(ledger, RunKind.FINAL, year):
                break
            yield _under_its_revision(lake, ledger, Job(job.config, RunKind.FINAL, year, year, follows=True))


def _check_turn(lake: Lake, ledger: Ledger, job: Job) -> None:
    """Refuse a job that the ledger cannot take now."""
    wait = order.out_of_turn(ledger, job.kind, job.period)
    if not wait:
        return
    faults = Faults()
    if job.kind == RunKind.FINAL:
        # What else the clearing lacks is said at once too.
        with faults.collecting():
            inputs_of(lake, ledger, job)
    raise Refusal(wait, *faults.found)


def _under_its_revision(lake: Lake, ledger: Ledger, job: Job) -> Job:
    """Keep a job under the rulebook's revision of its period's latest run, if there is one."""
    latest = ledger.latest(job.kind, job.period)
    return upgrades.under_its_revision(job, load_run(lake, latest.run)) if latest else job


def run_that_stands(lake: Lake, ledger: Ledger, inputs: Inputs, intent: Intent) -> Draft | None:
    """Find the period's latest run if it had these inputs, so that nothing is posted twice.

    A forecast with other inputs is refused here, once its year's rate is fixed.
    """
    job = inputs.job
    record = ledger.latest(job.kind, job.period)
    if record:
        draft = Draft(job, load_run(lake, record.run))
        if record.input_sha256 == inputs.sha256:
            return draft if intent.unattended else replace(draft, notes=upgrades.revision_note(job))
        is_upgrade = intent.upgrade and not job.follows
        if not is_upgrade and upgrades.only_the_release_changed(lake, ledger, record, draft.run, inputs):
            reason = f"This release reads the inputs of {record.run} differently from the release that made it."
            return replace(draft, notes=[f"{reason} {upgrades.how_to_upgrade(job)}"])
    if job.kind == RunKind.FORECAST and job.rules.option.recovery == Recovery.CARRY_OVER:
        order.check_forecast(ledger, job.period.year, job.rules.rulebook.name)
    return None
