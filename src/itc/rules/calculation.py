"""The one calculation behind forecast, month, clearing and audit."""

from decimal import Decimal
from functools import partial

from itc.core.choices import RunKind
from itc.core.money import exactly, half_up
from itc.inputs.config.rulebooks import Rulebook, revision_of
from itc.rules.data import Data, SqlRow
from itc.rules.engine import run_steps
from itc.rules.fund import settle_fund, shared
from itc.rules.months import add_up_months
from itc.rules.results import Account, Exchange, Outcome
from itc.rules.terms import Terms

CLAIMED = ("infrastructure_eur", "losses_eur", "perimeter_eur")
_PROPOSED = "proposed_"


@exactly
def calculate(terms: Terms, data: Data, threads: int = 1, rulebook: Rulebook | None = None) -> Outcome:
    """Calculate each party's amounts from the terms and the hourly series.

    Unless a rulebook is given, the revision that the terms name is used.
    """
    rulebook = rulebook or revision_of(terms.rulebook, terms.revision)
    tables = run_steps(rulebook, terms, data, threads)
    claims = {row.pop("party"): row for row in tables["claims"]}
    members = [member for member in terms.members if member.member_hours]
    terms = terms.model_copy(update={"members": members})
    has_repeated_party = len(claims) != len(tables["claims"])
    if has_repeated_party or sorted(claims) != [member.party for member in members]:
        raise RuntimeError(f"The SQL of {rulebook.name} must give one row of claims for each member.")
    if terms.by_months:
        add_up_months(terms, data, claims, partial(calculate, threads=threads, rulebook=rulebook))
    transit_by_month_mwh: dict[str, dict[str, Decimal]] = {}
    for row in tables.get("by_month", []):
        transit_by_month_mwh.setdefault(row["party"], {})[row["month"]] = row["transit_mwh"]
    exchanges = [Exchange(**row) for row in tables.get("by_neighbour", [])]
    return from_claims(rulebook, terms, claims, exchanges, transit_by_month_mwh)


def from_claims(
    rulebook: Rulebook,
    terms: Terms,
    claims: dict[str, SqlRow],
    exchanges: list[Exchange],
    by_month: dict[str, dict[str, Decimal]],
) -> Outcome:
    """Finish a calculation after its SQL: share out the fixed sums, and settle each scheme's fund."""
    if not terms.by_months:
        _share_fixed_sums(rulebook, claims)
    opening_accounts = _opening_accounts(terms, claims)
    accounts: list[Account] = []
    funds = []
    warnings: list[str] = []
    for scheme in sorted({account.scheme for account in opening_accounts}):
        in_scheme = [account for account in opening_accounts if account.scheme == scheme]
        settled, fund = settle_fund(rulebook, terms, in_scheme, warnings)
        proposals = _proposals(settled) if terms.kind == RunKind.FORECAST else {}
        funds.append(fund.model_copy(update={"proposals": proposals}))
        accounts += settled
    accounts.sort(key=lambda account: (account.party, account.scheme))
    return Outcome(
        accounts=accounts, funds=funds, warnings=warnings, exchanges=exchanges, transit_by_month_mwh=by_month
    )


def _proposals(accounts: list[Account]) -> dict[str, Decimal]:
    """Pick the figures that the SQL proposes for a scheme out of the workings of its first member."""
    workings = next((account.workings for account in accounts if account.is_member), {})
    return {name.removeprefix(_PROPOSED): value for name, value in workings.items() if name.startswith(_PROPOSED)}


def _share_fixed_sums(rulebook: Rulebook, claims: dict[str, SqlRow]) -> None:
    """Add to `claims` each amount that is a fixed sum shared by weights.

    The SQL gives the sum, in every row, and the weights. The cents are dealt out here.
    """
    for name, (sum_column, weight_column) in rulebook.shared.items():
        weights = {party: row[weight_column] for party, row in claims.items()}
        first_row = next(iter(claims.values()))
        amount_eur = half_up(first_row[sum_column])
        shares_eur = shared(amount_eur, weights, f"The sum for {name}", weight_column.replace("_", " "))
        for party, share_eur in shares_eur.items():
            claims[party][name] = share_eur


def _opening_accounts(terms: Terms, claims: dict[str, SqlRow]) -> list[Account]:
    """Open an account for each member's claim, and one for each balance whose party is not in that scheme."""
    carried_in_eur = {(carried.party, carried.scheme): carried.amount_eur for carried in terms.carried_in}
    accounts = []
    for member in terms.members:
        row = claims[member.party]
        workings = {name: Decimal(value) for name, value in row.items() if name not in CLAIMED and value is not None}
        account = Account(
            party=member.party,
            scheme=member.scheme,
            name=member.name,
            member_state=member.member_state,
            is_member=True,
            infrastructure_eur=half_up(row["infrastructure_eur"]),
            losses_eur=half_up(row["losses_eur"]),
            perimeter_eur=half_up(row["perimeter_eur"]),
            carried_in_eur=half_up(carried_in_eur.pop((member.party, member.scheme), Decimal(0))),
            workings=workings,
        )
        accounts.append(account)
    for (party, scheme), amount_eur in carried_in_eur.items():
        accounts.append(Account(party=party, scheme=scheme, carried_in_eur=amount_eur))
    return accounts
