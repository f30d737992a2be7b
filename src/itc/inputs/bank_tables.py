"""Payments, from tables as banks and people save them."""

import re
from collections.abc import Iterator
from contextlib import suppress
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from itc.core.errors import Faults, Refusal, quoted
from itc.core.money import half_up
from itc.inputs.parsing.cells import AMOUNT_IN_EUROS, Spelling, UnreadableCell, bare_number, read_day, read_number
from itc.inputs.parsing.containers import unpack
from itc.inputs.parsing.document import Document, Header
from itc.inputs.parsing.numbers import both_readings
from itc.inputs.parsing.table import GIVE_DATE_ORDER, Table, TableRow, cells_in

# For each column, its headings in order of preference.
_HEADINGS = {
    "date": "date value_date valuta valutadatum wertstellung date_de_valeur booking_date buchungstag buchungsdatum "
    "datum transaction_date payment_date paid_on",
    "amount": "amount_eur amount betrag betrag_eur umsatz montant montant_eur bedrag bedrag_eur importo paid_eur",
    "credit": "credit credit_eur haben gutschrift crédit",
    "debit": "debit debit_eur soll belastung lastschrift débit",
    "side": "soll_haben soll_haben_kennzeichen s_h af_bij debit_credit credit_debit credit_debit_indicator "
    "debit_credit_indicator cdtdbtind d_c c_d dr_cr cr_dr débit_crédit sens direction",
    "currency": "currency ccy währung waehrung devise munt",
    "bank_id": "transaction_id bank_reference entry_reference",
    "own_id": "id",
    "refund": "refund",
    "reference": "reference payment_reference creditor_reference remittance_information verwendungszweck communication "
    "mededeling mededelingen omschrijving libellé causale description details purpose ref text",
}
_DEBITS = {"s", "soll", "d", "dr", "db", "debit", "débit", "debet", "dbit", "af", "out", "outgoing", "-"}
_CREDITS = {"h", "haben", "c", "cr", "credit", "crédit", "crdt", "bij", "in", "incoming", "+"}
_YES, _NO = {"yes", "y", "true", "1", "x", "ja", "oui"}, {"", "no", "n", "false", "0", "nein", "nee", "non"}
_NO_PAYMENT = re.compile(r"(?i)total|sum(me)?\b|(opening|closing) balance|saldo")
_REFERENCE = re.compile(r"RF\d\dITC\d{13}")
_COMMENT = re.compile(r"#(?!\d)")  # #4711 is the number of an invoice


def compact(reference: str) -> str:
    """Spell a payment's reference without spaces or signs, in capitals."""
    return "".join(filter(str.isalnum, reference)).upper()


class Payment(NamedTuple):
    """One row of a bank statement or of a list of payments."""

    place: str
    day: date
    text: str
    references: list[str]
    amount_eur: Decimal  # negative where the money left the account
    id: str
    has_bank_id: bool
    has_side: bool  # its table says which way the money went
    is_refund: bool


def _columns(header: Header) -> dict[str, int]:
    """Find the position of each column that the header has, under its most preferred heading."""
    found = {
        name: next((key for key in words.split() if key in header.keys), None) for name, words in _HEADINGS.items()
    }
    return {name: header.keys.index(key) for name, key in found.items() if key}


def _is_header(header: Header) -> bool:
    """Tell whether a row has headings for a date, a reference and an amount."""
    columns = _columns(header)
    return "date" in columns and "reference" in columns and bool({"amount", "credit", "debit"} & columns.keys())


def read_payments(
    name: str, data: bytes, code_page: str, day_first: bool | None, mark: str | None
) -> tuple[list[Payment], list[str]]:
    """Read the payments of every table in a file, with notes on what was left out.

    `day_first` and the decimal `mark` are told from the cells where they are None. A file without payments is refused.
    """
    faults, payments, notes, is_table = Faults(), list[Payment](), list[str](), False
    for document in (each for each in unpack(name, data, code_page) if each.form in ("sheet", "text")):
        naming = [(line, text) for line, text in _lines(document) if _REFERENCE.search(compact(text))]
        if header := document.find_header(_is_header):
            is_table = True
            payments += _payments(Table(document, header, _COMMENT), day_first, mark, faults)
            notes += (
                f"{document.place(line)} names a notice, but is not read: it is a comment, or stands above the header."
                for line, text in naming
                if line < header.line or _COMMENT.match(text)
            )
        elif naming:
            faults.add(f"{document.name}: no header found. It needs the columns date,reference,amount_eur.")
    faults.refuse_if_any()
    if not is_table:
        raise Refusal(f"{name}: no header found. It needs the columns date,reference,amount_eur.")
    if not payments:
        raise Refusal(f"{name} holds no payments.")
    return payments, notes


def _lines(document: Document) -> Iterator[tuple[int, str]]:
    """Give each line of a text, or each row of a sheet as one text, with its number."""
    return enumerate(
        document.utf8.decode().splitlines() if document.sheet is None else map(" ".join, document.sheet), 1
    )


def _side_column(rows: list[list[str]], taken: dict[str, int]) -> dict[str, int]:
    """Find a column that holds nothing but the marks of debit and credit, under any heading."""
    for index, cells in enumerate(zip(*rows, strict=True)):
        marks = {cell.lower() for cell in cells}
        is_clear = (marks & _DEBITS and marks & _CREDITS) or min(map(len, marks)) > 3
        if index not in taken.values() and marks <= _DEBITS | _CREDITS and is_clear:
            return {"side": index}
    return {}


