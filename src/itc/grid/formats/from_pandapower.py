"""A pandapower net as a model. Its own per-unit conversion is used, so taps and switches mean what they mean there."""

import copy
import json
from collections.abc import Collection
from dataclasses import dataclass
from enum import StrEnum
from typing import TYPE_CHECKING

import numpy as np

from itc.core.errors import Refusal
from itc.core.readings import Floats, Ints, Mask
from itc.grid.costs import CostCurve, cost_columns, polynomial
from itc.grid.matpower_columns import BranchColumn, BusColumn, BusType
from itc.grid.model import (
    BASE_MVA,
    CABLE,
    DC_LINK,
    IMPEDANCE,
    LINE,
    TRANSFORMER,
    Branches,
    Buses,
    Generators,
    Grid,
    Model,
    Snapshots,
    by_bus,
)
from itc.grid.quiet import quiet_pandapower

if TYPE_CHECKING:
    from pandapower import pandapowerNet

_UNSUPPORTED = ("tcsc", "vsc", "vsc_stacked", "vsc_bipolar", "line_dc", "asymmetric_load", "asymmetric_sgen")
_KINDS = {
    "line": LINE,
    "trafo": TRANSFORMER,
    "trafo3w": TRANSFORMER,
    "impedance": IMPEDANCE,
    "switch": IMPEDANCE,
    "xward": IMPEDANCE,
}
_COUNTRY_COLUMNS = ("country", "ucte_country", "GeographicalRegion_name", "zone")
_GENERATION = (("gen", "p_mw"), ("sgen", "p_mw"))
_LOADS = (
    ("load", "p_mw"),
    ("storage", "p_mw"),
    ("shunt", "p_mw"),
    ("ward", "ps_mw"),
    ("ward", "pz_mw"),
    ("xward", "ps_mw"),
    ("xward", "pz_mw"),
)
_MOST_NAMED = 20


class Form(StrEnum):
    """The format from which pandapower made a net. Its converters leave different gaps."""

    JSON = "pandapower JSON"
    CGMES = "CGMES"
    UCTE = "UCTE-DEF"


@dataclass(frozen=True)
class _Case:
    """The MATPOWER tables that pandapower builds from a net."""

    base_mva: float
    buses: Floats
    branches: Floats
    bus_row: Ints  # by the net's bus index
    branch_rows: dict[str, tuple[int, int]]  # for each of the net's tables: its first row, and the one after its last


def model_of(net: "pandapowerNet", form: Form = Form.JSON, line_mw: list[float | None] | None = None) -> Model:
    """Convert a pandapower net, or refuse one with elements that are not supported.

    `line_mw` are the solved flows of its lines, where its file has them apart from the net.
    """
    for table in _UNSUPPORTED:
        if table in net and net[table].in_service.any():
            raise Refusal(
                f"The element {_names(net, table)[0]} is a {table}, which is not supported. Replace it with a "
                f"branch or a load."
            )
    if not len(net.bus):
        raise Refusal(
            f"pandapower finds no bus in this {form} model. A CGMES model needs its EQ, TP, SSH and boundary files."
        )
    marked = [*net.ext_grid.bus[net.ext_grid.in_service], *net.gen.bus[net.gen.slack & net.gen.in_service]]
    notes = []
    if form is Form.UCTE:
        _zero_empty_shunts(net)
        _turn_symmetrically(net)
    case = _per_unit(net)
    branches, in_service = _branches(net, case, form)
    if off := list(branches.name[~in_service]):
        more = " ..." if len(off) > _MOST_NAMED else ""
        notes.append(f"Out of service or switched open, and left out: {', '.join(off[:_MOST_NAMED])}{more}")
    buses = _buses(net, case, marked, branches, form)
    generators = _generators(net, case.bus_row)
    priced = set()
    for costs in (net.poly_cost, net.pwl_cost):
        priced |= {(row.et, row.element) for row in costs.itertuples()}
    fixed_mw = _power_mw(net, case, _GENERATION, without=priced)
    snapshots = Snapshots.single(
        _power_mw(net, case, _GENERATION), _power_mw(net, case, _LOADS) + _motors_mw(net, case)
    )
    filed_mw = np.full(len(branches), np.nan)
    lines = slice(*case.branch_rows.get("line", (0, 0)))
    if line_mw:
        filed_mw[lines] = np.array(line_mw, float)
    elif form is Form.JSON:
        filed_mw[lines] = np.array(net.res_line.p_from_mw.reindex(net.line.index), float)
    return Model(
        Grid(buses, branches[in_service]), snapshots, generators, fixed_mw, notes, filed_mw=filed_mw[in_service]
    )


