"""The hours that runs billed, as tables for a query or a notebook."""

from typing import TYPE_CHECKING

import pyarrow as pa

from itc.core.aliases import ProgressCallback
from itc.core.errors import Refusal
from itc.lake.disk import scratch_folder
from itc.lake.store import Lake
from itc.ledger.postings import read_ledger
from itc.ledger.stored_runs import load_run

if TYPE_CHECKING:
    import pandas as pd

_KEYS = [("run", pa.string()), ("start_utc", pa.timestamp("us", "UTC")), ("party", pa.string())]
_MWH = pa.decimal128(18, 6)
_EXCHANGE = [("export_mwh", _MWH), ("import_mwh", _MWH)]
_FLAG = ("estimated", pa.bool_())
SCHEMAS = {
    "billed_hours": pa.schema(
        [*_KEYS, *_EXCHANGE, ("transit_mwh", _MWH), ("net_export_mwh", _MWH), ("load_mwh", _MWH), _FLAG]
    ),
    "billed_borders": pa.schema([*_KEYS, ("neighbour", pa.string()), ("is_fee", pa.bool_()), *_EXCHANGE, _FLAG]),
}


def billed_tables(lake: Lake, name: str) -> tuple[dict[str, pa.Table], str]:
    """Make the tables of `SCHEMAS` for one run, and return them with a caution.

    There are no tables under a rulebook without hourly data. The caution is empty if the hours are those billed.
    """
    from itc.rules.data import Data
    from itc.rules.engine import all_hours
    from itc.settlement.billed import billed_hours

    run = load_run(lake, read_ledger(lake).find(name).run)
    hourly, caution = billed_hours(lake, run.run)
    if hourly is None:
        return {}, ""
    with scratch_folder() as folder:
        paths = {table: folder / f"{table}.parquet" for table in hourly.hourly}
        for table, path in paths.items():
            path.write_bytes(hourly.parquet(table))
        tables = all_hours(run.rulebook, run.terms, Data(paths, hourly.small))
    views = {}
    for view, table in tables.items():
        with_run = table.add_column(0, "run", pa.repeat(run.run, len(table)))
        views[view] = with_run.cast(SCHEMAS[view])
    return views, caution


def billed_views(lake: Lake, sql: str) -> dict[str, pa.Table]:
    """Join the billed tables of all runs that say what is owed now, for the query `sql`.

    They take seconds to make, so they stay empty unless the query names them.
    """
    query = sql.lower().lstrip()
    parts = {view: [schema.empty_table()] for view, schema in SCHEMAS.items()}
    if "billed_" in query and not query.startswith("describe"):
        for entry in read_ledger(lake).current:
            tables, _ = billed_tables(lake, entry.run)
            for view, table in tables.items():
                parts[view].append(table)
    return {view: pa.concat_tables(own) for view, own in parts.items()}


def billed_frame(lake: Lake, name: str, by_border: bool, tell: ProgressCallback) -> "pd.DataFrame":
    """Give a run's billed hours as a data frame with floats, by party or by border. `tell` gets any caution."""
    tables, caution = billed_tables(lake, name)
    if not tables:
        raise Refusal(f"{name} rests on grid snapshots, and has no hours.")
    if caution:
        tell(caution)
    table = tables["billed_borders" if by_border else "billed_hours"].drop_columns("run")
    columns = [column.with_type(pa.float64()) if column.type == _MWH else column for column in table.schema]
    return table.cast(pa.schema(columns)).to_pandas()
