"""A run: the result of a calculation, set against what was issued before."""

from collections.abc import Mapping, Sequence
from decimal import Decimal
from itertools import groupby
from typing import TYPE_CHECKING, Any, Literal, TypedDict, get_args

from itc.core.choices import RunKind
from itc.core.display import with_money
from itc.core.money import ZERO, exact_methods, total
from itc.inputs.config.rulebooks import Rulebook, revision_of
from itc.lake.records import Posting, RunRecord
from itc.ledger.postings import AccountKey, Ledger, cash_in
from itc.ledger.warnings import RunWarning
from itc.rules.results import Account, Exchange, Fund, Outcome
from itc.rules.terms import Frozen, Terms

if TYPE_CHECKING:
    import pandas as pd

VolumeName = Literal["transit_mwh", "canf_mwh", "transit_key"]
AmountName = Literal[
    "infrastructure_eur",
    "losses_eur",
    "perimeter_eur",
    "contribution_eur",
    "carried_in_eur",
    "carried_out_eur",
    "net_eur",
    "issued_before_eur",
    "due_eur",
]
VOLUMES: tuple[VolumeName, ...] = get_args(VolumeName)
AMOUNTS: tuple[AmountName, ...] = get_args(AmountName)
PARTY_COLUMNS = ("party", "name", "member_state", "scheme", *VOLUMES, *AMOUNTS)
FURTHER_FIGURES = ("load_mwh", "perimeter_mwh", "transit_losses_mwh", "losses_mwh", "loss_price_eur_per_mwh")

Names = dict[str, tuple[str, str]]  # for each party, its name and Member State


class PartyRow(TypedDict):
    """One party's result. A positive net or due amount is received."""

    party: str
    name: str
    member_state: str
    scheme: str
    transit_mwh: float
    canf_mwh: float
    transit_key: float
    infrastructure_eur: Decimal
    losses_eur: Decimal
    perimeter_eur: Decimal
    contribution_eur: Decimal
    carried_in_eur: Decimal
    carried_out_eur: Decimal
    net_eur: Decimal
    issued_before_eur: Decimal
    due_eur: Decimal
    charges_eur: dict[str, Decimal]


@exact_methods
class Run(Frozen):
    run: str
    version: int
    input_sha256: str
    data_sha256: str
    terms: Terms
    accounts: list[Account]
    funds: list[Fund]
    exchanges: list[Exchange]
    transit_by_month_mwh: dict[str, dict[str, Decimal]]
    warnings: list[RunWarning]
    estimated_share: float
    coverage: dict[str, dict[str, int]]
    validation: str  # the folder of its Data Docs within the lake
    synthetic: bool
    product_version: str
    libraries: dict[str, str]

    @property
    def kind(self) -> RunKind:
        return self.terms.kind

    @property
    def period(self) -> str:
        return self.terms.period

    @property
    def rulebook(self) -> Rulebook:
        """As the release that made this run had it."""
        return revision_of(self.terms.rulebook, self.terms.revision, self.product_version)

    @property
    def names(self) -> Names:
        return {account.party: (account.name, account.member_state) for account in self.accounts}

    def funds_of(self, party: str) -> list[Fund]:
        """The funds in which a party has an account. It may see no other, whose totals can be one member's claim."""
        schemes = {account.scheme for account in self.accounts if account.party == party}
        return [fund for fund in self.funds if fund.scheme in schemes]

    @property
    def parties(self) -> list[PartyRow]:
        """One row for each party."""
        return [party_row(list(own)) for _, own in groupby(self.accounts, lambda account: account.party)]

    @property
    def parties_with_workings(self) -> list[dict[str, object]]:
        """With the areas, and the further volumes and prices that the amounts rest on."""
        workings = {account.party: account.workings for account in self.accounts if account.is_member}
        areas = {member.party: member.areas for member in self.terms.members}
        rows: list[dict[str, object]] = []
        for row in self.parties:
            own = workings.get(row["party"], {})
            further = {name: float(value) for name, value in own.items() if name in FURTHER_FIGURES}
            rows.append({**row, **further, "areas": areas.get(row["party"], [])})
        return rows

    def summary(self) -> dict[str, Any]:
        """The public JSON form. Money is `Decimal` here and a string in JSON."""
        terms = self.terms
        return {
            "run": self.run,
            "kind": terms.kind,
            "period": terms.period,
            "rulebook": terms.rulebook,
            "reference": terms.reference,
            "forecast": terms.forecast,
            "options": terms.options,
            "input_sha256": self.input_sha256,
            "estimated_share": self.estimated_share,
            "synthetic": self.synthetic,
            "parties": self.parties,
            "funds": [fund.model_dump() for fund in self.funds],
            "warnings": [warning.text for warning in self.warnings],
        }

    def to_frame(self, floats: bool = False) -> "pd.DataFrame":
        """A pandas DataFrame with one row for each party. Money stays `Decimal`, unless `floats` is asked for."""
        return party_frame(self.parties, PARTY_COLUMNS, floats)

    def __repr__(self) -> str:
        received_eur = total(row["net_eur"] for row in self.parties if row["net_eur"] > 0)
        return f"<Run {self.run}, {self.terms.rulebook}: {len(self.names)} parties, EUR {received_eur:,} received>"

    def __str__(self) -> str:
        return repr(self)

    def _repr_html_(self) -> str:
        """Show each party's volumes and amounts in a notebook."""
        # Only a notebook needs these, so no command waits for their import.
        from itc.core.pages.content import section, table
        from itc.core.pages.output import NOTEBOOK, Content, as_html

        rows = []
        for row in self.parties:
            volumes = [f"{row['transit_mwh']:,.0f}", f"{row['canf_mwh']:,.0f}"]
            amounts = [f"{row['net_eur']:,}", f"{row['due_eur']:,}"]
            rows.append([row["party"], row["name"], *volumes, *amounts])
        listing = table(["party", "name", "transit_mwh", "canf_mwh", "net_eur", "due_eur"], rows, "lwrrrr")
        title = repr(self).removeprefix("<").removesuffix(">")
        return as_html(Content(title, [section("", listing)]), NOTEBOOK).decode()


