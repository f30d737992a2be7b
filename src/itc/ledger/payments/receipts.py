"""Which notice a payment is for, and whether it is recorded already."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import TypedDict

from itc.core.digests import json_digest
from itc.core.errors import Refusal
from itc.inputs.bank_tables import Payment, compact
from itc.inputs.config.accounts import FUND
from itc.lake.records import RawFile, ReceiptRecord, Record, RepeatedReceiptRecord, Sense
from itc.ledger.payments.register import PaymentNotice, Receipt, Register, towards

NEAR_DAYS = 7  # between the booking day and the value day of one payment


class ReceiptRow(TypedDict):
    """A receipt that belongs to no notice."""

    id: str
    date: date
    reference: str  # as the file gave it
    amount_eur: Decimal
    file: str


@dataclass
class Recorded:
    """What came of recording the payments of a file."""

    recorded: int = 0
    already_there: int = 0
    unknown: list[ReceiptRow] = field(default_factory=list)  # recorded too, but for no notice
    notes: list[str] = field(default_factory=list)


def record_payments(
    register: Register, payments: list[Payment], file: RawFile, today: date, again: bool
) -> tuple[list[Record], Recorded]:
    """Add a file's payments to the register as receipts, and return the new records and a count.

    A receipt is the same if its day, reference and amount are, unless the bank's own numbers tell two apart. With
    `again`, one that was withdrawn is recorded anew. A refund of more than was paid is refused.
    """
    records: list[Record] = []
    result = Recorded()
    met: set[str] = set()  # the ids of the receipts that this file has held so far
    known: dict[str, list[Receipt]] = {}
    for receipt in register.receipts.values():
        known.setdefault(receipt.id.partition("-")[0], []).append(receipt)
    notices = [_notice_for(register, payment) for payment in payments]
    is_statement = any(
        payment.has_side or (notice and notice.payer == FUND and payment.amount_eur < 0 and not payment.is_refund)
        for payment, notice in zip(payments, notices, strict=True)
    )
    for payment, notice in zip(payments, notices, strict=True):
        sense = Sense.STATEMENT if is_statement else Sense.PLAIN
        if payment.is_refund:
            sense = Sense.REFUND
        eur = towards(notice, payment.amount_eur, sense)
        key = json_digest([payment.day.isoformat(), payment.references or compact(payment.text), str(eur)])[:8]
        alike = [r for r in known.setdefault(key, []) if not (again and r.withdrawn)]
        near = [
            r
            for r in (notice.receipts if notice else ())
            if r.amount_eur == eur and not (r.withdrawn or r.id in met) and abs((r.day - payment.day).days) <= NEAR_DAYS
        ]
        same = (
            [r for r in alike if r.bank_id == payment.id or not payment.id]
            or [r for r in near if payment.has_bank_id and r.bank_id == payment.id]
            or [r for r in alike if not r.bank_id and r.id not in met]
        )
        if same:
            first = next((receipt for receipt in same if not receipt.withdrawn), same[0])
            result.already_there += 1
            result.notes += _notes_on_repeat(payment, first, first.id in met)
            met.add(first.id)
            if not first.withdrawn and file.sha256 not in first.files:
                records.append(RepeatedReceiptRecord(id=first.id, file=file.name, sha256=file.sha256))
                register.add(records[-1])
            continue
        name = f"{key}-{len(known[key]) + 1}" if known[key] else key
        records.append(
            ReceiptRecord(
                id=name,
                date=payment.day,
                amount_eur=payment.amount_eur,
                sense=sense,
                reference=notice.reference if notice else "",
                text=payment.text,
                bank_id=payment.id,
                file=file.name,
                sha256=file.sha256,
            )
        )
        register.add(records[-1])
        known[key].append(register.receipts[name])
        met.add(name)
        result.recorded += 1
        if payment.day > today:
            result.notes.append(f"{payment.place} is dated {payment.day}, which is in the future. Check it.")
        result.notes += (
            f"{payment.place} has the notice and amount of the receipt {other.id} of {other.day}, and counts as well. "
            f"If they are one payment, withdraw {name}."
            for other in near[:1]
            if not (other.bank_id and payment.id and other.bank_id != payment.id)
        )
        if not notice:
            result.unknown.append(receipt_row(register.receipts[name]))
    references = [record.reference for record in records if isinstance(record, ReceiptRecord) and record.reference]
    touched = [register.notices[reference] for reference in dict.fromkeys(references)]
    check_refunds(
        touched,
        f"In {file.name}, money that goes the other way is a refund. If this is the payer's own "
        "statement, write its payments as positive. Otherwise record the payment first.",
    )
    result.notes += (_too_much(notice) for notice in touched if notice.open_eur < 0)
    return records, result


def _notice_for(register: Register, payment: Payment) -> PaymentNotice | None:
    """Find the notice whose reference a payment gives, if it gives exactly one that is known."""
    matching = [reference for reference in payment.references if reference in register.notices]
    return register.notices[matching[0]] if len(matching) == 1 else None


def _notes_on_repeat(payment: Payment, receipt: Receipt, is_in_this_file: bool) -> list[str]:
    """Word what the user should know about a payment that is recorded already."""
    if receipt.withdrawn:
        return [f"{payment.place} was withdrawn before, and does not count. To record it again, give --again."]
    if is_in_this_file:
        return [f"{payment.place} repeats a row, and counts once. If it was paid twice, add a column `id`."]
    return []


def _too_much(notice: PaymentNotice) -> str:
    """Word the note on a notice that is overpaid."""
    text = f"{notice.payer} has paid EUR {-notice.open_eur:,} too much on {notice.reference}."
    if notice.payer == FUND:
        text += " If this is money that came back, withdraw it and record it with `yes` in a column `refund`."
    return text


def check_refunds(notices: Iterable[PaymentNotice], advice: str) -> None:
    """Refuse, with this advice, if more is refunded on one of the notices than was paid."""
    for notice in notices:
        if notice.paid_eur < 0:
            raise Refusal(f"More would be refunded on {notice.reference} than was paid. {advice}")


def receipt_row(receipt: Receipt) -> ReceiptRow:
    """Give a receipt as a row, with the reference as its file gave it."""
    return {
        "id": receipt.id,
        "date": receipt.day,
        "reference": receipt.text,
        "amount_eur": receipt.amount_eur,
        "file": receipt.file,
    }
