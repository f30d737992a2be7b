"""A forecast is named when it goes out of date, and before it fixes a rate. All data is invented."""

import shutil
from datetime import date

import pytest

from itc import Workspace
from support import FLOWS, chain, column, configure, edit, itc, refusal, rows_of, settings, supply

FORECAST = "forecast-2026-v1"
FEBRUARY = date(2026, 2, 10)


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    """2025 is cleared on a mistyped cost, and the forecast of 2026 has taken in the balance that this left."""
    workspace = chain(tmp_path_factory.mktemp("stale") / "workspace", (2025, 2026), recovery="carry_over")
    workspace.forecast(2025, 2025)
    edit(workspace, "costs.csv", "2025,actual,CH,35040", "2025,actual,CH,70080")
    workspace.clear(2025)
    workspace.forecast(2026)
    return workspace


@pytest.fixture
def mistyped(original, tmp_path):
    return Workspace(shutil.copytree(original.path, tmp_path / "workspace"))


def mend_the_cost(workspace):
    edit(workspace, "costs.csv", "2025,actual,CH,70080", "2025,actual,CH,35040")


def step_of(workspace, name):
    return next(step for step in workspace.calendar(2026, FEBRUARY, thorough=False) if step.step == name)


def test_a_current_forecast_draws_no_warning(mistyped):
    assert mistyped.out_of_date() == []
    assert mistyped.settle("2026-01").notes == []


def test_clearing_again_names_the_forecast_everywhere(mistyped):
    page = mistyped.documents_path / FORECAST / f"{FORECAST}.html"
    mistyped.report(FORECAST)
    assert "OUT OF DATE" not in page.read_text(encoding="utf-8")
    mend_the_cost(mistyped)

    cause = f"Balances carried over from 2025 have changed since {FORECAST}"
    assert cause in itc("clear", 2025, workspace=mistyped).err
    assert [(outdated.run, outdated.command) for outdated in mistyped.out_of_date()] == [
        (FORECAST, "itc forecast 2026")
    ]
    assert f"OUT OF DATE. {cause}" in page.read_text(encoding="utf-8")
    assert step_of(mistyped, "forecast 2026").state == "out of date"
    assert any(cause in matter.detail for matter in mistyped.attention(FEBRUARY, thorough=False))
    assert any(cause in finding.message for finding in mistyped.validate("2026-01").findings)
    assert cause in mistyped.approve(FORECAST, tsos=["CH"], dry_run=True).notes[0]


def test_a_person_is_asked_before_the_stale_rate_is_fixed(mistyped):
    mend_the_cost(mistyped)
    mistyped.clear(2025)
    asked = []
    careful = Workspace(mistyped.path, confirm=lambda reasons: asked.extend(reasons))
    assert refusal(careful.settle, "2026-01") == "Nothing was posted."
    assert f"fixes the rate of 2026 at that of {FORECAST}, which is out of date" in asked[0]

    # The stale rate is (350,400 + 350,400) / (2 × 200 MW × 8,760 h) = 0.2, and the right one 0.1.
    assert column(mistyped.settle("2026-01", dry_run=True), "due_eur")["FR"] == -29_760
    mistyped.forecast(2026)
    assert column(careful.settle("2026-01"), "due_eur")["FR"] == -14_880


def test_a_clearing_that_is_out_of_date_holds_the_next_years_first_month(mistyped):
    mend_the_cost(mistyped)
    (reason, *_) = mistyped.preview_due(FEBRUARY).held["month 2026-01"]
    assert "whose balance is out of date" in reason
    assert "Run `itc clear 2025` and `itc forecast 2026` first" in reason


def test_the_scheduler_revises_the_forecast_first(mistyped):
    mend_the_cost(mistyped)
    mistyped.clear(2025)
    outcome = mistyped.preview_due(FEBRUARY)
    assert outcome.runs == ["forecast-2026-v2", "provisional-2026-01-v1"]
    assert "out of date" not in "".join(outcome.notes)


def test_a_void_names_the_forecast_and_strict_controls_want_a_reason(mistyped):
    mistyped.approve(FORECAST, letter=True)
    assert mistyped.void("final-2025", "A mistyped cost").out_of_date == [FORECAST]
    settings(mistyped, extra="controls: strict\n", recovery="carry_over")
    assert "which is out of date" in refusal(mistyped.settle, "2026-01")


def test_a_forecast_that_waits_for_last_years_balance_is_named(mistyped):
    mistyped.void("final-2025", "Too early")
    mistyped.forecast(2026)
    assert mistyped.out_of_date() == []
    mistyped.approve("forecast-2026", letter=True)
    settings(mistyped, extra="controls: strict\n", recovery="carry_over")
    assert "lacks the balance of 2025" in mistyped.settle("2026-01").notes[0]


@pytest.mark.parametrize("change", ["cost", "reading"])
def test_other_changes_hold_the_first_month_only(mistyped, change):
    if change == "cost":
        edit(mistyped, "costs.csv", "2026,forecast,CH,35040", "2026,forecast,CH,36000")
    else:
        corrected = supply(mistyped, FLOWS + rows_of("FR,CH", [190], "2025-05-01"), restate=True)
        assert corrected.out_of_date == ["final-2025-v1", FORECAST]
    assert "is out of date" in mistyped.preview_due(FEBRUARY).held["month 2026-01"][0]

    january, february = mistyped.settle_months("2026-01..2026-02")
    assert "is out of date" in january.notes[0]
    assert january.notes[0] in january.run.summary()["warnings"]
    assert february.notes == []
    assert FORECAST not in [outdated.run for outdated in mistyped.out_of_date()]


def test_a_rate_that_is_already_fixed_is_named_as_the_reason(mistyped):
    mistyped.settle("2026-01")
    mend_the_cost(mistyped)
    reason = "but provisional-2026-01-v1 has fixed its rate"
    assert any(reason in note for note in mistyped.clear(2025).notes)
    assert reason in step_of(mistyped, "forecast 2026").detail


def test_a_config_that_changes_the_hours_puts_a_month_out_of_date(tmp_path):
    workspace = chain(tmp_path, max_estimated_share=1)
    supply(workspace, FLOWS + rows_of("FR,GB", [100, None] + [100] * 742))
    workspace.settle("2025-01")
    configure(workspace, "borders.csv", "from,to\nFR,CH\nCH,IT\nFR,GB\n")
    assert workspace.out_of_date() == []
    settings(workspace, extra="gaps_by_border:\n  FR-GB: zero\n", max_estimated_share=1)
    assert [outdated.run for outdated in workspace.out_of_date()] == ["provisional-2025-01-v1"]
