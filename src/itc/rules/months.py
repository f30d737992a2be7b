"""A clearing as the sum of its months, each with its own key."""

from collections.abc import Callable
from dataclasses import replace
from decimal import Decimal

from itc.core.choices import RunKind
from itc.core.money import ZERO
from itc.core.periods import Period
from itc.inputs.config.options import OptionName, Recovery
from itc.rules.data import Data, SqlRow
from itc.rules.results import Account, Outcome
from itc.rules.terms import Terms

CONTRIBUTED = "monthly_contribution_eur"  # the working that holds the sum of a party's monthly contributions
SUMMED = ("infrastructure_eur", "losses_eur", "perimeter_eur", "contribution_eur")


def add_up_months(
    terms: Terms, data: Data, claims: dict[str, SqlRow], calculate: Callable[[Terms, Data], Outcome]
) -> None:
    """Calculate each month, and put the sums of the months in place of the year's amounts in `claims`.

    Each month's figures are kept among the workings, under names such as `2025-03 losses_eur`.
    """
    sums_eur = {party: dict.fromkeys(SUMMED, ZERO) for party in claims}
    for month in Period.parse(terms.period).months:
        month_terms = _of_month(terms, month)
        if not any(member.member_hours for member in month_terms.members):
            continue
        month_data = replace(data, hours=month.hours(terms.timezone))
        for account in calculate(month_terms, month_data).accounts:
            claims[account.party][f"{month} transit_key"] = account.workings["transit_key"]
            for name in SUMMED:
                claims[account.party][f"{month} {name}"] = getattr(account, name)
                sums_eur[account.party][name] += getattr(account, name)
    for party, party_sums_eur in sums_eur.items():
        claims[party][CONTRIBUTED] = party_sums_eur.pop("contribution_eur")
        claims[party].update(party_sums_eur)


def month_rows(account: Account) -> list[dict[str, str | Decimal]]:
    """List the monthly figures that `add_up_months` kept in an account's workings, one row for each month."""
    rows: dict[str, dict[str, str | Decimal]] = {}
    for key, value in account.workings.items():
        month, _, name = key.partition(" ")
        if name:
            rows.setdefault(month, {"month": month})[name] = value
    return [rows[month] for month in sorted(rows)]


def _of_month(terms: Terms, month: Period) -> Terms:
    """Turn a year's terms into those of one of its months, with exact recovery and no balance carried in.

    A party that is no member in that month stays in the list, because the hourly series know it by its position.
    """
    members = []
    for member in terms.members:
        hours = member.hours_by_month.get(str(month), 0)
        members.append(member.model_copy(update={"member_hours": hours, "part_hours": hours, "hours_by_month": {}}))
    changes = {
        "kind": RunKind.PROVISIONAL,
        "period": str(month),
        "reference": str(month),
        "period_hours": len(month.hours(terms.timezone)),
        "members": members,
        "monthly_costs": [cost for cost in terms.monthly_costs if cost.month == str(month)],
        "carried_in": [],
    }
    return terms.with_option(OptionName.RECOVERY, Recovery.EXACT).model_copy(update=changes)
