"""Which notices are issued and cancelled."""

import re
from datetime import date
from decimal import Decimal

import pytest
from ledger.payments.records import (
    CORRECTION,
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
    void,
    withdrawal,
)

from itc.inputs.config.accounts import BankAccount
from itc.inputs.config.settings import PaymentTerms, Route, Settlement
from itc.ledger.payments.interest import interest_eur
from itc.ledger.payments.notices import Issuing, bill, cancellations, creditor_reference, offsetting, outdated, pay_by
from itc.ledger.payments.rows import notice_row
from itc.ledger.payments.transfers import between_parties, through_fund
from support import eur

TODAY = date(2025, 3, 10)


def issue(register, everything=False, accounts=(), **terms):
    """Bills what is unbilled, and returns the new notices."""
    known = len(register.notices)
    settlement = Settlement(payments=PaymentTerms(**terms))
    add(register, *bill(register, Issuing(TODAY, settlement, accounts), everything))
    return list(register.notices.values())[known:]


def transfers(listed):
    return [(each.payer, each.payee, each.noticed_eur) for each in listed]


def cancelled_by(register, records):
    """Adds cancellations, and returns the references of the notices that they cancel."""
    standing = [each for each in register.notices.values() if not each.cancelled]
    add(register, *records)
    newly = [each.reference for each in standing if each.cancelled]
    assert len(newly) == len(records)
    return newly


def test_a_reference_has_its_number_and_passes_the_check_of_iso_11649():
    reference = creditor_reference(42, JANUARY)
    assert re.fullmatch(r"RF\d\dITC000042\d{7}", reference)
    as_digits = "".join(str(int(character, 36)) for character in reference[4:] + reference[:4])
    assert int(as_digits) % 97 == 1
    assert creditor_reference(42, FEBRUARY)[-7:] != reference[-7:]


def test_all_references_have_the_same_length():
    assert {len(creditor_reference(1, about)) for about in range(20)} == {20}


@pytest.mark.parametrize(
    ("periods", "on", "deadline"),
    [
        (["2025-02", "2025-01"], "2025-03-10", "2025-07-31"),
        (["2025-02", "2025-01"], "2025-07-31", "2025-07-31"),
        (["2025-02", "2025-01"], "2025-08-01", "2025-08-31"),
        (["2025-03", "2025-01"], "2025-08-02", "2025-09-01"),
        (["2025"], "2026-01-20", "2026-06-30"),
        ([], "2025-03-10", "2025-04-09"),
    ],
)
def test_payment_is_due_six_months_after_the_first_period_or_else_in_30_days(periods, on, deadline):
    assert str(pay_by(periods, date.fromisoformat(on), Settlement())) == deadline


def test_runs_that_are_billed_together_are_netted():
    register = register_of(run(JANUARY, CH=100, FR=-100), run(FEBRUARY, CH=-30, FR=30))
    issued = issue(register)
    assert transfers(issued) == [("FUND", "CH", 70), ("FR", "FUND", 70)]
    assert issued[0].run == FEBRUARY
    assert issued[0].runs == [JANUARY, FEBRUARY]
    assert issued[0].pay_by == date(2025, 7, 31)
    assert bill(register, Issuing(TODAY, Settlement(), [])) == []


def test_notices_are_numbered_on_from_the_last():
    register = register_of(*billed_january(), run(FEBRUARY, CH=5, FR=-5))
    assert [each.reference[7:13] for each in issue(register)] == ["000003", "000004"]


def test_a_notice_that_is_issued_again_is_filed_under_its_own_run():
    register = register_of(*billed_january(), run(FEBRUARY, FR=-5))
    issue(register)
    add(register, cancellation("N1"))
    assert [each.run for each in issue(register)] == [JANUARY]


def test_each_scheme_is_billed_by_itself():
    register = register_of(run(JANUARY, CH=100, FR=-100), run(FEBRUARY, scheme="B", GB=7, IE=-7))
    issued = issue(register, route=Route.BETWEEN_PARTIES)
    assert transfers(issued) == [("FR", "CH", 100), ("IE", "GB", 7)]
    assert [each.scheme for each in issued] == ["A", "B"]


def test_an_amount_under_the_minimum_waits_until_everything_is_asked_for():
    register = register_of(run(JANUARY, CH=10, FR="-9.99"))
    assert transfers(issue(register, minimum_eur=10)) == [("FUND", "CH", 10)]
    add(register, run(FEBRUARY, CH=20))
    assert transfers(issue(register, minimum_eur=10)) == [("FUND", "CH", 20)]
    assert issue(register, minimum_eur=10) == []
    [rest] = issue(register, minimum_eur=10, everything=True)
    assert (rest.payer, rest.noticed_eur) == ("FR", Decimal("9.99"))
    assert rest.pay_by == date(2025, 7, 31)


def test_a_run_is_no_longer_pending_though_all_its_amounts_wait():
    register = register_of(run(JANUARY, FR=-1))
    assert issue(register, minimum_eur=10) == []
    assert register.pending == []


def test_the_credit_for_a_void_is_due_in_30_days():
    register = register_of(*billed_january(), void(JANUARY, FR=100))
    [credit] = issue(register)
    assert credit.pay_by == date(2025, 4, 9)


