"""Read-only DuckDB over the lake."""

import glob
import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import duckdb

from itc.errors import Refusal, interruptible
from itc.lake.catalogue import Catalogue
from itc.lake.store import Lake
from itc.paths import utf8_path
from itc.resources import sql_step


@contextmanager
def lake_views(
    lake: Lake, tables: Mapping[str, list[dict[str, Any]]], arrow: Mapping[str, Any]
) -> Iterator[duckdb.DuckDBPyConnection]:
    """A connection that can read the lake's Parquet files and nothing else. `tables` and `arrow` are further views."""
    catalogue, root = Catalogue(lake), utf8_path(lake.root)
    lake.check(part["path"] for part in catalogue.parts())
    settings: dict[str, Any] = {"autoinstall_known_extensions": False, "autoload_known_extensions": False}
    with interruptible(), duckdb.connect(config=settings) as connection:
        connection.execute("SET TimeZone = 'UTC'")
        for name, rows in {"documents": list(catalogue.documents.values()), **tables}.items():
            connection.execute(f"SET VARIABLE {name} = ?", [json.dumps(rows, default=str)])
        # `SHOW TABLES` leaves another schema out.
        connection.execute("CREATE SCHEMA stored")
        paths = []
        for view, withdrawn in (("added_parts", False), ("withdrawn_parts", True)):
            files = [str(root / part["path"]) for part in catalogue.parts() if part["withdrawn"] == withdrawn]
            paths += files
            connection.execute(f"SET VARIABLE {view} = ?", [[glob.escape(file) for file in files]])
            scan = sql_step("lake/parts").replace("$files", f"getvariable('{view}')")
            connection.execute(f"CREATE VIEW stored.{view} AS {scan if files else sql_step('lake/no_parts')}")
        connection.execute(sql_step("lake/views"))
        for name, table in arrow.items():
            connection.register(name, table)
        connection.execute("SET allowed_paths = ?", [paths + [glob.escape(path) for path in paths]])
        connection.execute("SET enable_external_access = false; SET lock_configuration = true")
        yield connection


def run_query(connection: duckdb.DuckDBPyConnection, sql: str) -> Any:
    """The result as an Arrow table."""
    try:
        statements = connection.extract_statements(sql)
        if len(statements) != 1 or statements[0].type != duckdb.StatementType.SELECT:
            raise Refusal("Only one query that reads is allowed. `SHOW TABLES` lists the views.")
        return connection.sql(statements[0]).to_arrow_table()
    except duckdb.Error as error:
        raise Refusal(f"The query failed: {error}") from None
