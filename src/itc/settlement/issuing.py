"""Posts runs: all that were asked for together, or none."""

import os
from collections.abc import Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass, field, replace

from itc.core.aliases import Tell
from itc.core.display import brief
from itc.core.errors import Faults, Refusal
from itc.core.periods import Period
from itc.lake.store import Lake, Transaction
from itc.ledger import order
from itc.ledger.book import Book, Entry
from itc.ledger.payments.notices import WORTH_NETTING_EUR, bill, offsetting
from itc.ledger.payments.register import Register
from itc.ledger.runs import Names, Notice, Run
from itc.rules.results import Outcome
from itc.settlement import review, upgrades
from itc.settlement.computing import Inputs, compute, inputs_of, netting_of, validated_for
from itc.settlement.job import Job
from itc.settlement.review import Intent
from itc.settlement.stakes import assessed
from itc.settlement.stale_rates import StaleRate, notes_on_next_forecasts, stale_rate
from itc.settlement.staleness import Staleness
from itc.settlement.stored_runs import book_of, load_run, store_run
from itc.validation.findings import Finding, in_short


@dataclass(frozen=True)
class Issued:
    run: Run
    is_new: bool  # false if the latest run already had these inputs
    posted: bool
    later: list[Run] = field(default_factory=list)  # later years that were cleared again with it
    notes: list[str] = field(default_factory=list)  # about posting it now; they are no part of the run
    suspects: list[Finding] = field(default_factory=list)

    __repr__ = brief

    def summary(self) -> dict[str, object]:
        later = [run.run for run in self.later]
        return self.run.summary() | {
            "posted": self.posted,
            "cleared_again": later,
            "notes": self.notes,
            "suspects": [finding.model_dump() for finding in self.suspects],
        }

    def _repr_html_(self) -> str:
        return self.run._repr_html_()


@dataclass
class _Work:
    """One period on its way into the book."""

    job: Job
    run: Run | None  # its latest run, and then the new one
    inputs: Inputs | None = None  # None if the latest run stands
    entry: Entry | None = None
    suspects: list[Finding] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    stale_rate: StaleRate | None = None

    def issued(self, dry_run: bool, later: Sequence["_Work"] = ()) -> Issued:
        assert self.run
        new = [work.run for work in later if work.entry and work.run]
        notes = [note for work in (self, *later) for note in work.notes]
        return Issued(
            self.run, self.entry is not None, bool(self.entry or new) and not dry_run, new, notes, self.suspects
        )


def issue(transaction: Transaction, job: Job, intent: Intent) -> Issued:
    """One run; for a clearing, also those of the later cleared years."""
    lake, book, jobs = transaction.lake, book_of(transaction.lake), [job]
    if job.kind == "final":
        later_years = [Period.of(year) for year in book.cleared_years if year > job.period.year]
        jobs += [Job(job.config, "final", year, year) for year in later_years]
    works: list[_Work] = []
    for each in jobs:
        if each is not job and (wait := order.out_of_turn(book, each.kind, each.period)):
            works[0].notes.append(f"{each.period} is not cleared again yet. {wait}")
            break
        works.append(work := _prepared(lake, each, book, intent if each is job else replace(intent, upgrade=False)))
        if work.inputs:
            _enter(lake, work, book, work.inputs.calculate())
    _post(transaction, book, works, intent)
    # The scheduler revises the forecast as its next step.
    if job.kind == "final" and not intent.unattended:
        cleared_years = [work.job.period.year for work in works if work.entry]
        works[0].notes += notes_on_next_forecasts(Staleness(lake, job.config, book), cleared_years)
    return works[0].issued(intent.dry_run, works[1:])


def issue_months(transaction: Transaction, jobs: Sequence[Job], intent: Intent, progress: Tell) -> list[Issued]:
    """No month depends on another, so they are calculated side by side, and entered in order."""
    lake, book, faults = transaction.lake, book_of(transaction.lake), Faults()
    started: dict[Period, tuple[_Work, Future[Outcome] | None]] = {}
    progress("Validating")
    # Together they are quicker. A month that is refused says so again below.
    with suppress(Refusal):
        validated_for(lake, *(job for job in jobs if not order.out_of_turn(book, job.kind, job.period)))
    with ThreadPoolExecutor(min(os.cpu_count() or 1, 4)) as pool:
        for job in jobs:
            progress(f"Validating and calculating {job.period}")
            with faults.collecting():
                work = _prepared(lake, job, book, intent)
                started[job.period] = work, pool.submit(work.inputs.calculate) if work.inputs else None
        if refused := [str(job.period) for job in jobs if job.period not in started]:
            raise Refusal(
                f"No month was posted, as {', '.join(refused)} cannot be settled:", *dict.fromkeys(faults.found)
            )
        for work, outcome in started.values():
            if outcome:
                _enter(lake, work, book, outcome.result())
    works = [work for work, _ in started.values()]
    _post(transaction, book, works, intent)
    return [work.issued(intent.dry_run) for work in works]


