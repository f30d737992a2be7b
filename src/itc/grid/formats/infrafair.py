"""InfraFair's workbook: solved flows, with the sheets Network, Flows and Assets attributes."""

import re
from collections.abc import Mapping

import numpy as np

from itc.core.errors import Refusal, quoted
from itc.core.readings import Floats
from itc.grid.model import LINE, TRANSFORMER, YEAR_H, Branches, Buses, Grid, Model, Snapshots
from itc.inputs.parsing.containers import unpack
from itc.inputs.parsing.document import Document
from itc.inputs.parsing.long_table import LongTable

_TRANSFORMER_TYPES = (2, 3)


def read(workbooks: Mapping[str, bytes]) -> Model:
    sheets = [sheet for name, data in workbooks.items() for sheet in unpack(name, data)]
    nodes, flows = _sheet(sheets, "node", "generation_sn1"), _sheet(sheets, "line", "flow_sn1")
    if nodes is None or flows is None:
        raise Refusal(f"{next(iter(workbooks))}: this is not InfraFair's workbook, with the sheets Network and Flows.")
    names = nodes.texts("node").to_pylist()
    buses = Buses.of(name=names, country=nodes.texts("country").to_pylist())
    if len(buses.index) < len(names):
        raise Refusal(f"{nodes.document.name}: a node stands twice. Give each one row.")
    ends = []
    for row, line in enumerate(flows.texts("line").to_pylist()):
        pair = [end.strip() for end in line.split("-")]
        if len(pair) != 2 or not set(pair) <= buses.index.keys():
            raise Refusal(f"{flows.place(row)}: {quoted(line)} must be two nodes of the sheet Network, as FROM-TO.")
        ends.append([buses.index[end] for end in pair])
    start, end = np.array(ends, int).reshape(-1, 2).T
    assets = _sheet([sheet for sheet in sheets if sheet is not flows.document], "line")
    rows = {key: row for row, key in enumerate(_keys(assets))} if assets else {}

    def attribute(column: str, default: float) -> Floats:
        if assets is None or column not in assets.header.keys:
            return np.full(len(flows), default)
        values = np.append(assets.numbers([column], ".")[0], default)
        return values[[rows.get(key, -1) for key in _keys(flows)]]

    kv = np.full(len(buses), np.nan)
    for bus in (start, end):
        np.fmax.at(kv, bus, attribute("voltage", np.nan))
    branches = Branches.of(
        name=_keys(flows),
        start=start,
        end=end,
        kind=np.where(np.isin(attribute("type", 1), _TRANSFORMER_TYPES), TRANSFORMER, LINE),
        x_pu=attribute("react", np.nan),
        km=attribute("length", np.nan),
        limit_mw=np.where((capacity_mw := attribute("capacity", 0)) > 0, capacity_mw, np.inf),
    )
    count = sum(bool(re.fullmatch(r"flow_sn\d+", key)) for key in flows.header.keys)

    def series(table: LongTable, quantity: str) -> Floats:
        return np.array(table.numbers([f"{quantity}_sn{n + 1}" for n in range(count)], "."))

    snapshots = Snapshots(
        np.array([f"sn{n + 1}" for n in range(count)], object),
        np.full(count, YEAR_H / count),
        series(nodes, "generation"),
        series(nodes, "demand"),
        flow_mw=series(flows, "flow"),
        losses_mw=series(flows, "losses") if "losses_sn1" in flows.header.keys else None,
    )
    notes = ["The snapshots weigh alike; a snapshots.csv beside the workbook can give their hours."] * (count > 1)
    return Model(Grid(Buses.of(name=names, country=buses.country, kv=kv), branches), snapshots, notes=notes)


def _sheet(sheets: list[Document], *columns: str) -> LongTable | None:
    headers = ((sheet, sheet.find_header(lambda row: set(columns) <= set(row.keys))) for sheet in sheets)
    return next((LongTable(sheet, header) for sheet, header in headers if header), None)


def _keys(table: LongTable) -> list[str]:
    lines: list[str] = table.texts("line").to_pylist()
    if "id" not in table.header.keys:
        return lines
    return [f"{line} {circuit}" for line, circuit in zip(lines, table.texts("id").to_pylist(), strict=True)]
