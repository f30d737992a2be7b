"""Grid methods and the market study, beside InfraFair, pandapower and PyPSA."""

import json
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
from measuring import EUROPE, PEERS, REFERENCE, call, itc, median, row, seconds

from itc.grid import methods
from itc.grid.model import Model, Snapshots
from itc.studies.market.dispatch import nodal
from itc.studies.market.settings import Settings
from itc.studies.market.system import System
from itc.studies.market.system_files import load_system

INFRAFAIR = REFERENCE / "grids" / "infrafair" / "EU_ex"
HOURS = 8760


def trace_example() -> float:
    """Time the tracing of InfraFair's European example, in seconds."""
    models = methods.load(INFRAFAIR / "EU_Example.xlsx")
    return seconds(lambda: methods.trace(models), 9)


def _year() -> Model:
    """Invent a year of snapshots: each bus's load swings by up to 20 %, and generation follows the total."""
    [model] = methods.load(EUROPE, stand_in="reactance")
    random = np.random.default_rng(1)
    generation_mw = model.snapshots.generation_mw[0]
    load_mw = random.uniform(0.8, 1.2, (HOURS, len(model.grid.buses)))
    load_mw *= model.snapshots.load_mw[0]
    generation_mw = np.outer(load_mw.sum(axis=1) / generation_mw.sum(), generation_mw)
    return replace(model, snapshots=Snapshots(np.arange(HOURS).astype(object), np.ones(HOURS), generation_mw, load_mw))


def over_a_year(method: str) -> float:
    """Time one grid method on a year of hourly snapshots, in seconds."""
    models = [_year()]
    return seconds(lambda: methods.run(method, models))


def rundcpp() -> list[float]:
    """Time pandapower on one snapshot: the load flow of the whole model, and those of all countries cut out of it."""
    import pandapower as pp

    [model] = methods.load(EUROPE)
    grid = model.grid
    lines = grid.branches
    whole_model = np.full(len(grid.buses), True)
    countries = [grid.buses.country == country for country in grid.countries]
    nets = []
    for inside in [whole_model, *countries]:
        net = pp.create_empty_network(sn_mva=100)
        buses = np.flatnonzero(inside)
        own = inside[lines.start] & inside[lines.end]
        if own.any():
            pp.create_buses(net, len(buses), 10.0, index=buses)
            pp.create_lines_from_parameters(net, lines.start[own], lines.end[own], 1, 0, lines.x_pu[own], 0, 1)
            pp.create_loads(net, buses, (model.snapshots.load_mw[0] - model.snapshots.generation_mw[0])[buses])
            pp.create_ext_grid(net, lines.start[own][0])
            nets.append(net)
    whole_s = seconds(lambda: pp.rundcpp(nets[0]), 21)
    countries_s = seconds(lambda: [pp.rundcpp(net) for net in nets[1:]], 5)
    return [whole_s, countries_s]


def dispatch(problem: str) -> dict[str, float]:
    """Time the nodal dispatch, from the model in memory to prices. Write the same problem to a file for PyPSA."""
    [model] = methods.load(EUROPE)
    found = []
    taken_s = seconds(lambda: found.append(nodal(System.of(model, Settings(1, 1), with_wind=False))))
    system = load_system(EUROPE, Settings(1, 1), with_wind=False)
    lines = system.grid.branches
    units = system.units
    columns = {"start": lines.start, "end": lines.end, "x": lines.x_pu * lines.tap, "limit": system.limit_mw}
    columns |= {"bus": units.bus, "min": system.minimum_mw, "max": units.max_mw, "cost": units.cost_eur_per_mwh}
    columns |= {"load": system.load_mw - system.fixed_mw}
    Path(problem).write_text(json.dumps({name: values.tolist() for name, values in columns.items()}))
    return {"s": taken_s, "cost": found[0].cost_eur_per_h}


def grid(scratch: Path) -> None:
    """Print the rows that set tracing against InfraFair."""
    copy = shutil.copytree(INFRAFAIR, scratch / "infrafair", copy_function=shutil.copyfile)
    copy.chmod(0o700)
    peer = call("peers.infrafair", copy, python=PEERS)
    ours_s = call("networks.trace_example").result
    row("Trace 3,383 buses, in process", f"{ours_s * 1000:.1f} ms", f"InfraFair: {peer.result:.1f} s")
    row(
        "The same, whole command",
        median(lambda: itc("grid", "trace", INFRAFAIR / "EU_Example.xlsx")),
        f"InfraFair: {peer}",
    )


def snapshots(_: Path) -> None:
    """Print the rows for a year of snapshots, beside pandapower."""
    ours = call("networks.over_a_year", "wwt")
    whole_s, countries_s = call("networks.rundcpp").result
    baseline = f"`rundcpp`: {(whole_s + countries_s) * HOURS:,.0f} s; {whole_s * HOURS:.0f} s without the countries"
    row(
        "With and without transit, 8,760 snapshots of 4,097 buses",
        f"{ours.result:.1f} s, {ours.peak_mb:,.0f} MB",
        baseline,
    )
    ours = call("networks.over_a_year", "trace")
    row("Trace the same snapshots", f"{ours.result:.1f} s, {ours.peak_mb:,.0f} MB")


def market(scratch: Path) -> None:
    """Print the rows of the market study, beside PyPSA."""
    ours = call("networks.dispatch", scratch / "problem.json").result
    peer = call("peers.pypsa", scratch / "problem.json", python=PEERS).result
    if abs(ours["cost"] / peer["cost"] - 1) > 1e-6:
        raise RuntimeError(f"PyPSA solves another problem: {peer} against {ours}")
    row("Nodal dispatch of Europe, from model to prices", f"{ours['s']:.2f} s", f"PyPSA: {peer['s']:.2f} s")
    row("The same, whole command", median(lambda: itc("study", "nodal", EUROPE, "--derate", 1)))
    out = Path(__file__).parent.parent / "build" / "market-study"
    whole = itc("study", "market", EUROPE, "--load-scale", 0.7, "--stand-in", "reactance", "--out", out)
    row("The whole market study at 70 % load", whole)
