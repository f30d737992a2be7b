"""The ledger as rows."""

from decimal import Decimal

from itc.core.aliases import Row
from itc.core.money import ZERO, exactly, total
from itc.ledger.book import Book


@exactly
def run_rows(book: Book) -> list[Row]:
    return [
        {name: entry.record[name] for name in ("run", "kind", "period", "version", "rulebook")}
        | {
            "latest": book.latest(entry.kind, entry.period) is entry,
            "voided": entry.run in book.voids,
            "paid_eur": -total(min(posting.due_eur, ZERO) for posting in entry.postings),
            "received_eur": total(max(posting.due_eur, ZERO) for posting in entry.postings),
            "recorded_at": entry.recorded_at,
            "input_sha256": entry.input_sha256,
            "reason": book.voids.get(entry.run, entry).record.get("reason", ""),
        }
        for entry in book.entries
    ]


def posting_rows(book: Book) -> list[Row]:
    return [
        {"run": "void-" * entry.is_void + entry.run, "period": entry.period} | posting._asdict()
        for entry in book.history
        for posting in entry.postings
    ]


def year_rows(book: Book) -> list[Row]:
    """For each year and account: what was due in all, and the balance that its clearing carried on."""
    rows = []
    for year in sorted({entry.year for entry in book.standing if entry.kind != "forecast"}):
        issued, carried = book.issued_before(str(year)), book.carried_out_of(year)
        accounts = {(posting.party, posting.scheme) for entry in book.posted_in(year) for posting in entry.postings}
        rows += [
            {
                "year": year,
                "party": party,
                "scheme": scheme,
                "cleared": year in book.cleared_years,
                "due_eur": issued.get((party, scheme), ZERO),
                "carried_out_eur": carried.get((party, scheme), ZERO),
            }
            for party, scheme in sorted(accounts)
        ]
    return rows


@exactly
def fund_rows(book: Book) -> list[Row]:
    """For each year and scheme: the cash that came in, the cash at the end, and the balance carried on."""
    accounts, rows = year_rows(book), []
    cash: dict[str, Decimal] = {}
    for year in sorted({row["year"] for row in accounts}):
        final = book.latest("final", year)
        transfers = final.transfers if final else {}
        for scheme in sorted({row["scheme"] for row in accounts if row["year"] == year} | set(transfers)):
            own = [row for row in accounts if (row["year"], row["scheme"]) == (year, scheme)]
            cash_in_eur = Decimal(transfers.get(scheme, ZERO)) - total(row["due_eur"] for row in own)
            cash[scheme] = cash.get(scheme, ZERO) + cash_in_eur
            rows.append(
                {"year": year, "scheme": scheme, "cleared": final is not None, "cash_in_eur": cash_in_eur}
                | {"cash_eur": cash[scheme], "carried_out_eur": total(row["carried_out_eur"] for row in own)}
            )
    return rows
