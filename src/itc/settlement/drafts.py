"""A run that is made but not yet posted: its outcome, set against what the ledger has issued before."""

import platform
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from importlib.metadata import version

from itc.core.checks import RunCheck
from itc.core.choices import RunKind
from itc.core.money import ZERO
from itc.core.version import __version__
from itc.lake.records import RunRecord
from itc.lake.store import Lake
from itc.ledger.postings import Ledger
from itc.ledger.runs import Names, Run, run_record, with_dues
from itc.ledger.stored_runs import load_run
from itc.ledger.warnings import RunWarning
from itc.rules.results import Account, Fund, Outcome
from itc.rules.terms import Terms
from itc.settlement.inputs import Inputs
from itc.settlement.intent import Intent
from itc.settlement.job import Job
from itc.settlement.netting import netting_findings
from itc.settlement.stakes import assess_findings
from itc.settlement.stale_rates import StaleRate, stale_rate
from itc.settlement.upgrades import revision_note
from itc.validation.findings import Finding


@dataclass(frozen=True)
class Draft:
    """One period on its way into the ledger."""

    job: Job
    run: Run
    record: RunRecord | None = None  # None if `run` is the period's latest run, which stands
    suspects: list[Finding] = field(default_factory=list)
    stale_rate: StaleRate | None = None
    notes: list[str] = field(default_factory=list)  # about posting it now; they are no part of the run


def draft_run(lake: Lake, ledger: Ledger, inputs: Inputs, outcome: Outcome, intent: Intent) -> Draft:
    """Make the run with all of its findings, and add it to `ledger`, so that the next draft can follow it."""
    job = inputs.job
    findings = assess_findings(lake, job.config, inputs.verdict.findings, inputs.terms, outcome)
    # Netting is mentioned with a year's first posting and with its clearing, not with every month.
    is_first_month = job.kind == RunKind.PROVISIONAL and not ledger.posted_in(job.period.year)
    if is_first_month or job.kind == RunKind.FINAL:
        findings += netting_findings(inputs, outcome)
    stale = stale_rate(lake, job, ledger, inputs.terms)
    if stale:
        inputs = replace(inputs, warnings=[RunWarning(check=RunCheck.STALE_RATE, text=stale.text), *inputs.warnings])
    run, record = run_from(inputs, outcome, ledger, _former_names(lake, job, ledger), findings)
    ledger.append(record)
    suspects = [finding for finding in findings if finding.suspect]
    notes = [] if intent.unattended else revision_note(job)
    return Draft(job, run, record, suspects, stale, notes)


def run_from(
    inputs: Inputs, outcome: Outcome, ledger: Ledger, former_names: Names, findings: Sequence[Finding] = ()
) -> tuple[Run, RunRecord]:
    """Make the run that would come next in this ledger, and its record.

    `former_names` has the names of parties that have left.
    """
    job = inputs.job
    series = inputs.series.summary
    listed = {party.party: (party.name, party.member_state) for party in job.config.parties_in(job.period.year)}
    accounts, funds, record = set_against_ledger(inputs.terms, outcome, ledger, inputs.sha256, former_names | listed)
    warnings = [RunWarning(check=RunCheck.FUND, text=text) for text in outcome.warnings]
    warnings += map(_as_warning, findings)
    warnings += inputs.warnings
    run = Run(
        run=record.run,
        version=record.version,
        input_sha256=record.input_sha256,
        data_sha256=series.sha256,
        terms=inputs.terms,
        accounts=accounts,
        funds=funds,
        exchanges=outcome.exchanges,
        transit_by_month_mwh=outcome.transit_by_month_mwh,
        warnings=warnings,
        estimated_share=series.estimated_share,
        coverage=series.coverage,
        validation=inputs.verdict.report,
        synthetic=job.config.settlement.synthetic,
        product_version=__version__,
        libraries=_library_versions(),
    )
    return run, record


def set_against_ledger(
    terms: Terms, outcome: Outcome, ledger: Ledger, input_sha256: str, names: Names
) -> tuple[list[Account], list[Fund], RunRecord]:
    """Work out what is due on each account, the cash that this leaves in each fund, and the record that says so."""
    accounts = [_named(account, names) for account in with_dues(outcome, terms, ledger)]
    record = run_record(terms, accounts, outcome.funds, ledger, input_sha256)
    cash_eur = Ledger([*ledger.history, record]).cash()
    funds = {account.scheme: Fund(scheme=account.scheme) for account in accounts}
    funds |= {fund.scheme: fund for fund in outcome.funds}
    with_cash = [funds[scheme].model_copy(update={"cash_eur": cash_eur.get(scheme, ZERO)}) for scheme in sorted(funds)]
    return accounts, with_cash, record


def _former_names(lake: Lake, job: Job, ledger: Ledger) -> Names:
    """Look up the parties that are no longer in parties.csv. Each keeps the name that it had in its last run."""
    known = {party.party for party in job.config.parties}
    last_runs = {}
    for record in (*ledger.posted_in(job.period.year - 1)[-1:], *ledger.posted_in(job.period.year)):
        for party in record.parties:
            if record.journal_entry and party not in known:
                last_runs[party] = record.run
    return {party: load_run(lake, run).names[party] for party, run in last_runs.items()}


@cache
def _library_versions() -> dict[str, str]:
    names = ("duckdb", "great_expectations", "numpy", "pyarrow", "scipy")
    return {"python": platform.python_version()} | {name: version(name) for name in names}


def _as_warning(finding: Finding) -> RunWarning:
    """Turn a finding into a warning of the run. Only a suspect or accepted one keeps its id."""
    key = finding.id if finding.suspect or finding.accepted else ""
    return RunWarning(
        check=finding.check, text=str(finding), parties=finding.parties, finding=key, audience=finding.audience
    )


def _named(account: Account, known: Names) -> Account:
    """Give an account its party's name and Member State. The code stands in for both if they are unknown."""
    name, member_state = known.get(account.party, (account.party, account.party))
    return account.model_copy(update={"name": name, "member_state": member_state})