def _power_mw(
    net: "pandapowerNet", case: _Case, columns: tuple[tuple[str, str], ...], without: Collection[tuple[str, int]] = ()
) -> Floats:
    """Add up at each bus these columns of these tables, for the elements that are in service and not in `without`."""
    total_mw = np.zeros(len(case.buses))
    for table, column in columns:
        rows = net[table][net[table].in_service & net.bus.in_service.loc[net[table].bus].to_numpy()]
        if without:
            rows = rows[np.array([(table, index) not in without for index in rows.index], bool)]
        power_mw = rows[column] * rows.get("scaling", 1) * rows.get("step", 1)
        total_mw += by_bus(case.bus_row[rows.bus.to_numpy(int)], power_mw, len(case.buses))
    return total_mw


def _motors_mw(net: "pandapowerNet", case: _Case) -> Floats:
    """Add up at each bus the electrical power that its motors take."""
    motors = net.motor[net.motor.in_service]
    motor_mw = (
        motors.pn_mech_mw / motors.efficiency_percent.fillna(100) * motors.loading_percent.fillna(100) * motors.scaling
    )
    return by_bus(case.bus_row[motors.bus.to_numpy(int)], motor_mw, len(case.buses))


def _names(net: "pandapowerNet", table: str) -> list[str]:
    """Name a table's elements: by their own names if all are given and unique, or else by table and index."""
    given = [name.strip() if isinstance(name, str) else "" for name in net[table].name]
    if len(set(given)) == len(given) and all(given):
        return given
    if table == "bus":
        return [str(index) for index in net[table].index]
    return [f"{table} {index}" for index in net[table].index]


def _zero_empty_shunts(net: "pandapowerNet") -> None:
    """Set to 0 the iron losses and shunts that the file leaves empty, for which the converter gives NaN."""
    for table, columns in (("trafo", ["pfe_kw", "i0_percent"]), ("impedance", ["gf_pu", "bf_pu", "gt_pu", "bt_pu"])):
        net[table][columns] = net[table][columns].fillna(0)


def _turn_symmetrically(net: "pandapowerNet") -> None:
    """Replace each symmetrical phase shifter by an ideal one with the same angle.

    pandapower works out a symmetrical phase shifter as a one-sided one, which also changes the voltage.
    """
    rows = net.trafo[(net.trafo.tap_changer_type == "Symmetrical") & (net.trafo.tap_pos != 0)]
    added = rows.tap_pos * rows.tap_step_percent / 100
    angle = np.radians(rows.tap_step_degree)
    shift_deg = np.degrees(2 * np.arctan(added * np.sin(angle) / (2 + added * np.cos(angle))))
    net.trafo.loc[rows.index, "tap_step_degree"] = shift_deg / rows.tap_pos
    net.trafo.loc[rows.index, ["tap_changer_type", "tap_step_percent"]] = "Ideal", 0.0


def _per_unit(net: "pandapowerNet") -> _Case:
    """Have pandapower build its MATPOWER tables for the net's passive elements."""
    for table, column in (("trafo", "vk_percent"), ("line", "x_ohm_per_km"), ("impedance", "xft_pu")):
        lacking = np.flatnonzero(net[table][column].isna() & net[table].in_service)
        if len(lacking):
            raise Refusal(f"The {table} {_names(net, table)[lacking[0]]} has no reactance (NaN). Give it one.")
    # Only the passive network is wanted. DC links and voltage set points are read from the net itself.
    net = copy.copy(net)
    net.dcline = net.dcline.iloc[:0]
    net.gen = net.gen.iloc[:0]
    net.ext_grid = net.ext_grid.iloc[:0].copy()
    with quiet_pandapower() as pandapower:
        from pandapower.converter.pypower import to_ppc
        from pandapower.pd2ppc import _pd2ppc

        try:
            pandapower.create_ext_grid(net, net.bus.index[net.bus.in_service][0])
            to_ppc(
                net, init="flat", mode="pf", calculate_voltage_angles=True, check_connectivity=False, trafo_model="pi"
            )
            # `to_ppc` sets the options, but leaves out what is out of service. The whole case keeps the order.
            case, _ = _pd2ppc(net)
        except Exception as error:  # it raises whatever a bad element gives
            raise Refusal(
                f"pandapower cannot put this net into per unit. It fails at {str(error)[:200]}; check that element."
            ) from None
    lookups = net._pd2ppc_lookups
    return _Case(case["baseMVA"], case["bus"].real, case["branch"].real, lookups["bus"], lookups["branch"])


