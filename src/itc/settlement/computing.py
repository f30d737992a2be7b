"""From a job to a run that is not yet posted: its checked inputs, and its amounts."""

import platform
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property
from importlib.metadata import version

from itc.core.errors import Faults, Refusal
from itc.core.money import ZERO
from itc.core.version import __version__
from itc.inputs.config.rulebooks import Rulebook
from itc.lake.store import Lake
from itc.ledger.book import Book, Entry
from itc.ledger.runs import Names, Notice, Run, entry_for, with_dues
from itc.rules.calculation import calculate
from itc.rules.results import Account, Fund, Outcome
from itc.rules.terms import Terms
from itc.settlement.config_warnings import config_warnings
from itc.settlement.job import Job
from itc.settlement.stakes import netting_findings
from itc.settlement.stored_runs import acceptances
from itc.settlement.terms import terms_of
from itc.validation.cache import Validated, validate_together
from itc.validation.findings import Finding, in_short


class Blocked(Refusal):
    """The validation found something that stops the run."""

    @classmethod
    def by(cls, period: object, findings: list[Finding], docs: object, others: Sequence[str] = ()) -> "Blocked":
        blocking = (finding for finding in findings if finding.severity == "blocking")
        return cls(
            f"{period} is blocked by its validation{f' ({docs})' if docs else ''}:", *in_short(blocking), *others
        )


@dataclass(frozen=True)
class Inputs:
    book: Rulebook
    terms: Terms
    validated: Validated
    warnings: list[Notice]

    @cached_property
    def sha256(self) -> str:
        return self.terms.input_sha256(self.validated.data_sha256)

    def calculate(self) -> Outcome:
        return calculate(self.terms, self.validated.data, book=self.book)


def validated_for(lake: Lake, *jobs: Job) -> list[Validated]:
    accepted = acceptances(lake).values()
    return validate_together(lake, [(job.scope, job.judging(accepted)) for job in jobs])


def inputs_of(lake: Lake, job: Job, book: Book) -> Inputs:
    """A refusal lists all that is missing, in the config and in the data."""
    notes, faults, (validated,) = list[str](), Faults(), validated_for(lake, job)
    with faults.collecting():
        terms = terms_of(lake, job, book, notes)
    if any(finding.severity == "blocking" for finding in validated.findings):
        # A rerun's page lies in a scratch folder, which is gone when the refusal is read.
        page = None if job.is_remade or job.instead else lake.derived / validated.report / "index.html"
        raise Blocked.by(job.reference, validated.findings, page, faults.found)
    faults.refuse_if_any()
    warnings = config_warnings(job, validated, book)
    warnings += [Notice(check="grid", text=note) for note in dict.fromkeys(notes)]
    return Inputs(job.rules.book, terms, validated, warnings + cost_source_warnings(job, terms))


def cost_source_warnings(job: Job, terms: Terms) -> list[Notice]:
    cautions = job.rules.book.stand_ins
    return [
        Notice(check=name, text=f"{text} {cautions.get(name, '')}".strip(), parties=[member.party])
        for member in terms.members
        for name, source in member.cost_sources.items()
        for text in [f"{member.party}: costs.csv has no {name}, so it is {source}."]
    ]


def netting_of(job: Job, inputs: Inputs, outcome: Outcome) -> list[Finding]:
    """What the default netting is worth, where the workspace has not chosen."""
    if "netting" in job.rules.chosen or not inputs.validated.files:
        return []
    apart = inputs.terms.model_copy(update={"options": inputs.terms.options | {"netting": "none"}})
    return list(netting_findings(job.period, outcome, replace(inputs, terms=apart).calculate()))


def compute(
    job: Job, inputs: Inputs, outcome: Outcome, book: Book, names: Names, findings: Sequence[Finding] = ()
) -> tuple[Run, Entry]:
    """The run that would follow this book. `names` is for parties that are no longer in the config."""
    terms, validated = inputs.terms, inputs.validated
    known = names | {party.party: (party.name, party.member_state) for party in job.config.parties_in(job.period.year)}
    accounts, funds, entry = booked(terms, outcome, book, inputs.sha256, known)
    run = Run(
        run=entry.run,
        version=entry.version,
        input_sha256=entry.input_sha256,
        data_sha256=validated.data_sha256,
        terms=terms,
        accounts=accounts,
        funds=funds,
        exchanges=outcome.exchanges,
        transit_by_month_mwh=outcome.transit_by_month_mwh,
        warnings=[
            *(Notice(check="fund", text=text) for text in outcome.warnings),
            *map(_notice, findings),
            *inputs.warnings,
        ],
        estimated_share=validated.estimated_share,
        coverage=validated.coverage,
        validation=validated.report,
        synthetic=job.config.settlement.synthetic,
        product_version=__version__,
        libraries=_library_versions(),
    )
    return run, entry


def booked(
    terms: Terms, outcome: Outcome, book: Book, input_sha256: str, names: Names
) -> tuple[list[Account], list[Fund], Entry]:
    """An outcome set against the book: with what is due, and the cash that it leaves."""
    accounts = [_named(account, names) for account in with_dues(outcome, terms, book)]
    entry = entry_for(terms, accounts, outcome.funds, book, input_sha256)
    cash = Book([*book.history, entry]).cash()
    funds = {account.scheme: Fund(scheme=account.scheme) for account in accounts} | {f.scheme: f for f in outcome.funds}
    with_cash = [fund.model_copy(update={"cash_eur": cash.get(key, ZERO)}) for key, fund in sorted(funds.items())]
    return accounts, with_cash, entry


@cache
def _library_versions() -> dict[str, str]:
    names = ("duckdb", "great_expectations", "numpy", "pyarrow", "scipy")
    return {"python": platform.python_version()} | {name: version(name) for name in names}


def _notice(finding: Finding) -> Notice:
    key = finding.id if finding.suspect or finding.accepted else ""
    return Notice(check=finding.check, text=str(finding), parties=finding.parties, finding=key)


def _named(account: Account, known: Names) -> Account:
    name, member_state = known.get(account.party, (account.party, account.party))
    return account.model_copy(update={"name": name, "member_state": member_state})
