"""The tables that a rulebook's SQL starts from."""

import glob
import json
from collections.abc import Mapping, Sequence

import duckdb

from itc.core.paths import utf8_path
from itc.core.periods import Period
from itc.inputs.config.rulebooks import Rulebook
from itc.rules.data import Data
from itc.rules.terms import Terms

NUMBER = "DECIMAL(38, 9)"
_HOURS = {"first_hour": "INTEGER", "end_hour": "INTEGER"}
_SMALL_TABLES = {
    "borders": {"border": "SMALLINT", "area_a": "VARCHAR", "area_b": "VARCHAR"},
    "holders": {"area": "VARCHAR", "holder": "VARCHAR", "is_member": "BOOLEAN", **_HOURS},
}
_MEMBERS = {
    "id": "SMALLINT",
    "party": "VARCHAR",
    "scheme": "VARCHAR",
    "pays_perimeter_fee": "BOOLEAN",
    "member_hours": "INTEGER",
    "part_hours": "INTEGER",
}
# Each is a field of the terms, and is loaded if the rulebook `needs` it.
_ON_DEMAND = {
    "assets": {
        "party": "VARCHAR",
        "asset": "VARCHAR",
        "quantity": NUMBER,
        "unit_cost_eur": NUMBER,
        "merchant": "BOOLEAN",
    },
    "non_market": {"area_a": "VARCHAR", "area_b": "VARCHAR", "share": NUMBER, "back_share": NUMBER, **_HOURS},
    "monthly_costs": {"party": "VARCHAR", "hours": "INTEGER"}
    | dict.fromkeys(("transit_losses_mwh", "loss_price_eur_per_mwh"), NUMBER),
    "grid_transit": {"party": "VARCHAR"}
    | dict.fromkeys(("usage_with_mw_km", "usage_without_mw_km", "transit_mw", "net_flow_mw"), NUMBER),
    "grid_use": {"owner": "VARCHAR", "user": "VARCHAR", "hours": "INTEGER"}
    | dict.fromkeys(("line_km", "transformers", "yearly_losses_mwh"), NUMBER),
}


def load_tables(connection: duckdb.DuckDBPyConnection, book: Rulebook, terms: Terms, data: Data) -> None:
    for name, path in data.hourly.items():
        connection.execute(f"SET VARIABLE {name} = ?", [glob.escape(str(utf8_path(path)))])
        only = f"WHERE hour >= {data.hours.start:d} AND hour < {data.hours.stop:d}" if data.hours else ""
        connection.execute(
            f"CREATE VIEW {name} AS FROM read_parquet(getvariable('{name}'), hive_partitioning = false) {only}"
        )
    for name, rows in data.small.items():
        _create(connection, name, _SMALL_TABLES[name], rows)
    for name in _ON_DEMAND.keys() & {need.value for need in book.needs}:
        _create(connection, name, _ON_DEMAND[name], [vars(row) for row in getattr(terms, name)])

    hours = {"year_hours": terms.year_hours, "period_hours": terms.period_hours}
    added = {key: book.options[key] for key in sorted(book.added_options)}
    rule: dict[str, str] = {key: NUMBER if option.range else "VARCHAR" for key, option in added.items()}
    rule |= dict.fromkeys(terms.parameters, NUMBER) | dict.fromkeys(terms.options, "VARCHAR")
    defaults = {key: option.default for key, option in added.items()}
    values: dict[str, object] = {}
    for layer in (defaults, terms.parameters, terms.options, hours):
        values.update(layer.items())
    _create(connection, "rule", rule | dict.fromkeys(hours, "INTEGER"), [values])
    _create(connection, "members", _MEMBERS, [vars(member) | {"id": n} for n, member in enumerate(terms.members)])
    costs = [{"party": member.party} | member.costs for member in terms.members]
    _create(connection, "costs", {"party": "VARCHAR"} | dict.fromkeys(book.costs, NUMBER), costs)
    months = {str(month): month.hours(terms.timezone) for month in Period.parse(terms.reference).months}
    spans = [{"month": month, "first_hour": span.start, "end_hour": span.stop} for month, span in months.items()]
    _create(connection, "months", {"month": "VARCHAR", **_HOURS}, spans)


def _create(
    connection: duckdb.DuckDBPyConnection, name: str, columns: Mapping[str, str], rows: Sequence[Mapping[str, object]]
) -> None:
    """Values travel as text, so that no decimal passes through a float."""
    typed = ", ".join(f'unnest(?::JSON::VARCHAR[])::{kind} AS "{column}"' for column, kind in columns.items())
    texts = ([None if row.get(column) is None else str(row[column]) for row in rows] for column in columns)
    connection.execute(f"CREATE TABLE {name} AS SELECT {typed}", [json.dumps(column) for column in texts])
