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
_LOSS_PRICE = "loss_price_eur_per_mwh"
_LOSSES = ("transit_losses_mwh", "losses_mwh")
_TOTAL = re.compile(r"(grand )?(total|sum)|all parties", re.IGNORECASE)
_EURO = Spelling.EURO_SIGN | Spelling.EURO_CODE
_PARTY_WITHIN_COLUMNS = 5
_LONGEST_UNIT = 13  # characters
_EXAMPLES = {MONEY: "EUR, kEUR or MEUR", ENERGY: "MWh, GWh or TWh"}


def _dimension(quantity: str) -> str:
    """Tell whether a quantity is money, energy, a price or a share."""
    dimension, _ = QUANTITIES[quantity]
    return dimension


class Figure(NamedTuple):
    """A number from a table, with the precision to which it was written."""

    value: Decimal
    step: Decimal  # of its last digit


@dataclass
class PartyTable:
    """The figures that were read from a table of parties, and what was left unread."""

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
        """Give the spellings that do not contradict the column's unit."""
        if _dimension(self.quantity) not in (MONEY, PRICE):
            return Spelling.ACCOUNTING_MINUS
        if self.factor != 1:
            # Under "EUR million", €5 is the usual way to write five million. 5 EUR could mean what it says.
            return Spelling.ACCOUNTING_MINUS | Spelling.EURO_SIGN
        return AMOUNT_IN_EUROS


class _Location(NamedTuple):
    """Where a table of parties stands."""

    document: Document
    header: Header
    party_column: int


def read_party_table(
    name: str,
    data: bytes,
    party_of: Callable[[str], str | None],
    year: int,
    units: Sequence[str] = (),
    columns: Mapping[str, str] | None = None,
) -> PartyTable:
    """Read one year's figures for each party from a file, in euros, MWh or fractions.

    `party_of` gives the party that a label names. `units` hold where the table states none. `columns` name the quantity
    under a heading. Of several tables, the one whose sheet is named after the year is read, or else the first.
    """
    given_units = _given_units(units)
    columns = columns or {}
    for quantity in columns.values():
        if quantity not in QUANTITIES:
            raise Refusal(f"{quoted(quantity)} is not a known quantity. {nearest(quantity, QUANTITIES)}")
    locations = []
    for document in unpack(name, data):
        if location := _locate(document, party_of):
            locations.append(location)
    if not locations:
        raise Refusal(f"{name}: no table of parties found. It needs headings, and a column of party codes or names.")
    chosen = next((each for each in locations if str(year) in each.document.title), locations[0])
    years = re.findall(r"\b20\d\d\b", chosen.document.title)
    if years and str(year) not in years:
        raise Refusal(f"{name} has a sheet for {years[0]}, but none for {year}.")
    reader = _Reader(Table(chosen.document, chosen.header), chosen.party_column, party_of, given_units, columns)
    table = reader.party_table(year)
    if len(locations) > 1:
        table.notes.append(f"Only {chosen.document.name} is read.")
    return table


def _given_units(texts: Sequence[str]) -> dict[str, Decimal]:
    """Read the units that the user gave, as a factor for each dimension."""
    factors = {}
    for text in texts:
        unit = unit_in(text)
        if unit is None:
            raise Refusal(f"{quoted(text)} is not a known unit. Use {' or '.join(_EXAMPLES.values())}.")
        dimension, factor = unit
        factors[dimension] = factor
    return factors


def _locate(document: Document, party_of: Callable[[str], str | None]) -> _Location | None:
    """Find the first row of a party's figures, and take the row above it that most looks like a header."""
    first = document.find_header(lambda row: row.line > 1 and _party_column(row, party_of) is not None)
    if first is None:
        return None
    above = [row for row in document.first_rows(first) if row.line < first.line]
    if not above:
        return None
    header = max(reversed(above), key=_header_rank)  # of equals, the nearest
    return _Location(document, header, _party_column(first, party_of) or 0)


def _party_column(row: Header, party_of: Callable[[str], str | None]) -> int | None:
    """Find the cell that names a party, in a row that also has a number."""
    if not any(re.search(r"\d", cell) for cell in row.cells):
        return None
    for index, cell in enumerate(row.cells[:_PARTY_WITHIN_COLUMNS]):
        if cell and party_of(cell):
            return index
    return None


