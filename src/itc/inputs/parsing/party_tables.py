"""Someone else's table of parties: which column is which quantity, and in what unit."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from typing import NamedTuple

from itc.core.areas import find_area
from itc.core.errors import Faults, Refusal, nearest, quoted
from itc.inputs.parsing.cells import AMOUNT_IN_EUROS, Spelling, UnreadableCell, number_spelling, read_number
from itc.inputs.parsing.containers import unpack
from itc.inputs.parsing.document import Document, Header
from itc.inputs.parsing.numbers import is_missing
from itc.inputs.parsing.table import Table, TableRow, cells_in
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
_EURO = Spelling.EURO_SIGN | Spelling.EURO_CODE
_EXAMPLES = {MONEY: "EUR, kEUR or MEUR", ENERGY: "MWh, GWh or TWh"}


class Figure(NamedTuple):
    value: Decimal
    step: Decimal  # of its last digit


@dataclass
class PartyTable:
    figures: dict[str, dict[str, Figure]] = field(default_factory=dict)  # by party and quantity
    columns: dict[str, str] = field(default_factory=dict)  # the heading of each quantity
    unknown: list[str] = field(default_factory=list)
    unused_columns: list[str] = field(default_factory=list)  # the headings over figures that were not recognised
    notes: list[str] = field(default_factory=list)  # on its rows and sheets


class _QuantityColumn(NamedTuple):
    quantity: str
    factor: Decimal  # to euros, MWh or a fraction

    @property
    def accepted(self) -> Spelling:
        """The spellings that do not contradict the column's unit."""
        if QUANTITIES[self.quantity][0] not in (MONEY, PRICE):
            return Spelling.ACCOUNTING_MINUS
        if self.factor != 1:
            # Under "EUR million", €5 is the usual way to write five million. 5 EUR could mean what it says.
            return Spelling.ACCOUNTING_MINUS | Spelling.EURO_SIGN
        return AMOUNT_IN_EUROS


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
    reading = _Reading(Table(document, header), party_column, party_of, given, columns or {})
    table = reading.party_table(year)
    if len(found) > 1:
        table.notes.append(f"Only {document.name} is read.")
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
        self,
        table: Table,
        party_column: int,
        party_of: Callable[[str], str | None],
        units: dict[str, Decimal],
        named: Mapping[str, str],
    ) -> None:
        self.table = table
        self.document = table.document
        self.header = table.header
        self.party_column = party_column
        self.party_of = party_of
        self.named = {plain_words(heading): quantity for heading, quantity in named.items()}
        self.rows = list(table.rows)
        self.result = PartyTable()

        titles = self._titles()
        self.units = dict(unit for title in titles for unit in units_in_title(title)) | units
        self.currency = self._other_currency(titles)
        self.headings = list(self.header.cells)
        if self.rows and self._is_row_of_units(self.rows[0]):
            below = self.rows.pop(0).cells
            self.headings = [f"{heading} {unit}".strip() for heading, unit in zip(self.headings, below, strict=True)]

    def _titles(self) -> list[str]:
        """The lines above the header."""
        count = self.header.line - 1
        if self.document.sheet:
            return [" ".join(row) for row in self.document.sheet[:count]]
        return self.document.head_lines[:count]

    def _other_currency(self, titles: list[str]) -> str | None:
        texts = list(titles)
        if "currency" in self.header.keys:
            index = self.header.keys.index("currency")
            texts += [row.cells[index] for row in self.rows]
        return next(filter(None, map(other_currency, texts)), None)

    def _is_row_of_units(self, row: TableRow) -> bool:
        """Tells a row of units, such as `1000 €`, from a first row of figures, such as `25 €`."""
        if not any(map(_is_only_unit, row.cells)):
            return False
        names_a_party = self.party_of(row.cells[self.party_column]) is not None
        for text in row.cells:
            spelling = number_spelling(text)
            if spelling is None:
                continue
            if spelling == Spelling.PLAIN or names_a_party:
                return False
            is_power_of_ten = re.fullmatch(r"1?0*", re.sub(r"\D", "", text))
            if spelling & _EURO and not is_power_of_ten:
                return False
        return True

    def party_table(self, year: int) -> PartyTable:
        self._keep_rows_of(year)
        wanted = self._columns(year)
        mark = self._decimal_mark(list(wanted))
        faults = Faults()
        labels_by_party: dict[str, list[str]] = {}
        areas_with_a_row = {area.code for row in self.rows if (area := find_area(row.cells[self.party_column]))}
        for row in self.rows:
            label = row.cells[self.party_column]
            party = self.party_of(label)
            if not party:
                if label and not _TOTAL.match(label) and any(row.cells[index] for index in wanted):
                    self.result.unknown.append(label)
                continue
            holders = [c for c in _areas_around(label) if c in areas_with_a_row and self.party_of(c) == party]
            if holders:
                self.result.notes.append(f"{quoted(label)} is left out, as a part of the row for {holders[0]}.")
                continue
            labels = labels_by_party.setdefault(party, [])
            if label.casefold() in labels:
                place = self.document.place(row.line)
                faults.add(f"{place}: {quoted(label)} stands twice. Keep one row for each party.")
            labels.append(label.casefold())
            self._add(party, self._figures(row, wanted, mark, faults))
        faults.refuse_if_any()
        return self.result

    def _decimal_mark(self, indexes: list[int]) -> str:
        cells = []
        for row in self.rows:
            is_read = self.party_of(row.cells[self.party_column]) is not None
            for cell in cells_in([row], indexes):
                # A total such as "1,234 EUR" is a remark that is not read, so it should raise no doubt.
                if is_read or Spelling.EURO_CODE not in (number_spelling(cell.text) or Spelling.PLAIN):
                    cells.append(cell)
        return self.table.decimal_mark(cells, AMOUNT_IN_EUROS, "Leave out the thousands mark.")

    def _figures(
        self, row: TableRow, wanted: dict[int, _QuantityColumn], mark: str, faults: Faults
    ) -> dict[str, Figure]:
        figures = {}
        for index, column in wanted.items():
            text = row.cells[index]
            try:
                number = read_number(text, mark, column.accepted)
            except UnreadableCell as fault:
                place = self.document.place(row.line)
                message = f"{place}: {quoted(text)} under {quoted(self.headings[index])} is no number."
                faults.add(fault.explained(message))
                continue
            if number is not None:
                last_digit = Decimal(1).scaleb(min(0, int(number.as_tuple().exponent)))
                figures[column.quantity] = Figure(number * column.factor, last_digit * column.factor)
        return figures

    def _add(self, party: str, figures: dict[str, Figure]) -> None:
        earlier = self.result.figures.get(party)
        if earlier is None:
            self.result.figures[party] = figures
            return
        sums = _added(earlier, figures)
        self.result.figures[party] = sums
        self.result.notes.append(f"{party} has several rows, which are added.")
        for name in {*earlier, *figures} - sums.keys():
            self.result.notes.append(f"A row of {party} lacks {name}, so it is not used.")

    def _keep_rows_of(self, year: int) -> None:
        keys = self.header.keys
        if "year" in keys:
            self.rows = [row for row in self.rows if row.cells[keys.index("year")][:4] == str(year)]
            if not self.rows:
                raise Refusal(f"{self.document.name} has no row for {year}.")
        if "month" in keys and any(cells[keys.index("month")] for _, cells in self.rows):
            raise Refusal(f"{self.document.name} has rows for single months. Give one row for each party.")
        if "basis" in keys:
            self.rows = [row for row in self.rows if row.cells[keys.index("basis")].lower() == "actual"] or self.rows

    def _columns(self, year: int) -> dict[int, _QuantityColumn]:
        """The columns that are read, by their positions."""
        wanted = {}
        faults = Faults()
        result = self.result
        for heading in self.named.keys() - set(map(plain_words, self.header.cells)):
            faults.add(f"{self.document.name} has no column {quoted(heading)}. {nearest(heading, self.header.cells)}")
        for index, heading in enumerate(self.headings):
            has_numbers = any(re.search(r"\d", cells[index]) for _, cells in self.rows)
            if index == self.party_column or not has_numbers or self.header.keys[index] == "year":
                continue
            with faults.collecting():
                if not (found := self._quantity(index, year)):
                    result.unused_columns.append(heading)
                elif found.quantity in result.columns:
                    earlier = result.columns[found.quantity]
                    example = f'--column "{self.header.cells[index]}={found.quantity}"'
                    faults.add(
                        f"{self.document.name}: {quoted(earlier)} and {quoted(heading)} both look like "
                        f"{found.quantity}. Name the right one, as in {example}. "
                        "If the headings are the same, add the year to each."
                    )
                else:
                    wanted[index] = found
                    result.columns[found.quantity] = heading
        faults.refuse_if_any()
        if not wanted:
            raise Refusal(
                f'{self.document.name}: no column is known by its heading. Name one, as in --column "Sum=net_eur". '
                f"Known are: {', '.join(QUANTITIES)}."
            )
        return wanted

    def _quantity(self, index: int, year: int) -> _QuantityColumn | None:
        """What the column holds, or None if that is not known. Refuses another currency, and a missing unit."""
        heading = self.headings[index]
        units = self._units_for(index)
        quantity = self.named.get(plain_words(self.header.cells[index]))
        if quantity is None:
            quantity = _quantity_by_words(heading, year, units)
            if quantity is None or quantity in self.named.values():
                return None

        kind = QUANTITIES[quantity][0]
        words = plain_words(heading)
        currency = other_currency(words)
        if currency is None and kind in (MONEY, PRICE) and not names_euros(words):
            currency = self.currency
        if currency:
            raise Refusal(f"{self.document.name}: {quoted(heading)} is in {currency}. Convert it to euros.")

        if kind == SHARE and self.document.sheet and all(_is_fraction(row.cells[index]) for row in self.rows):
            return _QuantityColumn(quantity, Decimal(1))  # Excel shows 0.765 as 76.5 %
        stated = unit_in(heading)
        if stated and stated[0] == kind:
            return _QuantityColumn(quantity, stated[1])
        if kind in units:
            return _QuantityColumn(quantity, units[kind])
        if kind in (PRICE, SHARE):
            return _QuantityColumn(quantity, Decimal(1))
        raise Refusal(f"{self.document.name}: {quoted(heading)} states no unit. Give --unit {_EXAMPLES[kind]}.")

    def _units_for(self, index: int) -> dict[str, Decimal]:
        """The units that hold if the heading states none. Numbers that all name the euro are money."""
        spellings = [number_spelling(row.cells[index]) for row in self.rows]
        numbers = [spelling for spelling in spellings if spelling is not None]
        if not numbers or not all(spelling & _EURO for spelling in numbers):
            return self.units
        units = {kind: factor for kind, factor in self.units.items() if kind != ENERGY}
        units.setdefault(MONEY, Decimal(1))
        return units


def _quantity_by_words(heading: str, year: int, units: Mapping[str, Decimal]) -> str | None:
    """The first quantity that fits the heading. One whose unit is known goes before the others."""
    words = plain_words(heading)
    years = re.findall(r"\b20\d\d\b", words)
    if _NOT_COMPARED.search(words) or (years and str(year) not in years):
        return None
    stated = unit_in(heading)
    fitting = []
    for quantity, (kind, pattern) in QUANTITIES.items():
        if stated and kind != stated[0]:
            continue
        if not stated and kind == PRICE and "price" not in words:
            continue
        if re.search(pattern, words):
            fitting.append(quantity)
    with_unit = [quantity for quantity in fitting if QUANTITIES[quantity][0] in (*units, PRICE, SHARE)]
    return next(iter(with_unit + fitting), None)


def _is_fraction(text: str) -> bool:
    return is_missing(text) or text in ("0", "1") or (text.startswith("0.") and text.endswith("e0"))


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
