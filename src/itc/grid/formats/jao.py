"""JAO's static grid model: lines, tie lines and transformers by substation. It has no generation and no load."""

import re
from collections.abc import Iterator

import numpy as np

from itc.core.errors import Refusal, quoted
from itc.grid.formats.assembly import Assembly, Branch, Bus
from itc.grid.model import BASE_MVA, LINE, TRANSFORMER, Model
from itc.inputs.parsing.document import Document
from itc.inputs.parsing.numbers import is_missing, parse_number
from itc.inputs.parsing.text import column_key

_COUNTRIES = {"AT": "apg", "BE": "elia", "CZ": "ceps čeps", "FR": "rte", "HR": "hops", "HU": "mavir", "LU": "creos"}
_COUNTRIES |= {
    "DE": "50hertz amprion amprion_gmbh tennetgmbh tennet_gmbh transnetbw",
    "NL": "tennetbv tennet_bv tennet_nl",
}
_COUNTRIES |= {"PL": "pse", "RO": "transelectrica", "SI": "eles", "SK": "seps"}
_HOMES = {tso: country for country, tsos in _COUNTRIES.items() for tso in tsos.split()}


def is_jao(sheets: list[Document]) -> bool:
    return any(sheet.find_header(lambda row: {"ne_name", "tso", "full_name"} <= set(row.keys)) for sheet in sheets)


class _Row:
    def __init__(self, place: str, keys: tuple[str, ...], cells: list[str]) -> None:
        self.place, self.cells = place, list(zip(keys, cells, strict=True))

    def texts(self, start: str) -> list[str]:
        return [" ".join(cell.split()) for key, cell in self.cells if key.startswith(start)]

    def numbers(self, *starts: str) -> list[float]:
        texts = [text.replace(",", ".") for start in starts for text in self.texts(start) if not is_missing(text)]
        return [float(number) for text in texts if (number := parse_number(text.partition("/")[0], ".")) is not None]

    def number(self, start: str, default: float | None = None) -> float:
        if not (found := self.numbers(start)) and default is None:
            raise Refusal(
                f"{self.place}: {start} is {quoted(' '.join(self.texts(start)))}, which is no number. Fill it in."
            )
        return found[0] if found else default or 0.0

    @property
    def country(self) -> str:
        tso = self.texts("tso")[0]
        return _HOMES.get(column_key(tso), tso)

    def branch(self, name: str, start: int, end: int, kv: float, km: float, kind: str = LINE) -> Branch:
        """A branch with this row's impedance and its lowest current limit."""
        ohm = kv**2 / BASE_MVA
        limits = self.numbers("fixed") or self.numbers("period", "min", "max")
        amperes = min((limit for limit in limits if limit > 0), default=np.inf)
        return Branch(
            name,
            start,
            end,
            kind,
            r_pu=self.number("resistance", np.nan) / ohm,
            x_pu=self.number("reactance") / ohm,
            km=km,
            limit_mw=amperes * kv * np.sqrt(3) / 1000,
        )


def _rows(sheets: list[Document], title: str) -> Iterator[_Row]:
    for sheet in (sheet for sheet in sheets if column_key(sheet.title or "lines").replace("_", "") == title):
        if header := sheet.find_header(lambda row: {"tso", "full_name"} <= set(row.keys)):
            yield from (_Row(sheet.place(line), header.keys, cells) for line, cells in sheet.rows(header))


def _level_kv(kv: float) -> float:
    """A transformer's rated voltage lies a little beside that of its busbar."""
    return 380.0 if 340 < kv < 450 else 220.0 if 200 < kv < 260 else kv


def read(sheets: list[Document]) -> Model:
    grid: Assembly[tuple[str, float]] = Assembly()
    notes: list[str] = []
    spelling: dict[str, str] = {}  # of each substation, as it first appears

    def bus(station: str, kv: float, country: str) -> int:
        spelling.setdefault(station.casefold(), station)
        level_kv = _level_kv(kv)
        return grid.add_bus((station.casefold(), level_kv), Bus(f"{station} {level_kv:g}", kv, country))

    for title in ("lines", "tielines"):
        for row in _rows(sheets, title):
            kv, stations = row.number("voltage_level"), row.texts("full_name")
            if len(stations) != 2 or not all(stations) or kv <= 0:
                raise Refusal(f"{row.place}: a line needs two substations and a voltage.")
            owners = [row.country] * 2
            if title == "tielines":
                # A TSO lists its half, up to the border. Its own end is the one that is known, or is no X-node.
                known = [grid.index.get((station.casefold(), _level_kv(kv))) for station in stations]
                own = [n is not None and grid.buses[n].country == row.country for n in known]
                far = 1 if own[0] else 0 if own[1] or known[0] is not None or re.match(r"X[A-Z_ -]", stations[0]) else 1
                owners[far] = ""
            start, end = (bus(station, kv, owner) for station, owner in zip(stations, owners, strict=True))
            if start == end:
                notes.append(f"{row.place} joins a substation to itself, and is left out.")
            else:
                grid.branches.append(row.branch(row.texts("ne_name")[0], start, end, kv, row.number("length", np.nan)))
    for row in _rows(sheets, "transformers"):
        name, primary, secondary = row.texts("full_name")[0], row.number("primary"), row.number("secondary")
        named = [key for key in spelling if re.search(rf"(?<!\w){re.escape(key)}(?!\w)", name.casefold())]
        if not named or _level_kv(primary) == _level_kv(secondary):
            notes.append(f"The transformer {name} is left out: the table does not show which two busbars it joins.")
            continue
        station = spelling[max(named, key=len)]
        start = bus(station, _level_kv(primary), row.country)
        end = bus(station, _level_kv(secondary), row.country)
        grid.branches.append(row.branch(name, start, end, primary, km=0.0, kind=TRANSFORMER))
    if len(notes) > 5:
        notes[4:] = [f"{len(notes) - 4} more elements are left out in the same way."]
    return Model(grid.grid(), grid.snapshots(), notes=notes)
