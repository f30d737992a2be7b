"""Which years and months are on the timetable. All data is invented."""

from datetime import date
from decimal import Decimal

import pytest

from itc.settlement.timetable.catch_up import CatchUp, take_due_steps
from support import chain, column, edit, itc


def without_costs(workspace, *years):
    for year in years:
        for table in ("costs.csv", "assets.csv"):
            edit(workspace, table, f"\n{year},", f"\n#{year},")


def run_due(workspace, today):
    outcome = CatchUp()
    take_due_steps(
        workspace.config(), today, workspace.lake, lambda step: outcome.note_run(workspace.take_step(step)), outcome
    )
    return outcome


def missing_costs(workspace, today):
    matters = workspace.attention(today, thorough=False)
    return [matter.text for matter in matters if matter.kind == "missing costs"]


@pytest.fixture(scope="module")
def cleared(tmp_path_factory):
    """2025 is cleared. The readings of 2026 are in the lake, and its costs are not."""
    workspace = chain(tmp_path_factory.mktemp("years") / "workspace", (2025, 2026))
    without_costs(workspace, 2026, 2027)
    workspace.clear(2025)
    return workspace


def test_a_year_without_costs_is_due_and_blocked(cleared):
    result = itc("run", "due", "--today", "2026-02-10", "--dry-run", workspace=cleared)
    assert result.status == 1
    assert "month 2026-01: config/costs.csv has no row 2026,forecast,CH" in result.err
    states = {matter.subject: matter.kind for matter in cleared.attention(date(2026, 9, 15), thorough=False)}
    assert (states["month 2026-08"], states["forecast costs of 2026"]) == ("blocked", "missing costs")


def test_missing_costs_are_announced_before_the_forecast_is_due(cleared):
    assert missing_costs(cleared, date(2025, 8, 16)) == []
    (text,) = missing_costs(cleared, date(2025, 8, 17))
    assert "lacks forecast costs of 2026 for CH, FR, IT" in text
    assert "lacks actual costs of 2026" not in "".join(missing_costs(cleared, date(2026, 12, 31)))
    assert "lacks actual costs of 2026" in "".join(missing_costs(cleared, date(2027, 1, 1)))


def test_the_first_posting_makes_the_next_year_due_in_the_same_run(tmp_path):
    workspace = chain(tmp_path, (2024, 2025))
    without_costs(workspace, 2026, 2027)
    edit(workspace, "parties.csv", ",,\n", ",2025-10-01,\n")
    outcome = run_due(workspace, date(2025, 11, 20))
    assert outcome.runs == ["forecast-2025-v1", "provisional-2025-10-v1"]
    assert list(outcome.blocked) == ["forecast 2026"]


@pytest.mark.parametrize("recovery", ["exact", "carry_over"])
def test_a_scheme_can_start_in_mid_year_and_end(tmp_path, recovery):
    workspace = chain(tmp_path, (2024, 2025), recovery=recovery)
    edit(workspace, "parties.csv", ",,\n", ",2025-10-16,2025-11-30\n")
    steps = [(step.step, step.due) for step in workspace.calendar(2025, date(2025, 1, 1))]
    assert steps == [
        ("forecast 2025", date(2025, 8, 15)),
        ("month 2025-10", date(2025, 11, 10)),
        ("month 2025-11", date(2025, 12, 10)),
        ("clearing 2025", date(2026, 1, 20)),
    ]
    outcome = run_due(workspace, date(2026, 6, 1))
    assert outcome.faults == []
    assert outcome.runs == ["forecast-2025-v1", "provisional-2025-10-v1", "provisional-2025-11-v1", "final-2025-v1"]

    forecast = workspace.run("forecast-2025")
    assert forecast.terms.reference == "2024-10..2025-09"
    assert "takes the members of that day" in "".join(forecast.summary()["warnings"])
    # CH claims EUR 40 an hour, and FR and IT share that, for the 46 days.
    assert column(workspace.clear(2025), "net_eur") == {
        "CH": Decimal(44_160),
        "FR": Decimal(-22_080),
        "IT": Decimal(-22_080),
    }
    assert workspace.rerun("forecast-2025").matches


@pytest.mark.parametrize(
    ("dates", "clearing", "days"),
    [("2025-07-01,", "year", 181), (",2025-01-31", "year", 334), ("2025-11-28,", "months", 27)],
)
def test_a_fixed_fund_is_not_shared_for_days_without_members_in_silence(tmp_path, dates, clearing, days):
    workspace = chain(tmp_path, rulebook="eu838", schedules="physical", perimeter_fee_eur_per_mwh=1, clearing=clearing)
    edit(workspace, "parties.csv", ",,\n", f",{dates}\n")
    assert any(f"member on {days} days of 2025" in finding.message for finding in workspace.validate(2025).findings)


def test_blank_rows_and_missing_assets_are_missing_costs(workspace):
    edit(workspace, "costs.csv", "2026,forecast,CH,35040", "2026,forecast,CH,")
    edit(workspace, "assets.csv", "2026,forecast,IT", "#")
    (text,) = missing_costs(workspace, date(2025, 11, 1))
    assert "of 2026 for CH, IT." in text


def test_a_config_with_no_members_at_all_is_blocked(workspace):
    edit(workspace, "parties.csv", ",,\n", ",2052-01-01,\n")
    assert "No party is a member" in workspace.preview_due(date(2025, 2, 10)).blocked["month 2025-01"][0]
