"""MATPOWER cases, as `.m` text or `.mat`. Their tables are read as they are."""

import io
import re

import numpy as np

from itc.core.errors import Refusal
from itc.core.readings import Floats, Ints, Mask
from itc.grid.costs import cost_columns, piecewise, polynomial
from itc.grid.model import (
    BASE_MVA,
    DC_LINK,
    LINE,
    TRANSFORMER,
    Branches,
    Buses,
    Generators,
    Grid,
    Model,
    Snapshots,
    Texts,
    by_bus,
)
from itc.inputs.parsing.text import as_utf8

Case = dict[str, Floats]
_WIDTHS = {"baseMVA": 1, "bus": 13, "gen": 10, "branch": 11, "gencost": 4, "dcline": 11}
_ISOLATED, _SLACK = 4, 3


def read(name: str, data: bytes) -> Model:
    case = _from_mat(name, data) if data.startswith(b"MATLAB") else _from_text(name, as_utf8(data, name)[0].decode())
    for table, width in _WIDTHS.items():
        rows = case.setdefault(table, np.empty((0, width)))
        if (not len(rows) and table in ("baseMVA", "bus")) or rows.shape[1] < width or np.isnan(rows[:, :2]).any():
            raise Refusal(
                f"{name}: mpc.{table} is missing or has fewer than {width} columns. Save it in MATPOWER's version 2."
            )
    if not case["baseMVA"][0, 0] > 0:
        raise Refusal(f"{name}: mpc.baseMVA must be above 0. It is usually 100.")
    return _model(name, case)


def _from_text(name: str, text: str) -> Case:
    from matpowercaseframes.reader import parse_file

    text = re.sub(r"(?ms)^\s*%\{\s*$.*?^\s*%\}\s*$|%[^\n]*", "", text.replace("\r", ""))
    code = r"mpc\.(bus|gen|branch|dcline)\s*\([^=\n]*=|mpc\s*=\s*\w+\("
    twice = rf"mpc\.({'|'.join(_WIDTHS)})\s*=(?=.*mpc\.\1\s*=)"
    if changed := re.search(code, text.partition("\n")[2]) or re.search(twice, text, re.DOTALL):
        raise Refusal(
            f"{name}: its tables are changed by code ({changed[0].strip()} ...), which is not run. "
            "Load it in MATPOWER, and save it with savecase."
        )
    # The library wants one row on each line.
    text = re.sub(
        r"\n\s*\n+",
        "\n",
        re.sub(r"\][ \t]*;?", "];", re.sub(r"\.\.\.[^\n]*\n", " ", text))
        .replace(",", " ")
        .replace(";", ";\n")
        .replace("[", "[\n")
        .replace("];", "\n];"),
    )
    case = {}
    for table in _WIDTHS:
        rows = [row for row in parse_file(table, text) or [] if row]
        try:
            width = max(map(len, rows), default=_WIDTHS[table])
            case[table] = np.array(
                [row + [0] * (width - len(row)) * (table == "gencost") for row in rows], float
            ).reshape(-1, width)
        except (ValueError, TypeError):
            raise Refusal(f"{name}: mpc.{table} must be rows of plain numbers, all of one length.") from None
    return case


def _from_mat(name: str, data: bytes) -> Case:
    from scipy.io import loadmat

    try:
        stored = loadmat(io.BytesIO(data), simplify_cells=True)
        case = next((value for value in stored.values() if isinstance(value, dict) and "bus" in value), stored)
        return {
            table: np.atleast_2d(np.asarray(case[table], float)) for table in _WIDTHS if np.size(case.get(table, []))
        }
    except Exception as error:  # SciPy raises whatever the first bad byte gives
        raise Refusal(f"{name}: this MATLAB file cannot be read ({error}). Save it with save -v7.") from None


