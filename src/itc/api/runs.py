"""Opens the transaction in which a run is made, approved or voided, and then brings its documents up to date."""

from dataclasses import replace

from itc.api.context import Context
from itc.api.documents import refresh_documents
from itc.core.choices import RunKind
from itc.core.errors import Refusal
from itc.core.periods import Period
from itc.inputs.config.folder import load_accounts
from itc.ledger.approvals import Standing
from itc.ledger.payments.register import Register
from itc.ledger.postings import read_ledger
from itc.settlement import approvals, period_check, suspects, voids
from itc.settlement.intent import Intent
from itc.settlement.issued import Issued
from itc.settlement.job import Job
from itc.settlement.look_ahead import validate_jobs
from itc.settlement.pipeline import make_runs
from itc.settlement.reference import job_for
from itc.validation.findings import Finding


def issue(context: Context, kind: RunKind, period: Period, intent: Intent, reference: Period | None = None) -> Issued:
    """Make one run. `reference` chooses a forecast's twelve months."""
    if kind == RunKind.PROVISIONAL and not period.is_month:
        raise Refusal(
            f"{period} is not a month. Write it like {period.months[0]}, or several like "
            f"{period.months[0]}..{period.months[-1]}; a year is settled by `itc clear`."
        )
    config = context.config()
    context.progress(f"Validating and calculating {period}")
    with context.transaction(intent.dry_run) as writing:
        job = job_for(writing.lake, config, kind, period, reference)
        (issued,) = make_runs(writing, [job], intent)
    if issued.posted:
        posted_runs = [run.run for run in (issued.run, *issued.later)]
        issued.notes.extend(refresh_documents(context, posted_runs))
    return issued


def issue_months(context: Context, months: Period, intent: Intent) -> list[Issued]:
    """Settle several months in one transaction."""
    jobs = _month_jobs(context, months)
    with context.transaction(intent.dry_run) as writing:
        issued = make_runs(writing, jobs, replace(intent, is_range=True), context.progress)
    posted_runs = [month.run.run for month in issued if month.posted]
    issued[0].notes.extend(refresh_documents(context, posted_runs))
    return issued


def _month_jobs(context: Context, months: Period) -> list[Job]:
    config = context.config()
    return [Job(config, RunKind.PROVISIONAL, month, month) for month in months.months]


def validate(context: Context, period: Period) -> period_check.Validation:
    """Validate a month as its settlement would, or a year as its clearing would."""
    if not (period.is_month or period.is_year):
        raise Refusal(f"{period} is neither a month nor a year. Validate each of its months.")
    kind = RunKind.FINAL if period.is_year else RunKind.PROVISIONAL
    job = Job(context.config(), kind, period, period)
    context.progress(f"Validating {period}")
    with context.inspection() as lake:
        return period_check.check_period(lake, job)


def validate_months(context: Context, months: Period) -> list[period_check.Validation]:
    """Validate each month of a range by itself."""
    jobs = _month_jobs(context, months)
    validations = []
    with context.inspection() as lake:
        for job, verdict in zip(jobs, validate_jobs(lake, jobs), strict=True):
            validations.append(replace(period_check.check_period(lake, job), reused=verdict.reused))
    return validations


def accept(context: Context, ids: list[str], reason: str, revoke: bool, dry_run: bool) -> list[Finding]:
    """Record that suspect findings are right, or take that back, and refresh the documents of their years."""
    with context.transaction(dry_run) as writing:
        found = suspects.accept(writing, context.config(), ids, reason, revoke)
    if not dry_run:
        # An id begins with its year. The next year's forecast rests on that year's readings too.
        finding_years = {int(finding.id[:4]) for finding in found}
        years = finding_years | {year + 1 for year in finding_years}
        entries = read_ledger(context.lake()).entries
        refresh_documents(context, [entry.run for entry in entries if entry.year in years])
    return found


def approve(context: Context, run: str, word: approvals.OpinionRequest, dry_run: bool) -> Standing:
    """Record an approval or objection, and add a note if the approved run is out of date."""
    with context.transaction(dry_run) as writing:
        standing = approvals.record_opinion(writing, run, word, context.today())
        staleness = context.staleness(writing.lake)
        if word.action.is_approval:
            outdated = staleness.of(staleness.ledger.find(run))
            if outdated:
                standing.notes.append(f"{outdated} A new version needs its own approvals.")
    if not dry_run:
        standing.notes.extend(refresh_documents(context, [run]))
    return standing


def void(context: Context, run: str, reason: str, cascade: bool, dry_run: bool) -> voids.Voided:
    """Post a run's reversal, and refresh the documents of the runs that this touches."""
    with context.transaction(dry_run) as writing:
        intent = context.intent(dry_run, reason=reason)
        accounts = load_accounts(context.config_path())
        voided = voids.void(writing, run, cascade, intent, context.settings(), accounts, context.usable_config())
        touched = Register(writing.preview().journal).runs_touched_by(writing.records)
        out_of_date = context.out_of_date_after(writing)
    if not dry_run:
        voided.notes.extend(refresh_documents(context, touched))
    return replace(voided, out_of_date=out_of_date)
