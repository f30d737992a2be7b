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

# The country of each TSO, by the key of its name.
_HOMES = {
    "apg": "AT",
    "elia": "BE",
    "ceps": "CZ",
    "čeps": "CZ",
    "rte": "FR",
    "hops": "HR",
    "mavir": "HU",
    "creos": "LU",
    "50hertz": "DE",
    "amprion": "DE",
    "amprion_gmbh": "DE",
    "tennetgmbh": "DE",
    "tennet_gmbh": "DE",
    "transnetbw": "DE",
    "tennetbv": "NL",
    "tennet_bv": "NL",
    "tennet_nl": "NL",
    "pse": "PL",
    "transelectrica": "RO",
    "eles": "SI",
    "seps": "SK",
}
_MOST_NOTES = 5


def is_jao(sheets: list[Document]) -> bool:
    """Tell by their columns whether these sheets are JAO's."""
    return any(sheet.find_header(lambda row: {"ne_name", "tso", "full_name"} <= set(row.keys)) for sheet in sheets)


class _Row:
    """One row of a sheet. Columns are found by how their keys start, and several may start alike."""

    def __init__(self, place: str, keys: tuple[str, ...], cells: list[str]) -> None:
        self.place = place
        self.cells = list(zip(keys, cells, strict=True))

    def texts(self, start: str) -> list[str]:
        """Return the cells of all columns that start so, with their spaces tidied."""
        return [" ".join(cell.split()) for key, cell in self.cells if key.startswith(start)]

    def numbers(self, *starts: str) -> list[float]:
        """Return the numbers in all columns that start so. Of a cell such as 1200/1500, the first counts."""
        numbers = []
        for start in starts:
            for text in self.texts(start):
                if is_missing(text):
                    continue
                number = parse_number(text.replace(",", ".").partition("/")[0], ".")
                if number is not None:
                    numbers.append(float(number))
        return numbers

    def number(self, start: str, default: float | None = None) -> float:
        """Return the first number in the columns that start so, or the default. With neither, refuse the row."""
        if found := self.numbers(start):
            return found[0]
        if default is None:
            raise Refusal(
                f"{self.place}: {start} is {quoted(' '.join(self.texts(start)))}, which is no number. Fill it in."
            )
        return default

    @property
    def country(self) -> str:
        """The country of the row's TSO, or the TSO's name if it is not known."""
        tso = self.texts("tso")[0]
        return _HOMES.get(column_key(tso), tso)

    def branch(self, name: str, start: int, end: int, kv: float, km: float, kind: str = LINE) -> Branch:
        """Make a branch with this row's impedance and its lowest current limit."""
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
    """Yield the rows of the sheets with this title. A sheet without a title holds lines."""
    for sheet in sheets:
        if column_key(sheet.title or "lines").replace("_", "") != title:
            continue
        if header := sheet.find_header(lambda row: {"tso", "full_name"} <= set(row.keys)):
            for line, cells in sheet.rows(header):
                yield _Row(sheet.place(line), header.keys, cells)


def _level_kv(kv: float) -> float:
    """Round a voltage to its level, as a transformer's rated voltage lies a little beside that of its busbar."""
    if 340 < kv < 450:
        return 380.0
    if 200 < kv < 260:
        return 220.0
    return kv


def read(sheets: list[Document]) -> Model:
    """Read JAO's lines, tie lines and transformers as a model, with one bus for each substation and voltage level."""
    builder = _Builder()
    for row in _rows(sheets, "lines"):
        builder.add_line(row, is_tie=False)
    for row in _rows(sheets, "tielines"):
        builder.add_line(row, is_tie=True)
    for row in _rows(sheets, "transformers"):
        builder.add_transformer(row)
    notes = builder.notes
    if len(notes) > _MOST_NOTES:
        shown = _MOST_NOTES - 1
        notes[shown:] = [f"{len(notes) - shown} more elements are left out in the same way."]
    return Model(builder.grid.grid(), builder.grid.snapshots(), notes=notes)


class _Builder:
    """Puts a grid together from rows, and notes those that are left out."""

    def __init__(self) -> None:
        self.grid: Assembly[tuple[str, float]] = Assembly()
        self.notes: list[str] = []
        self.spelling: dict[str, str] = {}  # of each substation, as it first appears

    def add_line(self, row: _Row, is_tie: bool) -> None:
        """Add a line between its two substations. The far end of a tie line gets no country."""
        kv = row.number("voltage_level")
        stations = row.texts("full_name")
        if len(stations) != 2 or not all(stations) or kv <= 0:
            raise Refusal(f"{row.place}: a line needs two substations and a voltage.")
        owners = [row.country, row.country]
        if is_tie:
            owners[self._far_end(stations, kv, row.country)] = ""
        start = self._bus(stations[0], kv, owners[0])
        end = self._bus(stations[1], kv, owners[1])
        if start == end:
            self.notes.append(f"{row.place} joins a substation to itself, and is left out.")
        else:
            self.grid.branches.append(row.branch(row.texts("ne_name")[0], start, end, kv, row.number("length", np.nan)))

    def add_transformer(self, row: _Row) -> None:
        """Add a transformer at the substation with the longest name that occurs in its own."""
        name = row.texts("full_name")[0]
        primary_kv = row.number("primary")
        secondary_kv = row.number("secondary")
        named = [key for key in self.spelling if re.search(rf"(?<!\w){re.escape(key)}(?!\w)", name.casefold())]
        if not named or _level_kv(primary_kv) == _level_kv(secondary_kv):
            self.notes.append(
                f"The transformer {name} is left out: the table does not show which two busbars it joins."
            )
            return
        station = self.spelling[max(named, key=len)]
        start = self._bus(station, _level_kv(primary_kv), row.country)
        end = self._bus(station, _level_kv(secondary_kv), row.country)
        self.grid.branches.append(row.branch(name, start, end, primary_kv, km=0.0, kind=TRANSFORMER))

    def _bus(self, station: str, kv: float, country: str) -> int:
        """Return the position of a substation's bus at this voltage level, adding the bus if it is new."""
        self.spelling.setdefault(station.casefold(), station)
        level_kv = _level_kv(kv)
        return self.grid.add_bus((station.casefold(), level_kv), Bus(f"{station} {level_kv:g}", kv, country))

    def _far_end(self, stations: list[str], kv: float, country: str) -> int:
        """Tell which of a tie line's two stations, 0 or 1, is not the TSO's own.

        A TSO lists its half, up to the border. Its own end is the one that is known, or is no X-node.
        """
        known = [self.grid.index.get((station.casefold(), _level_kv(kv))) for station in stations]
        is_own = [bus is not None and self.grid.buses[bus].country == country for bus in known]
        if is_own[0]:
            return 1
        if is_own[1] or known[0] is not None or re.match(r"X[A-Z_ -]", stations[0]):
            return 0
        return 1
