"""Tells a run that an earlier release read wrongly from one that was tampered with.

Faulty readers and faulty hourly series are not kept. So such a run can only be checked from where they end.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from typing import TypedDict

from itc.audit.differences import stored_differences, value_differences
from itc.core.errors import Damage, Refusal
from itc.core.money import ZERO
from itc.core.releases import is_earlier
from itc.lake.records import RunRecord
from itc.lake.store import Lake
from itc.ledger.book import Book
from itc.ledger.runs import AMOUNTS, Run
from itc.ledger.workings import Workings
from itc.rules.calculation import CLAIMED, from_claims
from itc.rules.formulas import parsed
from itc.rules.results import Outcome
from itc.rules.terms import Terms
from itc.settlement.drafts import run_from, set_against_book
from itc.settlement.inputs import Blocked, calculate, inputs_of
from itc.settlement.job import Job
from itc.settlement.terms import terms_of

_FROM_GRID_MODELS = {"grid_transit", "grid_use"}


def unexplained(lake: Lake, entry: RunRecord, job: Job, before: Book, stored: Run, again: Run | None) -> list[str]:
    """The differences that no corrected reader or hourly series can account for."""
    earlier, inputs = is_earlier(stored.product_version), None
    try:
        with suppress(Blocked):
            inputs = inputs_of(lake, before, job)
        terms = inputs.terms if inputs else terms_of(lake, job, before)
    except Damage:
        raise
    except Refusal as refusal:
        return list(refusal.faults)
    given = [_given(side) if earlier else side.model_dump(mode="json") for side in (stored.terms, terms)]
    if found := [str(difference) for difference in value_differences(("run.json", "terms"), *given)]:
        return found
    if inputs and inputs.series.summary.sha256 == stored.data_sha256:
        inputs = replace(inputs, terms=stored.terms, warnings=[])
        return stored_differences(lake, entry, *run_from(inputs, calculate(inputs), before, stored.names))
    if not earlier or (again and again.data_sha256 == stored.data_sha256):
        return ["The stored readings do not give the hourly data of the run."]
    sha256 = stored.terms.input_sha256(stored.data_sha256)
    accounts, funds, posted = set_against_book(stored.terms, _from_stored_claims(stored), before, sha256, stored.names)
    rebuilt = stored.model_copy(update={"accounts": accounts, "funds": funds, "input_sha256": sha256})
    return [*_broken_formulas(stored), *stored_differences(lake, entry, rebuilt, posted)]


def _given(terms: Terms) -> dict[str, object]:
    """The terms that come from the config and the ledger, without those that are read from files."""
    given = terms.model_dump(mode="json", exclude=_FROM_GRID_MODELS)
    for member in given["members"]:
        member["costs"] |= dict.fromkeys(member["cost_sources"])
        member["cost_sources"] = sorted(member["cost_sources"])
    return given


def _from_stored_claims(run: Run) -> Outcome:
    members = (account for account in run.accounts if account.is_member)
    claims = {a.party: a.workings | {name: getattr(a, name) for name in CLAIMED} for a in members}
    return from_claims(run.rulebook, run.terms, claims, run.exchanges, run.transit_by_month_mwh)


def _broken_formulas(run: Run) -> Iterator[str]:
    """Each claim must follow from the stored volumes, and use the costs of the config."""
    workings, costs = Workings(run), {member.party: member.costs for member in run.terms.members}
    for account in (account for account in run.accounts if account.is_member):
        for name, cost in costs[account.party].items():
            if account.workings.get(name, cost) != cost:
                yield f"run.json accounts {account.party} {name} is not that of the config."
        for line in (line for line in run.rulebook.workings_in(run.terms.variants) if line.formula):
            value, worked = workings.value(account, line.name), workings.evaluate(account, parsed(line.formula))
            # Stored factors are cut off at 18 decimals, which can tip a rounding.
            slack = Fraction(1, 100) if line.name in CLAIMED else max(abs(value), Fraction(1)) / 10**9
            if abs(value - worked) > slack:
                yield f"run.json accounts {account.party} {line.name} does not follow from the stored volumes."


class CorrectedRow(TypedDict):
    party: str
    amount: str
    issued_eur: Decimal
    corrected_eur: Decimal


def changed_amounts(stored: Run, again: Run) -> list[CorrectedRow]:
    was = {row["party"]: row for row in stored.parties}
    now = {row["party"]: row for row in again.parties}
    rows = []
    for party in sorted({*was, *now}):
        for name in AMOUNTS:
            issued_eur = was[party][name] if party in was else ZERO
            corrected_eur = now[party][name] if party in now else ZERO
            if issued_eur != corrected_eur:
                rows.append(CorrectedRow(party=party, amount=name, issued_eur=issued_eur, corrected_eur=corrected_eur))
    return rows