def party_row(accounts: list[Account]) -> PartyRow:
    """Add up a party's accounts. It has two if it changed scheme while it carried a balance."""
    main = next((account for account in accounts if account.is_member), accounts[0])
    return PartyRow(
        party=main.party,
        name=main.name,
        member_state=main.member_state,
        scheme=main.scheme,
        transit_mwh=float(main.workings.get("transit_mwh", 0)),
        canf_mwh=float(main.workings.get("canf_mwh", 0)),
        transit_key=float(main.workings.get("transit_key", 0)),
        infrastructure_eur=total(account.infrastructure_eur for account in accounts),
        losses_eur=total(account.losses_eur for account in accounts),
        perimeter_eur=total(account.perimeter_eur for account in accounts),
        contribution_eur=total(account.contribution_eur for account in accounts),
        carried_in_eur=total(account.carried_in_eur for account in accounts),
        carried_out_eur=total(account.carried_out_eur for account in accounts),
        net_eur=total(account.net_eur for account in accounts),
        issued_before_eur=total(account.issued_before_eur for account in accounts),
        due_eur=total(account.due_eur for account in accounts),
        charges_eur=main.charges_eur,
    )


def party_frame(rows: Sequence[Mapping[str, object]], columns: Sequence[str] | None, floats: bool) -> "pd.DataFrame":
    return with_money(rows, floats, columns).set_index("party")


def with_dues(outcome: Outcome, terms: Terms, ledger: Ledger) -> list[Account]:
    """Each account's net amount less what was issued. A party that is gone gets a row to return what it was issued."""
    if terms.kind == RunKind.FORECAST:
        return outcome.accounts
    issued = ledger.issued_before(terms.period)
    accounts: dict[AccountKey, Account] = {key: Account(party=key[0], scheme=key[1]) for key in issued}
    accounts |= {(account.party, account.scheme): account for account in outcome.accounts}
    return [
        account.model_copy(
            update={"issued_before_eur": issued.get(key, ZERO), "due_eur": account.net_eur - issued.get(key, ZERO)}
        )
        for key, account in sorted(accounts.items())
    ]


def entry_for(terms: Terms, accounts: list[Account], funds: list[Fund], ledger: Ledger, input_sha256: str) -> RunRecord:
    version = len(ledger.versions(terms.kind, terms.period)) + 1
    posts = terms.kind != RunKind.FORECAST
    postings = [Posting(a.party, a.scheme, a.due_eur, a.carried_out_eur) for a in accounts if posts]
    return RunRecord(
        run=f"{terms.kind}-{terms.period}-v{version}",
        kind=terms.kind,
        period=terms.period,
        reference=terms.reference,
        version=version,
        rulebook=terms.rulebook,
        recovery=terms.option.recovery,
        forecast=terms.forecast,
        input_sha256=input_sha256,
        rates={fund.scheme: fund.rates for fund in funds},
        postings=postings,
        cash_in=cash_in(postings),
        transfers=_transfers(terms, ledger) if terms.kind == RunKind.FINAL else {},
    )


def _transfers(terms: Terms, ledger: Ledger) -> dict[str, Decimal]:
    """Where two funds become one, last year's surplus moves with the balances."""
    moved: dict[str, Decimal] = {}
    for (_, scheme), eur in ledger.carried_out_of(int(terms.period) - 1).items():
        moved[scheme] = moved.get(scheme, ZERO) - max(eur, ZERO)
    for carried in terms.carried_in:
        moved[carried.scheme] = moved.get(carried.scheme, ZERO) + max(carried.amount_eur, ZERO)
    return {scheme: eur for scheme, eur in sorted(moved.items()) if eur}
