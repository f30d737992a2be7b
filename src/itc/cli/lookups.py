"""The commands that look something up: `runs`, `ledger`, `query`, `areas` and `rulebooks`."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Annotated

import typer

from itc.cli.app import command, opened, show
from itc.cli.output import print_table, say
from itc.core.errors import Refusal, nearest, quoted

if TYPE_CHECKING:
    from itc.inputs.config.rulebooks import Rulebook


@command(example="itc runs")
def runs() -> None:
    """List the runs, in the order in which they were made."""
    from itc.ledger.rows import run_rows

    rows = run_rows(opened().book())
    titles = {"run": "Run", "rulebook": "Rulebook", "latest": "Latest", "paid_eur": "Paid in"}
    titles |= {"received_eur": "Paid out", "recorded_at": "Recorded"}
    for name in ("voided", "reason"):
        if any(row[name] for row in rows):
            titles[name] = name.title()
    show({"runs": rows}, lambda: print_table(rows, titles) if rows else say("There are no runs yet."))


@command(example="itc ledger\nitc ledger --party CH")
def ledger(party: Annotated[str | None, typer.Option(help="List this party's postings.")] = None) -> None:
    """Show what was due, the carried balances and the fund's cash, by year."""
    from itc.ledger import rows as statements

    ledger = opened().book()
    accounts = statements.year_rows(ledger)
    postings = statements.posting_rows(ledger)
    funds = statements.fund_rows(ledger)
    if party:
        code = party.upper()
        known = {row["party"] for row in postings}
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
        _print_years(accounts)
        say()
        titles = {"year": "Year", "scheme": "Fund", "cleared": "Cleared", "cash_in_eur": "Due in"}
        print_table(funds, titles | {"cash_eur": "Cash once paid", "carried_out_eur": "Carried out"})

    show({"parties": accounts, "funds": funds, "postings": postings}, as_text)


def _print_years(accounts: Sequence[Mapping[str, object]]) -> None:
    """Print a line for each party and scheme, with each year's due and what a cleared year carried out."""
    lines: dict[tuple[str, str], dict[str, object]] = {}
    titles = {"party": "Party", "scheme": "Scheme"}
    for row in accounts:
        party = str(row["party"])
        scheme = str(row["scheme"])
        year = row["year"]
        line = lines.setdefault((party, scheme), {"party": party, "scheme": scheme})
        line[f"due {year}"] = row["due_eur"]
        titles[f"due {year}"] = f"Due {year}"
        if row["cleared"]:
            line[f"out {year}"] = row["carried_out_eur"]
            titles[f"out {year}"] = "Carried out"
    print_table((lines[key] for key in sorted(lines)), titles)


@command(example='itc query "SHOW TABLES"\nitc query "SELECT source, count(*) FROM flows GROUP BY ALL" --csv')
def query(
    sql: Annotated[str, typer.Argument(help="One DuckDB query.")],
    csv: Annotated[bool, typer.Option("--csv", help="Print CSV.")] = False,
) -> None:
    """Run read-only SQL over the lake's views."""
    from itc.core.spreadsheets import csv_text

    table = opened().query_table(sql)
    # Columns can share a name, and none may be lost.
    names = []
    for index, name in enumerate(table.column_names):
        is_repeated = name in table.column_names[:index]
        names.append(f"{name}_{index}" if is_repeated else name)
    rows = table.rename_columns(names).to_pylist()

    def as_text() -> None:
        if csv:
            print(csv_text(rows, names), end="")
        else:
            print_table(map(_with_all_digits, rows), names)

    show({"columns": names, "rows": rows}, as_text)


def _with_all_digits(row: Mapping[str, object]) -> dict[str, object]:
    """Turn a row's floats into decimals, which a table does not round."""
    from decimal import Decimal

    exact = dict(row)
    for name, value in row.items():
        if isinstance(value, float):
            exact[name] = Decimal(repr(value))
    return exact


@command(example="itc areas\nitc areas DK")
def areas(country: Annotated[str | None, typer.Argument(help="Only this country's areas.")] = None) -> None:
    """List the countries, zones and control areas that files may name."""
    from itc.core.areas import all_areas, known_area

    code = known_area(country, "itc areas").country if country else None
    rows = []
    for area in all_areas():
        if code is None or code == area.country or code in area.spans:
            rows.append(
                {
                    "code": area.code,
                    "name": area.name,
                    "level": area.level,
                    "in": " ".join(area.spans) or area.parent,
                    "since": area.since,
                    "until": area.until,
                    "eic": " ".join(area.eic),
                }
            )
    show({"areas": rows}, lambda: print_table(rows, list(rows[0])))


@command(example="itc rulebooks\nitc rulebooks ec2005")
def rulebooks(
    name: Annotated[str | None, typer.Argument(help="Show this rulebook's numbers and options.")] = None,
) -> None:
    """List the rulebooks, or show one rulebook's numbers, clauses, options and assumptions."""
    from itc.inputs.config.rulebooks import load_rulebook, rulebook_names

    names = [name] if name else rulebook_names()
    chosen = [load_rulebook(each) for each in names]

    def as_text() -> None:
        rows = [{"name": rulebook.name, "title": rulebook.title, "source": rulebook.source} for rulebook in chosen]
        print_table(rows, ("name", "title", "source"))
        if name:
            _print_rulebook(chosen[0])

    show({"rulebooks": [rulebook.model_dump(mode="json", by_alias=True) for rulebook in chosen]}, as_text)


def _print_rulebook(rulebook: "Rulebook") -> None:
    """Print what a rulebook needs, and its parameters, options and assumptions."""
    needs = [*map(str, rulebook.needs), *rulebook.costs]
    say(f"\nNeeds: {', '.join(needs)}\n")
    _print_parameters(rulebook)
    say("\nOptions:")
    for key, option in rulebook.options.items():
        values = " | ".join(option.choices)
        if not values:
            values = "country codes" if option.countries else "a number"
        default = f" (default {option.default})" if option.default else ""
        say(f"  {key}: {values}{default}\n      {option.label}.")
    say("\nAssumed:")
    for assumption in rulebook.assumptions:
        say(f"  {assumption}")


def _print_parameters(rulebook: "Rulebook") -> None:
    """Print each value of each parameter, with the year from which it holds, or the one year in which it does."""
    rows = []
    for key, parameter in rulebook.parameters.items():
        for prefix, values in (("from ", parameter.since), ("", parameter.only_in)):
            for year, value in values.items():
                rows.append(
                    {
                        "parameter": key,
                        "value": value,
                        "unit": parameter.unit,
                        "year": f"{prefix}{year}",
                        "clause": parameter.clause,
                        "doubt": parameter.doubts.get(year, ""),
                    }
                )
    columns = ["parameter", "value", "unit", "year", "clause"]
    if any(row["doubt"] for row in rows):
        columns.append("doubt")
    print_table(rows, columns)