def _header_rank(row: Header) -> tuple[int, bool]:
    """Rank a header above a title, a row of units, and a row of figures that names no party."""
    texts = [cell for cell in row.cells if re.search(r"[^\W\de]", cell) and not is_missing(cell)]
    texts = [cell for cell in texts if not _is_only_unit(cell)]
    return len(texts), any(map(_names_a_quantity, texts[1:]))


def _names_a_quantity(cell: str) -> bool:
    return any(re.search(words, plain_words(cell)) for _, words in QUANTITIES.values())


def _is_only_unit(cell: str) -> bool:
    return bool(unit_in(cell)) and len(cell) <= _LONGEST_UNIT and not _names_a_quantity(cell)


def _areas_around(label: str) -> tuple[str, ...]:
    """List the areas that a label is a part of, such as Germany for `50Hertz` and for `Germany (50Hertz)`."""
    if found := find_area(label):
        return found.lineage[1:]
    before_remark = re.split(r"\(| [-–] ", label)[0].strip()
    if found := find_area(before_remark):
        return found.lineage
    return ()


class _Reader:
    """Reads one table of parties into `result`."""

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
        self.units: dict[str, Decimal] = {}
        for title in titles:
            self.units.update(units_in_title(title))
        self.units.update(units)
        self.currency = self._other_currency(titles)
        self.headings = list(self.header.cells)
        if self.rows and self._is_row_of_units(self.rows[0]):
            below = self.rows.pop(0).cells
            self.headings = [f"{heading} {unit}".strip() for heading, unit in zip(self.headings, below, strict=True)]

    def _titles(self) -> list[str]:
        """List the lines above the header."""
        count = self.header.line - 1
        if self.document.sheet:
            return [" ".join(row) for row in self.document.sheet[:count]]
        return self.document.head_lines[:count]

    def _other_currency(self, titles: list[str]) -> str | None:
        """Find a currency other than the euro in the titles, or in a column of currencies."""
        texts = list(titles)
        if "currency" in self.header.keys:
            index = self.header.keys.index("currency")
            texts += [row.cells[index] for row in self.rows]
        return next(filter(None, map(other_currency, texts)), None)

    def _is_row_of_units(self, row: TableRow) -> bool:
        """Tell a row of units, such as `1000 €`, from a first row of figures, such as `25 €`."""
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
        """Read the figures of each party for this year, and add up the rows of a party that has several."""
        self._keep_rows_of(year)
        wanted = self._columns(year)
        mark = self._decimal_mark(list(wanted))
        faults = Faults()
        labels_by_party: dict[str, list[str]] = {}
        areas_with_a_row = self._areas_with_a_row()
        for row in self.rows:
            label = row.cells[self.party_column]
            party = self.party_of(label)
            if not party:
                if label and not _TOTAL.match(label) and any(row.cells[index] for index in wanted):
                    self.result.unknown.append(label)
                continue
            around = [code for code in _areas_around(label) if code in areas_with_a_row]
            holders = [code for code in around if self.party_of(code) == party]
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

    def _areas_with_a_row(self) -> set[str]:
        codes = set()
        for row in self.rows:
            if found := find_area(row.cells[self.party_column]):
                codes.add(found.code)
        return codes

    def _decimal_mark(self, indexes: list[int]) -> str:
        """Find the decimal mark that the cells of these columns prove."""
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
        """Read one row's figures by quantity, and add a fault for each cell that is no number."""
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
        """Keep a row's figures for its party, added to those of any earlier row."""
        earlier = self.result.figures.get(party)
        if earlier is None:
            self.result.figures[party] = figures
            return
        sums = _added(earlier, figures)
        self.result.figures[party] = sums
        self.result.notes.append(f"{party} has several rows, which are added.")
        for name in sorted({*earlier, *figures} - sums.keys()):
            self.result.notes.append(f"A row of {party} lacks {name}, so it is not used.")

    def _keep_rows_of(self, year: int) -> None:
        """Keep only this year's rows, and of those the actual ones if there are any. Refuse rows for months."""
        keys = self.header.keys
        if "year" in keys:
            self.rows = [row for row in self.rows if row.cells[keys.index("year")][:4] == str(year)]
            if not self.rows:
                raise Refusal(f"{self.document.name} has no row for {year}.")
        if "month" in keys and any(cells[keys.index("month")] for _, cells in self.rows):
            raise Refusal(f"{self.document.name} has rows for single months. Give one row for each party.")
        if "basis" in keys:
            actual = [row for row in self.rows if row.cells[keys.index("basis")].lower() == "actual"]
            self.rows = actual or self.rows

    def _columns(self, year: int) -> dict[int, _QuantityColumn]:
        """Choose the columns to read, by their positions. Refuse two that hold the same quantity."""
        wanted = {}
        faults = Faults()
        result = self.result
        for heading in sorted(self.named.keys() - set(map(plain_words, self.header.cells))):
            faults.add(f"{self.document.name} has no column {quoted(heading)}. {nearest(heading, self.header.cells)}")
        for index, heading in enumerate(self.headings):
            has_numbers = any(re.search(r"\d", cells[index]) for _, cells in self.rows)
            if index == self.party_column or not has_numbers or self.header.keys[index] == "year":
                continue
            with faults.collecting():
                found = self._quantity(index, year)
                if found is None:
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
        """Tell what a column holds, or give None if that is not known. Refuse another currency, or a missing unit."""
        heading = self.headings[index]
        units = self._units_for(index)
        quantity = self.named.get(plain_words(self.header.cells[index]))
        if quantity is None:
            quantity = _quantity_by_words(heading, year, units)
            if quantity is None or quantity in self.named.values():
                return None

        kind = _dimension(quantity)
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
        """Give the units that hold if the heading states none. Numbers that all name the euro are money."""
        spellings = [number_spelling(row.cells[index]) for row in self.rows]
        numbers = [spelling for spelling in spellings if spelling is not None]
        if not numbers or not all(spelling & _EURO for spelling in numbers):
            return self.units
        units = {kind: factor for kind, factor in self.units.items() if kind != ENERGY}
        units.setdefault(MONEY, Decimal(1))
        return units


