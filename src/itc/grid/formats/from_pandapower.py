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
# Columns of the MATPOWER tables that pandapower builds.
_START, _END, _R, _X, _B, _TAP, _SHIFT, _STATUS = 0, 1, 2, 3, 4, 8, 9, 10
_BUS_TYPE, _LOAD_MVAR, _SHUNT_MVAR, _KV, _SWITCHED_OFF = 1, 3, 5, 9, 4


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
    """`line_mw` are the solved flows of its lines, where its file has them apart from the net."""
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
    at = case.bus_row
    size = len(case.buses)
    branches, in_service = _branches(net, case, form)
    if off := list(branches.name[~in_service]):
        notes.append(f"Out of service or switched open, and left out: {', '.join(off[:20])}{' ...' * (len(off) > 20)}")
    buses = _buses(net, case, marked, branches, form)

    def power(tables: tuple[tuple[str, str], ...], without: Collection[tuple[str, int]] = ()) -> Floats:
        total_mw = np.zeros(size)
        for table, column in tables:
            rows = net[table][net[table].in_service & net.bus.in_service.loc[net[table].bus].to_numpy()]
            if without:
                rows = rows[np.array([(table, index) not in without for index in rows.index], bool)]
            total_mw += by_bus(
                at[rows.bus.to_numpy(int)], rows[column] * rows.get("scaling", 1) * rows.get("step", 1), size
            )
        return total_mw

    generators = _generators(net, at)
    priced = {(row.et, row.element) for table in (net.poly_cost, net.pwl_cost) for row in table.itertuples()}
    fixed_mw = power(_GENERATION, without=priced)
    motors = net.motor[net.motor.in_service]
    motor_mw = (
        motors.pn_mech_mw / motors.efficiency_percent.fillna(100) * motors.loading_percent.fillna(100) * motors.scaling
    )
    snapshots = Snapshots.single(
        power(_GENERATION), power(_LOADS) + by_bus(at[motors.bus.to_numpy(int)], motor_mw, size)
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


def _names(net: "pandapowerNet", table: str) -> list[str]:
    """An element's own name where that is unique, else its table and index."""
    given = [name.strip() if isinstance(name, str) else "" for name in net[table].name]
    unique = len(set(given)) == len(given) and all(given)
    return given if unique else [f"{table} {index}" if table != "bus" else str(index) for index in net[table].index]


def _zero_empty_shunts(net: "pandapowerNet") -> None:
    """The converter gives NaN for iron losses and shunts that the file leaves empty."""
    for table, columns in (("trafo", ["pfe_kw", "i0_percent"]), ("impedance", ["gf_pu", "bf_pu", "gt_pu", "bt_pu"])):
        net[table][columns] = net[table][columns].fillna(0)


def _turn_symmetrically(net: "pandapowerNet") -> None:
    """pandapower works out a symmetrical phase shifter as a one-sided one, which also changes the voltage."""
    rows = net.trafo[(net.trafo.tap_changer_type == "Symmetrical") & (net.trafo.tap_pos != 0)]
    added, angle = rows.tap_pos * rows.tap_step_percent / 100, np.radians(rows.tap_step_degree)
    shift_deg = np.degrees(2 * np.arctan(added * np.sin(angle) / (2 + added * np.cos(angle))))
    net.trafo.loc[rows.index, "tap_step_degree"] = shift_deg / rows.tap_pos
    net.trafo.loc[rows.index, ["tap_changer_type", "tap_step_percent"]] = "Ideal", 0.0


def _per_unit(net: "pandapowerNet") -> _Case:
    for table, column in (("trafo", "vk_percent"), ("line", "x_ohm_per_km"), ("impedance", "xft_pu")):
        for index in np.flatnonzero(net[table][column].isna() & net[table].in_service)[:1]:
            raise Refusal(f"The {table} {_names(net, table)[index]} has no reactance (NaN). Give it one.")
    # Only the passive network is wanted. DC links and voltage set points are read from the net itself.
    net = copy.copy(net)
    net.dcline, net.gen, net.ext_grid = net.dcline.iloc[:0], net.gen.iloc[:0], net.ext_grid.iloc[:0].copy()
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
    """All branches, and which of them are in service."""
    rows = case.branches
    at = case.bus_row
    scale = BASE_MVA / case.base_mva
    branches = Branches.of(
        name=[""] * len(rows),
        start=rows[:, _START],
        end=rows[:, _END],
        r_pu=rows[:, _R] * scale,
        x_pu=rows[:, _X] * scale,
        b_pu=np.nan_to_num(rows[:, _B]) / scale,
        tap=np.where(rows[:, _TAP] == 0, 1, rows[:, _TAP]),
        shift_deg=rows[:, _SHIFT],
        km=0.0,
    )
    alive = case.buses[:, _BUS_TYPE] != _SWITCHED_OFF
    in_service = (
        (rows[:, _STATUS] == 1) & alive[branches.start] & alive[branches.end] & (branches.start != branches.end)
    )
    opened = net.switch[~net.switch.closed.astype(bool)]
    for table, (first, end) in case.branch_rows.items():
        own, names, elements = slice(first, end), _names(net, table), net[table]
        branches.kind[own] = _KINDS[table]
        if table == "trafo3w":
            names = [f"{name} {side}" for side in ("hv", "mv", "lv") for name in names]
        branches.name[own] = names if len(names) == end - first else [f"{table} {n}" for n in range(end - first)]
        if table in ("line", "trafo"):
            in_service[own] &= ~elements.index.isin(opened.element[opened.et == table[0]])
            branches.circuits[own] = elements.parallel
            rated_mw = (
                elements.sn_mva
                if table == "trafo"
                else elements.max_i_ka * net.bus.vn_kv.loc[elements.from_bus].to_numpy() * np.sqrt(3)
            )
            branches.limit_mw[own] = np.nan_to_num(
                np.where(rated_mw > 0, rated_mw * elements.parallel * elements.df.fillna(1), np.nan), nan=np.inf
            )
        if table == "line":
            branches.kind[own] = np.where((elements.type == "cs").fillna(False), CABLE, LINE)
            # Formats without lengths come through with 1 km on every line.
            branches.km[own] = np.nan if form is Form.UCTE or (elements.length_km == 1).all() else elements.length_km
        elif table == "impedance":
            same_voltage = (
                net.bus.vn_kv.loc[elements.from_bus].to_numpy() == net.bus.vn_kv.loc[elements.to_bus].to_numpy()
            )
            branches.km[own] = np.where(same_voltage & (form is Form.UCTE), np.nan, 0)
    links = net.dcline
    ends = {"start": at[links.from_bus.to_numpy(int)], "end": at[links.to_bus.to_numpy(int)]}
    limit_mw = links.max_p_mw.astype(float).fillna(np.inf) if "max_p_mw" in links else np.inf
    as_branches = Branches.of(name=_names(net, "dcline"), kind=DC_LINK, set_mw=links.p_mw, limit_mw=limit_mw, **ends)
    return branches.joined(as_branches), np.concatenate((in_service, links.in_service.to_numpy(bool)))


def _buses(net: "pandapowerNet", case: _Case, marked: list[int], branches: Branches, form: Form) -> Buses:
    """Buses behind a closed switch are one. The inner nodes of transformers belong to the country around them."""
    rows = case.buses
    at = case.bus_row
    buses = Buses.of(
        name=[f"inner {n}" for n in range(len(rows))],
        kv=rows[:, _KV],
        load_mvar=rows[:, _LOAD_MVAR],
        shunt_mvar=rows[:, _SHUNT_MVAR],
    )
    column = next((name for name in _COUNTRY_COLUMNS if name in net.bus and net.bus[name].notna().any()), None)
    labels = [_label(value, form) for value in net.bus[column]] if column else [""] * len(net.bus)
    real = np.zeros(len(rows), bool)
    for node, name, label, place in zip(at[net.bus.index], _names(net, "bus"), labels, net.bus.geo, strict=True):
        if label and buses.country[node] not in ("", label):
            raise Refusal(
                f"A closed switch joins the buses {buses.name[node]} and {name} across a border. Put a line in "
                f"its place."
            )
        if not real[node] or label:
            buses.name[node], buses.country[node], real[node] = name, label, True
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


def _label(value: object, form: Form) -> str:
    if isinstance(value, str):
        return "" if form is Form.UCTE and value == "XX" else value.strip()
    return f"{value:g}" if isinstance(value, int | float | np.number) and np.isfinite(value) else ""


def _generators(net: "pandapowerNet", at: Ints) -> Generators | None:
    """Those with a cost."""
    curves = {
        (c.et, c.element): polynomial([c.cp2_eur_per_mw2, c.cp1_eur_per_mw, c.cp0_eur])
        for c in net.poly_cost.itertuples()
    }
    for cost in (cost for cost in net.pwl_cost.itertuples() if cost.power_type == "p"):
        steps = " ".join(f"{start}:{price}" for start, _, price in cost.points[1:])
        curves[cost.et, cost.element] = CostCurve(cost_eur_per_mwh=cost.points[0][2], steps=steps)
    units = {key: net[key[0]].loc[key[1]] for key in curves if key[0] in ("gen", "sgen", "ext_grid")}
    if not (units := {key: unit for key, unit in units.items() if unit.in_service}):
        return None
    return Generators.of(
        name=[f"{table} {index}" for table, index in units],
        bus=[at[unit.bus] for unit in units.values()],
        type=[unit.get("type") if isinstance(unit.get("type"), str) else "" for unit in units.values()],
        min_mw=[np.nan_to_num(unit.get("min_p_mw", 0)) for unit in units.values()],
        max_mw=[unit.get("max_p_mw", np.nan) for unit in units.values()],
        **cost_columns([curves[key] for key in units]),
    )
