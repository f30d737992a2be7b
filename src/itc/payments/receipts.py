"""Receipts, from tables as banks and people save them."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from itc.config_reader.accounts import FUND
from itc.digests import json_digest
from itc.errors import Faults, Refusal, quoted
from itc.lake.journal import Record
from itc.money import half_up
from itc.parsing.containers import unpack
from itc.parsing.document import Document, Header
from itc.parsing.numbers import AmbiguousNumber, both_readings, decimal_mark, parse_number
from itc.parsing.times import AmbiguousDate, day_comes_first, parse_stamp
from itc.payments.register import PaymentNotice, Receipt, Register, compact
from itc.readers.layout_times import without_serial

# For each column, its headings in order of preference.
_HEADINGS = {
    "date": "date value_date valuta valutadatum wertstellung date_de_valeur booking_date buchungstag buchungsdatum "
    "datum transaction_date payment_date paid_on",
    "amount": "amount_eur amount betrag betrag_eur umsatz montant montant_eur bedrag bedrag_eur importo paid_eur",
    "credit": "credit credit_eur haben gutschrift crédit",
    "debit": "debit debit_eur soll belastung lastschrift débit",
    "currency": "currency ccy währung waehrung devise munt",
    "bank_id": "transaction_id bank_reference entry_reference id",
    "refund": "refund",
    "reference": "reference payment_reference creditor_reference remittance_information verwendungszweck communication "
    "mededeling omschrijving libellé causale description details purpose text",
}
_NO_PAYMENT = re.compile(r"(?i)total|sum(me)?\b|(opening|closing) balance|saldo")
_REFERENCE = re.compile(r"RF\d\dITC\d{13}")


class Row(NamedTuple):
    place: str
    day: date
    text: str
    references: list[str]
    amount_eur: Decimal
    bank_id: str
    is_refund: bool


@dataclass
class Recorded:
    recorded: int = 0
    already_there: int = 0
    unknown: list[dict[str, object]] = field(default_factory=list)  # recorded too, but for no notice
    notes: list[str] = field(default_factory=list)


def _columns(header: Header) -> dict[str, int]:
    found = {
        name: next((key for key in words.split() if key in header.keys), None) for name, words in _HEADINGS.items()
    }
    return {name: header.keys.index(key) for name, key in found.items() if key}


def _is_header(header: Header) -> bool:
    columns = _columns(header)
    return "date" in columns and "reference" in columns and bool({"amount", "credit", "debit"} & columns.keys())


def read_rows(name: str, data: bytes, code_page: str, day_first: bool | None, mark: str | None) -> list[Row]:
    found = [
        (d, header)
        for d in unpack(name, data, code_page)
        if d.form != "parquet" and (header := d.find_header(_is_header))
    ]
    if not found:
        raise Refusal(f"{name}: no header found. It needs the columns date,reference,amount_eur.")
    faults = Faults()
    rows = [row for document, header in found for row in _rows(document, header, day_first, mark, faults)]
    faults.refuse_if_any()
    if not rows:
        raise Refusal(f"{name} holds no payments.")
    return rows


def _signed(text: str) -> str:
    text = re.sub(r"(?i)eur|€", "", text).strip()
    negative = re.fullmatch(r"\((.+)\)|(.+)-", text)
    return f"-{negative[1] or negative[2]}" if negative else text


def _rows(
    document: Document, header: Header, day_first: bool | None, mark: str | None, faults: Faults
) -> Iterator[Row]:
    columns = _columns(header)
    lines = [
        (line, cells, {name: cells[index] for name, index in columns.items()}) for line, cells in document.rows(header)
    ]
    lines = [each for each in lines if re.search(r"\d", each[2]["date"]) or not any(map(_NO_PAYMENT.match, each[1]))]
    amounts = [name for name in ("amount", "credit", "debit") if name in columns]
    try:
        mark = mark or decimal_mark((_signed(own[name]) for *_, own in lines for name in amounts), header.delimiter)
        day_first = day_comes_first(own["date"] for *_, own in lines) if day_first is None else day_first
    except AmbiguousNumber as doubt:
        raise Refusal(f"{document.name}: {both_readings(str(doubt))}. Give --decimal point or comma.") from None
    except AmbiguousDate as doubt:
        raise Refusal(
            f"{document.name}: {doubt} can have the day or the month first. Give --date-order dmy or mdy."
        ) from None
    for line, cells, own in lines:
        place, stamp = document.place(line), parse_stamp(without_serial(own["date"]), day_first)
        numbers = {name: parse_number(_signed(own[name]), mark) for name in amounts if own[name]}
        given = next((name for name, number in numbers.items() if number != 0), None)
        eur = numbers[given] if given else Decimal(0) if numbers else None
        if stamp is None:
            faults.add(f"{place}: {quoted(own['date'])} is no date. Write it like 2025-03-31.")
        elif eur is None or abs(eur) > 10**12 or half_up(eur) != eur:
            faults.add(f"{place}: {quoted(own[given or amounts[0]])} is no amount in euros and cents. Correct it.")
        elif own.get("currency", "").upper() not in ("", "EUR", "€"):
            faults.add(f"{place}: this payment is in {quoted(own['currency'])}. Give what arrived in euros.")
        elif eur:
            references = list(dict.fromkeys(found for cell in cells for found in _REFERENCE.findall(compact(cell))))
            is_refund = own.get("refund", "").lower() in ("yes", "y", "true", "1")
            signed_eur = half_up(-abs(eur) if given == "debit" else eur)
            yield Row(
                place, stamp.wall.date(), own["reference"], references, signed_eur, own.get("bank_id", ""), is_refund
            )


def towards(notice: PaymentNotice | None, amount_eur: Decimal, is_refund: bool = False) -> Decimal:
    """The fund's bank shows the fund's own payments as negative. Any other negative amount is a refund."""
    if is_refund:
        return -abs(amount_eur)
    return abs(amount_eur) if notice and notice.payer == FUND else amount_eur


def record_rows(
    register: Register, rows: list[Row], file: Record, today: date, again: bool
) -> tuple[list[Record], Recorded]:
    """A receipt is the same if its day, reference and amount are, unless the bank's own numbers tell two apart."""
    records, result, met = list[Record](), Recorded(), set[str]()
    known: dict[str, list[Receipt]] = {}
    for receipt in register.receipts.values():
        known.setdefault(receipt.id.partition("-")[0], []).append(receipt)
    for row in rows:
        matching = [reference for reference in row.references if reference in register.notices]
        notice = register.notices[matching[0]] if len(matching) == 1 else None
        eur = towards(notice, row.amount_eur, row.is_refund)
        key = json_digest([row.day.isoformat(), row.references or compact(row.text), str(eur)])[:8]
        alike = [r for r in known.setdefault(key, []) if not (again and r.withdrawn)]
        same = [r for r in alike if r.bank_id == row.bank_id or not row.bank_id] or [
            r for r in alike if not r.bank_id and r.id not in met
        ]
        if same:
            result.already_there += 1
            if all(receipt.withdrawn for receipt in same):
                result.notes.append(f"{row.place} was withdrawn before, and does not count. --again records it anew.")
            elif same[0].id in met:
                result.notes.append(
                    f"{row.place} repeats a row, and counts once. If it was paid twice, add a column `id`."
                )
            met.add(same[0].id)
            continue
        name = key + f"-{len(known[key]) + 1}" * bool(known[key])
        record = {
            "type": "receipt",
            "id": name,
            "date": row.day.isoformat(),
            "reference": notice.reference if notice else "",
        }
        records.append(record | {"amount_eur": str(eur), "text": row.text, "bank_id": row.bank_id} | file)
        register.add(records[-1])
        known[key].append(register.receipts[name])
        met.add(name)
        result.recorded += 1
        result.notes += [f"{row.place} is dated {row.day}, which is in the future. Check it."] * (row.day > today)
        if not notice:
            result.unknown.append(unmatched_row(register.receipts[name]))
    for notice in {r["reference"]: register.notices[r["reference"]] for r in records if r["reference"]}.values():
        if notice.paid_eur < 0:
            raise Refusal(
                f"{file['file']}: more would be refunded on {notice.reference} than was paid. A negative amount is a "
                "refund; if this is the payer's own statement, write its payments as positive."
            )
        if notice.open_eur < 0:
            why = f", which is cancelled ({notice.cancelled})" * bool(notice.cancelled)
            result.notes.append(
                f"{notice.payer} has paid EUR {-notice.open_eur:,} too much on {notice.reference}{why}."
            )
    return records, result


def unmatched_row(receipt: Receipt) -> dict[str, object]:
    return {
        "id": receipt.id,
        "date": receipt.day,
        "reference": receipt.text,
        "amount_eur": receipt.amount_eur,
        "file": receipt.file,
    }
