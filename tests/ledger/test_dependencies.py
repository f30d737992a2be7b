"""What each run rests on, from records alone."""

from decimal import Decimal

import pytest
from ledger.payments.records import JANUARY, posted

from itc.core.choices import RunKind
from itc.inputs.config.options import Recovery
from itc.lake.records import Posting
from itc.ledger.dependencies import Dependency, balance_has_changed, overtaken_by, rests_on, runs_in_force
from itc.ledger.postings import Ledger


def clearing(name, carried_out_eur):
    return posted(name, Posting("CH", "A", Decimal(0), Decimal(carried_out_eur)))


@pytest.mark.parametrize(
    ("kind", "recovery", "further"),
    [
        (RunKind.FORECAST, Recovery.EXACT, {Dependency.BALANCE}),
        (RunKind.FORECAST, Recovery.CARRY_OVER, {Dependency.BALANCE}),
        (RunKind.PROVISIONAL, Recovery.EXACT, set()),
        (RunKind.PROVISIONAL, Recovery.CARRY_OVER, {Dependency.RATE}),
        (RunKind.FINAL, Recovery.EXACT, {Dependency.BALANCE}),
        (RunKind.FINAL, Recovery.CARRY_OVER, {Dependency.BALANCE, Dependency.RATE}),
    ],
)
def test_what_a_run_rests_on_beside_the_readings_and_the_config(kind, recovery, further):
    assert rests_on(kind, recovery) == {Dependency.READINGS, Dependency.CONFIG, *further}


@pytest.mark.parametrize(
    ("name", "corrected_eur", "has_changed"),
    [
        ("final-2025-v1", "30.01", True),
        ("final-2025-v1", "30.00", False),
        ("forecast-2025-v1", "30.01", True),
        ("final-2026-v1", "30.01", False),
        (JANUARY, "30.01", False),
    ],
)
def test_a_new_balance_of_2024_concerns_the_forecast_and_the_clearing_of_2025(name, corrected_eur, has_changed):
    entry = posted(name)
    book = Ledger([clearing("final-2024-v1", 30), entry, clearing("final-2024-v2", corrected_eur)])
    assert balance_has_changed(book, entry) == has_changed


def test_under_exact_recovery_the_first_posting_overtakes_a_forecast():
    forecast = posted("forecast-2025-v1")
    january = posted(JANUARY)
    assert overtaken_by(Ledger([forecast]), forecast) is None
    assert overtaken_by(Ledger([forecast, january]), forecast) is january


def test_under_carry_over_only_a_posting_at_its_rate_overtakes_a_forecast():
    forecast = posted("forecast-2025-v1", recovery=Recovery.CARRY_OVER)
    february = posted("provisional-2025-02-v1", recovery=Recovery.CARRY_OVER, forecast=forecast.run)
    assert overtaken_by(Ledger([posted(JANUARY), forecast, february]), forecast) is february


def test_the_runs_in_force_are_the_current_ones_and_the_latest_unused_forecast():
    names = ["forecast-2025-v1", JANUARY, "forecast-2026-v1", "forecast-2026-v2"]
    book = Ledger(posted(name) for name in names)
    assert [entry.run for entry in runs_in_force(book)] == [JANUARY, "forecast-2026-v2"]