def _quantity_by_words(heading: str, year: int, units: Mapping[str, Decimal]) -> str | None:
    """Find the first quantity that fits the heading. One whose unit is known goes before the others."""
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
    with_unit = [quantity for quantity in fitting if _dimension(quantity) in (*units, PRICE, SHARE)]
    return next(iter(with_unit + fitting), None)


def _is_fraction(text: str) -> bool:
    """Tell whether a sheet's cell is missing, or is a true number from 0 to 1."""
    return is_missing(text) or text in ("0", "1") or (text.startswith("0.") and text.endswith("e0"))


def _added(one: dict[str, Figure], other: dict[str, Figure]) -> dict[str, Figure]:
    """Add up the quantities that both rows have. The price of losses is averaged instead."""
    sums = {}
    for name in sorted(one.keys() & other.keys()):
        sums[name] = Figure(one[name].value + other[name].value, one[name].step + other[name].step)
    if _LOSS_PRICE in sums:
        sums[_LOSS_PRICE] = _mean_price(one, other, sums)
    elif _LOSS_PRICE in one and _has_zero_losses(other):
        # A row whose losses are zero needs no price, so the other row's price holds.
        sums[_LOSS_PRICE] = one[_LOSS_PRICE]
    elif _LOSS_PRICE in other and _has_zero_losses(one):
        sums[_LOSS_PRICE] = other[_LOSS_PRICE]
    return sums


def _mean_price(one: dict[str, Figure], other: dict[str, Figure], sums: dict[str, Figure]) -> Figure:
    """Average two rows' prices of losses, weighted by their losses where they have any."""
    weights = [Decimal(1), Decimal(1)]
    for name in _LOSSES:
        if name in sums and sums[name].value:
            weights = [one[name].value, other[name].value]
            break
    weighted = one[_LOSS_PRICE].value * weights[0] + other[_LOSS_PRICE].value * weights[1]
    return Figure(weighted / sum(weights, Decimal(0)), one[_LOSS_PRICE].step)


def _has_zero_losses(figures: dict[str, Figure]) -> bool:
    return any(name in figures and not figures[name].value for name in _LOSSES)
