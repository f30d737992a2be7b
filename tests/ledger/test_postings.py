"""The book, built straight from entries."""

from decimal import Decimal

import pytest
from ledger.payments.records import posted

from itc.core.choices import RunKind
from itc.lake.records import Posting
from itc.ledger.postings import Ledger, cash_in
from itc.ledger.reversals import reversal
from support import refusal


def posting(party, due, carried_out=0, scheme="A"):
    return Posting(party, scheme, Decimal(due), Decimal(carried_out))


def void(entry):
    return reversal(entry, "a mistake")


def names(entries):
    return [entry.run for entry in entries]


@pytest.fixture
def january():
    """FR pays 100 and CH gets 70, so the fund holds 30."""
    return posted("provisional-2025-01-v1", posting("CH", 70, 30), posting("FR", -100))


@pytest.fixture
def corrected():
    """CH gets 10 more, so the fund holds 20."""
    return posted("provisional-2025-01-v2", posting("CH", 10, 20), posting("FR", 0))


def test_an_entry_gives_its_year_and_its_parties(january):
    assert january.year == 2025
    assert january.parties == ["CH", "FR"]
    assert not january.is_void
    assert void(january).is_void


def test_an_entry_that_is_not_in_the_journal_has_no_number(january):
    assert january.journal_entry == 0


def test_a_run_brings_in_what_is_paid_less_what_is_received_for_each_scheme():
    postings = [posting("CH", 70), posting("FR", -100), posting("IE", 5, scheme="B")]
    assert cash_in(postings) == {"A": 30, "B": -5}


def test_a_correction_replaces_a_run_but_both_stand(january, corrected):
    book = Ledger([january, corrected])
    assert book.latest(RunKind.PROVISIONAL, "2025-01") is corrected
    assert book.standing == [january, corrected]
    assert book.replacement_of(january) is corrected
    assert book.replacement_of(corrected) is None


def test_voiding_a_correction_brings_back_the_run_before(january, corrected):
    book = Ledger([january, corrected, void(corrected)])
    assert book.latest(RunKind.PROVISIONAL, "2025-01") is january
    assert book.standing == [january]
    assert book.replacement_of(january) is None
    assert book.cash() == {"A": 30}


def test_a_void_run_is_not_replaced_by_the_next(january, corrected):
    assert Ledger([january, void(january), corrected]).replacement_of(january) is None
    assert Ledger([january, void(january)]).replacement_of(january) is None


def test_the_versions_are_of_one_kind_and_period_and_include_void_ones():
    first = posted("final-2025-v1")
    book = Ledger([posted("forecast-2025-v1"), first, void(first), posted("final-2025-v2"), posted("final-2026-v1")])
    assert names(book.versions(RunKind.FINAL, 2025)) == ["final-2025-v1", "final-2025-v2"]


def test_a_name_without_a_version_finds_the_latest_run_that_stands(january, corrected):
    assert Ledger([january, corrected]).find("provisional-2025-01-v1") is january
    assert Ledger([january, corrected]).find("provisional-2025-01") is corrected
    assert Ledger([january, corrected, void(corrected)]).find("provisional-2025-01") is january


def test_if_all_versions_are_void_the_last_is_found(january, corrected):
    book = Ledger([january, corrected, void(corrected), void(january)])
    assert book.find("provisional-2025-01") is corrected


def test_a_name_without_a_version_finds_the_only_run_even_if_it_is_void(january):
    assert Ledger([january]).find("provisional-2025-01") is january
    assert Ledger([january, void(january)]).find("provisional-2025-01") is january


def test_an_unknown_run_is_refused_with_a_hint(january):
    assert "There are no runs yet." in refusal(Ledger().find, "final-2025")
    assert "provisional-2025-01-v1" in refusal(Ledger([january]).find, "provisional-2025-01-v7")


