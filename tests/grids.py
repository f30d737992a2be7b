"""Small network models for tests. All are invented."""

import numpy as np

from itc.grid import methods
from itc.grid.load_flow import operating_points
from itc.grid.model import Branches, Buses, Generators, Grid, Model, Snapshots
from support import write

BUSES = "bus,country,kv,generation_mw,load_mw"
BRANCHES = "branch,from,to,r_pu,x_pu,km,limit_mw"


def folder_of(path, buses, branches, more_columns="", **tables):
    """`buses` is like "a,FR,200,0 b,CH,0,200", and `branches` like "a,b,R,X,KM,LIMIT"."""
    rows = (",".join([*cells[:2], "380", *cells[2:]]) for cells in (bus.split(",") for bus in buses.split()))
    write(path / "buses.csv", "\n".join([BUSES, *rows]) + "\n")
    rows = (f"{number + 1},{branch}" for number, branch in enumerate(branches.split()))
    write(path / "branches.csv", "\n".join([BRANCHES + more_columns, *rows]) + "\n")
    for name, text in tables.items():
        write(path / f"{name}.csv", text.replace(" ", "\n") + "\n")
    return path


def models_of(*arguments, **keywords):
    return methods.load(folder_of(*arguments, **keywords))


def by_party(result, name):
    return {row["party"]: row[name] for row in result["parties"]}


def meshed(seed, size=24, snapshots=1, limit_mw=np.inf):
    """A ring with chords, in four countries, with a generator at every second bus."""
    random = np.random.default_rng(seed)
    start = np.r_[np.arange(size), random.integers(0, size, size // 2)]
    end = (start + np.r_[np.ones(size, int), random.integers(2, 7, size // 2)]) % size
    x_pu = random.uniform(0.005, 0.05, len(start))
    buses = Buses.of(name=[f"b{n}" for n in range(size)], country=np.repeat(list("ABCD"), size // 4), kv=380.0)
    names = [f"l{n}" for n in range(len(start))]
    branches = Branches.of(
        name=names, start=start, end=end, x_pu=x_pu, r_pu=x_pu / 10, km=x_pu * 4000, limit_mw=limit_mw
    )
    load_mw, weight = random.uniform(20, 100, (snapshots, size)), random.uniform(0, 1, (snapshots, size)) ** 3
    generation_mw = weight * (load_mw.sum(axis=1) / weight.sum(axis=1))[:, None]
    labels = np.array([f"s{n}" for n in range(snapshots)], object)
    at = np.arange(0, size, 2)
    units = Generators.of(
        name=[f"g{n}" for n in at], bus=at, max_mw=400.0, cost_eur_per_mwh=random.uniform(10, 90, len(at))
    )
    return Model(
        Grid(buses, branches), Snapshots(labels, random.uniform(1, 9, snapshots), generation_mw, load_mw), units
    )


def as_pandapower(model):
    import pandapower as pp

    grid, net, ohm = model.grid, pp.create_empty_network(sn_mva=100), 380**2 / 100
    pp.create_buses(net, len(grid.buses), 380.0, name=grid.buses.name, zone=grid.buses.country)
    lines, limit_ka = grid.branches, np.minimum(grid.branches.limit_mw, 1e5) / 380 / np.sqrt(3)
    per_km = ohm / lines.km
    pp.create_lines_from_parameters(
        net,
        lines.start,
        lines.end,
        lines.km,
        lines.r_pu * per_km,
        lines.x_pu * per_km,
        0,
        limit_ka,
        max_loading_percent=100,
    )
    pp.create_loads(net, net.bus.index, model.snapshots.load_mw[0])
    pp.create_sgens(net, net.bus.index, model.snapshots.generation_mw[0])
    pp.create_ext_grid(net, 0)
    return net


def flows_mw(model):
    return operating_points(model.grid, model.snapshots, None)[2][:, 0]
