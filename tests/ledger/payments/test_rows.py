"""The state of each notice, and each party's account."""

from datetime import date
from decimal import Decimal

import pytest
from ledger.payments.records import (
    FEBRUARY,
    JANUARY,
    add,
    billed_january,
    cancellation,
    notice,
    notices,
    receipt,
    register_of,
    run,
    side_payment,
    withdrawal,
)

from itc.ledger.payments.rows import account_rows, by_payer, fresh_starts, notice_row, position


@pytest.fixture
def register():
    """Its notices are due on 31 July."""
    return register_of(*billed_january())


def position_on(register, day="2025-08-10", percent=0, party=None):
    return position(register, date.fromisoformat(day), Decimal(percent), party)


def references(rows):
    return [row["reference"] for row in rows]


@pytest.mark.parametrize(
    ("paid", "today", "state", "days_late"),
    [
        ({}, "2025-03-01", "open", 0),
        ({}, "2025-07-31", "open", 0),
        ({}, "2025-08-01", "overdue", 1),
        ({"2025-03-01": "99.99"}, "2025-07-31", "part paid", 0),
        ({"2025-03-01": "99.99"}, "2025-08-10", "overdue", 10),
        ({"2025-07-31": 100}, "2025-08-10", "paid", 0),
        ({"2025-03-01": 60, "2025-08-03": 40}, "2025-08-10", "paid late", 3),
        ({"2025-03-01": "100.01"}, "2025-08-10", "overpaid", 0),
    ],
)
def test_the_state_of_a_notice(register, paid, today, state, days_late):
    for day, eur in paid.items():
        add(register, receipt(day, "N1", eur, day))
    item = position_on(register, today).items[0]
    assert item["state"] == state
    assert item["days_late"] == days_late


def test_interest_is_shown_on_what_was_really_paid(register):
    """At 36.5 %, EUR 100 cost 10 cents a day: 5 days in full, and 5 days on EUR 40."""
    add(register, receipt("a", "N1", 60, "2025-08-05"), receipt("b", "N1", 40, "2025-08-01"), withdrawal("b"))
    item = position_on(register, percent="36.5").items[0]
    assert item["interest_eur"] == Decimal("0.70")
    assert (item["paid_eur"], item["open_eur"]) == (60, 40)
    assert [row["id"] for row in item["receipts"]] == ["a"]


def test_only_unpaid_notices_are_overdue(register):
    add(register, receipt("a", "N1", 100))
    assert references(position_on(register).overdue) == ["N2"]


def test_a_cancelled_notice_stays_an_item_only_if_money_went_on_it(register):
    add(register, receipt("a", "N1", 30), cancellation("N1"), cancellation("N2"))
    found = position_on(register)
    [item] = found.items
    assert (item["state"], item["amount_eur"], item["noticed_eur"]) == ("credited", 30, 100)
    assert references(found.cancelled) == ["N2"]
    assert [(row["party"], row["amount_eur"]) for row in found.waiting] == [("CH", 100), ("FR", -70)]


def test_a_cancelled_notice_with_only_a_refund_stays_an_item(register):
    add(register, receipt("a", "N1", -30), cancellation("N1"))
    assert references(position_on(register).items) == ["N1", "N2"]


def test_the_fund_has_what_it_received_less_what_it_paid(register):
    add(register, side_payment(JANUARY, notice("S", "FR", "CH", 40)))
    add(register, receipt("a", "N1", 100), receipt("b", "N2", 30), receipt("c", "S", 40))
    assert position_on(register).fund_received_eur == 70


def test_a_party_sees_only_its_own_notices_and_no_unknown_receipts(register):
    add(register, run(FEBRUARY, CH=5, FR=-5), receipt("a", "", 1), receipt("b", "", 2), receipt("c", "N1", 3))
    add(register, withdrawal("b"))
    assert [row["id"] for row in position_on(register).unknown] == ["a"]
    own = position_on(register, party="CH")
    assert references(own.items) == ["N2"]
    assert [row["party"] for row in own.waiting] == ["CH"]
    assert own.unknown == []


def test_the_note_of_a_notice_says_what_it_nets_and_replaces(register):
    assert notice_row(register.notices["N1"])["note"] == ""
    add(register, side_payment(JANUARY, notice("S", "FR", "CH", 40)), cancellation("N1"), run(FEBRUARY, FR=-5))
    add(register, notices([JANUARY, FEBRUARY], notice("N3", "FR", "FUND", 105)))
    notes = {reference: notice_row(each)["note"] for reference, each in register.notices.items()}
    assert notes["N1"] == "Cancelled: wrong account."
    assert notes["S"] == "Agreed side payment: a meter was wrong"
    assert notes["N3"] == f"Nets {JANUARY}, {FEBRUARY}. Replaces N1, which was due on 2025-07-31."


@pytest.mark.parametrize(("on", "warnings"), [("2025-07-31", 0), ("2025-08-01", 1)])
def test_replacing_an_overdue_notice_is_pointed_out(register, on, warnings):
    add(register, cancellation("N1"), notices([JANUARY], notice("N3", "FR", "FUND", 100), on=on))
    assert len(fresh_starts([register.notices["N3"]])) == warnings


def test_an_account_carries_what_waits_from_year_to_year(register):
    add(register, receipt("a", "N1", 30), run(FEBRUARY, FR=-5), run("provisional-2026-01-v1", FR=-2))
    columns = ("party", "year", "due_eur", "billed_eur", "paid_eur", "open_eur", "waiting_eur")
    rows = [tuple(row[name] for name in columns) for row in account_rows(register)]
    assert rows == [
        ("CH", 2025, 100, 100, 0, 100, 0),
        ("FR", 2025, -105, -100, -30, -70, -5),
        ("FR", 2026, -2, 0, 0, 0, -7),
    ]


def test_the_table_by_payer_adds_up_the_notices_between_two(register):
    add(register, run(FEBRUARY, FR=-5), notices([FEBRUARY], notice("N3", "FR", "FUND", 5)))
    assert by_payer(position_on(register).items) == {"FR": {"FUND": 105}, "FUND": {"CH": 100}}