def _branches(net: "pandapowerNet", case: _Case, form: Form) -> tuple[Branches, Mask]:
    """Read all branches, with the DC links last, and mark those that are in service."""
    rows = case.branches
    scale = BASE_MVA / case.base_mva
    branches = Branches.of(
        name=[""] * len(rows),
        start=rows[:, BranchColumn.START],
        end=rows[:, BranchColumn.END],
        r_pu=rows[:, BranchColumn.R_PU] * scale,
        x_pu=rows[:, BranchColumn.X_PU] * scale,
        b_pu=np.nan_to_num(rows[:, BranchColumn.B_PU]) / scale,
        tap=np.where(rows[:, BranchColumn.TAP] == 0, 1, rows[:, BranchColumn.TAP]),
        shift_deg=rows[:, BranchColumn.SHIFT_DEG],
        km=0.0,
    )
    alive = case.buses[:, BusColumn.TYPE] != BusType.ISOLATED
    joins_two_buses = alive[branches.start] & alive[branches.end] & (branches.start != branches.end)
    in_service = (rows[:, BranchColumn.STATUS] == 1) & joins_two_buses
    opened = net.switch[~net.switch.closed.astype(bool)]
    for table, (first, end) in case.branch_rows.items():
        own = slice(first, end)
        elements = net[table]
        branches.name[own] = _branch_names(net, table, end - first)
        branches.kind[own] = _KINDS[table]
        if table in ("line", "trafo"):
            # A switch names its element's table by the first letter.
            in_service[own] &= ~elements.index.isin(opened.element[opened.et == table[0]])
            branches.circuits[own] = elements.parallel
            branches.limit_mw[own] = _limits_mw(net, table)
        if table == "line":
            branches.kind[own] = np.where((elements.type == "cs").fillna(False), CABLE, LINE)
            # Formats without lengths come through with 1 km on every line.
            lacks_lengths = form is Form.UCTE or (elements.length_km == 1).all()
            branches.km[own] = np.nan if lacks_lengths else elements.length_km
        elif table == "impedance":
            from_kv = net.bus.vn_kv.loc[elements.from_bus].to_numpy()
            to_kv = net.bus.vn_kv.loc[elements.to_bus].to_numpy()
            branches.km[own] = np.where((from_kv == to_kv) & (form is Form.UCTE), np.nan, 0)
    return branches.joined(_links(net, case)), np.concatenate((in_service, net.dcline.in_service.to_numpy(bool)))


def _branch_names(net: "pandapowerNet", table: str, count: int) -> list[str]:
    """Name the branches that a table gave. They are numbered if they do not match its elements."""
    element_names = _names(net, table)
    names = element_names
    if table == "trafo3w":
        names = []
        for side in ("hv", "mv", "lv"):
            names += [f"{name} {side}" for name in element_names]
    if len(names) == count:
        return names
    return [f"{table} {number}" for number in range(count)]


def _limits_mw(net: "pandapowerNet", table: str) -> Floats:
    """Calculate the limits of the lines or the transformers. One without a rating has none."""
    elements = net[table]
    if table == "trafo":
        rated_mw = elements.sn_mva
    else:
        rated_mw = elements.max_i_ka * net.bus.vn_kv.loc[elements.from_bus].to_numpy() * np.sqrt(3)
    limit_mw = np.where(rated_mw > 0, rated_mw * elements.parallel * elements.df.fillna(1), np.nan)
    return np.nan_to_num(limit_mw, nan=np.inf)


