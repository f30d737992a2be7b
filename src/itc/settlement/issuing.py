"""Posts runs: all that were asked for together, or none."""

import os
from collections.abc import Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, field

from itc.aliases import Tell
from itc.errors import Faults, Refusal
from itc.lake.store import Lake, Transaction
from itc.ledger import order
from itc.ledger.book import Book, Entry
from itc.ledger.runs import Names, Run
from itc.periods import Period
from itc.rules.results import Outcome
from itc.settlement.computing import Inputs, compute, inputs_of
from itc.settlement.job import Job
from itc.settlement.records import book_of, load_run, store_run

Made = tuple[Run, Entry | None]  # no entry if the latest run already had these inputs


@dataclass(frozen=True)
class Issued:
    run: Run
    is_new: bool  # false if the latest run already had these inputs
    posted: bool
    later: list[Run] = field(default_factory=list)  # later years that were cleared again with it

    def summary(self) -> dict[str, object]:
        return self.run.summary() | {"posted": self.posted, "cleared_again": [run.run for run in self.later]}


def issue(transaction: Transaction, job: Job, dry_run: bool = False) -> Issued:
    """One run; for a clearing, also those of the later cleared years."""
    lake, book, jobs = transaction.lake, book_of(transaction.lake), [job]
    if job.kind == "final":
        later_years = [Period.of(year) for year in book.cleared_years if year > job.period.year]
        jobs += [Job(job.config, "final", year, year) for year in later_years]
    made = []
    for each in jobs:
        inputs = _changed_inputs(lake, each, book)
        made.append(_entered(lake, each, book, inputs, inputs.calculate()) if inputs else _latest(lake, each, book))
    _post(transaction, job, book, made, dry_run)
    (asked, entry), later = made[0], [run for run, entry in made[1:] if entry]
    return Issued(asked, entry is not None, bool(entry or later) and not dry_run, later)


def issue_months(transaction: Transaction, jobs: Sequence[Job], dry_run: bool, progress: Tell) -> list[Issued]:
    """No month depends on another, so they are calculated side by side, and entered in order."""
    lake, book, faults = transaction.lake, book_of(transaction.lake), Faults()
    started: dict[Period, tuple[Inputs, Future[Outcome]] | None] = {}
    with ThreadPoolExecutor(min(os.cpu_count() or 1, 4)) as pool:
        for job in jobs:
            progress(f"Validating and calculating {job.period}")
            with faults.collecting():
                inputs = _changed_inputs(lake, job, book)
                started[job.period] = (inputs, pool.submit(inputs.calculate)) if inputs else None
        if refused := [str(job.period) for job in jobs if job.period not in started]:
            raise Refusal(
                f"No month was posted, as {', '.join(refused)} cannot be settled:", *dict.fromkeys(faults.found)
            )
        made = [
            _entered(lake, job, book, work[0], work[1].result()) if work else _latest(lake, job, book)
            for job, work in zip(jobs, started.values(), strict=True)
        ]
    _post(transaction, jobs[0], book, made, dry_run)
    return [Issued(run, entry is not None, entry is not None and not dry_run) for run, entry in made]


def _changed_inputs(lake: Lake, job: Job, book: Book) -> Inputs | None:
    """None if the latest run of this period has the same ones."""
    order.check_turn(book, job.kind, job.period)
    inputs, latest = inputs_of(lake, job, book), book.latest(job.kind, job.period)
    if latest and latest.input_sha256 == inputs.sha256:
        return None
    if job.kind == "forecast" and job.rules.options["recovery"] == "carry_over":
        order.check_forecast(book, job.period.year, job.rules.book.name)
    return inputs


def _latest(lake: Lake, job: Job, book: Book) -> Made:
    return load_run(lake, book.find(f"{job.kind}-{job.period}").run), None


def _entered(lake: Lake, job: Job, book: Book, inputs: Inputs, outcome: Outcome) -> Made:
    run, entry = compute(job, inputs, outcome, book, _former_names(lake, job, book))
    book.append(entry)
    return run, entry


def _former_names(lake: Lake, job: Job, book: Book) -> Names:
    """Parties that are no longer in parties.csv keep the name of their last run."""
    known = {party.party for party in job.config.parties}
    recent = [*book.posted_in(job.period.year - 1)[-1:], *book.posted_in(job.period.year)]
    last = {party: entry for entry in recent if entry.journal_entry for party in entry.parties if party not in known}
    return {party: load_run(lake, entry.run).names[party] for party, entry in last.items()}


def _post(transaction: Transaction, job: Job, book: Book, made: list[Made], dry_run: bool) -> None:
    book.check_cash()
    if not dry_run:
        for run, entry in made:
            if entry:
                store_run(transaction, run, entry, job.config)
        transaction.commit()
