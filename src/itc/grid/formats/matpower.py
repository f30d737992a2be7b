"""MATPOWER cases, as `.m` text or `.mat`. Their tables are read as they are."""

import io
import re

import numpy as np

from itc.core.errors import Refusal
from itc.core.readings import Floats, Ints, Mask
from itc.grid.costs import CostCurve, cost_columns, piecewise, polynomial
from itc.grid.matpower_columns import (
    BranchColumn,
    BusColumn,
    BusType,
    CostColumn,
    CostModel,
    GeneratorColumn,
    LinkColumn,
)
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


def read(name: str, data: bytes) -> Model:
    """Read a MATPOWER case, or refuse one whose tables are missing or too narrow."""
    if data.startswith(b"MATLAB"):
        case = _from_mat(name, data)
    else:
        text, _ = as_utf8(data, name)
        case = _from_text(name, text.decode())
    for table, width in _WIDTHS.items():
        rows = case.setdefault(table, np.empty((0, width)))
        is_missing = not len(rows) and table in ("baseMVA", "bus")
        if is_missing or rows.shape[1] < width or np.isnan(rows[:, :2]).any():
            raise Refusal(
                f"{name}: mpc.{table} is missing or has fewer than {width} columns. Save it in MATPOWER's version 2."
            )
    if not case["baseMVA"][0, 0] > 0:
        raise Refusal(f"{name}: mpc.baseMVA must be above 0. It is usually 100.")
    return _Reader(name, case).model()


def _from_text(name: str, text: str) -> Case:
    """Read the tables of a `.m` file. One that changes them by code is refused, as code is not run."""
    from matpowercaseframes.reader import parse_file

    comments = r"(?ms)^\s*%\{\s*$.*?^\s*%\}\s*$|%[^\n]*"
    text = re.sub(comments, "", text.replace("\r", ""))
    code = r"mpc\.(bus|gen|branch|dcline)\s*\([^=\n]*=|mpc\s*=\s*\w+\("
    twice = rf"mpc\.({'|'.join(_WIDTHS)})\s*=(?=.*mpc\.\1\s*=)"
    if changed := re.search(code, text.partition("\n")[2]) or re.search(twice, text, re.DOTALL):
        raise Refusal(
            f"{name}: its tables are changed by code ({changed[0].strip()} ...), which is not run. "
            "Load it in MATPOWER, and save it with savecase."
        )
    text = _one_row_on_each_line(text)
    case = {}
    for table in _WIDTHS:
        rows = [row for row in parse_file(table, text) or [] if row]
        try:
            width = max(map(len, rows), default=_WIDTHS[table])
            if table == "gencost":  # Its curves may have different numbers of points.
                rows = [row + [0] * (width - len(row)) for row in rows]
            case[table] = np.array(rows, float).reshape(-1, width)
        except (ValueError, TypeError):
            raise Refusal(f"{name}: mpc.{table} must be rows of plain numbers, all of one length.") from None
    return case


def _one_row_on_each_line(text: str) -> str:
    """Lay the tables out as the library wants them: each row and each bracket on a line of its own."""
    text = re.sub(r"\.\.\.[^\n]*\n", " ", text)  # joins continued lines
    text = re.sub(r"\][ \t]*;?", "];", text)
    text = text.replace(",", " ")
    text = text.replace(";", ";\n")
    text = text.replace("[", "[\n")
    text = text.replace("];", "\n];")
    return re.sub(r"\n\s*\n+", "\n", text)


def _from_mat(name: str, data: bytes) -> Case:
    """Read the tables of a `.mat` file, which stand in a struct or at its top."""
    from scipy.io import loadmat

    try:
        stored = loadmat(io.BytesIO(data), simplify_cells=True)
        case = next((value for value in stored.values() if isinstance(value, dict) and "bus" in value), stored)
        return {
            table: np.atleast_2d(np.asarray(case[table], float)) for table in _WIDTHS if np.size(case.get(table, []))
        }
    except Exception as error:  # SciPy raises whatever the first bad byte gives
        raise Refusal(f"{name}: this MATLAB file cannot be read ({error}). Save it with save -v7.") from None