def _links(net: "pandapowerNet", case: _Case) -> Branches:
    """Read all DC links, in service or not."""
    links = net.dcline
    start = case.bus_row[links.from_bus.to_numpy(int)]
    end = case.bus_row[links.to_bus.to_numpy(int)]
    limit_mw = links.max_p_mw.astype(float).fillna(np.inf) if "max_p_mw" in links else np.inf
    return Branches.of(
        name=_names(net, "dcline"), kind=DC_LINK, start=start, end=end, set_mw=links.p_mw, limit_mw=limit_mw
    )


def _buses(net: "pandapowerNet", case: _Case, marked: list[int], branches: Branches, form: Form) -> Buses:
    """Read the buses, with their countries, slack marks and held voltages.

    Buses behind a closed switch are one. The inner nodes of transformers belong to the country around them.
    """
    rows = case.buses
    at = case.bus_row
    buses = Buses.of(
        name=[f"inner {number}" for number in range(len(rows))],
        kv=rows[:, BusColumn.KV],
        load_mvar=rows[:, BusColumn.LOAD_MVAR],
        shunt_mvar=rows[:, BusColumn.SHUNT_MVAR],
    )
    labels = _country_labels(net, form)
    real = np.zeros(len(rows), bool)
    for node, name, label, place in zip(at[net.bus.index], _names(net, "bus"), labels, net.bus.geo, strict=True):
        if label and buses.country[node] not in ("", label):
            raise Refusal(
                f"A closed switch joins the buses {buses.name[node]} and {name} across a border. Put a line in "
                f"its place."
            )
        if not real[node] or label:
            buses.name[node] = name
            buses.country[node] = label
            real[node] = True
        if isinstance(place, str) and form is Form.CGMES:
            buses.longitude[node], buses.latitude[node] = json.loads(place)["coordinates"][:2]
    for inner, outer in ((branches.start, branches.end), (branches.end, branches.start)):
        fill = ~real[inner] & real[outer]
        buses.country[inner[fill]] = buses.country[outer[fill]]
    buses.slack[at[np.array(marked, int)]] = True
    for table in ("gen", "ext_grid"):
        working = net[table][net[table].in_service]
        buses.voltage_pu[at[working.bus.to_numpy(int)]] = working.vm_pu
    return buses


def _country_labels(net: "pandapowerNet", form: Form) -> list[str]:
    """Read each bus's country from the first column that gives any."""
    for column in _COUNTRY_COLUMNS:
        if column in net.bus and net.bus[column].notna().any():
            return [_label(value, form) for value in net.bus[column]]
    return [""] * len(net.bus)


def _label(value: object, form: Form) -> str:
    """Turn a cell into a country's label. It is empty for a missing value, and for UCTE's border nodes."""
    if isinstance(value, str):
        return "" if form is Form.UCTE and value == "XX" else value.strip()
    if isinstance(value, int | float | np.number) and np.isfinite(value):
        return f"{value:g}"
    return ""


def _generators(net: "pandapowerNet", at: Ints) -> Generators | None:
    """Read the generators that have a cost and are in service. `at` is each bus's position, by its index."""
    curves = {}
    for cost in net.poly_cost.itertuples():
        curves[cost.et, cost.element] = polynomial([cost.cp2_eur_per_mw2, cost.cp1_eur_per_mw, cost.cp0_eur])
    for cost in net.pwl_cost.itertuples():
        if cost.power_type == "p":
            steps = " ".join(f"{start}:{price}" for start, _, price in cost.points[1:])
            curves[cost.et, cost.element] = CostCurve(cost_eur_per_mwh=cost.points[0][2], steps=steps)
    units = {}
    for table, index in curves:
        if table in ("gen", "sgen", "ext_grid"):
            unit = net[table].loc[index]
            if unit.in_service:
                units[table, index] = unit
    if not units:
        return None
    return Generators.of(
        name=[f"{table} {index}" for table, index in units],
        bus=[at[unit.bus] for unit in units.values()],
        type=[unit.get("type") if isinstance(unit.get("type"), str) else "" for unit in units.values()],
        min_mw=[np.nan_to_num(unit.get("min_p_mw", 0)) for unit in units.values()],
        max_mw=[unit.get("max_p_mw", np.nan) for unit in units.values()],
        **cost_columns([curves[key] for key in units]),
    )
