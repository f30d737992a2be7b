"""Small network models for tests. All are invented."""

import numpy as np

from itc.grid import methods
from itc.grid.load_flow import operating_points
from itc.grid.model import Branches, Buses, Generators, Grid, Model, Snapshots
from support import write

BUSES = "bus,country,kv,generation_mw,load_mw"
BRANCHES = "branch,from,to,r_pu,x_pu,km,limit_mw"


def folder_of(path, buses, branches, more_columns="", **tables):
    """Write a network model as CSV files, and return their folder. Spaces separate the rows.

    `buses` is like "a,FR,200,0 b,CH,0,200", and `branches` like "a,b,R,X,KM,LIMIT".
    """
    bus_rows = [BUSES]
    for bus in buses.split():
        cells = bus.split(",")
        cells.insert(BUSES.split(",").index("kv"), "380")
        bus_rows.append(",".join(cells))
    write(path / "buses.csv", "\n".join(bus_rows) + "\n")
    branch_rows = [BRANCHES + more_columns]
    for number, branch in enumerate(branches.split(), 1):
        branch_rows.append(f"{number},{branch}")
    write(path / "branches.csv", "\n".join(branch_rows) + "\n")
    for name, text in tables.items():
        write(path / f"{name}.csv", text.replace(" ", "\n") + "\n")
    return path


def models_of(*arguments, **keywords):
    """Write a network model as `folder_of` does, and load it."""
    return methods.load(folder_of(*arguments, **keywords))


def by_party(result, name):
    """Return one column of a result as {party: value}."""
    return {row["party"]: row[name] for row in result["parties"]}


def meshed(seed, size=24, snapshots=1, limit_mw=np.inf):
    """Build a random ring with chords, in four countries, with a generator at every second bus."""
    random = np.random.default_rng(seed)
    grid = _ring_with_chords(random, size, limit_mw)
    load_mw = random.uniform(20, 100, (snapshots, size))
    weight = random.uniform(0, 1, (snapshots, size)) ** 3
    generation_mw = weight * (load_mw.sum(axis=1) / weight.sum(axis=1))[:, None]
    labels = np.array([f"s{number}" for number in range(snapshots)], object)
    generator_buses = np.arange(0, size, 2)
    generators = Generators.of(
        name=[f"g{bus}" for bus in generator_buses],
        bus=generator_buses,
        max_mw=400.0,
        cost_eur_per_mwh=random.uniform(10, 90, len(generator_buses)),
    )
    hours = random.uniform(1, 9, snapshots)
    return Model(grid, Snapshots(labels, hours, generation_mw, load_mw), generators)


def _ring_with_chords(random, size, limit_mw):
    """Join each bus to the next, and add half as many chords that each reach two to six buses ahead."""
    chords = size // 2
    start = np.r_[np.arange(size), random.integers(0, size, chords)]
    reach = np.r_[np.ones(size, int), random.integers(2, 7, chords)]
    end = (start + reach) % size
    x_pu = random.uniform(0.005, 0.05, len(start))
    bus_names = [f"b{number}" for number in range(size)]
    buses = Buses.of(name=bus_names, country=np.repeat(list("ABCD"), size // 4), kv=380.0)
    branch_names = [f"l{number}" for number in range(len(start))]
    branches = Branches.of(
        name=branch_names, start=start, end=end, x_pu=x_pu, r_pu=x_pu / 10, km=x_pu * 4000, limit_mw=limit_mw
    )
    return Grid(buses, branches)


def as_pandapower(model):
    """Convert a model and its first snapshot to a pandapower network."""
    import pandapower as pp

    grid = model.grid
    net = pp.create_empty_network(sn_mva=100)
    base_ohm = 380**2 / 100
    pp.create_buses(net, len(grid.buses), 380.0, name=grid.buses.name, zone=grid.buses.country)
    lines = grid.branches
    limit_ka = np.minimum(lines.limit_mw, 1e5) / 380 / np.sqrt(3)
    per_km = base_ohm / lines.km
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
    """Return the flow on each branch in the first snapshot."""
    return operating_points(model.grid, model.snapshots, None)[2][:, 0]
