"""A payment is read as the bank meant it, or refused. In January, FR owes 14,880 and CH is owed 29,760."""

import io

import openpyxl
import pytest
from paying import items, pay

from support import FLOWS, itc, refusal, supply, write

OWN = "date,reference,amount_eur"


@pytest.fixture
def record(january):
    """Records a table with {fr} and {ch} for the references, and gives what is paid on the two, and the notes."""
    notices = [items(january)[ends]["reference"] for ends in (("FR", "FUND"), ("FUND", "CH"))]

    def recorded(text, name="bank.csv", **flags):
        done = january.payments.record(write(january.path / name, text.format(fr=notices[0], ch=notices[1])), **flags)
        return *(items(january)[ends]["paid_eur"] for ends in (("FR", "FUND"), ("FUND", "CH"))), " ".join(done.notes)

    return recorded


@pytest.mark.parametrize(
    ("heading", "into", "out"),
    [("Soll/Haben", "H", "S"), ("Af Bij", "Bij", "Af"), ("Debit/Credit", "C", "D"), ("Type", "Credit", "Debit")],
)
def test_a_column_may_say_which_way_the_money_went(record, heading, into, out):
    rows = f"13.03.2025;{{fr}};1.000,00;{into}\n14.03.2025;{{fr}};400,00;{out}\n14.03.2025;{{ch}};70,00;{out}\n"
    assert record(f"Buchungstag;Verwendungszweck;Umsatz;{heading}\n{rows}") == (600, 70, "")


@pytest.mark.parametrize("day", ["01", "04"])
@pytest.mark.parametrize(("columns", "out", "back"), [("Debit,Credit", "29760,", ",29760"), ("Amount", -29760, 29760)])
def test_a_payment_of_the_fund_that_comes_back_is_not_paid(record, day, columns, out, back):
    rows = f"2025-03-01,{{ch}},{out}\n2025-03-{day},Returned {{ch}},{back}\n"
    assert record(f"Date,Description,{columns}\n{rows}") == (0, 0, "")


def test_a_typed_list_has_the_funds_payments_as_positive(record):
    assert record(f"{OWN},refund\n2025-03-01,{{ch}},1000,\n2025-03-20,{{ch}},400,x\n") == (0, 600, "")
    assert "came back" in record(f"{OWN}\n2025-04-01,{{ch}},29760\n")[2]


def test_what_could_be_misread_is_refused(record):
    for text, fault in {
        f"{OWN}\n2025-03-01,{{fr}},14.880\n": "14.880 can mean",
        f"{OWN}\n2025-03-01,{{fr}},14.880\n2025-03-02,{{ch}},1.50\n": "14.880 can mean",
        f"{OWN},note\n2025-03-01,{{fr}},14,880.00\n": "cut at its comma",
        f"{OWN},note\n2025-03-01,{{fr}},1000,50\n": "cut at its comma",
        f'{OWN},note\n2025-03-01,{{fr}},1,"first\n2025-03-02,{{fr}},2,second\n': "quote that is never closed",
        f"{OWN},refund\n2025-03-01,{{fr}},1,maybe\n": "must be yes or no",
        f"{OWN},D/C\n2025-03-01,{{fr}},1,\n": "which way",
        "date,reference,debit,credit\n2025-03-01,{fr},1,2\n": "both a debit and a credit",
    }.items():
        assert fault in refusal(record, text)
    assert record(f"{OWN}\n2025-03-01,{{fr}},14.880\n", decimal="comma")[0] == 14_880


def test_a_stray_quote_swallows_no_readings_either(workspace):
    rows = '2025-01-01T00:00Z,FR,CH,1,"checked\n2025-01-01T01:00Z,FR,CH,2,\n'
    assert "never closed" in refusal(supply, workspace, FLOWS.replace("\n", ",note\n") + rows)
    supply(workspace, FLOWS.replace("\n", ",note\n") + rows.replace("checked", 'checked\nby A, B, C, D and E"'))


def test_no_row_is_left_out_in_silence(january, record):
    paid_eur, _, notes = record("ref,date,amount\n#4711 {fr},2025-03-01,10\n# {fr},2025-03-02,20\n")
    assert (paid_eur, "line 3 names a notice, but is not read" in notes) == (10, True)
    book, file, row = openpyxl.Workbook(), io.BytesIO(), ["2025-03-01", items(january)["IT", "FUND"]["reference"], 5]
    book.active.append(OWN.split(","))
    book.active.append(row)
    book.create_sheet("April").append(row)
    book.save(file)
    assert "April: no header" in refusal(january.payments.record, write(january.path / "b.xlsx", file.getvalue()))


def test_one_transaction_under_its_booking_day_and_its_value_day(record):
    record("transaction_id,booking_date,reference,amount\nTX77,2025-03-01,{fr},1000\n")
    again = "transaction_id,booking_date,value_date,reference,amount\nTX77,2025-03-01,2025-03-03,{fr},1000\n"
    assert record(again, "later.csv") == (1000, 0, "")
    paid_eur, _, notes = record(f"{OWN}\n2025-03-04,{{fr}},1000\n", "typed.csv")
    assert (paid_eur, "If they are one payment" in notes) == (2000, True)


def test_assigning_keeps_a_refund_a_refund(january, record):
    french, swiss = (items(january)[ends]["reference"] for ends in (("FR", "FUND"), ("FUND", "CH")))
    record(f"{OWN},refund\n2025-03-01,{{ch}},1000,\n2025-03-09,back,400,yes\n2025-03-10,other,-30,\n")
    refund, negative = (row["id"] for row in january.payments.list().unknown)
    assert "More would be refunded" in refusal(january.payments.assign, refund, french, "A slip")
    assert january.payments.assign(refund, swiss, "It came back")["paid_eur"] == 600
    pay(january, ("2025-03-01", french, 100))
    january.payments.assign(negative, swiss, "A slip")
    assert january.payments.assign(negative, french, "It is FR's")["paid_eur"] == 70
    payment = items(january)["FR", "FUND"]["receipts"][0]["id"]
    assert "Withdraw the refund" in refusal(january.payments.withdraw, payment, reason="Wrong")


def test_a_receipt_counts_while_any_file_holds_it(january, record):
    record(f"{OWN}\n2025-03-01,{{fr}},1000\n2025-03-20,{{fr}},77\n", "typed.csv")
    record(f"{OWN}\n2025-03-01,{{fr}},1000\n")
    assert "itc payments withdraw typed.csv" in refusal(january.withdraw, "typed.csv", reason="A typo")
    assert (
        "bank.csv holds it too" in itc("payments", "withdraw", "typed.csv", "--reason", "Typo", workspace=january).err
    )
    assert items(january)["FR", "FUND"]["paid_eur"] == 1000
    january.payments.withdraw("bank.csv", reason="Wrong too")
    assert items(january)["FR", "FUND"]["paid_eur"] == 0