def _is_payment(row: TableRow, date_index: int) -> bool:
    """Tell a payment from a total or a balance that has no date."""
    has_date = re.search(r"\d", row.cells[date_index]) is not None
    return has_date or not any(map(_NO_PAYMENT.match, row.cells))


def _payments(table: Table, day_first: bool | None, given_mark: str | None, faults: Faults) -> Iterator[Payment]:
    """Read each row whose amount is not zero. The faults of the rows are added to `faults`."""
    columns = _columns(table.header)
    rows = [row for row in table.rows if _is_payment(row, columns["date"])]
    columns = _side_column([row.cells for row in rows], columns) | columns
    amounts = [name for name in columns if name in ("amount", "credit", "debit")]
    mark = given_mark
    if mark is None:
        amount_cells = cells_in(rows, [columns[name] for name in amounts])
        mark = table.decimal_mark(amount_cells, AMOUNT_IN_EUROS, "Give --decimal point or comma.")
    if day_first is None:
        day_first = table.day_comes_first(cells_in(rows, [columns["date"]]), GIVE_DATE_ORDER)
    for line, cells in rows:
        place = table.document.place(line)
        own = {name: cells[index] for name, index in columns.items()}
        with faults.collecting():
            day = _day(place, own["date"], day_first)
            for name in amounts:
                _check_whole(place, table.header, cells, columns[name], None if given_mark else mark)
            if own.get("currency", "").upper() not in ("", "EUR", "€"):
                raise Refusal(f"{place}: this payment is in {quoted(own['currency'])}. Give what arrived in euros.")
            refund = own.get("refund", "").lower()
            if refund not in _YES | _NO:
                raise Refusal(f"{place}: refund {quoted(own['refund'])} must be yes or no.")
            if eur := _amount_eur(place, own, amounts, mark):
                yield Payment(
                    place,
                    day,
                    own["reference"],
                    list(dict.fromkeys(found for cell in cells for found in _REFERENCE.findall(compact(cell)))),
                    eur,
                    own.get("bank_id") or own.get("own_id", ""),
                    has_bank_id=bool(re.search(r"\d", own.get("bank_id", ""))),
                    has_side="side" in own or {"credit", "debit"} <= own.keys(),
                    is_refund=refund in _YES,
                )


def _day(place: str, text: str, day_first: bool) -> date:
    """Read the day of a payment, or refuse the cell."""
    with suppress(UnreadableCell):
        if day := read_day(text, day_first, Spelling.SERIAL_DAY | Spelling.TIME_OF_DAY):
            return day
    raise Refusal(f"{place}: {quoted(text)} is no date. Write it like 2025-03-31.")


def _check_whole(place: str, header: Header, cells: list[str], index: int, mark: str | None) -> None:
    """Refuse an amount whose thousands mark may have been taken for a decimal mark, or for the separator."""
    text, _ = bare_number(cells[index])
    following = "".join(cells[index + 1 : index + 2])
    if mark and re.fullmatch(rf"[+\-−]?[1-9]\d{{0,2}}[{mark}]\d{{3}}", text):
        raise Refusal(f"{place}: {both_readings(text)}. Give --decimal point or comma.")
    if header.delimiter == "," and re.fullmatch(r"-?\d+", text) and re.fullmatch(r"\d\d|\d{3}(\.\d\d)?", following):
        heading = header.keys[index + 1]
        if re.match("note|comment|remark|$", heading) or heading in _HEADINGS["reference"].split():
            raise Refusal(f"{place}: the amount seems cut at its comma: {text},{following}. Write it like 1234.50.")


def _no_amount(place: str, text: str) -> Refusal:
    return Refusal(f"{place}: {quoted(text)} is no amount in euros and cents. Correct it.")


def _cell_eur(place: str, text: str, mark: str) -> Decimal | None:
    """Read the amount in one cell, or give None if it is missing."""
    try:
        eur = read_number(text, mark, AMOUNT_IN_EUROS)
    except UnreadableCell:
        raise _no_amount(place, text) from None
    if eur is None:
        return None
    if abs(eur) > 10**12 or half_up(eur) != eur:
        raise _no_amount(place, text)
    return half_up(eur)


def _amount_eur(place: str, own: dict[str, str], amounts: list[str], mark: str) -> Decimal:
    """Work out the row's amount, which is negative where the money left the account."""
    filled = [name for name in amounts if own[name]] or amounts
    found = {name: _cell_eur(place, own[name], mark) for name in filled}
    # A dash can mark the column that a row does not use. Where no other has an amount, it could hide a payment.
    if not any(found.values()):
        for name in filled:
            if found[name] is None:
                raise _no_amount(place, own[name])
    if found.get("credit") and found.get("debit"):
        raise Refusal(f"{place}: it has both a debit and a credit. Give each its own row.")
    if "side" in own and own["side"].lower() not in _DEBITS | _CREDITS:
        raise Refusal(f"{place}: {quoted(own['side'])} does not say which way the money went. Write debit or credit.")
    eur = next(filter(None, found.values()), Decimal(0))
    if found.get("debit") or own.get("side", "").lower() in _DEBITS:
        return -abs(eur)
    return eur
