"""runs, ledger, query, areas and rulebooks."""

from typing import Annotated

import typer

from itc.cli.app import command, opened, show
from itc.cli.output import print_table, say
from itc.core.errors import Refusal, nearest, quoted


@command(example="itc runs")
def runs() -> None:
    """List the runs, in the order in which they were made."""
    from itc.ledger.rows import run_rows

    rows = run_rows(opened().book())
    titles = {"run": "Run", "rulebook": "Rulebook", "latest": "Latest", "paid_eur": "Paid in"}
    titles |= {"received_eur": "Paid out", "recorded_at": "Recorded"}
    titles |= {name: name.title() for name in ("voided", "reason") if any(row[name] for row in rows)}
    show({"runs": rows}, lambda: print_table(rows, titles) if rows else say("There are no runs yet."))


@command(example="itc ledger\nitc ledger --party CH")
def ledger(party: Annotated[str | None, typer.Option(help="List this party's postings.")] = None) -> None:
    """Show what was due, the carried balances and the fund's cash, by year."""
    from itc.ledger import rows as statements

    ledger = opened().book()
    accounts, postings, funds = (
        statements.year_rows(ledger),
        statements.posting_rows(ledger),
        statements.fund_rows(ledger),
    )
    if party:
        code, known = party.upper(), {row["party"] for row in postings}
        if code not in known:
            raise Refusal(f"{quoted(party)} has no postings. {nearest(code, known)}")
        accounts = [row for row in accounts if row["party"] == code]
        postings = [row for row in postings if row["party"] == code]

    def as_text() -> None:
        if not postings:
            say("Nothing has been posted yet.")
            return
        say("Amounts in EUR. A positive due is received. A negative carried balance is owed to the party.\n")
        if party:
            print_table(
                postings, {"run": "Run", "scheme": "Scheme", "due_eur": "Due", "carried_out_eur": "Carried out"}
            )
            say()
        by_party: dict[tuple[str, str], dict[str, object]] = {}
        titles = {"party": "Party", "scheme": "Scheme"}
        for row in accounts:
            line = by_party.setdefault((row["party"], row["scheme"]), {"party": row["party"], "scheme": row["scheme"]})
            line[f"due {row['year']}"], titles[f"due {row['year']}"] = row["due_eur"], f"Due {row['year']}"
            if row["cleared"]:
                line[f"out {row['year']}"], titles[f"out {row['year']}"] = row["carried_out_eur"], "Carried out"
        print_table((by_party[key] for key in sorted(by_party)), titles)
        say()
        titles = {"year": "Year", "scheme": "Fund", "cleared": "Cleared", "cash_in_eur": "Due in"}
        print_table(funds, titles | {"cash_eur": "Cash once paid", "carried_out_eur": "Carried out"})

    show({"parties": accounts, "funds": funds, "postings": postings}, as_text)


@command(example='itc query "SHOW TABLES"\nitc query "SELECT source, count(*) FROM flows GROUP BY ALL" --csv')
def query(
    sql: Annotated[str, typer.Argument(help="One DuckDB query.")],
    csv: Annotated[bool, typer.Option("--csv", help="Print CSV.")] = False,
) -> None:
    """Run read-only SQL over the lake's views."""
    from itc.core.spreadsheets import csv_text

    table = opened().query_table(sql)
    # Columns can share a name, and none may be lost.
    names = [f"{name}_{i}" if name in table.column_names[:i] else name for i, name in enumerate(table.column_names)]
    rows = table.rename_columns(names).to_pylist()
    exact = ({name: _exact(value) for name, value in row.items()} for row in rows)
    show(
        {"columns": names, "rows": rows},
        lambda: print(csv_text(rows, names), end="") if csv else print_table(exact, names),
    )


def _exact(value: object) -> object:
    from decimal import Decimal

    return Decimal(repr(value)) if isinstance(value, float) else value


@command(example="itc areas\nitc areas DK")
def areas(country: Annotated[str | None, typer.Argument(help="Only this country's areas.")] = None) -> None:
    """List the countries, zones and control areas that files may name."""
    from itc.core.areas import all_areas, known_area

    code = known_area(country, "itc areas").country if country else None
    rows = [
        {"code": a.code, "name": a.name, "level": a.level, "in": " ".join(a.spans) or a.parent}
        | {"since": a.since, "until": a.until, "eic": " ".join(a.eic)}
        for a in all_areas()
        if code in (None, a.country, *a.spans)
    ]
    show({"areas": rows}, lambda: print_table(rows, list(rows[0])))


@command(example="itc rulebooks\nitc rulebooks ec2005")
def rulebooks(name: Annotated[str | None, typer.Argument(help="Show this one's numbers and options.")] = None) -> None:
    """List the rulebooks, or one's numbers, clauses, options and assumptions."""
    from itc.inputs.config.rulebooks import load_rulebook, rulebook_names

    chosen = [load_rulebook(each) for each in ([name] if name else rulebook_names())]

    def as_text() -> None:
        print_table(
            ({"name": b.name, "title": b.title, "source": b.source} for b in chosen), ("name", "title", "source")
        )
        for rulebook in chosen if name else []:
            say(f"\nNeeds: {', '.join((*map(str, rulebook.needs), *rulebook.costs))}\n")
            dated = [
                {
                    "parameter": key,
                    "value": value,
                    "unit": parameter.unit,
                    "year": f"{word}{year}",
                    "clause": parameter.clause,
                    "doubt": parameter.doubts.get(year, ""),
                }
                for key, parameter in rulebook.parameters.items()
                for word, values in (("from ", parameter.since), ("", parameter.only_in))
                for year, value in values.items()
            ]
            print_table(
                dated, ("parameter", "value", "unit", "year", "clause", *["doubt"] * any(d["doubt"] for d in dated))
            )
            say("\nOptions:")
            for key, option in rulebook.options.items():
                values = " | ".join(option.choices) or ("country codes" if option.countries else "a number")
                default = f" (default {option.default})" if option.default else ""
                say(f"  {key}: {values}{default}\n      {option.label}.")
            say("\n".join(["\nAssumed:", *(f"  {assumption}" for assumption in rulebook.assumptions)]))

    show({"rulebooks": [rulebook.model_dump(mode="json", by_alias=True) for rulebook in chosen]}, as_text)
