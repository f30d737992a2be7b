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
    "monthly_costs": {
        "party": "VARCHAR",
        "hours": "INTEGER",
        "transit_losses_mwh": NUMBER,
        "loss_price_eur_per_mwh": NUMBER,
    },
    "grid_transit": {
        "party": "VARCHAR",
        "usage_with_mw_km": NUMBER,
        "usage_without_mw_km": NUMBER,
        "transit_mw": NUMBER,
        "net_flow_mw": NUMBER,
    },
    "grid_use": {
        "owner": "VARCHAR",
        "user": "VARCHAR",
        "hours": "INTEGER",
        "line_km": NUMBER,
        "transformers": NUMBER,
        "yearly_losses_mwh": NUMBER,
    },
}


def load_tables(connection: duckdb.DuckDBPyConnection, rulebook: Rulebook, terms: Terms, data: Data) -> None:
    """Put a run's hourly series and terms into the database, as the tables that the rulebook's SQL reads."""
    _create_hourly_views(connection, data)
    for name, rows in data.small.items():
        _create(connection, name, _SMALL_TABLES[name], rows)
    for name in _ON_DEMAND.keys() & {need.value for need in rulebook.needs}:
        _create(connection, name, _ON_DEMAND[name], [vars(row) for row in getattr(terms, name)])
    _create_rule(connection, rulebook, terms)
    _create_members_and_costs(connection, rulebook, terms)
    _create_months(connection, terms)


def _create_hourly_views(connection: duckdb.DuckDBPyConnection, data: Data) -> None:
    """Create a view of each Parquet file, cut to the hours that count."""
    hour_filter = ""
    if data.hours:
        hour_filter = f"WHERE hour >= {data.hours.start:d} AND hour < {data.hours.stop:d}"
    for name, path in data.hourly.items():
        connection.execute(f"SET VARIABLE {name} = ?", [glob.escape(str(utf8_path(path)))])
        connection.execute(
            f"CREATE VIEW {name} AS FROM read_parquet(getvariable('{name}'), hive_partitioning = false) {hour_filter}"
        )


def _create_rule(connection: duckdb.DuckDBPyConnection, rulebook: Rulebook, terms: Terms) -> None:
    """Create the table `rule`: one row, with a column for each option, parameter and count of hours."""
    columns: dict[str, str] = {}
    values: dict[str, object] = {}
    # The terms leave out an added option while it has its default.
    for key in sorted(rulebook.added_options):
        option = rulebook.options[key]
        columns[key] = NUMBER if option.range else "VARCHAR"
        values[key] = option.default
    for name, number in terms.parameters.items():
        columns[name] = NUMBER
        values[name] = number
    for name, choice in terms.options.items():
        columns[name] = "VARCHAR"
        values[name] = choice
    for name, hours in (("year_hours", terms.year_hours), ("period_hours", terms.period_hours)):
        columns[name] = "INTEGER"
        values[name] = hours
    _create(connection, "rule", columns, [values])


def _create_members_and_costs(connection: duckdb.DuckDBPyConnection, rulebook: Rulebook, terms: Terms) -> None:
    """Create the tables `members` and `costs`. A member's id is its position, as in the hourly series."""
    members = [vars(member) | {"id": position} for position, member in enumerate(terms.members)]
    _create(connection, "members", _MEMBERS, members)
    costs = [{"party": member.party} | member.costs for member in terms.members]
    _create(connection, "costs", {"party": "VARCHAR"} | dict.fromkeys(rulebook.costs, NUMBER), costs)


def _create_months(connection: duckdb.DuckDBPyConnection, terms: Terms) -> None:
    """Create the table `months`, with the hours of each month whose data is used."""
    rows = []
    for month in Period.parse(terms.reference).months:
        hours = month.hours(terms.timezone)
        rows.append({"month": str(month), "first_hour": hours.start, "end_hour": hours.stop})
    _create(connection, "months", {"month": "VARCHAR", **_HOURS}, rows)


def _create(
    connection: duckdb.DuckDBPyConnection, name: str, columns: Mapping[str, str], rows: Sequence[Mapping[str, object]]
) -> None:
    """Create a table from rows, given the SQL type of each column.

    Values travel as text, so that no decimal passes through a float.
    """
    selections = []
    json_columns = []
    for column, sql_type in columns.items():
        selections.append(f'unnest(?::JSON::VARCHAR[])::{sql_type} AS "{column}"')
        values = [row.get(column) for row in rows]
        json_columns.append(json.dumps([None if value is None else str(value) for value in values]))
    connection.execute(f"CREATE TABLE {name} AS SELECT {', '.join(selections)}", json_columns)
