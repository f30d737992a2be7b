"""Grid methods and the market study, beside InfraFair, pandapower and PyPSA."""

import json
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
from measuring import EUROPE, PEERS, REFERENCE, call, itc, median, row, seconds

from itc.grid import methods
from itc.grid.model import Model, Snapshots
from itc.market.dispatch import nodal
from itc.market.loading import load_system
from itc.market.system import Settings, System

INFRAFAIR = REFERENCE / "grids" / "infrafair" / "EU_ex"
HOURS = 8760


def trace_example() -> float:
    models = methods.load(INFRAFAIR / "EU_Example.xlsx")
    return seconds(lambda: methods.trace(models), 9)


def _year() -> Model:
    """Invented: each bus's load swings by up to 20 %, and generation follows the total."""
    [model], random = methods.load(EUROPE, stand_in="reactance"), np.random.default_rng(1)
    generation_mw, load_mw = model.snapshots.generation_mw[0], random.uniform(0.8, 1.2, (HOURS, len(model.grid.buses)))
    load_mw *= model.snapshots.load_mw[0]
    generation_mw = np.outer(load_mw.sum(axis=1) / generation_mw.sum(), generation_mw)
    return replace(model, snapshots=Snapshots(np.arange(HOURS).astype(object), np.ones(HOURS), generation_mw, load_mw))


def over_a_year(method: str) -> float:
    models = [_year()]
    return seconds(lambda: methods.run(method, models))


def rundcpp() -> float:
    """One load flow of the whole model. A loop needs at least this for each snapshot."""
    import pandapower as pp

    [model], net = methods.load(EUROPE), pp.create_empty_network(sn_mva=100)
    lines = model.grid.branches
    pp.create_buses(net, len(model.grid.buses), 10.0)
    pp.create_lines_from_parameters(net, lines.start, lines.end, 1, 0, lines.x_pu, 0, 1)
    pp.create_loads(net, net.bus.index, model.snapshots.load_mw[0] - model.snapshots.generation_mw[0])
    pp.create_ext_grid(net, 0)
    return seconds(lambda: pp.rundcpp(net), 51)


def dispatch(problem: str) -> dict[str, float]:
    """From the model in memory to prices. The problem is written out for the peer."""
    [model], found = methods.load(EUROPE), []
    taken_s = seconds(lambda: found.append(nodal(System.of(model, Settings(1, 1), with_wind=False))))
    system = load_system(EUROPE, Settings(1, 1), with_wind=False)
    lines, units = system.grid.branches, system.units
    columns = {"start": lines.start, "end": lines.end, "x": lines.x_pu * lines.tap, "limit": system.limit_mw}
    columns |= {"bus": units.bus, "min": system.minimum_mw, "max": units.max_mw, "cost": units.cost_eur_per_mwh}
    columns |= {"load": system.load_mw - system.fixed_mw}
    Path(problem).write_text(json.dumps({name: values.tolist() for name, values in columns.items()}))
    return {"s": taken_s, "cost": found[0].cost_eur_per_h}


def grid(scratch: Path) -> None:
    copy = shutil.copytree(INFRAFAIR, scratch / "infrafair", copy_function=shutil.copyfile)
    copy.chmod(0o700)
    peer, ours_s = call("peers.infrafair", copy, python=PEERS), call("networks.trace_example").result
    row("Trace 3,383 buses, in process", f"{ours_s * 1000:.1f} ms", f"InfraFair: {peer.result:.1f} s")
    row(
        "The same, whole command",
        median(lambda: itc("grid", "trace", INFRAFAIR / "EU_Example.xlsx")),
        f"InfraFair: {peer}",
    )
    ours, each_s = call("networks.over_a_year", "wwt"), call("networks.rundcpp").result
    baseline = f"`rundcpp`: {each_s * 1000:.0f} ms each, so {each_s * HOURS:.0f} s"
    row(
        "With and without transit, 8,760 snapshots of 4,097 buses",
        f"{ours.result:.1f} s, {ours.peak_mb:,.0f} MB",
        baseline,
    )
    ours = call("networks.over_a_year", "trace")
    row("Trace the same snapshots", f"{ours.result:.1f} s, {ours.peak_mb:,.0f} MB")


def market(scratch: Path) -> None:
    ours = call("networks.dispatch", scratch / "problem.json").result
    peer = call("peers.pypsa", scratch / "problem.json", python=PEERS).result
    if abs(ours["cost"] / peer["cost"] - 1) > 1e-6:
        raise RuntimeError(f"PyPSA solves another problem: {peer} against {ours}")
    row("Nodal dispatch of Europe, from model to prices", f"{ours['s']:.2f} s", f"PyPSA: {peer['s']:.2f} s")
    row("The same, whole command", median(lambda: itc("study", "nodal", EUROPE, "--derate", 1)))
    out = Path(__file__).parent.parent / "build" / "market-study"
    whole = itc("study", "market", EUROPE, "--load-scale", 0.7, "--stand-in", "reactance", "--out", out)
    row("The whole market study at 70 % load", whole)
