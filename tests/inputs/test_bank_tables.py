"""From the bytes of a bank's table to its payments."""

from datetime import date
from decimal import Decimal

import pytest

from itc.inputs.bank_tables import read_payments
from support import refusal

REFERENCE = "RF11ITC0000011234567"
HEADER = "date,reference,amount_eur"


def read(*lines, day_first=None, mark=None):
    """The payments and the notes of a file with these lines."""
    return read_payments("bank.csv", "\n".join(lines).encode(), "cp1252", day_first, mark)


def payments(*lines, **hints):
    return read(*lines, **hints)[0]


def amounts(*lines, **hints):
    return [str(payment.amount_eur) for payment in payments(*lines, **hints)]


def test_a_plain_row():
    [payment], notes = read(HEADER, "2025-03-01,rf11 itc0 0000 1123 4567,12.5")
    assert payment.day == date(2025, 3, 1)
    assert payment.references == [REFERENCE]
    assert payment.amount_eur == Decimal("12.50")
    assert payment.place == "bank.csv, line 2"
    assert not payment.has_side
    assert not payment.is_refund
    assert notes == []


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("1.234,50", "1234.50"),
        ("EUR 12,50", "12.50"),
        ("12,50 €", "12.50"),
        ("-12,50", "-12.50"),
        ("(12,50)", "-12.50"),
        ("12,50-", "-12.50"),
        ("1000000000000", "1000000000000.00"),
    ],
)
def test_amounts_as_banks_write_them(text, expected):
    assert amounts("date;reference;amount", f"2025-03-01;x;{text}") == [expected]


@pytest.mark.parametrize("text", ["", "much", "0.1234", "1000000000000.01", "-1000000000000.01"])
def test_what_is_no_amount_in_cents_is_refused(text):
    assert "is no amount in euros and cents" in refusal(read, HEADER, f"2025-03-01,x,{text}")


def test_rows_of_zero_and_totals_are_no_payments():
    assert amounts(HEADER, "2025-03-01,x,0", "2025-03-01,Total due,5", ",Total,5") == ["5.00"]
    assert "holds no payments" in refusal(read, HEADER, "2025-03-01,x,0")


@pytest.mark.parametrize("header", ["day,reference,amount", "date,who,amount", "date,reference,size"])
def test_a_table_needs_a_date_a_reference_and_an_amount(header):
    assert "no header found" in refusal(read, header, "2025-03-01,x,5")


def test_the_value_date_goes_before_the_booking_date():
    [payment] = payments("booking_date,value_date,reference,amount", "2025-03-01,2025-03-03,x,5")
    assert payment.day == date(2025, 3, 3)


def test_a_date_that_can_be_read_both_ways_needs_a_hint():
    lines = (HEADER, "03/04/2025,x,5")
    assert "--date-order" in refusal(read, *lines)
    assert payments(*lines, day_first=True)[0].day == date(2025, 4, 3)
    assert payments(*lines, day_first=False)[0].day == date(2025, 3, 4)


def test_a_row_without_a_date_is_refused():
    assert "is no date" in refusal(read, HEADER, "soon,x,5")


def test_a_mark_before_three_digits_needs_a_hint():
    lines = (HEADER, "2025-03-01,x,1.230")
    assert "Give --decimal" in refusal(read, *lines)
    assert amounts(*lines, mark=".") == ["1.23"]
    assert amounts(*lines, mark=",") == ["1230.00"]


@pytest.mark.parametrize("heading", ["note", "details"])
def test_an_amount_that_is_cut_at_its_comma_is_refused(heading):
    header = f"date,reference,amount,{heading},bank"
    assert "seems cut at its comma: 12,50." in refusal(read, header, "2025-03-01,x,12,50,7")


def test_a_number_after_the_amount_is_otherwise_left_alone():
    assert amounts(f"{HEADER},branch", "2025-03-01,x,12,50") == ["12.00"]
    assert amounts(f"{HEADER},note", "2025-03-01,x,12.10,50") == ["12.10"]
    assert amounts("date;reference;amount;note", "2025-03-01;x;12;50") == ["12.00"]


def test_a_debit_is_negative_whatever_its_sign():
    lines = ("date,reference,credit,debit", "2025-03-01,x,5,", "2025-03-01,x,,6", "2025-03-01,x,0,-7")
    assert amounts(*lines) == ["5.00", "-6.00", "-7.00"]
    assert payments(*lines)[0].has_side


def test_a_column_of_credits_alone_does_not_give_sides():
    [payment] = payments("date,reference,credit", "2025-03-01,x,5")
    assert not payment.has_side


def test_a_row_cannot_be_both_a_debit_and_a_credit():
    assert "both a debit and a credit" in refusal(read, "date,reference,credit,debit", "2025-03-01,x,5,6")


def test_a_column_of_sides_gives_the_sign():
    lines = (f"{HEADER},direction", "2025-03-01,x,5,H", "2025-03-01,x,6,S")
    assert amounts(*lines) == ["5.00", "-6.00"]
    assert payments(*lines)[0].has_side
    assert "which way the money went" in refusal(read, *lines, "2025-03-01,x,7,up")


@pytest.mark.parametrize(
    ("first", "second", "expected"),
    [
        ("C", "D", ["5.00", "-6.00"]),
        ("soll", "soll", ["-5.00", "-6.00"]),
        ("out", "out", ["5.00", "6.00"]),
        ("debit", "D", ["5.00", "6.00"]),
        ("debit", "other", ["5.00", "6.00"]),
    ],
)
def test_sides_are_found_under_any_heading_if_they_are_clear(first, second, expected):
    assert amounts(f"{HEADER},kind", f"2025-03-01,x,5,{first}", f"2025-03-01,x,6,{second}") == expected


def test_a_short_mark_of_credit_alone_is_no_side():
    [payment] = payments(f"{HEADER},kind", "2025-03-01,x,5,C")
    assert not payment.has_side


def test_a_reference_is_not_taken_for_a_side():
    assert amounts(HEADER, "2025-03-01,debit,5") == ["5.00"]


def test_only_euros_are_taken():
    assert amounts(f"{HEADER},currency", "2025-03-01,x,5,eur") == ["5.00"]
    assert "this payment is in" in refusal(read, f"{HEADER},currency", "2025-03-01,x,5,CHF")


def test_a_refund_is_marked_with_yes_or_no():
    lines = (f"{HEADER},refund", "2025-03-01,x,5,Yes", "2025-03-01,x,5,no", "2025-03-01,x,5,")
    assert [payment.is_refund for payment in payments(*lines)] == [True, False, False]
    assert "must be yes or no" in refusal(read, *lines, "2025-03-01,x,5,perhaps")


def test_the_number_of_the_bank_goes_before_an_id_of_ones_own():
    found = payments(f"{HEADER},transaction_id,id", "2025-03-01,x,5,T1,a", "2025-03-01,x,5,,b")
    assert [(payment.id, payment.has_bank_id) for payment in found] == [("T1", True), ("b", False)]


def test_a_reference_above_the_header_or_in_a_comment_is_pointed_out():
    found, notes = read(f"About {REFERENCE}", HEADER, f"2025-03-01,{REFERENCE},5", f"# 2025-03-02,{REFERENCE},6")
    assert len(found) == 1
    assert [note.partition(" names")[0] for note in notes] == ["bank.csv, line 1", "bank.csv, line 4"]
