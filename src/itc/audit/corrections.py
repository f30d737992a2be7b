"""Tells a run that an earlier release read wrongly from one that was tampered with.

Faulty readers and faulty hourly series are not kept. So such a run can only be checked from where they end.
"""

from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction
from typing import Any

from itc.audit.differences import stored_differences, value_differences
from itc.core.aliases import Row
from itc.core.errors import Damage, Refusal
from itc.core.money import ZERO
from itc.core.releases import is_earlier
from itc.lake.store import Lake
from itc.ledger.book import Book, Entry
from itc.ledger.runs import AMOUNTS, Run
from itc.ledger.workings import Workings
from itc.rules.calculation import CLAIMED, calculate, from_claims
from itc.rules.formulas import parsed
from itc.rules.results import Outcome
from itc.rules.terms import Terms
from itc.settlement.computing import Blocked, Inputs, booked, compute, inputs_of
from itc.settlement.job import Job
from itc.settlement.terms import terms_of

_FROM_GRID_MODELS = {"grid_transit", "grid_use"}


def unexplained(lake: Lake, entry: Entry, job: Job, before: Book, stored: Run, again: Run | None) -> list[str]:
    """The differences that no corrected reader or hourly series can account for."""
    earlier, inputs = is_earlier(stored.product_version), None
    try:
        with suppress(Blocked):
            inputs = inputs_of(lake, job, before)
        terms = inputs.terms if inputs else terms_of(lake, job, before)
    except Damage:
        raise
    except Refusal as refusal:
        return list(refusal.faults)
    given = [_given(side) if earlier else side.model_dump(mode="json") for side in (stored.terms, terms)]
    if found := list(value_differences("run.json terms", *given)):
        return found
    if inputs and inputs.validated.data_sha256 == stored.data_sha256:
        inputs = Inputs(inputs.book, stored.terms, inputs.validated, [])
        outcome = calculate(stored.terms, inputs.validated.data, book=inputs.book)
        return stored_differences(lake, entry, *compute(job, inputs, outcome, before, stored.names))
    if not earlier or (again and again.data_sha256 == stored.data_sha256):
        return ["The stored readings do not give the hourly data of the run."]
    sha256 = stored.terms.input_sha256(stored.data_sha256)
    accounts, funds, posted = booked(stored.terms, _from_stored_claims(stored), before, sha256, stored.names)
    rebuilt = stored.model_copy(update={"accounts": accounts, "funds": funds, "input_sha256": sha256})
    return [*_broken_formulas(stored), *stored_differences(lake, entry, rebuilt, posted)]


def _given(terms: Terms) -> dict[str, Any]:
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


def changed_amounts(stored: Run, again: Run) -> list[Row]:
    was, now = ({row["party"]: row for row in run.parties} for run in (stored, again))
    rows = (
        {"party": party, "amount": name}
        | {"issued_eur": was.get(party, {}).get(name, ZERO), "corrected_eur": now.get(party, {}).get(name, ZERO)}
        for party in sorted({*was, *now})
        for name in AMOUNTS
    )
    return [row for row in rows if row["issued_eur"] != row["corrected_eur"]]
