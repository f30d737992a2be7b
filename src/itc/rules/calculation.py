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
    rulebook = rulebook or revision_of(terms.rulebook, terms.revision)
    tables = run_steps(rulebook, terms, data, threads)
    claims = {row.pop("party"): row for row in tables["claims"]}
    terms = terms.model_copy(update={"members": [member for member in terms.members if member.member_hours]})
    if sorted(claims) != [member.party for member in terms.members] or len(claims) != len(tables["claims"]):
        raise RuntimeError(f"The SQL of {rulebook.name} must give one row of claims for each member.")
    if terms.by_months:
        add_up_months(terms, data, claims, partial(calculate, threads=threads, rulebook=rulebook))
    by_month: dict[str, dict[str, Decimal]] = {}
    for row in tables.get("by_month", []):
        by_month.setdefault(row["party"], {})[row["month"]] = row["transit_mwh"]
    exchanges = [Exchange(**row) for row in tables.get("by_neighbour", [])]
    return from_claims(rulebook, terms, claims, exchanges, by_month)


def from_claims(
    rulebook: Rulebook,
    terms: Terms,
    claims: dict[str, SqlRow],
    exchanges: list[Exchange],
    by_month: dict[str, dict[str, Decimal]],
) -> Outcome:
    """All that follows the SQL: the shared sums, and each scheme's fund."""
    if not terms.by_months:
        _share_pots(rulebook, claims)
    opening = _accounts(terms, claims)
    accounts: list[Account] = []
    funds, warnings = [], list[str]()
    for scheme in sorted({account.scheme for account in opening}):
        settled, fund = settle_fund(
            rulebook, terms, [account for account in opening if account.scheme == scheme], warnings
        )
        figures = next((account.workings for account in settled if account.is_member), {})
        proposals = {
            name.removeprefix(_PROPOSED): value for name, value in figures.items() if name.startswith(_PROPOSED)
        }
        funds.append(fund.model_copy(update={"proposals": proposals if terms.kind == RunKind.FORECAST else {}}))
        accounts += settled
    accounts.sort(key=lambda account: (account.party, account.scheme))
    return Outcome(
        accounts=accounts, funds=funds, warnings=warnings, exchanges=exchanges, transit_by_month_mwh=by_month
    )


def _share_pots(rulebook: Rulebook, claims: dict[str, SqlRow]) -> None:
    """Amounts that are a fixed sum shared by a key. SQL gives the sum and the key; the cents are dealt out here."""
    for name, (pot, key) in rulebook.shared.items():
        weights = {party: row[key] for party, row in claims.items()}
        amount_eur = half_up(next(iter(claims.values()))[pot])
        for party, share in shared(amount_eur, weights, f"The sum for {name}", key.replace("_", " ")).items():
            claims[party][name] = share


def _accounts(terms: Terms, claims: dict[str, SqlRow]) -> list[Account]:
    carried = {(entry.party, entry.scheme): entry.amount_eur for entry in terms.carried_in}
    accounts = []
    for member in terms.members:
        row = claims[member.party]
        accounts.append(
            Account(
                party=member.party,
                scheme=member.scheme,
                name=member.name,
                member_state=member.member_state,
                is_member=True,
                carried_in_eur=half_up(carried.pop((member.party, member.scheme), Decimal(0))),
                workings={
                    name: Decimal(value) for name, value in row.items() if name not in CLAIMED and value is not None
                },
                **{name: half_up(row[name]) for name in CLAIMED},  # type: ignore[arg-type]
            )
        )
    return accounts + [
        Account(party=party, scheme=scheme, carried_in_eur=eur) for (party, scheme), eur in carried.items()
    ]