def _prepared(lake: Lake, job: Job, book: Book, intent: Intent) -> _Work:
    if wait := order.out_of_turn(book, job.kind, job.period):
        faults = Faults()
        if job.kind == "final":
            with faults.collecting():
                inputs_of(lake, job, book)
        raise Refusal(wait, *faults.found)
    entry = book.latest(job.kind, job.period)
    latest = load_run(lake, entry.run) if entry else None
    if latest and not intent.upgrade:
        job = upgrades.under_its_revision(job, latest)
    inputs, work = (
        inputs_of(lake, job, book),
        _Work(job, latest, notes=[] if intent.unattended else upgrades.revision_note(job)),
    )
    if entry and latest:
        if entry.input_sha256 == inputs.sha256:
            return work
        if not intent.upgrade and upgrades.only_the_release_changed(lake, book, entry, latest, inputs):
            reason = f"This release reads the inputs of {entry.run} otherwise than the one that made it."
            return _Work(job, latest, notes=[f"{reason} {upgrades.how_to_upgrade(job)}"])
    if job.kind == "forecast" and job.rules.options["recovery"] == "carry_over":
        order.check_forecast(book, job.period.year, job.rules.book.name)
    work.inputs = inputs
    return work


def _enter(lake: Lake, work: _Work, book: Book, outcome: Outcome) -> None:
    assert work.inputs
    job, inputs = work.job, work.inputs
    findings = assessed(lake, job.config, inputs.validated.findings, inputs.terms, outcome)
    # It is said with a year's first posting and with its clearing, not with every month.
    if job.kind == "final" or (job.kind == "provisional" and not book.posted_in(job.period.year)):
        findings += netting_of(job, inputs, outcome)
    work.stale_rate = stale_rate(lake, job, book, inputs.terms)
    if work.stale_rate:
        inputs = replace(inputs, warnings=[Notice(check="stale_rate", text=work.stale_rate.text), *inputs.warnings])
    work.suspects = [finding for finding in findings if finding.suspect]
    work.run, work.entry = compute(job, inputs, outcome, book, _former_names(lake, job, book), findings)
    book.append(work.entry)


def _former_names(lake: Lake, job: Job, book: Book) -> Names:
    """Parties that are no longer in parties.csv keep the name of their last run."""
    known = {party.party for party in job.config.parties}
    recent = [*book.posted_in(job.period.year - 1)[-1:], *book.posted_in(job.period.year)]
    last = {party: entry for entry in recent if entry.journal_entry for party in entry.parties if party not in known}
    return {party: load_run(lake, entry.run).names[party] for party, entry in last.items()}


def _post(transaction: Transaction, book: Book, works: list[_Work], intent: Intent) -> None:
    book.check_cash()
    lake, config, found = transaction.lake, works[0].job.config, list[review.Concern]()
    new = [(work, work.run, work.entry) for work in works if work.run and work.entry]
    for work, run, _ in new:
        before = book.before(run.run)
        review.check_fees(lake, before, run)
        if config.settlement.controls == "strict" and run.kind == "provisional":
            review.check_letter(lake, before, run)
        own = list(review.concerns(lake, before, run, config.settlement))
        if work.stale_rate:
            holds = config.settlement.hold is not None
            own.insert(0, review.Concern(work.stale_rate.text, holds, True, work.stale_rate.is_wrong))
        errors = [finding for finding in work.suspects if finding.holds and config.settlement.hold]
        if intent.unattended and (errors or any(concern.holds for concern in own)):
            raise review.hold(lake, new[0][1], run, before.latest(run.kind, run.period), own, errors)
        if intent.unattended:
            work.notes += (f"Suspect in {run.period}: {line}" for line in in_short(work.suspects))
        work.notes += (concern.text for concern in own)
        found += own
    review.get_consent(found, intent, config.settlement)
    if not intent.dry_run:
        for _, run, entry in new:
            store_run(transaction, run, entry, config, intent.reason.strip())
        if any(entry.postings for *_, entry in new):
            register = Register(transaction.preview().journal)
            works[0].notes += _side_payments(register, [run for _, run, _ in new])
            if intent.today:
                register.write(transaction, *bill(register, intent.today, config.settlement, config.accounts))
            if any(run.version > 1 for _, run, _ in new):
                works[0].notes += _both_ways(register)
        transaction.commit()


def _side_payments(register: Register, runs: list[Run]) -> list[str]:
    return [
        f"The side payment {notice.reference} for {notice.run} still stands. If {run.run} now covers it, it is paid "
        f"twice: `itc payments cancel {notice.reference}` takes it back."
        for run in runs
        for notice in register.notices.values()
        if "side" in notice.issue and not notice.cancelled and register.periods[notice.run].startswith(run.period)
    ]


def _both_ways(register: Register) -> list[str]:
    saved_eur = offsetting(register)[1]
    return [
        f"Earlier notices are still open, so a party would pay EUR {saved_eur:,} and get it back. "
        "`itc payments net` replaces such notices by their difference."
    ] * (saved_eur >= WORTH_NETTING_EUR)