def _model(name: str, case: Case) -> Model:
    notes, scale = list[str](), BASE_MVA / float(case["baseMVA"][0, 0])
    every = {number: index for index, number in enumerate(case["bus"][:, 0].tolist())}
    if len(every) < len(case["bus"]):
        raise Refusal(f"{name}: two buses have the same number. Give each its own.")
    alive = case["bus"][:, 1] != _ISOLATED
    bus, position = case["bus"][alive], np.cumsum(alive) - 1

    def in_service(table: str, ends: list[int], status: int) -> tuple[Mask, list[Ints]]:
        for number in set(case[table][:, ends].ravel().tolist()) - every.keys():
            raise Refusal(f"{name}: mpc.{table} names the bus {number:g}, which mpc.bus lacks.")
        at = [np.array([every[number] for number in case[table][:, end].tolist()], np.int64) for end in ends]
        on = (case[table][:, status] > 0) & np.all([alive[each] for each in at], axis=0)
        if not on.all():
            notes.append(f"Out of service, and left out: {int((~on).sum())} rows of mpc.{table}.")
        return on, [position[each[on]] for each in at]

    # Zones are the countries. Where they say nothing, areas are.
    label = 10 if len(set(bus[:, 10])) > 1 or len(set(bus[:, 6])) == 1 else 6
    if label == 6:
        notes.append("All buses are in one zone, so the areas stand for countries.")
    buses = Buses.of(
        name=[f"{number:.0f}" for number in bus[:, 0]],
        country=[f"{number:.0f}" for number in bus[:, label]],
        kv=np.where(bus[:, 9] > 0, bus[:, 9], np.nan),
        slack=bus[:, 1] == _SLACK,
        load_mvar=bus[:, 3],
        shunt_mvar=bus[:, 5],
    )
    on, (start, end) = in_service("branch", [0, 1], 10)
    rows = case["branch"][on]
    names, is_transformer = _branch_names(case, every)
    branches = Branches.of(
        name=names[on],
        start=start,
        end=end,
        kind=np.where(is_transformer[on], TRANSFORMER, LINE),
        r_pu=rows[:, 2] * scale,
        x_pu=rows[:, 3] * scale,
        b_pu=rows[:, 4] / scale,
        limit_mw=np.where(rows[:, 5] > 0, rows[:, 5], np.inf),
        tap=np.where(rows[:, 8] == 0, 1, rows[:, 8]),
        shift_deg=rows[:, 9],
        km=np.where(is_transformer[on], 0, np.nan),
    )
    linked, (start, end) = in_service("dcline", [0, 1], 2)
    links = case["dcline"][linked]
    limit_mw = np.abs(links[:, 9:11]).max(axis=1, initial=0)
    link_names = [f"dcline {n}" for n in np.flatnonzero(linked)]
    branches = branches.joined(
        Branches.of(name=link_names, kind=DC_LINK, start=start, end=end, set_mw=links[:, 3], limit_mw=limit_mw)
    )
    lost_mw = links[:, 15] + links[:, 16] * links[:, 3] if links.shape[1] > 16 else np.zeros(len(links))
    load_mw = bus[:, 2] + bus[:, 4] + by_bus(end, lost_mw, len(bus))
    running, (at,) = in_service("gen", [0], 7)
    units = case["gen"][running]
    buses.voltage_pu[at] = units[:, 5]
    filed_mw = np.r_[rows[:, 13], links[:, 3]] if rows.shape[1] > 13 and rows[:, 13].any() else None
    snapshots = Snapshots.single(by_bus(at, units[:, 1], len(bus)), load_mw)
    return Model(Grid(buses, branches), snapshots, _generators(case, running, at), notes=notes, filed_mw=filed_mw)


def _branch_names(case: Case, every: dict[float, int]) -> tuple[Texts, Mask]:
    """Numbered within their kind from 0, as pandapower does, so that a file of lengths fits both."""
    rows = case["branch"]
    kv = [case["bus"][[every[number] for number in rows[:, end].tolist()], 9] for end in (0, 1)]
    is_tapped = ~np.isin(rows[:, 8], (0, 1)) | (rows[:, 9] != 0)
    kinds = np.where(is_tapped, "trafo", np.where(kv[0] == kv[1], "line", "impedance"))
    names = np.empty(len(rows), object)
    for kind in set(kinds.tolist()):
        names[kinds == kind] = [f"{kind} {n}" for n in range(int((kinds == kind).sum()))]
    return names, kinds != "line"


def _generators(case: Case, running: Mask, at: Ints) -> Generators | None:
    if len(case["gencost"]) < len(running) or not running.any():
        return None
    curves = [
        piecewise(row[4 : 4 + 2 * int(row[3])].tolist())
        if row[0] == 1
        else polynomial(row[4 : 4 + int(row[3])].tolist())
        for row in case["gencost"][: len(running)][running]
    ]
    units = case["gen"][running]
    names = [f"gen {n}" for n in np.flatnonzero(running)]
    return Generators.of(name=names, bus=at, min_mw=units[:, 9], max_mw=units[:, 8], **cost_columns(curves))
