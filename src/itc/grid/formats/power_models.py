"""PowerModels JSON."""

import json
from typing import Any

import numpy as np

from itc.core.errors import Refusal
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
    by_bus,
)

Items = list[dict[str, Any]]
_STATUS = {"branch": "br_status", "dcline": "br_status", "gen": "gen_status"}


def read(name: str, data: bytes) -> Model:
    try:
        return _model(json.loads(data))
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError, ArithmeticError) as error:
        raise Refusal(
            f"{name}: this is not a whole PowerModels network. It fails at {error}. Export it again."
        ) from None


def _model(case: dict[str, Any]) -> Model:
    for table in ("storage", "switch", "nw"):
        if case.get(table):
            raise Refusal(
                f"The PowerModels table '{table}' is not supported. Replace its elements with loads or branches."
            )
    notes: list[str] = []

    def in_service(table: str) -> Items:
        items = sorted(case.get(table, {}).values(), key=lambda item: item["index"])
        off = [item for item in items if not item.get(_STATUS.get(table, "status"), 1) or item.get("bus_type") == 4]
        notes.extend(
            [f"Out of service, and left out: {table} {', '.join(str(item['index']) for item in off[:20])}"] * bool(off)
        )
        return [item for item in items if not any(item is other for other in off)]

    def column(items: Items, key: str, default: float = np.nan) -> Any:
        return np.array([item.get(key, default) for item in items], float)

    base_mva, per_unit = float(case["baseMVA"]), case.get("per_unit", True)
    mw, degrees = (base_mva, 180 / np.pi) if per_unit else (1.0, 1.0)
    nodes, lines, links, units, loads, shunts = map(in_service, ("bus", "branch", "dcline", "gen", "load", "shunt"))
    number = {node["index"]: position for position, node in enumerate(nodes)}

    def at(items: Items, key: str) -> list[int]:
        return [number[item[key]] for item in items]

    label = next((key for key in ("country", "zone", "area") if len({node.get(key) for node in nodes}) > 1), "country")
    place = np.array([node.get("coord", [np.nan] * 2)[:2] for node in nodes], float)
    buses = Buses.of(
        name=[str(node["index"]) for node in nodes],
        country=[str(node.get(label, "")) for node in nodes],
        kv=column(nodes, "base_kv"),
        slack=column(nodes, "bus_type") == 3,
        longitude=place[:, 0],
        latitude=place[:, 1],
        load_mvar=by_bus(at(loads, "load_bus"), column(loads, "qd", 0) * mw, len(nodes)),
        shunt_mvar=by_bus(at(shunts, "shunt_bus"), column(shunts, "bs", 0) * mw, len(nodes)),
    )
    is_transformer, limit_mw = column(lines, "transformer", 0) > 0, column(lines, "rate_a", 0) * mw
    branches = Branches.of(
        name=[str(line["index"]) for line in lines],
        start=at(lines, "f_bus"),
        end=at(lines, "t_bus"),
        kind=np.where(is_transformer, TRANSFORMER, LINE),
        r_pu=column(lines, "br_r") * BASE_MVA / base_mva,
        x_pu=column(lines, "br_x") * BASE_MVA / base_mva,
        b_pu=(column(lines, "b_fr", 0) + column(lines, "b_to", 0)) * base_mva / BASE_MVA,
        tap=column(lines, "tap", 1),
        shift_deg=column(lines, "shift", 0) * degrees,
        km=np.where(is_transformer, 0, np.nan),
        limit_mw=np.where(limit_mw > 0, limit_mw, np.inf),
    )
    ends = {"start": at(links, "f_bus"), "end": at(links, "t_bus")}
    flows = {"set_mw": column(links, "pf", 0) * mw, "limit_mw": column(links, "pmaxf", np.inf) * mw}
    branches = branches.joined(
        Branches.of(name=[f"dc {link['index']}" for link in links], kind=DC_LINK, **ends, **flows)
    )
    generators = Generators.of(
        name=[str(unit["index"]) for unit in units],
        bus=at(units, "gen_bus"),
        type=[str(unit.get("type", "")) for unit in units],
        min_mw=column(units, "pmin", 0) * mw,
        max_mw=column(units, "pmax") * mw,
        **cost_columns([_curve(unit, mw) for unit in units]),
    )
    load_mw = by_bus(
        at(loads, "load_bus") + at(shunts, "shunt_bus"),
        np.r_[column(loads, "pd"), column(shunts, "gs", 0)] * mw,
        len(nodes),
    )
    output_mw = column(units, "pg", 0) * mw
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
        filed_mw=np.r_[column(lines, "pf") * mw, flows["set_mw"]],
    )


def _curve(unit: dict[str, Any], mw: float) -> dict[str, Any]:
    numbers = unit.get("cost", [])
    if unit.get("model") == 1:
        return piecewise([value * (1 if n % 2 else mw) for n, value in enumerate(numbers)])
    return (
        polynomial([value / mw ** (len(numbers) - n) for n, value in enumerate(numbers, 1)])
        if unit.get("model") == 2
        else {}
    )
