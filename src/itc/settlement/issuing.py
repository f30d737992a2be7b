"""Validate, calculate, post."""

import platform
from dataclasses import dataclass, field
from functools import cache
from importlib.metadata import version

from itc import __version__
from itc.errors import Refusal
from itc.lake.store import Lake, Transaction
from itc.ledger import order
from itc.ledger.book import Book, Entry
from itc.ledger.runs import Notice, Run, entry_for, with_dues
from itc.money import ZERO
from itc.periods import Period
from itc.quality.checks import Finding
from itc.quality.validation import Validated, validate
from itc.rules.calculation import calculate
from itc.rules.engine import Data
from itc.rules.results import Account, Fund
from itc.rules.terms import Terms
from itc.settlement.departures import config_warnings
from itc.settlement.job import Job
from itc.settlement.preparation import terms_of
from itc.settlement.records import book_of, load_run, store_run


class Blocked(Refusal):
    """The validation found something that stops the run."""

    def __init__(self, period: object, findings: list[Finding], docs: object) -> None:
        super().__init__(f"{period} is blocked by its validation ({docs}):", *map(str, findings))


@dataclass(frozen=True)
class Issued:
    run: Run
    is_new: bool  # false if the latest run already had these inputs
    posted: bool
    later: list[Run] = field(default_factory=list)  # later years that were cleared again with it

    def summary(self) -> dict[str, object]:
        return self.run.summary() | {"posted": self.posted, "cleared_again": [run.run for run in self.later]}


@dataclass(frozen=True)
class Inputs:
    terms: Terms
    validated: Validated
    warnings: list[Notice]

    @property
    def sha256(self) -> str:
        return self.terms.input_sha256(self.validated.data_sha256)


def inputs_of(lake: Lake, job: Job, book: Book) -> Inputs:
    notes: list[str] = []
    terms = terms_of(lake, job, book, notes)
    validated = validate(lake, job.request)
    if blocking := [finding for finding in validated.findings if finding.severity == "blocking"]:
        raise Blocked(job.reference, blocking, lake.root / validated.report / "index.html")
    warnings = config_warnings(job.config, job.rules.book, job.period.year, job.parties)
    warnings += [Notice(check="grid", text=note) for note in dict.fromkeys(notes)]
    warnings += [Notice(check=found.check, text=str(found), parties=found.parties) for found in validated.findings]
    warnings += [
        Notice(check=name, text=f"{member.party}: costs.csv has no {name}, so it is {source}.", parties=[member.party])
        for member in terms.members
        for name, source in member.cost_sources.items()
    ]
    return Inputs(terms, validated, warnings)


def compute(job: Job, inputs: Inputs, book: Book, names: dict[str, tuple[str, str]]) -> tuple[Run, Entry]:
    """The run that would follow this book. `names` has the name and Member State of former parties."""
    terms, validated = inputs.terms, inputs.validated
    outcome = calculate(terms, Data(validated.hourly, validated.small))
    known = names | {party.party: (party.name, party.member_state) for party in job.config.parties}
    accounts = [_named(account, known) for account in with_dues(outcome, terms, book)]
    entry = entry_for(terms, accounts, outcome.funds, book, inputs.sha256)
    cash = Book([*book.entries, entry]).cash()
    funds = {account.scheme: Fund(scheme=account.scheme) for account in accounts} | {f.scheme: f for f in outcome.funds}
    run = Run(
        run=entry.run,
        version=entry.version,
        input_sha256=entry.input_sha256,
        data_sha256=validated.data_sha256,
        terms=terms,
        accounts=accounts,
        funds=[fund.model_copy(update={"cash_eur": cash.get(scheme, ZERO)}) for scheme, fund in sorted(funds.items())],
        exchanges=outcome.exchanges,
        transit_by_month_mwh=outcome.transit_by_month_mwh,
        warnings=[*(Notice(check="fund", text=text) for text in outcome.warnings), *inputs.warnings],
        estimated_share=validated.estimated_share,
        coverage=validated.coverage,
        validation=validated.report,
        synthetic=job.config.settlement.synthetic,
        product_version=__version__,
        libraries=_library_versions(),
    )
    return run, entry


@cache
def _library_versions() -> dict[str, str]:
    names = ("duckdb", "great_expectations", "numpy", "pyarrow", "scipy")
    return {"python": platform.python_version()} | {name: version(name) for name in names}


def _named(account: Account, known: dict[str, tuple[str, str]]) -> Account:
    name, member_state = known.get(account.party, (account.party, account.party))
    return account.model_copy(update={"name": name, "member_state": member_state})


def former_names(lake: Lake, book: Book, job: Job) -> dict[str, tuple[str, str]]:
    """Parties that are no longer in parties.csv keep the name of their last run."""
    known = {party.party for party in job.config.parties}
    recent = [*book.posted_in(job.period.year - 1)[-1:], *book.posted_in(job.period.year)]
    last = {p.party: entry for entry in recent if entry.journal_entry for p in entry.postings if p.party not in known}
    return {
        account.party: (account.name, account.member_state)
        for party, entry in last.items()
        for account in load_run(lake, entry.run).accounts
        if account.party == party
    }


def issue(transaction: Transaction, job: Job, dry_run: bool = False) -> Issued:
    """One run; for a clearing, also those of the later cleared years. All are posted together, or none."""
    book = book_of(transaction.lake)
    jobs = [job]
    if job.kind == "final":
        later_years = [Period.of(year) for year in book.cleared_years if year > job.period.year]
        jobs += [Job(job.config, "final", year, year) for year in later_years]
    results = [_next_run(transaction.lake, each, book) for each in jobs]
    new = [(run, entry) for run, entry in results if entry]
    book.check_cash()
    if not dry_run:
        for run, entry in new:
            store_run(transaction, run, entry, job.config)
        transaction.commit()
    asked, its_entry = results[0]
    later = [run for run, _ in new if run is not asked]
    return Issued(asked, its_entry is not None, bool(new) and not dry_run, later)


def _next_run(lake: Lake, job: Job, book: Book) -> tuple[Run, Entry | None]:
    if job.kind == "provisional":
        order.check_month(book, job.period)
    elif job.kind == "final":
        order.check_clearing(book, job.period.year)
    inputs = inputs_of(lake, job, book)
    latest = book.latest(job.kind, job.period)
    if latest and latest.input_sha256 == inputs.sha256:
        return load_run(lake, latest.run), None
    if job.kind == "forecast" and job.rules.options["recovery"] == "carry_over":
        order.check_forecast(book, job.period.year, job.rules.book.name)
    run, entry = compute(job, inputs, book, former_names(lake, book, job))
    book.append(entry)
    return run, entry
