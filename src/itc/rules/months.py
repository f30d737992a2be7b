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

CONTRIBUTED = "monthly_contribution_eur"
SUMMED = ("infrastructure_eur", "losses_eur", "perimeter_eur", "contribution_eur")


def add_up_months(
    terms: Terms, data: Data, claims: dict[str, SqlRow], calculate: Callable[[Terms, Data], Outcome]
) -> None:
    """Puts the months' sums in place of the year's amounts, and keeps each month among the workings."""
    sums = {party: dict.fromkeys(SUMMED, ZERO) for party in claims}
    for month in Period.parse(terms.period).months:
        own = _of_month(terms, month)
        if any(member.member_hours for member in own.members):
            for account in calculate(own, replace(data, hours=month.hours(terms.timezone))).accounts:
                claims[account.party][f"{month} transit_key"] = account.workings["transit_key"]
                for name in SUMMED:
                    claims[account.party][f"{month} {name}"] = getattr(account, name)
                    sums[account.party][name] += getattr(account, name)
    for party, own_sums in sums.items():
        claims[party] |= {CONTRIBUTED: own_sums.pop("contribution_eur"), **own_sums}


def month_rows(account: Account) -> list[dict[str, str | Decimal]]:
    rows: dict[str, dict[str, str | Decimal]] = {}
    for key, value in account.workings.items():
        month, _, name = key.partition(" ")
        if name:
            rows.setdefault(month, {"month": month})[name] = value
    return [rows[month] for month in sorted(rows)]


def _of_month(terms: Terms, month: Period) -> Terms:
    """Those who are no members in it keep their place, by which the hourly data knows them."""
    hours = [member.hours_by_month.get(str(month), 0) for member in terms.members]
    members = [
        member.model_copy(update={"member_hours": own, "part_hours": own, "hours_by_month": {}})
        for member, own in zip(terms.members, hours, strict=True)
    ]
    own = {
        "kind": RunKind.PROVISIONAL,
        "period": str(month),
        "reference": str(month),
        "period_hours": len(month.hours(terms.timezone)),
        "members": members,
        "monthly_costs": [cost for cost in terms.monthly_costs if cost.month == str(month)],
        "carried_in": [],
    }
    return terms.with_option(OptionName.RECOVERY, Recovery.EXACT).model_copy(update=own)
