"""An empty DuckDB with the macros of `sql/exact.sql`. Opening one is slow, so they are reused."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from queue import Empty, SimpleQueue

import duckdb

from itc.core.errors import interruptible
from itc.core.resources import sql_step

# A period's files keep their paths when it is validated again, so none may be remembered.
_SETTINGS: dict[str, str | bool | int | float | list[str]] = {
    "enable_external_file_cache": False,
    "preserve_insertion_order": False,
    "threads": 1,
}
_idle: dict[str | None, SimpleQueue[duckdb.DuckDBPyConnection]] = {}  # by the release whose macros they have


@contextmanager
def empty_database(threads: int = 1, release: str | None = None) -> Iterator[duckdb.DuckDBPyConnection]:
    """Lend a database that holds nothing but the macros of a release.

    All work is rolled back at the end, so nothing passes from one calculation to the next. Hourly tables are small
    enough that one thread is as quick as several.
    """
    with interruptible():
        connection = _idle_or_new(release)
        try:
            connection.execute(f"SET threads = {threads:d}; BEGIN")
            yield connection
            # An idle database has no threads of its own, which a forked process would lack.
            connection.execute("ROLLBACK; SET threads = 1")
        except BaseException:
            connection.close()
            raise
    _idle[release].put(connection)


def _idle_or_new(release: str | None) -> duckdb.DuckDBPyConnection:
    with suppress(Empty):
        return _idle.setdefault(release, SimpleQueue()).get_nowait()
    connection = duckdb.connect(config=_SETTINGS)
    connection.execute(sql_step("exact", release))
    return connection
