"""PyPSA networks, as a folder of CSV files or as netCDF, with their snapshots."""

import io
from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from itc.core.errors import Refusal, quoted
from itc.core.readings import Floats, Ints
from itc.grid.costs import cost_columns, polynomial
from itc.grid.formats.extras import extra
from itc.grid.load_flow import Network
from itc.grid.model import (
    BASE_MVA,
    DC_LINK,
    LINE,
    TRANSFORMER,
    YEAR_H,
    Branches,
    Buses,
    Generators,
    Grid,
    Model,
    Snapshots,
)

Tables = dict[str, pd.DataFrame]  # "lines", and series such as "lines-p0"
_COMPONENTS = (
    "buses",
    "lines",
    "transformers",
    "links",
    "generators",
    "loads",
    "storage_units",
    "stores",
    "shunt_impedances",
    "line_types",
)
# Resistance and reactance for each km, of the types that PyPSA's European models use.
_LINE_TYPES = {
    "Al/St 240/40 2-bundle 220.0": (0.06, 0.301),
    "Al/St 240/40 3-bundle 300.0": (0.04, 0.265),
    "Al/St 240/40 4-bundle 380.0": (0.03, 0.246),
    "Al/St 560/50 4-bundle 750.0": (0.013, 0.276),
}


def read(files: Mapping[str, bytes]) -> Model:
    """Read a PyPSA network from one netCDF file or several CSV files, or refuse one that is not whole."""
    name, data = next(iter(files.items()))
    try:
        return _Network(_from_netcdf(data) if len(files) == 1 else _from_csv(files)).model()
    except (ValueError, LookupError, TypeError, OSError, AttributeError) as error:
        raise Refusal(f"{name}: this is not a complete PyPSA network. It fails at {error}. Export it again.") from None


def _from_csv(files: Mapping[str, bytes]) -> Tables:
    """Read the tables of the components that are used. A name with a hyphen is a series."""
    texts = dict.fromkeys(("name", "bus", "bus0", "bus1", "country", "carrier", "type"), str)
    tables = {}
    for name, data in files.items():
        stem = name.removesuffix(".csv")
        component = stem.partition("-")[0]
        if name.endswith(".csv") and component in (*_COMPONENTS, "snapshots"):
            types = None if "-" in name else texts
            tables[stem] = pd.read_csv(io.BytesIO(data), dtype=types, keep_default_na=False, na_values=[""])
    return tables


def _from_netcdf(data: bytes) -> Tables:
    """Read a netCDF file into the tables that the folder of CSV files would have."""
    with extra("netCDF4", "A PyPSA network in netCDF").Dataset("network.nc", memory=data) as file:
        file.set_auto_mask(False)
        arrays = {name: np.asarray(variable[:]) for name, variable in file.variables.items()}
        units = {name: getattr(variable, "units", "") for name, variable in file.variables.items()}
    tables = {}
    for part in _COMPONENTS:
        if f"{part}_i" not in arrays:
            continue
        own = {name.removeprefix(f"{part}_"): values for name, values in arrays.items() if name.startswith(f"{part}_")}
        # "i" holds the elements' names. A series starts with "t_", and has an "_i" of its own for its columns.
        static = {}
        for attribute, values in own.items():
            if not attribute.startswith("t_"):
                static["name" if attribute == "i" else attribute] = values
        tables[part] = pd.DataFrame(static)
        for attribute, values in own.items():
            if attribute.startswith("t_") and f"{attribute}_i" in own:
                tables[f"{part}-{attribute.removeprefix('t_')}"] = pd.DataFrame(values, columns=own[f"{attribute}_i"])
    key = next((name for name in ("snapshots_snapshot", "snapshots_timestep", "snapshots") if name in arrays), None)
    if key:
        step, _, origin = units[key].partition(" since ")
        times = pd.Timestamp(origin) + pd.to_timedelta(arrays[key], unit=step) if origin else arrays[key]
        tables["snapshots"] = pd.DataFrame({"snapshot": times, "objective": arrays.get("snapshots_objective", 1.0)})
    return tables


