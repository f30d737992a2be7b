"""The ledger as rows."""

from decimal import Decimal
from typing import TypedDict

from itc.core.choices import RunKind
from itc.core.money import ZERO, exactly, total
from itc.ledger.postings import Ledger, entry_name


class RunRow(TypedDict):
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
    run: str
    period: str
    party: str
    scheme: str
    due_eur: Decimal
    carried_out_eur: Decimal


class YearRow(TypedDict):
    year: int
    party: str
    scheme: str
    cleared: bool
    due_eur: Decimal
    carried_out_eur: Decimal


class FundRow(TypedDict):
    year: int
    scheme: str
    cleared: bool
    cash_in_eur: Decimal
    cash_eur: Decimal
    carried_out_eur: Decimal


@exactly
def run_rows(ledger: Ledger) -> list[RunRow]:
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
    """For each year and account: what was due in all, and the balance that its clearing carried on."""
    rows = []
    for year in sorted({entry.year for entry in ledger.standing if entry.kind != RunKind.FORECAST}):
        issued = ledger.issued_before(str(year))
        carried = ledger.carried_out_of(year)
        accounts = {(posting.party, posting.scheme) for entry in ledger.posted_in(year) for posting in entry.postings}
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
    """For each year and scheme: the cash that came in, the cash at the end, and the balance carried on."""
    accounts = year_rows(ledger)
    rows = []
    cash: dict[str, Decimal] = {}
    for year in sorted({row["year"] for row in accounts}):
        final = ledger.latest(RunKind.FINAL, year)
        transfers = final.transfers if final else {}
        for scheme in sorted({row["scheme"] for row in accounts if row["year"] == year} | set(transfers)):
            own = [row for row in accounts if (row["year"], row["scheme"]) == (year, scheme)]
            cash_in_eur = transfers.get(scheme, ZERO) - total(row["due_eur"] for row in own)
            cash[scheme] = cash.get(scheme, ZERO) + cash_in_eur
            fund = FundRow(
                year=year,
                scheme=scheme,
                cleared=final is not None,
                cash_in_eur=cash_in_eur,
                cash_eur=cash[scheme],
                carried_out_eur=total(row["carried_out_eur"] for row in own),
            )
            rows.append(fund)
    return rows
