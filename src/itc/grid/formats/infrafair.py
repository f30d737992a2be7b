"""InfraFair's workbook: solved flows, with the sheets Network, Flows and Assets attributes."""

import re
from collections.abc import Mapping

import numpy as np

from itc.core.errors import Refusal, quoted
from itc.core.readings import Floats, Ints
from itc.grid.model import LINE, TRANSFORMER, YEAR_H, Branches, Buses, Grid, Model, Snapshots
from itc.inputs.parsing.containers import unpack
from itc.inputs.parsing.document import Document
from itc.inputs.parsing.long_table import LongTable

_TRANSFORMER_TYPES = (2, 3)


def read(workbooks: Mapping[str, bytes]) -> Model:
    """Read InfraFair's sheets as a model with solved flows, whose snapshots share a year equally."""
    sheets = [sheet for name, data in workbooks.items() for sheet in unpack(name, data)]
    nodes = _sheet(sheets, "node", "generation_sn1")
    flows = _sheet(sheets, "line", "flow_sn1")
    if nodes is None or flows is None:
        raise Refusal(f"{next(iter(workbooks))}: this is not InfraFair's workbook, with the sheets Network and Flows.")
    names = nodes.texts("node").to_pylist()
    buses = Buses.of(name=names, country=nodes.texts("country").to_pylist())
    if len(buses.index) < len(names):
        raise Refusal(f"{nodes.document.name}: a node stands twice. Give each one row.")
    start, end = _ends(flows, buses)
    assets = _sheet([sheet for sheet in sheets if sheet is not flows.document], "line")
    rows = {key: row for row, key in enumerate(_keys(assets))} if assets else {}

    def attribute(column: str, default: float) -> Floats:
        """Look up a column of the assets' sheet for each line of the flows' sheet."""
        if assets is None or column not in assets.header.keys:
            return np.full(len(flows), default)
        values = np.append(assets.numbers([column], ".")[0], default)
        return values[[rows.get(key, -1) for key in _keys(flows)]]

    kv = np.full(len(buses), np.nan)
    for bus in (start, end):
        np.fmax.at(kv, bus, attribute("voltage", np.nan))
    names_with_circuit = _keys(flows)
    kind = np.where(np.isin(attribute("type", 1), _TRANSFORMER_TYPES), TRANSFORMER, LINE)
    x_pu = attribute("react", np.nan)
    km = attribute("length", np.nan)
    capacity_mw = attribute("capacity", 0)
    branches = Branches.of(
        name=names_with_circuit,
        start=start,
        end=end,
        kind=kind,
        x_pu=x_pu,
        km=km,
        limit_mw=np.where(capacity_mw > 0, capacity_mw, np.inf),
    )
    snapshots = _snapshots(nodes, flows)
    notes = []
    if len(snapshots) > 1:
        notes.append("The snapshots weigh alike; a snapshots.csv beside the workbook can give their hours.")
    return Model(Grid(Buses.of(name=names, country=buses.country, kv=kv), branches), snapshots, notes=notes)


def _ends(flows: LongTable, buses: Buses) -> tuple[Ints, Ints]:
    """Read the buses at which each line starts and ends from its name, FROM-TO."""
    ends = []
    for row, line in enumerate(flows.texts("line").to_pylist()):
        pair = [end.strip() for end in line.split("-")]
        if len(pair) != 2 or not set(pair) <= buses.index.keys():
            raise Refusal(f"{flows.place(row)}: {quoted(line)} must be two nodes of the sheet Network, as FROM-TO.")
        ends.append([buses.index[end] for end in pair])
    start, end = np.array(ends, int).reshape(-1, 2).T
    return start, end


def _snapshots(nodes: LongTable, flows: LongTable) -> Snapshots:
    """Read the columns that end in _sn1, _sn2 and so on, each as one snapshot."""
    count = sum(bool(re.fullmatch(r"flow_sn\d+", key)) for key in flows.header.keys)
    names = [f"sn{number}" for number in range(1, count + 1)]

    def series(table: LongTable, quantity: str) -> Floats:
        return np.array(table.numbers([f"{quantity}_{name}" for name in names], "."))

    return Snapshots(
        np.array(names, object),
        np.full(count, YEAR_H / count),
        series(nodes, "generation"),
        series(nodes, "demand"),
        flow_mw=series(flows, "flow"),
        losses_mw=series(flows, "losses") if "losses_sn1" in flows.header.keys else None,
    )


def _sheet(sheets: list[Document], *columns: str) -> LongTable | None:
    """Find the first sheet that has all these columns."""
    for sheet in sheets:
        header = sheet.find_header(lambda row: set(columns) <= set(row.keys))
        if header:
            return LongTable(sheet, header)
    return None


def _keys(table: LongTable) -> list[str]:
    """Name each row by its line, and by its circuit if the table has the column `id`."""
    lines: list[str] = table.texts("line").to_pylist()
    if "id" not in table.header.keys:
        return lines
    return [f"{line} {circuit}" for line, circuit in zip(lines, table.texts("id").to_pylist(), strict=True)]
