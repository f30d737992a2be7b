"""Read-only DuckDB over the lake."""

import glob
import json
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import Future, wait
from contextlib import contextmanager
from threading import Thread

import duckdb
import pyarrow as pa

from itc.core.errors import Refusal, interruptible
from itc.core.paths import utf8_path
from itc.core.resources import sql_step
from itc.lake.catalogue import Catalogue
from itc.lake.store import Lake

_POLL_S = 0.1


@contextmanager
def lake_views(
    lake: Lake, tables: Mapping[str, Sequence[Mapping[str, object]]], arrow: Mapping[str, "pa.Table"]
) -> Iterator[duckdb.DuckDBPyConnection]:
    """Open a connection that can read the lake's Parquet files and nothing else.

    `tables` and `arrow` hold the rows of further views.
    """
    catalogue = Catalogue(lake)
    root = utf8_path(lake.root)
    lake.check(part.path for part in catalogue.parts())
    settings: dict[str, str | bool | int | float | list[str]] = {
        "autoinstall_known_extensions": False,
        "autoload_known_extensions": False,
    }
    with interruptible(), duckdb.connect(config=settings) as connection:
        connection.execute("SET TimeZone = 'UTC'")
        documents = [document._asdict() for document in catalogue.documents.values()]
        for name, rows in {"documents": documents, **tables}.items():
            connection.execute(f"SET VARIABLE {name} = ?", [json.dumps(rows, default=str)])
        # `SHOW TABLES` leaves another schema out.
        connection.execute("CREATE SCHEMA stored")
        paths = []
        for view, withdrawn in (("added_parts", False), ("withdrawn_parts", True)):
            files = [str(root / part.path) for part in catalogue.parts() if part.withdrawn == withdrawn]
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


def run_query(connection: duckdb.DuckDBPyConnection, sql: str) -> "pa.Table":
    """Run one query that only reads, and return its result. Refuses any other statement."""
    try:
        statements = connection.extract_statements(sql)
        if len(statements) != 1 or statements[0].type != duckdb.StatementType.SELECT:
            raise Refusal("Give a single query that only reads data. `SHOW TABLES` lists the views.")
        return _fetch_until_interrupted(connection, statements[0])
    except duckdb.Error as error:
        raise Refusal(f"The query failed: {error}") from None


def _fetch_until_interrupted(connection: duckdb.DuckDBPyConnection, query: duckdb.Statement) -> "pa.Table":
    """Run the query in another thread, so that this one stays free to stop it at Ctrl+C.

    Left to itself, DuckDB often does not react to Ctrl+C until its own threads have finished the whole query.
    """
    fetching: Future[pa.Table] = Future()

    def fetch() -> None:
        if not fetching.set_running_or_notify_cancel():
            return
        try:
            # `sql` itself runs some queries, so it belongs in this thread too.
            fetching.set_result(connection.sql(query).to_arrow_table())
        except BaseException as error:
            fetching.set_exception(error)

    try:
        Thread(target=fetch).start()
        # A wait without a limit would miss a signal that reaches another thread.
        while not fetching.done():
            wait([fetching], timeout=_POLL_S)
    finally:
        fetching.cancel()
        # DuckDB forgets an interrupt that comes just before the query begins, so it is repeated.
        while not fetching.done():
            connection.interrupt()
            wait([fetching], timeout=_POLL_S)
    return fetching.result()
