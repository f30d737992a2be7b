"""Someone else's table of parties: which column is which quantity, and in what unit."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from typing import NamedTuple

from itc.core.areas import find_area
from itc.core.errors import Faults, Refusal, nearest, quoted
from itc.inputs.parsing.containers import unpack
from itc.inputs.parsing.document import Document, Header
from itc.inputs.parsing.numbers import AmbiguousNumber, both_readings, decimal_mark, is_missing, parse_number
from itc.inputs.parsing.units import (
    ENERGY,
    MONEY,
    PRICE,
    SHARE,
    names_euros,
    other_currency,
    plain_words,
    unit_in,
    units_in_title,
)

# Each quantity with its dimension and the words of its heading. The first that fits is taken.
QUANTITIES = {
    "loss_price_eur_per_mwh": (PRICE, r"price|value|cost|loss"),
    "transit_key": (SHARE, r"\bkey\b"),
    "transit_losses_mwh": (ENERGY, r"transit.*loss|loss.*transit"),
    "losses_mwh": (ENERGY, r"loss"),
    "losses_eur": (MONEY, r"loss"),
    "infrastructure_eur": (MONEY, r"infrastruct|framework"),
    "perimeter_mwh": (ENERGY, r"perimeter"),
    "perimeter_eur": (MONEY, r"perimeter"),
    "canf_mwh": (ENERGY, r"canf|net flow"),
    "transit_mwh": (ENERGY, r"transit"),
    "load_mwh": (ENERGY, r"\bload|demand"),
    "due_eur": (MONEY, r"\bdue\b"),
    "net_eur": (MONEY, r"\bnet\b(?! flow)|position|balance|^(amount|total)(?!.*(contribution|compensation|claim))"),
    "contribution_eur": (MONEY, r"contribution"),
    "claim_eur": (MONEY, r"compensation|claim"),
}
_NOT_COMPARED = re.compile(r"carried|issued|forecast|network cost")
_LOSSES = ("transit_losses_mwh", "losses_mwh")
_TOTAL = re.compile(r"(grand )?(total|sum)|all parties", re.IGNORECASE)
_ACCOUNTING = re.compile(r"\((.+)\)|(.+)-")
_EXAMPLES = {MONEY: "EUR, kEUR or MEUR", ENERGY: "MWh, GWh or TWh"}


class Figure(NamedTuple):
    value: Decimal
    step: Decimal  # of its last digit


@dataclass
class PartyTable:
    figures: dict[str, dict[str, Figure]] = field(default_factory=dict)  # by party and quantity
    columns: dict[str, str] = field(default_factory=dict)  # the heading of each quantity
    unknown: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def read_party_table(
    name: str,
    data: bytes,
    party_of: Callable[[str], str | None],
    year: int,
    units: Sequence[str] = (),
    columns: Mapping[str, str] | None = None,
) -> PartyTable:
    """`units` hold where the table states none. `columns` name the quantity under a heading."""
    if unread := [text for text in units if not unit_in(text)]:
        raise Refusal(f"{quoted(unread[0])} is no unit. Use {' or '.join(_EXAMPLES.values())}.")
    if unknown := [quantity for quantity in (columns or {}).values() if quantity not in QUANTITIES]:
        raise Refusal(f"{quoted(unknown[0])} is no quantity. {nearest(unknown[0], QUANTITIES)}")
    given = dict(filter(None, map(unit_in, units)))
    found = [(d, place) for d in unpack(name, data) if (place := _located(d, party_of))]
    if not found:
        raise Refusal(f"{name}: no table of parties found. It needs headings, and a column of party codes or names.")
    document, (header, party_column) = next((each for each in found if str(year) in each[0].title), found[0])
    if (years := re.findall(r"\b20\d\d\b", document.title)) and str(year) not in years:
        raise Refusal(f"{name} has a sheet for {years[0]}, but none for {year}.")
    table = _Reading(document, header, party_column, given, columns or {}).table(party_of, year)
    table.notes += [f"Only {document.name} is read."] * (len(found) > 1)
    return table


def _located(document: Document, party_of: Callable[[str], str | None]) -> tuple[Header, int] | None:
    def party_at(row: Header) -> int | None:
        has_number = any(re.search(r"\d", cell) for cell in row.cells)
        return next((n for n, cell in enumerate(row.cells[:5]) if has_number and cell and party_of(cell)), None)

    first = document.find_header(lambda row: row.line > 1 and party_at(row) is not None)
    above = [row for row in document.first_rows(first) if row.line < first.line] if first else []
    header = max(above[::-1], key=_heading_words, default=None)
    return (header, party_at(first) or 0) if header and first else None


def _heading_words(row: Header) -> tuple[int, bool]:
    """More for the header than for a title, a row of units, or a row of figures that names no party."""
    texts = [cell for cell in row.cells if re.search(r"[^\W\de]", cell) and not is_missing(cell)]
    texts = [cell for cell in texts if not _is_only_unit(cell)]
    return len(texts), any(map(_names_a_quantity, texts[1:]))


def _names_a_quantity(cell: str) -> bool:
    return any(re.search(words, plain_words(cell)) for _, words in QUANTITIES.values())


def _is_only_unit(cell: str) -> bool:
    return bool(unit_in(cell)) and len(cell) < 14 and not _names_a_quantity(cell)


def _areas_around(label: str) -> tuple[str, ...]:
    """Germany, for `50Hertz` and for `Germany (50Hertz)`."""
    if found := find_area(label):
        return found.lineage[1:]
    return found.lineage if (found := find_area(re.split(r"\(| [-–] ", label)[0].strip())) else ()


class _Reading:
    def __init__(
        self, document: Document, header: Header, party_column: int, units: dict[str, Decimal], named: Mapping[str, str]
    ) -> None:
        self.document, self.header, self.party_column = document, header, party_column
        self.rows, self.result = list(document.rows(header)), PartyTable()
        self.named = {plain_words(heading): quantity for heading, quantity in named.items()}
        titles = [" ".join(row) for row in document.sheet[: header.line - 1]] if document.sheet else []
        titles += document.head_lines[: header.line - 1] if document.form == "text" else []
        self.units = dict(unit for title in titles for unit in units_in_title(title)) | units
        stated = [cells[header.keys.index("currency")] for _, cells in self.rows] if "currency" in header.keys else []
        self.currency = next(filter(None, map(other_currency, (*titles, *stated))), None)
        self.headings = list(header.cells)
        below = self.rows[0][1] if self.rows else []
        if any(map(_is_only_unit, below)) and all(parse_number(cell, mark) is None for cell in below for mark in ".,"):
            self.headings = [f"{one} {two}".strip() for one, two in zip(header.cells, self.rows.pop(0)[1], strict=True)]

    def table(self, party_of: Callable[[str], str | None], year: int) -> PartyTable:
        self._keep_rows_of(year)
        wanted, faults, result = self._columns(year), Faults(), self.result
        texts = [_signed(cells[index]) for _, cells in self.rows for index in wanted]
        try:
            mark = decimal_mark(texts, self.header.delimiter)
        except AmbiguousNumber as doubt:
            raise Refusal(f"{self.document.name}: {both_readings(str(doubt))}. Leave out the thousands mark.") from None
        names: dict[str, list[str]] = {}
        whole = {area.code for _, cells in self.rows if (area := find_area(cells[self.party_column]))}
        for line, cells in self.rows:
            label = cells[self.party_column]
            if not (party := party_of(label)):
                result.unknown += [label] * bool(label and not _TOTAL.match(label) and any(cells[i] for i in wanted))
                continue
            holders = (code for code in _areas_around(label) if code in whole and party_of(code) == party)
            if holder := next(holders, None):
                result.notes.append(f"{quoted(label)} is left out, as a part of the row for {holder}.")
                continue
            if label.casefold() in names.setdefault(party, []):
                faults.add(f"{self.document.place(line)}: {quoted(label)} stands twice. Keep one row for each party.")
            names[party].append(label.casefold())
            own = {}
            for index, (quantity, factor) in wanted.items():
                if (number := parse_number(_signed(cells[index]), mark)) is not None:
                    own[quantity] = Figure(
                        number * factor, Decimal(1).scaleb(min(0, int(number.as_tuple().exponent))) * factor
                    )
                elif not is_missing(cells[index]):
                    faults.add(
                        f"{self.document.place(line)}: {quoted(cells[index])} under {quoted(self.headings[index])} is "
                        "no number."
                    )
            if party in result.figures:
                given, own = {*result.figures[party], *own}, _added(result.figures[party], own)
                result.notes.append(f"{party} has several rows, which are added.")
                result.notes += (f"A row of {party} lacks {name}, so it is not used." for name in given - own.keys())
            result.figures[party] = own
        faults.refuse_if_any()
        return result

    def _keep_rows_of(self, year: int) -> None:
        keys = self.header.keys
        if "year" in keys:
            self.rows = [row for row in self.rows if row[1][keys.index("year")][:4] == str(year)]
            if not self.rows:
                raise Refusal(f"{self.document.name} has no row for {year}.")
        if "month" in keys and any(cells[keys.index("month")] for _, cells in self.rows):
            raise Refusal(f"{self.document.name} has rows for single months. Give one row for each party.")
        if "basis" in keys:
            self.rows = [row for row in self.rows if row[1][keys.index("basis")].lower() == "actual"] or self.rows

    def _columns(self, year: int) -> dict[int, tuple[str, Decimal]]:
        wanted, faults, result = {}, Faults(), self.result
        for heading in self.named.keys() - set(map(plain_words, self.header.cells)):
            faults.add(f"{self.document.name} has no column {quoted(heading)}. {nearest(heading, self.header.cells)}")
        for index, heading in enumerate(self.headings):
            has_numbers = any(re.search(r"\d", cells[index]) for _, cells in self.rows)
            if index == self.party_column or not has_numbers or self.header.keys[index] == "year":
                continue
            with faults.collecting():
                if not (found := self._quantity(index, year)):
                    result.notes.append(f"The column {quoted(heading)} is not used. --column can say what it is.")
                elif found[0] in result.columns:
                    faults.add(
                        f"{self.document.name}: {quoted(result.columns[found[0]])} and {quoted(heading)} both look "
                        "like "
                        f'{found[0]}. Name the right one, as in --column "{self.header.cells[index]}={found[0]}". '
                        "If the headings are the same, add the year to each."
                    )
                else:
                    wanted[index], result.columns[found[0]] = found, heading
        faults.refuse_if_any()
        if not wanted:
            raise Refusal(
                f'{self.document.name}: no column is known by its heading. Name one, as in --column "Sum=net_eur". '
                f"Known are: {', '.join(QUANTITIES)}."
            )
        return wanted

    def _quantity(self, index: int, year: int) -> tuple[str, Decimal] | None:
        words, stated = plain_words(self.headings[index]), unit_in(self.headings[index])
        if not (quantity := self.named.get(plain_words(self.header.cells[index]))):
            years = re.findall(r"\b20\d\d\b", words)
            if _NOT_COMPARED.search(words) or (years and str(year) not in years):
                return None
            fitting = [
                name
                for name, (kind, pattern) in QUANTITIES.items()
                if re.search(pattern, words) and (kind == stated[0] if stated else kind != PRICE or "price" in words)
            ]
            known = [name for name in fitting if QUANTITIES[name][0] in (*self.units, PRICE, SHARE)]
            if not (quantity := (known or fitting or [""])[0]) or quantity in self.named.values():
                return None
        kind = QUANTITIES[quantity][0]
        is_open = kind in (MONEY, PRICE) and not names_euros(words)
        if currency := other_currency(words) or (is_open and self.currency):
            raise Refusal(
                f"{self.document.name}: {quoted(self.headings[index])} is in {currency}. Convert it to euros."
            )
        if kind == SHARE and self.document.sheet and all(_is_fraction(cells[index]) for _, cells in self.rows):
            return quantity, Decimal(1)  # Excel shows 0.765 as 76.5 %
        factor = (
            stated[1]
            if stated and stated[0] == kind
            else self.units.get(kind, Decimal(1) if kind in (PRICE, SHARE) else None)
        )
        if factor is None:
            raise Refusal(
                f"{self.document.name}: {quoted(self.headings[index])} states no unit. Give --unit {_EXAMPLES[kind]}."
            )
        return quantity, factor


def _is_fraction(text: str) -> bool:
    return is_missing(text) or text in ("0", "1") or (text.startswith("0.") and text.endswith("e0"))


def _signed(text: str) -> str:
    text = text.replace("€", "").strip()
    negative = _ACCOUNTING.fullmatch(text)
    return f"-{negative[1] or negative[2]}" if negative else text


def _added(one: dict[str, Figure], other: dict[str, Figure]) -> dict[str, Figure]:
    sums = {q: Figure(one[q].value + other[q].value, one[q].step + other[q].step) for q in one.keys() & other.keys()}
    price = "loss_price_eur_per_mwh"
    if price in sums:
        volume = next((name for name in _LOSSES if name in sums and sums[name].value), None)
        weights = [side[volume].value if volume else Decimal(1) for side in (one, other)]
        mean = (one[price].value * weights[0] + other[price].value * weights[1]) / sum(weights, Decimal(0))
        sums[price] = Figure(mean, one[price].step)
    for priced, idle in ((one, other), (other, one)):
        if price in priced and any(name in idle and not idle[name].value for name in _LOSSES):
            sums[price] = priced[price] if price not in idle else sums[price]
    return sums
