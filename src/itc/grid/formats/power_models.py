"""PowerModels JSON."""

import json
from collections.abc import Iterable
from typing import Any

import numpy as np

from itc.core.errors import Refusal
from itc.core.readings import Floats
from itc.grid.costs import CostCurve, cost_columns, piecewise, polynomial
from itc.grid.matpower_columns import BusType, CostModel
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
    by_bus,
)

_STATUS = {"branch": "br_status", "dcline": "br_status", "gen": "gen_status"}
_MOST_NAMED = 20


class _Table:
    """The elements of one of the file's tables that are in service, in the order of their index."""

    def __init__(self, name: str, elements: Iterable[dict[str, Any]]) -> None:
        self.elements = []
        self.left_out: list[str] = []
        for element in sorted(elements, key=lambda element: element["index"]):
            if element.get(_STATUS.get(name, "status"), 1) and element.get("bus_type") != BusType.ISOLATED:
                self.elements.append(element)
            else:
                self.left_out.append(str(element["index"]))

    def __len__(self) -> int:
        return len(self.elements)

    def column(self, key: str, default: float = np.nan) -> Floats:
        """Collect one number from each element."""
        return np.array([element.get(key, default) for element in self.elements], float)


def read(name: str, data: bytes) -> Model:
    """Read a PowerModels network, or refuse a file that is not a whole one."""
    try:
        return _model(json.loads(data))
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError, ArithmeticError) as error:
        raise Refusal(
            f"{name}: this is not a complete PowerModels network. It fails at {error}. Export it again."
        ) from None


def _model(case: dict[str, Any]) -> Model:
    """Convert the parsed JSON. If it has no dispatch, all generators run at the same share of their capacity."""
    for table in ("storage", "switch", "nw"):
        if case.get(table):
            raise Refusal(
                f"The PowerModels table '{table}' is not supported. Replace its elements with loads or branches."
            )
    notes: list[str] = []

    def in_service(name: str) -> _Table:
        table = _Table(name, case.get(name, {}).values())
        if table.left_out:
            notes.append(f"Out of service, and left out: {name} {', '.join(table.left_out[:_MOST_NAMED])}")
        return table

    base_mva = float(case["baseMVA"])
    per_unit = case.get("per_unit", True)
    # How many MW and degrees the file's units of power and angle have.
    mw = base_mva if per_unit else 1.0
    degrees = 180 / np.pi if per_unit else 1.0
    nodes = in_service("bus")
    lines = in_service("branch")
    links = in_service("dcline")
    units = in_service("gen")
    loads = in_service("load")
    shunts = in_service("shunt")
    number = {node["index"]: position for position, node in enumerate(nodes.elements)}

    def at(table: _Table, key: str) -> list[int]:
        return [number[element[key]] for element in table.elements]

    label = _country_key(nodes)
    place = np.array([node.get("coord", [np.nan] * 2)[:2] for node in nodes.elements], float)
    buses = Buses.of(
        name=[str(node["index"]) for node in nodes.elements],
        country=[str(node.get(label, "")) for node in nodes.elements],
        kv=nodes.column("base_kv"),
        slack=nodes.column("bus_type") == BusType.SLACK,
        longitude=place[:, 0],
        latitude=place[:, 1],
        load_mvar=by_bus(at(loads, "load_bus"), loads.column("qd", 0) * mw, len(nodes)),
        shunt_mvar=by_bus(at(shunts, "shunt_bus"), shunts.column("bs", 0) * mw, len(nodes)),
    )
    is_transformer = lines.column("transformer", 0) > 0
    limit_mw = lines.column("rate_a", 0) * mw
    branches = Branches.of(
        name=[str(line["index"]) for line in lines.elements],
        start=at(lines, "f_bus"),
        end=at(lines, "t_bus"),
        kind=np.where(is_transformer, TRANSFORMER, LINE),
        r_pu=lines.column("br_r") * BASE_MVA / base_mva,
        x_pu=lines.column("br_x") * BASE_MVA / base_mva,
        b_pu=(lines.column("b_fr", 0) + lines.column("b_to", 0)) * base_mva / BASE_MVA,
        tap=lines.column("tap", 1),
        shift_deg=lines.column("shift", 0) * degrees,
        km=np.where(is_transformer, 0, np.nan),
        limit_mw=np.where(limit_mw > 0, limit_mw, np.inf),
    )
    ends = {"start": at(links, "f_bus"), "end": at(links, "t_bus")}
    flows = {"set_mw": links.column("pf", 0) * mw, "limit_mw": links.column("pmaxf", np.inf) * mw}
    branches = branches.joined(
        Branches.of(name=[f"dc {link['index']}" for link in links.elements], kind=DC_LINK, **ends, **flows)
    )
    generators = Generators.of(
        name=[str(unit["index"]) for unit in units.elements],
        bus=at(units, "gen_bus"),
        type=[str(unit.get("type", "")) for unit in units.elements],
        min_mw=units.column("pmin", 0) * mw,
        max_mw=units.column("pmax") * mw,
        **cost_columns([_curve(unit, mw) for unit in units.elements]),
    )
    load_mw = by_bus(
        at(loads, "load_bus") + at(shunts, "shunt_bus"),
        np.r_[loads.column("pd"), shunts.column("gs", 0)] * mw,
        len(nodes),
    )
    output_mw = units.column("pg", 0) * mw
    invented = not output_mw.any() and generators.max_mw.sum() > 0
    if invented:
        output_mw = generators.max_mw * load_mw.sum() / generators.max_mw.sum()
    snapshots = Snapshots.single(by_bus(generators.bus, output_mw, len(nodes)), load_mw)
    return Model(
        Grid(buses, branches),
        snapshots,
        generators,
        notes=notes,
        invented_dispatch=bool(invented),
        filed_mw=np.r_[lines.column("pf") * mw, flows["set_mw"]],
    )


def _country_key(nodes: _Table) -> str:
    """Choose the field that stands for the country: the first in which the buses differ."""
    for key in ("country", "zone", "area"):
        if len({node.get(key) for node in nodes.elements}) > 1:
            return key
    return "country"


def _curve(unit: dict[str, Any], mw: float) -> CostCurve:
    """Read a unit's costs. `mw` is how many MW the file's unit of power has."""
    numbers = unit.get("cost", [])
    if unit.get("model") == CostModel.PIECEWISE:
        # Outputs and costs come in turns, and only the outputs are scaled.
        return piecewise([value * (1 if index % 2 else mw) for index, value in enumerate(numbers)])
    if unit.get("model") == CostModel.POLYNOMIAL:
        # The highest power comes first.
        return polynomial([value / mw ** (len(numbers) - place) for place, value in enumerate(numbers, 1)])
    return CostCurve()