def test_a_notice_has_the_account_of_its_payee():
    accounts = [BankAccount("", "CH", "CH93", "CH grid", ""), BankAccount("", "FR", "FR14", "FR grid", "")]
    issued = issue(register_of(run(JANUARY, CH=100, FR=-100)), accounts=accounts)
    assert [notice_row(each)["iban"] for each in issued] == ["CH93", ""]


def test_a_void_cancels_the_standing_notices_of_its_run_but_no_side_payment():
    register = register_of(*billed_january(), cancellation("N2"), side_payment(JANUARY, notice("S", "FR", "CH", 4)))
    add(register, run(FEBRUARY, FR=-5), notices([FEBRUARY], notice("N3", "FR", "FUND", 5)))
    assert cancelled_by(register, cancellations(register, ["final-2025-v1", JANUARY])) == ["N1"]
    assert register.notices["N1"].cancelled == f"{JANUARY} is void"


@pytest.fixture
def replaced():
    """FR's notice N1 is cancelled, and N3 takes its place. N4 is for another month."""
    return register_of(
        *billed_january(),
        cancellation("N1"),
        notices([JANUARY], notice("N3", "FR", "FUND", 100)),
        run(FEBRUARY, FR=-5),
        notices([FEBRUARY], notice("N4", "FR", "FUND", 5)),
    )


@pytest.mark.parametrize("paid", ["0.01", "100"])
def test_money_on_a_cancelled_notice_outdates_its_replacement(replaced, paid):
    add(replaced, receipt("a", "N1", paid))
    assert cancelled_by(replaced, outdated(replaced)) == ["N3"]


def test_a_replacement_is_outdated_while_a_cent_of_it_is_open(replaced):
    add(replaced, receipt("a", "N3", "99.99"), receipt("b", "N1", 30))
    assert len(outdated(replaced)) == 1
    add(replaced, receipt("c", "N3", "0.01"))
    assert outdated(replaced) == []


def test_the_very_next_notice_can_be_outdated_and_an_earlier_one_cannot():
    register = register_of(
        run(JANUARY, FR=-100),
        notices([JANUARY], notice("N1", "FR", "FUND", 100)),
        run(CORRECTION, FR=-10),
        notices([CORRECTION], notice("N2", "FR", "FUND", 10)),
        cancellation("N2"),
        notices([CORRECTION], notice("N3", "FR", "FUND", 10)),
        receipt("a", "N2", 10),
    )
    assert cancelled_by(register, outdated(register)) == ["N3"]


def test_a_credit_is_outdated_when_the_receipt_behind_it_is_withdrawn():
    register = register_of(*billed_january(), receipt("a", "N1", 100), void(JANUARY, FR=100), cancellation("N1"))
    add(register, notices([f"void-{JANUARY}"], notice("N3", "FUND", "FR", 100)), withdrawal("a"))
    assert cancelled_by(register, outdated(register)) == ["N3"]


@pytest.fixture
def corrected():
    """A correction runs against January's notices: FR gets 30 back, and CH returns 20."""
    against = [notice("N3", "FUND", "FR", 30), notice("N4", "CH", "FUND", 20)]
    return register_of(*billed_january(), run(CORRECTION, CH=-20, FR=30), notices([CORRECTION], *against))


def netted(register):
    found, saved_eur = offsetting(register)
    return [each.reference for each in found], saved_eur


def test_netting_saves_a_party_the_smaller_of_its_two_directions(corrected):
    assert netted(corrected) == (["N1", "N2", "N3", "N4"], 30)
    add(corrected, receipt("a", "N1", "99.50"))
    assert netted(corrected) == (["N1", "N2", "N3", "N4"], 20)


def test_paid_and_cancelled_notices_are_not_netted(corrected):
    add(corrected, receipt("a", "N1", 100))
    assert netted(corrected) == (["N2", "N4"], 20)
    add(corrected, cancellation("N4"))
    assert netted(corrected) == ([], 0)


def test_notices_for_different_months_are_not_netted():
    february = [run(FEBRUARY, FR=30), notices([FEBRUARY], notice("N3", "FUND", "FR", 30))]
    assert netted(register_of(*billed_january(), *february)) == ([], 0)


def test_a_single_cent_goes_the_right_way_through_the_fund():
    cent = Decimal("0.01")
    assert through_fund(eur(CH=cent, FR=-cent, IT=0)) == [("FUND", "CH", cent), ("FR", "FUND", cent)]


def test_the_largest_payer_pays_the_largest_payee_and_the_fund_takes_the_surplus():
    balances = eur(AT=20, CH=70, FR=-60, IT=-35)
    assert between_parties(balances) == [("FR", "CH", 60), ("IT", "AT", 20), ("IT", "CH", 10), ("IT", "FUND", 5)]


def test_interest_runs_on_what_is_open_each_day():
    """At 10 %, EUR 3,650 cost one euro a day: 10 days in full, 10 days on a half, and none once it is overpaid."""
    paid = [(date(2025, 8, 20), Decimal(3000)), (date(2025, 8, 10), Decimal(1825))]
    assert interest_eur(Decimal(3650), date(2025, 7, 31), paid, date(2025, 9, 30), Decimal(10)) == 15
