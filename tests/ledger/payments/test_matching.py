"""Which notice a row of a bank's file is for, and whether it counts a second time."""

from datetime import date

import pytest
from ledger.payments.records import JANUARY, add, bank_file, notice, notices, register_of, run, withdrawal

from itc.inputs.bank_tables import read_payments
from itc.ledger.payments.receipts import record_payments
from support import refusal

FROM_FR = "RF11ITC0000011234567"
TO_CH = "RF22ITC0000021234567"
TODAY = date(2025, 4, 1)


@pytest.fixture
def register():
    """FR is to pay 100 to the fund, and the fund 100 to CH."""
    issued = notices([JANUARY], notice(FROM_FR, "FR", "FUND", 100), notice(TO_CH, "FUND", "CH", 100))
    return register_of(run(JANUARY, CH=100, FR=-100), issued)


def record(register, *rows, column="", file="bank.csv", again=False):
    """Records rows of a day, a reference, an amount and perhaps one more column."""
    header = f"date,reference,amount_eur,{column}".rstrip(",")
    text = "\n".join([header, *(",".join(map(str, row)) for row in rows)])
    payments, _ = read_payments(file, text.encode(), "cp1252", None, None)
    _, result = record_payments(register, payments, bank_file(file), TODAY, again)
    return result


def paid(register, reference=FROM_FR):
    return register.notices[reference].paid_eur


def only_receipt(register):
    [receipt] = register.receipts.values()
    return receipt


def test_a_payment_counts_for_the_notice_that_it_names(register):
    result = record(register, ("2025-04-01", f"January {FROM_FR}", 100))
    assert paid(register) == 100
    assert (result.recorded, result.already_there) == (1, 0)
    assert result.unknown == []
    assert result.notes == []


@pytest.mark.parametrize("text", ["no reference", "RF33ITC0000031234567", f"{FROM_FR} and {TO_CH}"])
def test_a_payment_that_names_no_single_notice_counts_for_none(register, text):
    result = record(register, ("2025-03-01", text, 100))
    assert [(row["reference"], row["amount_eur"]) for row in result.unknown] == [(text, 100)]
    assert (paid(register), paid(register, TO_CH)) == (0, 0)


def test_unknown_payments_are_told_apart_by_their_text(register):
    assert record(register, ("2025-03-01", "one", 5), ("2025-03-01", "other", 5)).recorded == 2


def test_a_payment_counts_once_though_another_file_words_it_differently(register):
    record(register, ("2025-03-01", FROM_FR, 30))
    result = record(register, ("2025-03-01", f"ITC {FROM_FR}", 30), file="later.csv")
    assert (result.recorded, result.already_there) == (0, 1)
    assert result.notes == []
    assert paid(register) == 30
    assert list(only_receipt(register).files.values()) == ["bank.csv", "later.csv"]


def test_the_same_file_again_writes_no_record(register):
    data = f"date,reference,amount_eur\n2025-03-01,{FROM_FR},30".encode()
    payments, _ = read_payments("bank.csv", data, "cp1252", None, None)
    record_payments(register, payments, bank_file("bank.csv"), TODAY, again=False)
    records, _ = record_payments(register, payments, bank_file("bank.csv"), TODAY, again=False)
    assert records == []


def test_a_repeated_row_counts_once_and_is_pointed_out(register):
    result = record(register, ("2025-03-01", FROM_FR, 30), ("2025-03-01", FROM_FR, 30))
    assert paid(register) == 30
    [note] = result.notes
    assert "line 3 repeats a row" in note


def test_ids_tell_equal_payments_apart(register):
    rows = [("2025-03-01", FROM_FR, 30, name) for name in ("a", "b", "c")]
    assert record(register, *rows[:2], column="id").notes == []
    result = record(register, *rows, column="id", file="later.csv")
    assert (result.recorded, result.already_there) == (1, 2)
    assert paid(register) == 90
    first, second, third = register.receipts
    assert len(first) == 8
    assert (second, third) == (f"{first}-2", f"{first}-3")


def test_a_row_without_an_id_is_the_receipt_that_has_one(register):
    record(register, ("2025-03-01", FROM_FR, 30, "a"), column="id")
    record(register, ("2025-03-01", FROM_FR, 30), file="later.csv")
    assert paid(register) == 30


