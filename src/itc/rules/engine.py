"""Runs a rulebook's SQL on the frozen inputs."""

import glob
import json
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path
from typing import Any

import duckdb

from itc.errors import Refusal
from itc.money import plain
from itc.periods import Period
from itc.resources import sql_step
from itc.rules.terms import Terms
from itc.settings.rulebooks import Rulebook

Row = dict[str, Any]
NUMBER = "DECIMAL(38, 9)"
_HOURS = {"first_hour": "INTEGER", "end_hour": "INTEGER"}
_ONLY_IF_NEEDED = ("assets", "non_market", "grid_transit", "grid_use")
_SMALL_TABLES = {
    "borders": {"border": "SMALLINT", "area_a": "VARCHAR", "area_b": "VARCHAR"},
    "holders": {"area": "VARCHAR", "holder": "VARCHAR", "is_member": "BOOLEAN", **_HOURS},
}


@dataclass(frozen=True)
class Data:
    """Hourly tables as Parquet files, and small tables as rows."""

    hourly: Mapping[str, Path]
    small: Mapping[str, Sequence[Row]]


def run_steps(book: Rulebook, terms: Terms, data: Data, threads: int | None = None) -> dict[str, list[Row]]:
    """The tables `claims`, `by_month` and `by_neighbour`, as far as the rulebook makes them."""
    with _after_steps(book, terms, data, threads) as connection:
        made = {name for (name,) in connection.execute("SELECT table_name FROM duckdb_tables()").fetchall()}
        return {name: _fetch(connection, name) for name in ("claims", "by_month", "by_neighbour") if name in made}


def one_hour(book: Rulebook, terms: Terms, data: Data, party: str, hour: int) -> dict[str, list[Row]]:
    """What the steps make of one party's hour: `hour_totals` and `hour_borders`."""
    with _after_steps(book, terms, data, None) as connection:
        connection.execute(
            "CREATE TABLE asked AS SELECT id AS party_id, ? AS hour FROM members WHERE party = ?", [hour, party]
        )
        connection.execute(sql_step("volumes/one_hour"))
        return {name: _fetch(connection, name) for name in ("hour_totals", "hour_borders")}


@contextmanager
def _after_steps(book: Rulebook, terms: Terms, data: Data, threads: int | None) -> Iterator[duckdb.DuckDBPyConnection]:
    with duckdb.connect(config={"threads": threads} if threads else {}) as connection:
        try:
            connection.execute(sql_step("exact"))
            _load(connection, book, terms, data)
            for step in book.steps:
                connection.execute(sql_step(step))
            yield connection
        except (duckdb.OutOfRangeException, duckdb.ConversionException) as error:
            raise Refusal(f"An amount is too large to be real. Check the units in config/. ({error})") from None


def _fetch(connection: duckdb.DuckDBPyConnection, table: str) -> list[Row]:
    rows = connection.execute(f"FROM {table} ORDER BY ALL").fetchall()
    names = [column[0] for column in connection.description]
    return [
        {name: plain(value) if isinstance(value, Decimal) else value for name, value in zip(names, row, strict=True)}
        for row in rows
    ]


def _load(connection: duckdb.DuckDBPyConnection, book: Rulebook, terms: Terms, data: Data) -> None:
    def table(name: str, columns: Mapping[str, str], rows: Sequence[Row]) -> None:
        if name in _ONLY_IF_NEEDED and name not in book.needs:
            return
        typed = ", ".join(f'"{column}"::{kind} AS "{column}"' for column, kind in columns.items())
        as_text = json.dumps([dict.fromkeys(columns, "VARCHAR")])
        source = f"SELECT unnest(from_json(?, '{as_text}'), recursive := true)"
        connection.execute(f"CREATE TABLE {name} AS SELECT {typed} FROM ({source})", [json.dumps(rows, default=str)])

    for name, path in data.hourly.items():
        connection.read_parquet(glob.escape(str(path)), hive_partitioning=False).create_view(name)
    for name, rows in data.small.items():
        table(name, _SMALL_TABLES[name], rows)
    rule = dict.fromkeys(terms.parameters, NUMBER) | dict.fromkeys(terms.options, "VARCHAR")
    facts = {"year_hours": terms.year_hours, "period_hours": terms.period_hours}
    table("rule", rule | dict.fromkeys(facts, "INTEGER"), [terms.parameters | terms.options | facts])
    members = [member.model_dump() | {"id": index} for index, member in enumerate(terms.members)]
    hours = dict.fromkeys(("member_hours", "part_hours"), "INTEGER")
    table(
        "members",
        {"id": "SMALLINT", "party": "VARCHAR", "scheme": "VARCHAR", "pays_perimeter_fee": "BOOLEAN", **hours},
        members,
    )
    costs = [{"party": member.party} | member.costs for member in terms.members]
    table("costs", {"party": "VARCHAR"} | dict.fromkeys(book.costs, NUMBER), costs)
    table(
        "assets",
        {"party": "VARCHAR", "asset": "VARCHAR", "quantity": NUMBER, "unit_cost_eur": NUMBER, "merchant": "BOOLEAN"},
        [line.model_dump() for line in terms.assets],
    )
    shares = [row.model_dump() for row in terms.non_market]
    table("non_market", {"area_a": "VARCHAR", "area_b": "VARCHAR", "share": NUMBER, **_HOURS}, shares)
    usage = dict.fromkeys(("usage_with_mw_km", "usage_without_mw_km", "transit_mw", "net_flow_mw"), NUMBER)
    table("grid_transit", {"party": "VARCHAR"} | usage, [row.model_dump() for row in terms.grid_transit])
    use = dict.fromkeys(("line_km", "transformers", "yearly_losses_mwh"), NUMBER) | {"hours": "INTEGER"}
    table("grid_use", {"owner": "VARCHAR", "user": "VARCHAR"} | use, [row.model_dump() for row in terms.grid_use])
    months = {str(month): month.hours(terms.timezone) for month in Period.parse(terms.reference).months}
    spans = [{"month": month, "first_hour": span.start, "end_hour": span.stop} for month, span in months.items()]
    table("months", {"month": "VARCHAR", **_HOURS}, spans)
    connection.execute(
        "CREATE VIEW calendar AS SELECT month, unnest(range(first_hour, end_hour))::INTEGER AS hour FROM months"
    )
