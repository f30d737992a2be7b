"""Runs a rulebook's SQL on the frozen inputs."""

from collections.abc import Iterator
from contextlib import contextmanager
from decimal import Decimal
from typing import TYPE_CHECKING

import duckdb

from itc.core.errors import Refusal
from itc.core.money import plain
from itc.core.resources import sql_step
from itc.inputs.config.rulebooks import Rulebook
from itc.rules.data import Data, SqlRow
from itc.rules.database import empty_database
from itc.rules.tables import load_tables
from itc.rules.terms import Terms

if TYPE_CHECKING:
    import pyarrow as pa


def run_steps(rulebook: Rulebook, terms: Terms, data: Data, threads: int = 1) -> dict[str, list[SqlRow]]:
    """Run a rulebook's SQL, and fetch those of the tables `claims`, `by_month` and `by_neighbour` that it makes."""
    with _after_steps(rulebook, terms, data, threads) as connection:
        made = {name for (name,) in connection.execute("SELECT table_name FROM duckdb_tables()").fetchall()}
        return {name: _fetch(connection, name) for name in ("claims", "by_month", "by_neighbour") if name in made}


def one_hour(rulebook: Rulebook, terms: Terms, data: Data, party: str, hour: int) -> dict[str, list[SqlRow]]:
    """Run a rulebook's SQL, and fetch what it makes of one party's hour: `hour_totals` and `hour_borders`."""
    with _after_steps(rulebook, terms, data) as connection:
        connection.execute(
            "CREATE TABLE asked AS SELECT id AS party_id, ? AS hour FROM members WHERE party = ?", [hour, party]
        )
        connection.execute(sql_step("volumes/one_hour", rulebook.release))
        return {name: _fetch(connection, name) for name in ("hour_totals", "hour_borders")}


def all_hours(rulebook: Rulebook, terms: Terms, data: Data) -> dict[str, "pa.Table"]:
    """Run a rulebook's SQL, and fetch what it makes of every hour: `billed_hours` and `billed_borders`."""
    with _after_steps(rulebook, terms, data) as connection:
        connection.execute("SET TimeZone = 'UTC'")
        connection.execute(sql_step("lake/billed"))
        return {name: connection.table(name).to_arrow_table() for name in ("billed_hours", "billed_borders")}


@contextmanager
def _after_steps(rulebook: Rulebook, terms: Terms, data: Data, threads: int = 1) -> Iterator[duckdb.DuckDBPyConnection]:
    """Lend a database in which the rulebook's steps have run. An amount that overflows is refused."""
    try:
        with empty_database(threads, rulebook.release) as connection:
            load_tables(connection, rulebook, terms, data)
            for step in rulebook.steps:
                connection.execute(sql_step(step, rulebook.release))
            yield connection
    except (duckdb.OutOfRangeException, duckdb.ConversionException) as error:
        raise Refusal(f"An amount is too large to be real. Check the units in config/. ({error})") from None


def _fetch(connection: duckdb.DuckDBPyConnection, table: str) -> list[SqlRow]:
    """Read a table's rows in sorted order, with no trailing zeros in the decimals."""
    fetched = connection.execute(f"FROM {table} ORDER BY ALL").fetchall()
    names = [column[0] for column in connection.description]
    rows = []
    for values in fetched:
        plain_values = [plain(value) if isinstance(value, Decimal) else value for value in values]
        rows.append(dict(zip(names, plain_values, strict=True)))
    return rows
