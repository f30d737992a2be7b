"""The ledger as rows."""

from decimal import Decimal
from typing import TypedDict

from itc.core.choices import RunKind
from itc.core.money import ZERO, exactly, total
from itc.ledger.postings import AccountKey, Ledger, entry_name


class RunRow(TypedDict):
    """One run, with the totals that the parties pay and receive by it."""

    run: str
    kind: RunKind
    period: str
    version: int
    rulebook: str
    latest: bool
    voided: bool
    paid_eur: Decimal
    received_eur: Decimal
    recorded_at: str
    input_sha256: str
    reason: str  # for its void, or else for posting it


class PostingRow(TypedDict):
    """What one run or void makes due for one account."""

    run: str
    period: str
    party: str
    scheme: str
    due_eur: Decimal
    carried_out_eur: Decimal


class YearRow(TypedDict):
    """One account's dues over a year, and the balance that it carries out."""

    year: int
    party: str
    scheme: str
    cleared: bool
    due_eur: Decimal
    carried_out_eur: Decimal


class FundRow(TypedDict):
    """One fund's cash in one year."""

    year: int
    scheme: str
    cleared: bool
    cash_in_eur: Decimal
    cash_eur: Decimal
    carried_out_eur: Decimal


@exactly
def run_rows(ledger: Ledger) -> list[RunRow]:
    """List every run, voided or not, in the order of posting."""
    return [
        RunRow(
            run=entry.run,
            kind=entry.kind,
            period=entry.period,
            version=entry.version,
            rulebook=entry.rulebook,
            latest=ledger.latest(entry.kind, entry.period) is entry,
            voided=entry.run in ledger.voids,
            paid_eur=-total(min(posting.due_eur, ZERO) for posting in entry.postings),
            received_eur=total(max(posting.due_eur, ZERO) for posting in entry.postings),
            recorded_at=entry.recorded_at,
            input_sha256=entry.input_sha256,
            reason=ledger.voids.get(entry.run, entry).reason,
        )
        for entry in ledger.entries
    ]


def posting_rows(ledger: Ledger) -> list[PostingRow]:
    """List every posting of every run and void, in order."""
    rows = []
    for entry in ledger.history:
        for posting in entry.postings:
            row = PostingRow(
                run=entry_name(entry),
                period=entry.period,
                party=posting.party,
                scheme=posting.scheme,
                due_eur=posting.due_eur,
                carried_out_eur=posting.carried_out_eur,
            )
            rows.append(row)
    return rows


def year_rows(ledger: Ledger) -> list[YearRow]:
    """List for each year and account what was due in all, and the balance that its clearing carried on."""
    rows = []
    for year in sorted({entry.year for entry in ledger.standing if entry.kind != RunKind.FORECAST}):
        issued = ledger.issued_before(str(year))
        carried = ledger.carried_out_of(year)
        accounts: set[AccountKey] = set()
        for entry in ledger.posted_in(year):
            accounts.update((posting.party, posting.scheme) for posting in entry.postings)
        for party, scheme in sorted(accounts):
            row = YearRow(
                year=year,
                party=party,
                scheme=scheme,
                cleared=year in ledger.cleared_years,
                due_eur=issued.get((party, scheme), ZERO),
                carried_out_eur=carried.get((party, scheme), ZERO),
            )
            rows.append(row)
    return rows


@exactly
def fund_rows(ledger: Ledger) -> list[FundRow]:
    """List for each year and scheme the cash that came in, the cash at the end, and the balance carried on."""
    accounts = year_rows(ledger)
    rows = []
    cash: dict[str, Decimal] = {}
    for year in sorted({row["year"] for row in accounts}):
        final = ledger.latest(RunKind.FINAL, year)
        transfers = final.transfers if final else {}
        of_year = [row for row in accounts if row["year"] == year]
        schemes = {row["scheme"] for row in of_year} | set(transfers)
        for scheme in sorted(schemes):
            of_fund = [row for row in of_year if row["scheme"] == scheme]
            cash_in_eur = transfers.get(scheme, ZERO) - total(row["due_eur"] for row in of_fund)
            cash[scheme] = cash.get(scheme, ZERO) + cash_in_eur
            fund = FundRow(
                year=year,
                scheme=scheme,
                cleared=final is not None,
                cash_in_eur=cash_in_eur,
                cash_eur=cash[scheme],
                carried_out_eur=total(row["carried_out_eur"] for row in of_fund),
            )
            rows.append(fund)
    return rows
