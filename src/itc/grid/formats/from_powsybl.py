"""CGMES and UCTE-DEF through pypowsybl, for what pandapower cannot convert."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from itc.core.errors import Refusal
from itc.core.readings import Mask
from itc.grid.formats.assembly import Assembly, Branch, Bus
from itc.grid.formats.extras import extra
from itc.grid.model import BASE_MVA, DC_LINK, TRANSFORMER, Model

_UNSUPPORTED = ("VOLTAGE_SOURCE_CONVERTER", "LINE_COMMUTATED_CONVERTER", "DC_LINE")
_MOST_NAMED = 20


def load(path: Path, what: str) -> Any:
    """Load a file as a pypowsybl network. A refusal calls the file `what`."""
    powsybl = extra("pypowsybl", what)
    try:
        return powsybl.network.load(str(path), {"iidm.import.cgmes.cgm-with-subnetworks": "false"})
    except powsybl.PyPowsyblError as error:
        raise Refusal(
            f"{what} cannot be read. pypowsybl says: {str(error).replace(str(path), path.name)[:200]}"
        ) from None


def model_of(network: Any) -> tuple[Model, set[str]]:
    """Convert a pypowsybl network. Returns the model, and the ids of all its elements, in service or not."""
    return _Converter(network).model(), set(network.get_identifiables().index) | set(network.get_aliases().alias)


class _Converter:
    """Builds a model from a pypowsybl network, one kind of element after another."""

    def __init__(self, network: Any) -> None:
        self.network = network
        # A bus's key is its id. That of a border node is a tuple, as it is no bus in the network.
        self.grid: Assembly[str | tuple[str, str]] = Assembly()
        self.off: list[str] = []
        if kinds := set(network.get_identifiables().type) & set(_UNSUPPORTED):
            raise Refusal(
                f"The model has a detailed DC grid ({kinds.pop()}), which is not supported. Replace it with links."
            )
        levels = network.get_voltage_levels()
        stations = network.get_substations(all_attributes=True)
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
            self.grid.add_bus(bus.Index, Bus(names.get(bus.Index) or place, level.nominal_v, country))
        self.amperes = self._permanent_limits()

    def _permanent_limits(self) -> dict[str, float]:
        """Find each element's lowest permanent current limit in amperes, leaving out its second side."""
        limits = self.network.get_loading_limits().reset_index()
        own = limits[(limits.type == "CURRENT") & (limits.acceptable_duration == -1) & (limits.side != "TWO")]
        return dict(own.groupby("element_id").value.min())

    def _rows(self, table: str, *ends: str) -> Iterator[Any]:
        """Yield the table's elements that are connected at these ends, and note the others as left out."""
        for row in getattr(self.network, f"get_{table}")(all_attributes=True).itertuples():
            if all(getattr(row, end) for end in ends):
                yield row
            else:
                self.off.append(row.name or row.Index)

    def _limit_mw(self, element: str, bus: int) -> float:
        """Turn an element's current limit into MW, at the voltage of this bus."""
        return float(self.amperes.get(element, np.inf) * self.grid.buses[bus].kv * np.sqrt(3) / 1000)

    def _add_passive(self, branch: Branch) -> None:
        """Add a line or transformer, unless both its ends are the same bus."""
        if branch.start != branch.end:
            self.grid.branches.append(branch)

    def model(self) -> Model:
        """Add all elements to the buses, and return the finished model."""
        self._injections()
        self._links()
        self.network.per_unit = True
        self._lines()
        self._half_lines()
        self._transformers()
        self.network.per_unit = False
        self._fill_countries()
        grid = self.grid.grid()
        self._mark_slack(grid.buses.slack)
        notes = []
        if self.off:
            more = " ..." if len(self.off) > _MOST_NAMED else ""
            notes.append(f"Disconnected, and left out: {', '.join(self.off[:_MOST_NAMED])}{more}")
        filed_mw = np.array([branch.filed_mw for branch in self.grid.branches])
        return Model(grid, self.grid.snapshots(), notes=notes, filed_mw=filed_mw)

    def _injections(self) -> None:
        """Add generation and load to the buses. A half line without its other half ends in a load."""
        for table in ("generators", "batteries"):
            for row in self._rows(table, "bus_id"):
                self.grid.bus(row.bus_id).generation_mw += float(np.nan_to_num(row.target_p))
        for row in self._rows("loads", "bus_id"):
            self.grid.bus(row.bus_id).load_mw += float(np.nan_to_num(row.p0))
        for row in self._rows("boundary_lines", "bus_id"):
            node = self._border_node(row)
            # Where the other half is there, its flow takes the place of the injection that stands for it.
            if not row.paired:
                self.grid.buses[node].load_mw += float(np.nan_to_num(row.p0))

    def _border_node(self, row: Any) -> int:
        """Return the position of the border node at which a half line ends, adding the node if it is new."""
        node = Bus(row.pairing_key or row.Index, self.grid.bus(row.bus_id).kv)
        return self.grid.add_bus(("border", row.tie_line_id or row.Index), node)

    def _links(self) -> None:
        """Add each HVDC line as a link between the buses of its converter stations."""
        stations = {}
        for kind in ("lcc", "vsc"):
            for row in self._rows(f"{kind}_converter_stations", "bus_id"):
                stations[row.Index] = row
        for row in self._rows("hvdc_lines", "connected1", "connected2"):
            start = self.grid.index[stations[row.converter_station1_id].bus_id]
            end = self.grid.index[stations[row.converter_station2_id].bus_id]
            sign = 1 if row.converters_mode.startswith("SIDE_1_RECTIFIER") else -1
            link = Branch(row.name or row.Index, start, end, DC_LINK, set_mw=sign * row.target_p, limit_mw=row.max_p)
            self.grid.branches.append(link)

    def _lines(self) -> None:
        """Add the AC lines that are connected at both ends."""
        for row in self._rows("lines", "bus1_id", "bus2_id"):
            start = self.grid.index[row.bus1_id]
            line = Branch(
                row.name or row.Index,
                start,
                self.grid.index[row.bus2_id],
                r_pu=row.r,
                x_pu=row.x,
                b_pu=row.b1 + row.b2,
                limit_mw=self._limit_mw(row.Index, start),
                filed_mw=row.p1 * BASE_MVA,
            )
            self._add_passive(line)

    def _half_lines(self) -> None:
        """Add the lines that end at a border node."""
        halves = [row for row in self.network.get_boundary_lines(all_attributes=True).itertuples() if row.bus_id]
        for row in halves:
            other = _other_half(row, halves)
            # One country calls 380 kV what the next calls 400. The two halves of a line need one base.
            base = self.grid.bus(row.bus_id).kv / self.grid.bus(other.bus_id).kv
            start = self.grid.index[row.bus_id]
            half = Branch(
                row.name or row.Index,
                start,
                self._border_node(row),
                r_pu=row.r * base,
                x_pu=row.x * base,
                b_pu=row.b / base,
                limit_mw=self._limit_mw(row.Index, start),
                filed_mw=row.p * BASE_MVA,
            )
            self._add_passive(half)

    def _transformers(self) -> None:
        """Add the transformers. One with three windings becomes three branches that meet at a star point."""
        for row in self._rows("2_windings_transformers", "bus1_id", "bus2_id"):
            start = self.grid.index[row.bus1_id]
            winding = _winding(row, "", row.name or row.Index, start, self.grid.index[row.bus2_id])
            winding.limit_mw = self._limit_mw(row.Index, start)
            winding.filed_mw = row.p1 * BASE_MVA
            self._add_passive(winding)
        for row in self._rows("3_windings_transformers"):
            for side in "123":
                bus_id = getattr(row, f"bus{side}_id")
                if not bus_id:
                    continue
                outer = self.grid.bus(bus_id)
                star = self.grid.add_bus(row.Index, Bus(f"{row.name} star", outer.kv, outer.country))
                winding = _winding(row, side, f"{row.name} {side}", self.grid.index[bus_id], star)
                winding.filed_mw = getattr(row, f"p{side}") * BASE_MVA
                self._add_passive(winding)

    def _fill_countries(self) -> None:
        """Give each bus without a country that of the AC grid on which it hangs.

        Such a bus is a converter's station, or a tap on a line. A border node gets a country only if it joins
        several branches within one.
        """
        buses = self.grid.buses
        pairs = [(branch.start, branch.end) for branch in self.grid.branches if branch.kind != DC_LINK]
        countries = _spread({index: bus.country for index, bus in enumerate(buses) if bus.country}, pairs)
        border_nodes = {index for key, index in self.grid.index.items() if isinstance(key, tuple)}
        for index, bus in enumerate(buses):
            if index not in border_nodes or _lies_within_one_country(index, pairs, countries):
                bus.country = countries.get(index, "")

    def _mark_slack(self, slack: Mask) -> None:
        """Mark the slack where pypowsybl puts it.

        That is at the file's slack terminal, or else at the most meshed bus of the top voltage.
        """
        flow = extra("pypowsybl", "This model").loadflow
        solved = flow.run_dc(self.network, flow.Parameters(distributed_slack=False))
        for island in solved:
            for bus in island.slack_bus_results:
                if bus.id in self.grid.index:
                    slack[self.grid.index[bus.id]] = True


