"""What is due, billed and paid, from records alone."""

from decimal import Decimal

import pytest
from ledger.payments.records import (
    CORRECTION,
    FEBRUARY,
    JANUARY,
    add,
    adoption,
    assignment,
    billed_january,
    cancellation,
    dispute,
    journal_of,
    notice,
    notices,
    outcome,
    receipt,
    register_of,
    repeated_receipt,
    run,
    side_payment,
    void,
    withdrawal,
)

from itc.lake.records import DisputeOutcome, Sense
from itc.ledger.payments.disputes import disputes, last_entry_about
from support import refusal

FR = ("FR", "A")
CH = ("CH", "A")
MARCH = "provisional-2025-03-v1"


@pytest.fixture
def register():
    return register_of(*billed_january())


def references(listed):
    return [each.reference for each in listed]


def test_dues_wait_until_they_are_billed():
    register = register_of(run(JANUARY, CH=100, FR=-100), run(FEBRUARY, CH=5, FR=-5))
    assert register.unbilled() == {CH: 105, FR: -105}
    assert register.pending == [JANUARY, FEBRUARY]


def test_a_run_without_postings_is_not_billed():
    assert register_of(run("forecast-2025-v1")).pending == []


def test_notices_leave_nothing_unbilled(register):
    assert register.unbilled() == {}
    assert register.pending == []
    assert register.notices["N1"].signs == [(FR, -1)]
    assert register.notices["N2"].signs == [(CH, 1)]
    assert register.year_of(register.notices["N1"]) == 2025


def test_a_void_takes_the_place_of_its_unbilled_run():
    register = register_of(run(JANUARY, FR=-100), run(FEBRUARY, FR=-5), void(JANUARY, FR=100))
    assert register.pending == [FEBRUARY, f"void-{JANUARY}"]
    assert register.unbilled() == {FR: -5}


def test_a_run_of_format_1_is_due_only_once_it_is_adopted():
    register = register_of(run(JANUARY, FR=-100), lake_format=1)
    assert register.unbilled() == {}
    assert list(register.earlier) == [JANUARY]
    add(register, adoption(JANUARY))
    assert register.unbilled() == {FR: -100}
    assert register.earlier == {}


def test_receipts_add_up_unless_they_are_withdrawn(register):
    add(register, receipt("a", "N1", 30), receipt("b", "N1", 50), receipt("c", "N1", 7), withdrawal("c"))
    assert register.notices["N1"].paid_eur == 80
    assert register.notices["N1"].open_eur == 20
    assert register.unbilled() == {}
    assert register.repaid == []


@pytest.mark.parametrize(
    ("reference", "given", "sense", "counted"),
    [
        ("N1", 30, Sense.PLAIN, 30),
        ("N1", -30, Sense.PLAIN, -30),
        ("N1", 30, Sense.STATEMENT, 30),
        ("N1", 30, Sense.REFUND, -30),
        ("N1", -30, Sense.REFUND, -30),
        ("N2", 30, Sense.PLAIN, 30),
        ("N2", -30, Sense.PLAIN, 30),
        ("N2", -30, Sense.STATEMENT, 30),
        ("N2", 30, Sense.STATEMENT, -30),
        ("", -30, Sense.STATEMENT, -30),
    ],
)
def test_the_sign_of_a_receipt_depends_on_who_pays(register, reference, given, sense, counted):
    add(register, receipt("a", reference, given, sense=sense))
    assert register.receipts["a"].amount_eur == counted


def test_an_assignment_moves_a_receipt(register):
    add(register, receipt("a", "N1", 30), assignment("a", "N2"))
    assert register.notices["N1"].paid_eur == 0
    assert register.notices["N2"].paid_eur == 30


def test_a_receipt_in_two_files_counts_once_and_until_both_are_withdrawn(register):
    add(register, receipt("a", "N1", 30, file="one.csv"), repeated_receipt("a", "two.csv"))
    assert register.notices["N1"].paid_eur == 30
    add(register, withdrawal("a", file="one.csv"))
    assert register.notices["N1"].paid_eur == 30
    assert register.receipts["a"].file == "two.csv"
    add(register, withdrawal("a", file="two.csv"))
    assert register.notices["N1"].paid_eur == 0


def test_a_receipt_for_no_notice_can_be_withdrawn(register):
    add(register, receipt("a", "", 30), withdrawal("a"))
    assert register.receipts["a"].withdrawn


def test_cancelling_leaves_the_unpaid_rest_to_be_billed_again(register):
    add(register, receipt("a", "N1", 30), cancellation("N1"))
    assert register.notices["N1"].amount_eur == 30
    assert register.notices["N1"].open_eur == 0
    assert register.unbilled() == {FR: -70}
    assert register.pending == [JANUARY]


def test_a_cancelled_notice_never_counts_as_less_than_nothing(register):
    add(register, receipt("a", "N1", -30), cancellation("N1"))
    assert register.unbilled() == {FR: -100}


def test_a_run_is_pending_once_however_many_of_its_notices_are_cancelled(register):
    add(register, run(FEBRUARY, FR=-5), cancellation("N1"), cancellation("N2"))
    assert register.pending == [JANUARY, FEBRUARY]


def test_cancelling_the_notice_of_a_void_run_bills_the_void(register):
    add(register, void(JANUARY, CH=-100, FR=100), cancellation("N1"))
    assert register.pending == [f"void-{JANUARY}"]
    assert register.unbilled() == {CH: -100}


