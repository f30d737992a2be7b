"""A run: the result of a calculation, set against what was issued before."""

from collections.abc import Mapping, Sequence
from decimal import Decimal
from itertools import groupby
from typing import TYPE_CHECKING, Any, Literal, TypedDict, get_args

from itc.core.choices import RunKind
from itc.core.display import money_frame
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
    """One stored calculation, such as `final-2024-v1`, with its terms, its amounts and its warnings."""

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
        """Whether this is a forecast, a provisional month or a final clearing."""
        return self.terms.kind

    @property
    def period(self) -> str:
        """The month or year that the run is for, such as `2025-03` or `2025`."""
        return self.terms.period

    @property
    def rulebook(self) -> Rulebook:
        """The run's rulebook, as the release that made the run had it."""
        return revision_of(self.terms.rulebook, self.terms.revision, self.product_version)

    @property
    def names(self) -> Names:
        """Each party's name and Member State, by its code."""
        return {account.party: (account.name, account.member_state) for account in self.accounts}

    def funds_of(self, party: str) -> list[Fund]:
        """List the funds in which a party has an account.

        It may see no other, since a fund's totals can be one member's claim.
        """
        schemes = {account.scheme for account in self.accounts if account.party == party}
        return [fund for fund in self.funds if fund.scheme in schemes]

    @property
    def parties(self) -> list[PartyRow]:
        """One row for each party."""
        by_party = groupby(self.accounts, lambda account: account.party)
        return [party_row(list(accounts)) for _, accounts in by_party]

    @property
    def parties_with_workings(self) -> list[dict[str, object]]:
        """The rows of `parties`, with the areas and the further volumes and prices that the amounts rest on."""
        workings = {account.party: account.workings for account in self.accounts if account.is_member}
        areas = {member.party: member.areas for member in self.terms.members}
        rows: list[dict[str, object]] = []
        for row in self.parties:
            own = workings.get(row["party"], {})
            further = {name: float(value) for name, value in own.items() if name in FURTHER_FIGURES}
            rows.append({**row, **further, "areas": areas.get(row["party"], [])})
        return rows

    def summary(self) -> dict[str, Any]:
        """Give the run's public JSON form. Money is `Decimal` here and a string in JSON."""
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
        """Make a pandas DataFrame with one row for each party. Money stays `Decimal`, unless `floats` is asked for."""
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
    """Make a DataFrame of rows, indexed by party. Money stays `Decimal`, unless `floats` is asked for."""
    return money_frame(rows, floats, columns).set_index("party")


def with_dues(outcome: Outcome, terms: Terms, ledger: Ledger) -> list[Account]:
    """Give each account its due: the net amount less what earlier runs have issued for the period.

    A party that is gone gets an account that returns what it was issued. A forecast makes nothing due.
    """
    if terms.kind == RunKind.FORECAST:
        return outcome.accounts
    issued = ledger.issued_before(terms.period)
    accounts: dict[AccountKey, Account] = {}
    for party, scheme in issued:
        accounts[party, scheme] = Account(party=party, scheme=scheme)
    for account in outcome.accounts:
        accounts[account.party, account.scheme] = account
    due_accounts = []
    for key, account in sorted(accounts.items()):
        issued_eur = issued.get(key, ZERO)
        due_eur = account.net_eur - issued_eur
        due_accounts.append(account.model_copy(update={"issued_before_eur": issued_eur, "due_eur": due_eur}))
    return due_accounts


def run_record(
    terms: Terms, accounts: list[Account], funds: list[Fund], ledger: Ledger, input_sha256: str
) -> RunRecord:
    """Make the ledger's record of a run, as the next version for its period. A forecast has no postings."""
    version = len(ledger.versions(terms.kind, terms.period)) + 1
    postings = []
    if terms.kind != RunKind.FORECAST:
        for account in accounts:
            postings.append(Posting(account.party, account.scheme, account.due_eur, account.carried_out_eur))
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
    """Work out the cash that a clearing moves into each fund, or out of it if negative.

    Where two funds become one, last year's surplus moves with the balances.
    """
    moved: dict[str, Decimal] = {}
    for (_, scheme), eur in ledger.carried_out_of(int(terms.period) - 1).items():
        moved[scheme] = moved.get(scheme, ZERO) - max(eur, ZERO)
    for carried in terms.carried_in:
        moved[carried.scheme] = moved.get(carried.scheme, ZERO) + max(carried.amount_eur, ZERO)
    return {scheme: eur for scheme, eur in sorted(moved.items()) if eur}