def test_the_book_before_a_run_ends_just_before_it(january, corrected):
    assert Ledger([january, corrected, void(corrected)]).before(corrected.run).history == [january]


def test_forecasts_and_other_years_are_not_posted_in_a_year(january):
    book = Ledger([posted("forecast-2025-v1"), january, posted("provisional-2026-01-v1"), posted("final-2025-v1")])
    assert names(book.posted_in(2025)) == ["provisional-2025-01-v1", "final-2025-v1"]


def test_a_clearing_takes_the_place_of_its_months(january):
    later = [posted("provisional-2026-02-v1"), posted("provisional-2026-01-v1"), posted("forecast-2026-v1")]
    book = Ledger([january, *later, posted("final-2025-v1")])
    assert book.cleared_years == [2025]
    assert names(book.current) == ["final-2025-v1", "provisional-2026-01-v1", "provisional-2026-02-v1"]


def test_the_current_runs_are_in_the_order_of_their_periods():
    book = Ledger([posted("final-2026-v1"), posted("provisional-2024-12-v1")])
    assert names(book.current) == ["provisional-2024-12-v1", "final-2026-v1"]


def test_what_was_issued_adds_up_all_runs_within_the_period(january, corrected):
    february = posted("provisional-2025-02-v1", posting("CH", -80), posting("FR", 1))
    next_year = posted("provisional-2026-01-v1", posting("CH", 1000))
    book = Ledger([january, corrected, february, next_year])
    assert book.issued_before("2025-01") == {("CH", "A"): 80, ("FR", "A"): -100}
    assert book.issued_before("2025") == {("FR", "A"): -99}


def test_a_void_run_has_issued_nothing(january):
    assert Ledger([january, void(january)]).issued_before("2025") == {}


def test_only_a_clearing_carries_something_out_of_a_year(january):
    final = posted("final-2025-v1", posting("CH", 0, 12), posting("FR", 0), posting("IE", 0, -3, scheme="B"))
    assert Ledger([january]).carried_out_of(2025) == {}
    assert Ledger([january, final]).carried_out_of(2025) == {("CH", "A"): 12, ("IE", "B"): -3}


def test_the_fund_holds_the_surplus_of_each_open_month_and_no_shortfall(january, corrected):
    february = posted("provisional-2025-02-v1", posting("CH", -5, 5))
    march = posted("provisional-2025-03-v1", posting("CH", 0, -40))
    book = Ledger([january, corrected, february, march])
    assert book.held() == {"A": 25}
    assert book.cash() == {"A": 25}
    book.check_cash()


def test_a_clearing_holds_its_surplus_until_the_next_year_is_cleared():
    first = posted("final-2025-v1", posting("CH", -30, 30))
    assert Ledger([first]).held() == {"A": 30}
    assert Ledger([first, posted("final-2026-v1", posting("CH", 23, 7))]).held() == {"A": 7}
    assert Ledger([first, posted("final-2027-v1", posting("CH", -7, 7))]).held() == {"A": 37}


def test_an_open_month_holds_its_surplus_though_the_next_year_is_cleared(january):
    assert Ledger([january, posted("final-2026-v1")]).held() == {"A": 30}


def test_cash_moves_once_when_funds_are_merged():
    apart = posted("final-2025-v1", posting("IE", -30, 30, scheme="B"))
    merged = posted("final-2026-v1", posting("IE", 0, 30), transfers={"A": "30", "B": "-30"})
    again = posted("final-2026-v2", posting("IE", 0, 30), transfers={"A": "30", "B": "-30"})
    book = Ledger([apart, merged, again])
    assert book.cash() == {"A": 30, "B": 0}
    book.check_cash()


def test_a_cent_too_much_fails_the_cash_check():
    book = Ledger([posted("provisional-2025-01-v1", posting("FR", "-30.01", "30.00"))])
    assert "scheme A would have EUR 30.01, but must hold EUR 30.00" in refusal(book.check_cash)