def test_a_new_notice_replaces_the_cancelled_one_between_the_same_two(register):
    add(register, cancellation("N1"), cancellation("N2"), notices([JANUARY], notice("N3", "FR", "FUND", 100)))
    assert references(register.notices["N3"].replaces) == ["N1"]
    assert register.cancelled == []


def test_money_on_a_cancelled_notice_counts_as_billed(register):
    add(register, cancellation("N1"), notices([JANUARY], notice("N3", "FR", "FUND", 100)))
    add(register, receipt("a", "N1", 30), receipt("b", "N1", 10))
    assert register.unbilled() == {FR: 40}
    assert references(register.repaid) == ["N1"]
    assert register.pending == [JANUARY]


def test_a_notice_names_the_earlier_runs_whose_amounts_waited_for_it():
    register = register_of(run(JANUARY, FR=-1), notices([JANUARY]), run(FEBRUARY, FR=-100))
    add(register, notices([FEBRUARY], notice("N1", "FR", "FUND", 101)))
    assert register.notices["N1"].runs == [JANUARY, FEBRUARY]
    assert register.waited_for([FR]) == []
    add(register, cancellation("N1"))
    assert register.waited_for([FR]) == [JANUARY]


def test_nothing_waits_from_a_void_run():
    register = register_of(run(JANUARY, FR=-1), run(FEBRUARY, FR=-1), notices([JANUARY, FEBRUARY]))
    add(register, void(JANUARY, FR=1))
    assert register.waited_for([FR]) == [FEBRUARY]


def test_a_side_payment_is_due_and_billed_at_once(register):
    add(register, run(FEBRUARY, FR=-5), side_payment(JANUARY, notice("S", "FR", "CH", 40)))
    assert [(due.account, due.eur) for due in register.dues[-2:]] == [(FR, -40), (CH, 40)]
    assert register.unbilled() == {FR: -5}
    assert register.pending == [FEBRUARY]


def test_cancelling_an_unpaid_side_payment_leaves_nothing_to_bill(register):
    add(register, side_payment(JANUARY, notice("S", "FR", "CH", 40)), cancellation("S"))
    assert register.unbilled() == {}
    assert register.pending == []


def test_cancelling_a_side_payment_credits_what_was_paid(register):
    add(register, side_payment(JANUARY, notice("S", "FR", "CH", 40)), receipt("a", "S", 15), cancellation("S"))
    assert register.unbilled() == {CH: -15, FR: 15}
    assert register.pending == [JANUARY]


def test_a_notice_is_found_however_its_reference_is_spaced(register):
    assert register.notice(" n-1 ").reference == "N1"


def test_an_unknown_reference_is_refused_with_the_nearest_one():
    register = register_of(run(JANUARY, FR=-1), notices([JANUARY], notice("RF12345678", "FR", "FUND", 1)))
    assert "Did you mean" in refusal(register.notice, "RF12345679")
    assert "RF12345678" not in refusal(register.notice, "other")


def test_the_notices_of_a_run_bill_it_or_its_void_or_stand_beside_it(register):
    add(register, side_payment(JANUARY, notice("S", "FR", "CH", 40)))
    add(register, run(FEBRUARY, FR=-5), notices([FEBRUARY], notice("N3", "FR", "FUND", 5)))
    add(register, void(JANUARY, FR=100), run(MARCH, FR=-5))
    add(register, notices([f"void-{JANUARY}", MARCH], notice("N4", "FUND", "FR", 95)))
    assert references(register.of_run(JANUARY)) == ["N1", "N2", "S", "N4"]


def test_records_touch_the_runs_that_they_or_their_notices_name(register):
    issued = notices([FEBRUARY, MARCH], notice("N3", "FR", "FUND", 10))
    add(register, run(FEBRUARY, FR=-5), run(MARCH, FR=-5), issued)
    assert register.runs_touched_by([cancellation("N1")]) == [JANUARY]
    assert register.runs_touched_by([issued]) == [FEBRUARY, MARCH]
    assert register.runs_touched_by([dispute("D1", CORRECTION, 1)]) == [CORRECTION]


def test_a_dispute_has_its_last_outcome():
    journal = journal_of(
        dispute("D1", JANUARY, "12.50"),
        dispute("D2", FEBRUARY, 7),
        outcome("D1", JANUARY, DisputeOutcome.REJECTED),
        outcome("D1", JANUARY, DisputeOutcome.UPHELD),
    )
    found = [(row["id"], row["amount_eur"], row["outcome"]) for row in disputes(journal)]
    assert found == [("D1", Decimal("12.50"), DisputeOutcome.UPHELD), ("D2", 7, None)]
    assert [row["id"] for row in disputes(journal, FEBRUARY)] == ["D2"]


def test_the_last_entry_about_a_run_is_a_dispute_or_a_side_payment():
    journal = journal_of(
        *billed_january(),
        dispute("D1", JANUARY, 7),
        side_payment(JANUARY, notice("S1", "FR", "CH", 40)),
        cancellation("S1"),
        side_payment(FEBRUARY, notice("S2", "FR", "CH", 40)),
        cancellation("S2"),
        cancellation("N1"),
    )
    last_entries = [last_entry_about(journal.until(number), JANUARY) for number in range(1, 9)]
    assert last_entries == [0, 0, 3, 4, 5, 5, 5, 5]