class _Network:
    """Builds a model from PyPSA's tables. A `part` is the name of a component's table, such as "lines"."""

    def __init__(self, tables: Tables) -> None:
        self.tables = tables
        self.notes = list[str]()
        self.times = tables.get("snapshots", pd.DataFrame({"snapshot": ["now"]}))
        every = tables["buses"]
        self.buses = every[self._column(every, "carrier", "AC").isin(("AC", "DC", ""))]
        self.at = {name: index for index, name in enumerate(self.buses["name"])}
        if len(self.buses) < len(every):
            self.notes.append(
                f"{len(every) - len(self.buses)} buses carry no electricity. Links to them count as load or generation."
            )

    @staticmethod
    def _column(rows: pd.DataFrame, name: str, default: str | float) -> pd.Series:
        """Return a column, with the default wherever it or a cell is missing."""
        if name not in rows:
            return pd.Series(default, rows.index)
        return rows[name].where(rows[name].notna(), default)

    def _rows(self, part: str, *ends: str) -> pd.DataFrame:
        """Return the part's elements that are active, and whose `ends` are at buses that carry electricity."""
        rows = self.tables.get(part, pd.DataFrame(columns=["name", *ends]))
        named: set[str] = set()
        for end in ends:
            named.update(rows[end])
        unknown = named - set(self.tables["buses"]["name"])
        if unknown:
            raise Refusal(f"{part} names the bus {quoted(next(iter(unknown)))}, which is not among the buses.")
        # A standard type's reactance is shared by its circuits, so with none nothing flows.
        is_built = (self._column(rows, "num_parallel", 1) != 0) | (self._column(rows, "type", "") == "")
        is_active = is_built & self._column(rows, "active", True).astype(bool)
        return rows[is_active & rows[list(ends)].isin(list(self.at)).all(axis=1)]

    def _numbers(self, rows: pd.DataFrame, name: str, default: float) -> Floats:
        numbers: Floats = self._column(rows, name, default).to_numpy(float)
        return numbers

    def _size(self, rows: pd.DataFrame, name: str) -> Floats:
        """Return each element's capacity: the optimised one if there is one, or else the nominal one."""
        optimised = self._numbers(rows, f"{name}_opt", 0)
        return np.where(optimised > 0, optimised, self._numbers(rows, name, 0))

    def _positions(self, rows: pd.DataFrame, end: str) -> Ints:
        """Find the position of the bus that each element names in the column `end`."""
        return np.array([self.at[bus] for bus in rows[end]], np.int64)

    def _series(self, part: str, rows: pd.DataFrame, *names: str, default: float = 0) -> Floats:
        """Return snapshots × elements of the first of these attributes that has a series.

        If none has, the last is taken. An element without a series keeps its static value.
        """
        name = next((name for name in names if f"{part}-{name}" in self.tables), names[-1])
        values = np.tile(self._numbers(rows, name, default), (len(self.times), 1))
        varying = self.tables.get(f"{part}-{name}", pd.DataFrame())
        for index, element in enumerate(rows["name"]):
            if element in varying:
                values[:, index] = np.nan_to_num(varying[element].to_numpy(float), nan=default)
        return values

    def _by_bus(self, rows: pd.DataFrame, values: Floats, end: str = "bus") -> Floats:
        """Add up the elements' values at their buses, as snapshots × buses."""
        summed = np.zeros((len(self.times), len(self.at)))
        np.add.at(summed.T, self._positions(rows, end), np.broadcast_to(values, (len(self.times), len(rows))).T)
        return summed

    def _impedances(self, part: str, rows: pd.DataFrame, km: Floats) -> tuple[Floats, Floats]:
        """Return resistance and reactance in PyPSA's units. A line of a known type gets them from its length."""
        resistance = self._numbers(rows, "r", 0).copy()
        reactance = self._numbers(rows, "x", 0).copy()
        types = dict(_LINE_TYPES)
        for line_type in self.tables.get("line_types", pd.DataFrame()).itertuples():
            types[line_type.name] = (line_type.r_per_length, line_type.x_per_length)
        parallel = self._numbers(rows, "num_parallel", 1)
        for index, kind in enumerate(self._column(rows, "type", "")):
            if kind in types and part == "lines":
                resistance[index], reactance[index] = np.array(types[kind]) * km[index] / parallel[index]
            elif kind and not reactance[index]:
                raise Refusal(
                    f"{part} has the type {quoted(kind)}, and no x. Call n.calculate_dependent_values() before the "
                    "export."
                )
        return resistance, reactance

    def _passive(self, part: str, kv: Floats) -> Branches:
        """Read the lines, whose impedance is in ohms, or the transformers, whose is per unit of their rating."""
        rows = self._rows(part, "bus0", "bus1")
        start = self._positions(rows, "bus0")
        rated_mw = self._size(rows, "s_nom")
        km = self._numbers(rows, "length", 0)
        resistance, reactance = self._impedances(part, rows, km)
        if part == "lines":
            per_unit = BASE_MVA / kv[start] ** 2
        else:
            nominal_mva = self._numbers(rows, "s_nom", 0)
            base_mva = np.where(nominal_mva > 0, nominal_mva, rated_mw)
            per_unit = BASE_MVA / np.where(base_mva > 0, base_mva, np.nan)
        # In a DC network, resistance shares out the flow.
        reactance = np.where(self._column(self.buses, "carrier", "AC").to_numpy()[start] == "DC", resistance, reactance)
        return Branches.of(
            name=[f"{part[:-1]} {name}" for name in rows["name"]],
            start=start,
            end=self._positions(rows, "bus1"),
            kind=LINE if part == "lines" else TRANSFORMER,
            r_pu=resistance * per_unit,
            x_pu=reactance * per_unit,
            tap=self._numbers(rows, "tap_ratio", 1),
            shift_deg=self._numbers(rows, "phase_shift", 0),
            km=np.where(km > 0, km, np.nan if part == "lines" else 0),
            limit_mw=np.where(rated_mw > 0, rated_mw * self._numbers(rows, "s_max_pu", 1), np.inf),
        )

    def model(self) -> Model:
        """Build the model with all its snapshots. If the network has no dispatch, one is invented."""
        rows = self.buses
        buses = Buses.of(
            name=list(rows["name"]),
            country=list(self._column(rows, "country", "")),
            kv=self._numbers(rows, "v_nom", 1),
            longitude=self._numbers(rows, "x", np.nan),
            latitude=self._numbers(rows, "y", np.nan),
        )
        units = self._rows("generators", "bus")
        buses.slack[self._positions(units[self._column(units, "control", "") == "Slack"], "bus")] = True
        links = self._rows("links", "bus0", "bus1")
        link_mw = self._series("links", links, "p0", "p_set")
        km = self._numbers(links, "length", 0)
        steered = Branches.of(
            name=[f"link {name}" for name in links["name"]],
            kind=DC_LINK,
            start=self._positions(links, "bus0"),
            end=self._positions(links, "bus1"),
            set_mw=link_mw[0],
            limit_mw=self._size(links, "p_nom") * self._numbers(links, "p_max_pu", 1),
            km=np.where(km > 0, km, np.nan),
        )
        lines = self._passive("lines", buses.kv)
        transformers = self._passive("transformers", buses.kv)
        grid = Grid(buses, lines.joined(transformers).joined(steered))
        generation_mw, load_mw = self._injections(links, link_mw)
        invented = bool(not generation_mw.any() and len(units))
        if invented:
            generation_mw = self._pro_rata(grid, units, load_mw)
        snapshots = self._snapshots(generation_mw, load_mw)
        if (link_mw != link_mw[0]).any():
            snapshots = _with_flows(grid, snapshots, link_mw)
        filed = []
        for part in ("lines", "transformers"):
            filed.append(self._series(part, self._rows(part, "bus0", "bus1"), "p0", default=np.nan)[0])
        filed_mw = np.concatenate([*filed, link_mw[0]])
        return Model(
            grid, snapshots, self._generators(units), notes=self.notes, invented_dispatch=invented, filed_mw=filed_mw
        )

    def _injections(self, links: pd.DataFrame, link_mw: Floats) -> tuple[Floats, Floats]:
        """Return generation and load, as snapshots × buses.

        Storage, and the ports of links that are no branches, count as either by their sign. Shunts and the losses of
        links are load.
        """

        def signed(part: str, sign: float) -> Floats:
            rows = self._rows(part, "bus")
            return self._by_bus(rows, self._series(part, rows, "p", "p_set") * self._numbers(rows, "sign", sign))

        stored_mw = signed("storage_units", 1) + signed("stores", 1)
        for port in "0123":
            end = f"bus{port}"
            if end not in self.tables.get("links", ()):
                continue
            rows = self.tables["links"]
            is_branch_end = rows["name"].isin(links["name"]) & (end in ("bus0", "bus1"))
            rows = rows[rows[end].isin(list(self.at)) & ~is_branch_end]
            stored_mw -= self._by_bus(rows, self._drawn_mw(rows, port), end)
        lost_mw = self._by_bus(links, link_mw * (1 - self._numbers(links, "efficiency", 1)), "bus1")
        shunts = self._rows("shunt_impedances", "bus")
        shunt_mw = (
            self._numbers(shunts, "g", 0) * self._numbers(self.buses, "v_nom", 1)[self._positions(shunts, "bus")] ** 2
        )
        load_mw = lost_mw - signed("loads", -1) + np.maximum(-stored_mw, 0) + self._by_bus(shunts, shunt_mw)
        return signed("generators", 1) + np.maximum(stored_mw, 0), load_mw

    def _drawn_mw(self, links: pd.DataFrame, port: str) -> Floats:
        """Return what links take from the bus at one port: as solved, or else as they are set."""
        if f"links-p{port}" in self.tables:
            return self._series("links", links, f"p{port}")
        share: Floats | int = 1
        if port != "0":
            efficiency = "efficiency" if port == "1" else f"efficiency{port}"
            share = -self._numbers(links, efficiency, 1)
        return self._series("links", links, "p0", "p_set") * share * self._numbers(links, "active", 1)

    def _pro_rata(self, grid: Grid, units: pd.DataFrame, load_mw: Floats) -> Floats:
        """Invent a dispatch: each synchronous area supplies itself, with all its units at the same share."""
        available_mw = self._by_bus(
            units, self._series("generators", units, "p_max_pu", default=1) * self._size(units, "p_nom")
        )
        network = Network(grid)
        needed_mw = load_mw + network.incidence.T @ (network.is_link * grid.branches.set_mw)
        island_needs_mw = needed_mw @ network.in_island.T
        island_has_mw = available_mw @ network.in_island.T
        share = np.divide(island_needs_mw, island_has_mw, out=np.zeros_like(island_needs_mw), where=island_has_mw > 0)
        output_mw: Floats = available_mw * share[:, network.island]
        return output_mw

    def _snapshots(self, generation_mw: Floats, load_mw: Floats) -> Snapshots:
        """Give the injections their names, hours and starts. A single snapshot without a time stands for a year."""
        column = next((name for name in ("timestep", "snapshot", "name") if name in self.times), self.times.columns[0])
        names = np.array([str(label) for label in self.times[column]], object)
        times = pd.to_datetime(names, errors="coerce", format="ISO8601", utc=True)
        is_timed = not times.isna().any() and all("-" in name for name in names)
        hours = np.array([YEAR_H])
        if len(names) > 1 or is_timed:
            hours = self._numbers(self.times, "objective" if "objective" in self.times else "weightings", 1)
        start_hour = None
        if is_timed:
            self.notes.append("PyPSA's times have no zone, and are taken as UTC.")
            start_hour = times.as_unit("s").asi8 // 3600
        return Snapshots(names, hours, generation_mw, load_mw, start_hour)

    def _generators(self, units: pd.DataFrame) -> Generators | None:
        """Read the generators, with the costs and the availability of the first snapshot."""
        if not len(units):
            return None
        costs = zip(
            self._numbers(units, "marginal_cost_quadratic", 0),
            self._series("generators", units, "marginal_cost")[0],
            strict=True,
        )
        kinds = self._column(units, "carrier", "")
        size_mw = self._size(units, "p_nom")
        # A market study has its own scenarios for wind.
        usable = np.where(kinds.str.contains("wind"), 1, self._series("generators", units, "p_max_pu", default=1)[0])
        return Generators.of(
            name=list(units["name"]),
            bus=self._positions(units, "bus"),
            type=list(kinds),
            min_mw=size_mw * self._numbers(units, "p_min_pu", 0),
            max_mw=size_mw * usable,
            **cost_columns([polynomial([square, linear, 0]) for square, linear in costs]),
        )


def _with_flows(grid: Grid, snapshots: Snapshots, link_mw: Floats) -> Snapshots:
    """Solve each snapshot with its own link flows, and return the snapshots with those flows.

    A grid has one setting for each link. Where they change, each snapshot brings its flows along.
    """
    is_link = grid.branches.kind == DC_LINK
    network = Network(Grid(grid.buses, replace(grid.branches, set_mw=np.zeros(len(is_link)))))
    sent_mw = link_mw @ network.incidence[np.flatnonzero(is_link)]
    generation_mw, load_mw = network.balanced(replace(snapshots, load_mw=snapshots.load_mw + sent_mw))
    flow_mw = network.flows(generation_mw - load_mw).T.copy()
    flow_mw[:, is_link] = link_mw
    return replace(snapshots, generation_mw=generation_mw.T, flow_mw=flow_mw)
