"""Reads a workspace's lake as tables."""

from collections.abc import Iterator

import pyarrow as pa

from itc.api.context import Context
from itc.core.periods import Period
from itc.lake.catalogue import Catalogue
from itc.ledger.postings import read_ledger
from itc.ledger.rows import posting_rows, run_rows


def flow_tables(context: Context, period: Period | None) -> Iterator[pa.Table]:
    """Return the hourly flows in pieces, for one period or for all that the lake holds."""
    from itc.hourly.export import hourly_flows

    return hourly_flows(Catalogue(context.lake()), context.config(), period)


def flow_table(context: Context, period: Period | None) -> pa.Table:
    """Return the hourly flows as one table, which has its columns even if it is empty."""
    from itc.hourly.export import SCHEMA

    return pa.concat_tables([SCHEMA.empty_table(), *flow_tables(context, period)])


def query(context: Context, sql: str) -> pa.Table:
    """Run a query over the lake's views, the ledger and the billed hours."""
    from itc.lake.views import lake_views, run_query
    from itc.settlement.billed_tables import billed_views

    lake = context.lake()
    ledger = read_ledger(lake)
    runs = run_rows(ledger)
    postings = posting_rows(ledger)
    with lake_views(lake, {"runs": runs, "postings": postings}, billed_views(lake, sql)) as views:
        return run_query(views, sql)