class _Reader:
    """Turns a case's tables into a model, leaving out isolated buses and what is out of service."""

    def __init__(self, name: str, case: Case) -> None:
        self.name = name
        self.case = case
        self.notes: list[str] = []
        self.row_of_bus = {number: row for row, number in enumerate(case["bus"][:, BusColumn.NUMBER].tolist())}
        if len(self.row_of_bus) < len(case["bus"]):
            raise Refusal(f"{name}: two buses have the same number. Give each its own.")
        self.alive = case["bus"][:, BusColumn.TYPE] != BusType.ISOLATED
        self.position = np.cumsum(self.alive) - 1  # of each row's bus in the model

    def model(self) -> Model:
        """Build the model, with the case's dispatch as its one snapshot."""
        bus_rows = self.case["bus"][self.alive]
        buses = self._buses(bus_rows)
        branches, branch_rows = self._branches()
        links, link_rows = self._links()
        lost_mw = np.zeros(len(links))
        if link_rows.shape[1] > LinkColumn.LOSS_SHARE:
            lost_mw = link_rows[:, LinkColumn.FIXED_LOSS_MW] + link_rows[:, LinkColumn.LOSS_SHARE] * links.set_mw
        load_mw = (
            bus_rows[:, BusColumn.LOAD_MW] + bus_rows[:, BusColumn.SHUNT_MW] + by_bus(links.end, lost_mw, len(buses))
        )
        running, (at,) = self._in_service("gen", [GeneratorColumn.BUS], GeneratorColumn.STATUS)
        units = self.case["gen"][running]
        buses.voltage_pu[at] = units[:, GeneratorColumn.VOLTAGE_PU]
        filed_mw = None
        if branch_rows.shape[1] > BranchColumn.SOLVED_MW and branch_rows[:, BranchColumn.SOLVED_MW].any():
            filed_mw = np.r_[branch_rows[:, BranchColumn.SOLVED_MW], links.set_mw]
        snapshots = Snapshots.single(by_bus(at, units[:, GeneratorColumn.OUTPUT_MW], len(buses)), load_mw)
        generators = _generators(self.case, running, at)
        return Model(Grid(buses, branches.joined(links)), snapshots, generators, notes=self.notes, filed_mw=filed_mw)

    def _in_service(self, table: str, ends: list[int], status: int) -> tuple[Mask, list[Ints]]:
        """Mark a table's rows that are in service, and find their buses for each of the columns `ends`."""
        rows = self.case[table]
        unknown = set(rows[:, ends].ravel().tolist()) - self.row_of_bus.keys()
        if unknown:
            raise Refusal(f"{self.name}: mpc.{table} names the bus {next(iter(unknown)):g}, which mpc.bus lacks.")
        bus_rows = [self._bus_rows(rows[:, end]) for end in ends]
        in_service = (rows[:, status] > 0) & np.all([self.alive[each] for each in bus_rows], axis=0)
        if not in_service.all():
            self.notes.append(f"Out of service, and left out: {int((~in_service).sum())} rows of mpc.{table}.")
        return in_service, [self.position[each[in_service]] for each in bus_rows]

    def _bus_rows(self, numbers: Floats) -> Ints:
        """Find the row of `mpc.bus` for each bus number."""
        return np.array([self.row_of_bus[number] for number in numbers.tolist()], np.int64)

    def _buses(self, rows: Floats) -> Buses:
        """Read the buses. Zones are the countries; where they say nothing, areas are."""
        if len(set(rows[:, BusColumn.ZONE])) > 1 or len(set(rows[:, BusColumn.AREA])) == 1:
            countries = rows[:, BusColumn.ZONE]
        else:
            countries = rows[:, BusColumn.AREA]
            self.notes.append("All buses are in one zone, so the areas stand for countries.")
        return Buses.of(
            name=[f"{number:.0f}" for number in rows[:, BusColumn.NUMBER]],
            country=[f"{number:.0f}" for number in countries],
            kv=np.where(rows[:, BusColumn.KV] > 0, rows[:, BusColumn.KV], np.nan),
            slack=rows[:, BusColumn.TYPE] == BusType.SLACK,
            load_mvar=rows[:, BusColumn.LOAD_MVAR],
            shunt_mvar=rows[:, BusColumn.SHUNT_MVAR],
        )

    def _branches(self) -> tuple[Branches, Floats]:
        """Read the AC branches that are in service, and return them with their rows."""
        scale = BASE_MVA / float(self.case["baseMVA"][0, 0])
        in_service, (start, end) = self._in_service(
            "branch", [BranchColumn.START, BranchColumn.END], BranchColumn.STATUS
        )
        rows = self.case["branch"][in_service]
        names, is_transformer = self._branch_names()
        branches = Branches.of(
            name=names[in_service],
            start=start,
            end=end,
            kind=np.where(is_transformer[in_service], TRANSFORMER, LINE),
            r_pu=rows[:, BranchColumn.R_PU] * scale,
            x_pu=rows[:, BranchColumn.X_PU] * scale,
            b_pu=rows[:, BranchColumn.B_PU] / scale,
            limit_mw=np.where(rows[:, BranchColumn.LIMIT_MW] > 0, rows[:, BranchColumn.LIMIT_MW], np.inf),
            tap=np.where(rows[:, BranchColumn.TAP] == 0, 1, rows[:, BranchColumn.TAP]),
            shift_deg=rows[:, BranchColumn.SHIFT_DEG],
            km=np.where(is_transformer[in_service], 0, np.nan),
        )
        return branches, rows

    def _branch_names(self) -> tuple[Texts, Mask]:
        """Name all AC branches, and mark those that are transformers.

        They are numbered within their kind from 0, as pandapower does, so that a file of lengths fits both.
        """
        rows = self.case["branch"]
        start_kv = self.case["bus"][self._bus_rows(rows[:, BranchColumn.START]), BusColumn.KV]
        end_kv = self.case["bus"][self._bus_rows(rows[:, BranchColumn.END]), BusColumn.KV]
        is_tapped = ~np.isin(rows[:, BranchColumn.TAP], (0, 1)) | (rows[:, BranchColumn.SHIFT_DEG] != 0)
        kinds = np.where(is_tapped, "trafo", np.where(start_kv == end_kv, "line", "impedance"))
        names = np.empty(len(rows), object)
        for kind in set(kinds.tolist()):
            names[kinds == kind] = [f"{kind} {number}" for number in range(int((kinds == kind).sum()))]
        return names, kinds != "line"

    def _links(self) -> tuple[Branches, Floats]:
        """Read the DC links that are in service, and return them with their rows."""
        in_service, (start, end) = self._in_service("dcline", [LinkColumn.START, LinkColumn.END], LinkColumn.STATUS)
        rows = self.case["dcline"][in_service]
        links = Branches.of(
            name=[f"dcline {row}" for row in np.flatnonzero(in_service)],
            kind=DC_LINK,
            start=start,
            end=end,
            set_mw=rows[:, LinkColumn.SET_MW],
            limit_mw=np.abs(rows[:, [LinkColumn.MIN_MW, LinkColumn.MAX_MW]]).max(axis=1, initial=0),
        )
        return links, rows


def _generators(case: Case, running: Mask, at: Ints) -> Generators | None:
    """Read the running generators, which stand `at` these buses. There are none unless all have a cost."""
    if len(case["gencost"]) < len(running) or not running.any():
        return None
    curves = [_curve(row) for row in case["gencost"][: len(running)][running]]
    units = case["gen"][running]
    return Generators.of(
        name=[f"gen {row}" for row in np.flatnonzero(running)],
        bus=at,
        min_mw=units[:, GeneratorColumn.MIN_MW],
        max_mw=units[:, GeneratorColumn.MAX_MW],
        **cost_columns(curves),
    )


def _curve(row: Floats) -> CostCurve:
    """Read a row of `mpc.gencost`."""
    count = int(row[CostColumn.COUNT])
    first = CostColumn.FIRST_NUMBER
    if row[CostColumn.MODEL] == CostModel.PIECEWISE:
        return piecewise(row[first : first + 2 * count].tolist())
    return polynomial(row[first : first + count].tolist())
