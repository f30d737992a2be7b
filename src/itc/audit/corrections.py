"""Tells a run that an earlier release read wrongly from one that was tampered with.

This release does not have an earlier one's faulty readers, so it cannot make such a run again from the raw files. It
can still check each step that came after the fault.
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
from itc.ledger.postings import Ledger
from itc.ledger.runs import AMOUNTS, Run
from itc.ledger.workings import Workings
from itc.rules.calculation import CLAIMED, from_claims
from itc.rules.formulas import parsed
from itc.rules.results import Outcome
from itc.rules.terms import Terms
from itc.settlement.drafts import run_from, set_against_ledger
from itc.settlement.inputs import Blocked, calculate, inputs_of
from itc.settlement.job import Job
from itc.settlement.terms import terms_of

_FROM_GRID_MODELS = {"grid_transit", "grid_use"}


def unexplained_differences(
    lake: Lake, entry: RunRecord, job: Job, ledger_before: Ledger, stored: Run, again: Run | None
) -> list[str]:
    """List the differences that no corrected reader or hourly series can account for.

    `again` is the run as this release makes it from the raw files, or None if it cannot be made.
    """
    is_from_earlier_release = is_earlier(stored.product_version)
    inputs = None
    try:
        with suppress(Blocked):
            inputs = inputs_of(lake, ledger_before, job)
        terms = inputs.terms if inputs else terms_of(lake, job, ledger_before)
    except Damage:
        raise
    except Refusal as refusal:
        return list(refusal.faults)

    differences = _differences_in_terms(stored.terms, terms, is_from_earlier_release)
    if differences:
        return differences

    if inputs and inputs.series.summary.sha256 == stored.data_sha256:
        # The stored readings give the stored hourly series, so all that follows them must match.
        inputs = replace(inputs, terms=stored.terms, warnings=[])
        remade, record = run_from(inputs, calculate(inputs), ledger_before, stored.names)
        return stored_differences(lake, entry, remade, record)

    raw_files_give_its_hours = again is not None and again.data_sha256 == stored.data_sha256
    if raw_files_give_its_hours or not is_from_earlier_release:
        return ["The stored readings do not give the hourly data of the run."]
    return _differences_after_the_volumes(lake, entry, stored, ledger_before)


def _differences_in_terms(stored: Terms, today: Terms, is_from_earlier_release: bool) -> list[str]:
    """Compare two sets of terms. Of an earlier release's, what it read from data files is left out."""
    if is_from_earlier_release:
        stored_values = _terms_from_config_and_ledger(stored)
        values_today = _terms_from_config_and_ledger(today)
    else:
        stored_values = stored.model_dump(mode="json")
        values_today = today.model_dump(mode="json")
    differences = value_differences(("run.json", "terms"), stored_values, values_today)
    return [str(difference) for difference in differences]


def _differences_after_the_volumes(lake: Lake, entry: RunRecord, stored: Run, ledger_before: Ledger) -> list[str]:
    """Take a run's stored volumes as given, and check its claims, its funds and its postings."""
    input_sha256 = stored.terms.input_sha256(stored.data_sha256)
    outcome = _outcome_from_stored_claims(stored)
    accounts, funds, record = set_against_ledger(stored.terms, outcome, ledger_before, input_sha256, stored.names)
    rebuilt = stored.model_copy(update={"accounts": accounts, "funds": funds, "input_sha256": input_sha256})
    return [*_broken_formulas(stored), *stored_differences(lake, entry, rebuilt, record)]


def _terms_from_config_and_ledger(terms: Terms) -> dict[str, object]:
    """Give the terms as JSON values, without those that are read from data files."""
    given = terms.model_dump(mode="json", exclude=_FROM_GRID_MODELS)
    for member in given["members"]:
        member["costs"] |= dict.fromkeys(member["cost_sources"])
        member["cost_sources"] = sorted(member["cost_sources"])
    return given


def _outcome_from_stored_claims(run: Run) -> Outcome:
    claims = {}
    for account in run.accounts:
        if account.is_member:
            amounts_eur = {name: getattr(account, name) for name in CLAIMED}
            claims[account.party] = account.workings | amounts_eur
    return from_claims(run.rulebook, run.terms, claims, run.exchanges, run.transit_by_month_mwh)


def _broken_formulas(run: Run) -> Iterator[str]:
    """Name each claim that does not use the costs of the config, or does not follow from the stored volumes."""
    workings = Workings(run)
    costs_by_party = {member.party: member.costs for member in run.terms.members}
    formula_lines = [line for line in run.rulebook.workings_in(run.terms.variants) if line.formula]
    for account in run.accounts:
        if not account.is_member:
            continue
        for name, cost in costs_by_party[account.party].items():
            if account.workings.get(name, cost) != cost:
                yield f"run.json accounts {account.party} {name} is not that of the config."
        for line in formula_lines:
            stored = workings.value(account, line.name)
            by_formula = workings.evaluate(account, parsed(line.formula))
            if abs(stored - by_formula) > _tolerance(line.name, stored):
                yield f"run.json accounts {account.party} {line.name} does not follow from the stored volumes."


def _tolerance(name: str, value: Fraction) -> Fraction:
    """Give how far a stored figure may be from its formula: a cent for a claim, and a billionth for any other.

    Stored factors are cut off at 18 decimals, which can tip a rounding.
    """
    if name in CLAIMED:
        return Fraction(1, 100)
    return max(abs(value), Fraction(1)) / 10**9


class CorrectedRow(TypedDict):
    """One amount of one party, as it was issued and as this release calculates it."""

    party: str
    amount: str
    issued_eur: Decimal
    corrected_eur: Decimal


def changed_amounts(stored: Run, again: Run) -> list[CorrectedRow]:
    """List the amounts that differ between a stored run and the same run made again."""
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
