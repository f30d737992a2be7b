"""CGMES and UCTE-DEF through pypowsybl, for what pandapower cannot convert."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from itc.core.errors import Refusal
from itc.grid.formats.assembly import Assembly
from itc.grid.formats.extras import extra
from itc.grid.model import DC_LINK, LINE, TRANSFORMER, Model, Snapshots

_UNSUPPORTED = ("VOLTAGE_SOURCE_CONVERTER", "LINE_COMMUTATED_CONVERTER", "DC_LINE")


def load(path: Path, what: str) -> Any:
    powsybl = extra("pypowsybl", what)
    try:
        return powsybl.network.load(str(path), {"iidm.import.cgmes.cgm-with-subnetworks": "false"})
    except powsybl.PyPowsyblError as error:
        raise Refusal(
            f"{what} cannot be read. pypowsybl says: {str(error).replace(str(path), path.name)[:200]}"
        ) from None


def model_of(network: Any) -> tuple[Model, set[str]]:
    """With the ids of all elements that it has, in service or not."""
    return _Converter(network).model(), set(network.get_identifiables().index) | set(network.get_aliases().alias)


class _Converter:
    def __init__(self, network: Any) -> None:
        self.network, self.grid, self.off = network, Assembly(), list[str]()
        if kinds := set(network.get_identifiables().type) & set(_UNSUPPORTED):
            raise Refusal(
                f"The model has a DC grid in detail ({kinds.pop()}), which is not supported. Replace it with links."
            )
        levels, stations = network.get_voltage_levels(), network.get_substations(all_attributes=True)
        has_countries = (stations.country.fillna("") != "").any()
        countries = stations.country if has_countries else stations.get("CGMES.regionName", stations.country)
        nodes = network.get_bus_breaker_view_buses()
        # A bus is one or more of the file's nodes. Where those have no name, its station tells where it is.
        named = nodes[~nodes.name.str.fullmatch(r"(.*_\d+)?") | ~nodes.index.str.contains("_")]
        names = dict(zip(named.bus_id[::-1], named.name[::-1], strict=True))
        for bus in network.get_buses().itertuples():
            level = levels.loc[bus.voltage_level_id]
            country = countries.get(level.substation_id) or ""
            place = f"{stations.name.get(level.substation_id) or bus.voltage_level_id} {level.nominal_v:g} kV"
            self.grid.bus(bus.Index, name=names.get(bus.Index) or place, kv=level.nominal_v, country=country)
        self.real = len(self.grid.buses)
        self.amperes = _permanent_limits(network)

    def _rows(self, table: str, *ends: str) -> Iterator[Any]:
        """Those that are connected at these ends."""
        for row in getattr(self.network, f"get_{table}")(all_attributes=True).itertuples():
            if all(getattr(row, end) for end in ends):
                yield row
            else:
                self.off.append(row.name or row.Index)

    def _add(self, bus: str | int, column: str, mw: float) -> None:
        self.grid.buses[bus if isinstance(bus, int) else self.grid.index[bus]][column] += float(np.nan_to_num(mw))

    def _branch(self, row: Any, start: int, end: int, filed: float, name: str = "", **columns: Any) -> None:
        if start != end:
            limit_mw = self.amperes.get(row.Index, np.inf) * self.grid.buses[start]["kv"] * np.sqrt(3) / 1000
            self.grid.branch(
                name or row.name or row.Index, start, end, **{"limit_mw": limit_mw, "filed": filed * 100} | columns
            )

    def model(self) -> Model:
        self._injections()
        self._links()
        self.network.per_unit = True
        self._passive()
        self.network.per_unit = False
        self._fill_countries()
        grid = self.grid.grid()
        self._mark_slack(grid.buses.slack)
        notes = [f"Disconnected, and left out: {', '.join(self.off[:20])}{' ...' * (len(self.off) > 20)}"] * bool(
            self.off
        )
        snapshots = Snapshots.single(self.grid.column("generation_mw"), self.grid.column("load_mw"))
        return Model(
            grid, snapshots, notes=notes, filed_mw=np.array([row.get("filed", np.nan) for row in self.grid.branches])
        )

    def _injections(self) -> None:
        for table in ("generators", "batteries"):
            for row in self._rows(table, "bus_id"):
                self._add(row.bus_id, "generation_mw", row.target_p)
        for row in self._rows("loads", "bus_id"):
            self._add(row.bus_id, "load_mw", row.p0)
        for row in self._rows("boundary_lines", "bus_id"):
            # Where the other half is there, its flow takes the place of the injection that stands for it.
            self._add(self._border_node(row), "load_mw", 0 if row.paired else row.p0)

    def _border_node(self, row: Any) -> int:
        kv = self.grid.buses[self.grid.index[row.bus_id]]["kv"]
        return self.grid.bus(("border", row.tie_line_id or row.Index), name=row.pairing_key or row.Index, kv=kv)

    def _links(self) -> None:
        stations = {
            row.Index: row for kind in ("lcc", "vsc") for row in self._rows(f"{kind}_converter_stations", "bus_id")
        }
        for row in self._rows("hvdc_lines", "connected1", "connected2"):
            start, end = (
                self.grid.index[stations[key].bus_id] for key in (row.converter_station1_id, row.converter_station2_id)
            )
            sign = 1 if row.converters_mode.startswith("SIDE_1_RECTIFIER") else -1
            self.grid.branch(
                row.name or row.Index, start, end, kind=DC_LINK, set_mw=sign * row.target_p, limit_mw=row.max_p
            )

    def _passive(self) -> None:
        at = self.grid.index
        for row in self._rows("lines", "bus1_id", "bus2_id"):
            self._branch(
                row, at[row.bus1_id], at[row.bus2_id], row.p1, kind=LINE, r_pu=row.r, x_pu=row.x, b_pu=row.b1 + row.b2
            )
        halves = [row for row in self.network.get_boundary_lines(all_attributes=True).itertuples() if row.bus_id]
        for row in halves:
            other = next((h for h in halves if row.paired and h.tie_line_id == row.tie_line_id and h is not row), row)
            # One country calls 380 kV what the next calls 400. The two halves of a line need one base.
            base = self.grid.buses[at[row.bus_id]]["kv"] / self.grid.buses[at[other.bus_id]]["kv"]
            values = {"r_pu": row.r * base, "x_pu": row.x * base, "b_pu": row.b / base}
            self._branch(row, at[row.bus_id], self._border_node(row), row.p, kind=LINE, **values)
        for row in self._rows("2_windings_transformers", "bus1_id", "bus2_id"):
            self._branch(row, at[row.bus1_id], at[row.bus2_id], row.p1, **_winding(row, ""))
        for row in self._rows("3_windings_transformers"):
            for side in (side for side in "123" if getattr(row, f"bus{side}_id")):
                outer = at[getattr(row, f"bus{side}_id")]
                star = self.grid.bus(
                    row.Index,
                    name=f"{row.name} star",
                    kv=self.grid.buses[outer]["kv"],
                    country=self.grid.buses[outer]["country"],
                )
                self._branch(
                    row,
                    outer,
                    star,
                    getattr(row, f"p{side}"),
                    f"{row.name} {side}",
                    limit_mw=np.inf,
                    **_winding(row, side),
                )

    def _fill_countries(self) -> None:
        """A converter's station, or a tap on a line, belongs to the country whose AC grid it hangs on."""
        buses, pairs = self.grid.buses, [(b["start"], b["end"]) for b in self.grid.branches if b.get("kind") != DC_LINK]
        near = {n: bus["country"] for n, bus in enumerate(buses) if bus.get("country")}
        while new := {
            far: near[one] for ends in pairs for one, far in (ends, ends[::-1]) if one in near and far not in near
        }:
            near |= new
        is_border = {index for key, index in self.grid.index.items() if isinstance(key, tuple)}
        for index, bus in enumerate(buses):
            around = {near.get(far) for ends in pairs if index in ends for far in ends} if index in is_border else set()
            is_inside = len(around) == 1 and sum(index in ends for ends in pairs) > 1
            if index not in is_border or is_inside:
                bus["country"] = near.get(index, "")

    def _mark_slack(self, slack: Any) -> None:
        """Where pypowsybl puts it: at the file's slack terminal, or else at the most meshed bus of the top voltage."""
        flow = extra("pypowsybl", "This model").loadflow
        solved = flow.run_dc(self.network, flow.Parameters(distributed_slack=False))
        chosen = [bus.id for island in solved for bus in island.slack_bus_results]
        slack[[self.grid.index[bus] for bus in chosen if bus in self.grid.index]] = True


def _winding(row: Any, side: str) -> dict[str, Any]:
    r_pu, x_pu = (getattr(row, f"{name}{side}_at_current_tap") for name in "rx")
    tap, shift_deg = 1 / getattr(row, f"rho{side}"), -np.degrees(getattr(row, f"alpha{side}"))
    return {"kind": TRANSFORMER, "km": 0.0, "r_pu": r_pu, "x_pu": x_pu, "tap": tap, "shift_deg": shift_deg}


def _permanent_limits(network: Any) -> dict[str, float]:
    limits = network.get_loading_limits().reset_index()
    own = limits[(limits.type == "CURRENT") & (limits.acceptable_duration == -1) & (limits.side != "TWO")]
    return dict(own.groupby("element_id").value.min())
