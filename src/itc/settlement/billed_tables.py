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
_EXCHANGE, _FLAG = [("export_mwh", _MWH), ("import_mwh", _MWH)], ("estimated", pa.bool_())
SCHEMAS = {
    "billed_hours": pa.schema(
        [*_KEYS, *_EXCHANGE, ("transit_mwh", _MWH), ("net_export_mwh", _MWH), ("load_mwh", _MWH), _FLAG]
    ),
    "billed_borders": pa.schema([*_KEYS, ("neighbour", pa.string()), ("is_fee", pa.bool_()), *_EXCHANGE, _FLAG]),
}


def billed_tables(lake: Lake, name: str) -> tuple[dict[str, pa.Table], str]:
    """Empty under a rulebook without hourly data. The text is a caution, or empty."""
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
    return {
        view: table.add_column(0, "run", pa.repeat(run.run, len(table))).cast(SCHEMAS[view])
        for view, table in tables.items()
    }, caution


def billed_views(lake: Lake, sql: str) -> dict[str, pa.Table]:
    """Of the runs that say what is owed now. They take seconds, so they are filled only for a query that names them."""
    is_asked = "billed_" in sql.lower() and not sql.lower().lstrip().startswith("describe")
    each = [billed_tables(lake, entry.run)[0] for entry in read_ledger(lake).current] if is_asked else []
    return {
        view: pa.concat_tables([schema.empty_table(), *(tables[view] for tables in each if tables)])
        for view, schema in SCHEMAS.items()
    }


def billed_frame(lake: Lake, name: str, by_border: bool, tell: ProgressCallback) -> "pd.DataFrame":
    tables, caution = billed_tables(lake, name)
    if not tables:
        raise Refusal(f"{name} rests on grid snapshots, and has no hours.")
    if caution:
        tell(caution)
    table = tables["billed_borders" if by_border else "billed_hours"].drop_columns("run")
    return table.cast(pa.schema([f.with_type(pa.float64()) if f.type == _MWH else f for f in table.schema])).to_pandas()