def test_a_receipt_without_an_id_stands_for_only_one_of_the_rows_with_ids(register):
    record(register, ("2025-03-01", FROM_FR, 30))
    rows = [("2025-03-01", FROM_FR, 30, name) for name in ("a", "b")]
    record(register, *rows, column="id", file="later.csv")
    assert paid(register) == 60


@pytest.mark.parametrize(
    ("day", "eur", "bank_id", "total"),
    [
        ("2025-03-17", 30, "T1", 30),
        ("2025-03-03", 30, "T1", 30),
        ("2025-03-18", 30, "T1", 60),
        ("2025-03-02", 30, "T1", 60),
        ("2025-03-11", 30, "T2", 60),
        ("2025-03-11", 31, "T1", 61),
    ],
)
def test_the_number_of_the_bank_finds_a_payment_up_to_a_week_away(register, day, eur, bank_id, total):
    record(register, ("2025-03-10", FROM_FR, 30, "T1"), column="transaction_id")
    result = record(register, (day, FROM_FR, eur, bank_id), column="transaction_id", file="later.csv")
    assert paid(register) == total
    assert result.notes == []


def test_an_id_of_ones_own_does_not_join_payments_of_different_days(register):
    record(register, ("2025-03-10", FROM_FR, 30, 1), column="id")
    result = record(register, ("2025-03-11", FROM_FR, 30, 1), column="id", file="later.csv")
    assert paid(register) == 60
    assert len(result.notes) == 1


def test_a_like_payment_nearby_counts_too_with_one_note(register):
    first = record(register, ("2025-03-10", FROM_FR, 30), ("2025-03-11", FROM_FR, 30))
    assert first.notes == []
    result = record(register, ("2025-03-12", FROM_FR, 30), file="later.csv")
    assert paid(register) == 90
    [note] = result.notes
    assert "of 2025-03-10, and counts as well" in note


def test_a_withdrawn_payment_counts_again_only_if_that_is_asked_for(register):
    row = ("2025-03-01", FROM_FR, 30)
    record(register, row)
    add(register, withdrawal(only_receipt(register).id))
    [note] = record(register, row, file="later.csv").notes
    assert "was withdrawn before" in note
    assert paid(register) == 0
    assert list(only_receipt(register).files.values()) == ["bank.csv"]

    assert record(register, row, again=True).notes == []
    assert paid(register) == 30
    assert record(register, row).notes == []
    assert record(register, row, again=True).recorded == 0


def test_a_day_in_the_future_is_pointed_out(register):
    [note] = record(register, ("2025-04-02", FROM_FR, 30)).notes
    assert "in the future" in note


def test_a_cent_too_much_is_pointed_out(register):
    assert record(register, ("2025-03-01", FROM_FR, "100.01")).notes == [f"FR has paid EUR 0.01 too much on {FROM_FR}."]
    [note] = record(register, ("2025-03-01", TO_CH, "100.01")).notes
    assert "If this is money that came back" in note


def test_in_a_plain_list_the_payments_of_the_fund_are_positive(register):
    rows = [("2025-03-01", TO_CH, "0.50"), ("2025-03-01", FROM_FR, 30), ("2025-03-02", FROM_FR, -10)]
    record(register, *rows)
    assert (paid(register), paid(register, TO_CH)) == (20, 0.5)


def test_one_negative_payment_of_the_fund_makes_the_file_a_statement(register):
    record(register, ("2025-03-01", TO_CH, -100), ("2025-03-02", TO_CH, 30))
    assert paid(register, TO_CH) == 70


def test_a_column_of_sides_makes_the_file_a_statement(register):
    record(register, ("2025-03-01", TO_CH, 100))
    record(register, ("2025-03-02", TO_CH, 30, "credit"), column="direction")
    assert paid(register, TO_CH) == 70


def test_a_negative_refund_does_not_make_the_file_a_statement(register):
    record(register, ("2025-03-01", TO_CH, 100, "no"), ("2025-03-02", TO_CH, -30, "yes"), column="refund")
    assert paid(register, TO_CH) == 70


def test_all_can_be_refunded_but_not_a_cent_more(register):
    record(register, ("2025-03-01", FROM_FR, 30), ("2025-03-02", FROM_FR, -30))
    assert paid(register) == 0
    assert "More would be refunded" in refusal(record, register, ("2025-03-03", FROM_FR, "-0.01"))