def _other_half(half: Any, halves: list[Any]) -> Any:
    """Find the other half of the same tie line. A half without one stands for it itself."""
    for other in halves:
        if half.paired and other.tie_line_id == half.tie_line_id and other is not half:
            return other
    return half


def _spread(known: dict[int, str], pairs: list[tuple[int, int]]) -> dict[int, str]:
    """Pass countries on from bus to bus along these branches, one step at a time, until no further bus is reached."""
    countries = dict(known)
    while True:
        reached = {}
        for start, end in pairs:
            for near, far in ((start, end), (end, start)):
                if near in countries and far not in countries:
                    reached[far] = countries[near]
        if not reached:
            return countries
        countries |= reached


def _lies_within_one_country(node: int, pairs: list[tuple[int, int]], countries: dict[int, str]) -> bool:
    """Tell whether several branches meet at the node, and all their ends are in one country."""
    meeting = [ends for ends in pairs if node in ends]
    around = set()
    for ends in meeting:
        around |= {countries.get(bus) for bus in ends}
    return len(around) == 1 and len(meeting) > 1


def _winding(row: object, side: str, name: str, start: int, end: int) -> Branch:
    """Make a branch of a transformer's winding at its current tap. `side` is empty if the transformer has only two."""
    return Branch(
        name,
        start,
        end,
        TRANSFORMER,
        r_pu=getattr(row, f"r{side}_at_current_tap"),
        x_pu=getattr(row, f"x{side}_at_current_tap"),
        tap=1 / getattr(row, f"rho{side}"),
        shift_deg=-np.degrees(getattr(row, f"alpha{side}")),
        km=0.0,
    )
