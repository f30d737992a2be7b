import pytest

from itc import verify_bundle
from support import FLOWS, chain, column, itc, new_workspace, refusal, rows_of, steady, stored, supply

MONTHS = ("2025-01", "2025-02", "2025-03")


@pytest.mark.slow
def test_a_range_gives_the_runs_of_its_single_months(tmp_path):
    together, singly = chain(tmp_path / "together"), chain(tmp_path / "singly")
    for workspace in (together, singly):
        supply(workspace, FLOWS + rows_of("FR,CH", [50] * 24, "2025-02-10"), restate=True)
    months = together.settle_months("2025-01..2025-03")
    assert [issued.run for issued in months] == [singly.settle(month).run for month in MONTHS]
    assert column(months[0], "losses_eur")["CH"] == 29760  # 350,400 × 744 / 8,760
    assert together.ledger().equals(singly.ledger())
    assert together.check().sound
    together.export_bundle("provisional-2025-02", tmp_path / "february.zip")
    assert verify_bundle(tmp_path / "february.zip").differences == []


def test_only_a_changed_month_is_posted_again(tmp_path):
    workspace = chain(tmp_path)
    workspace.settle_months("2025-01..2025-03")
    supply(workspace, FLOWS + rows_of("FR,CH", [0] * 24, "2025-02-10"), restate=True)
    before = stored(workspace)
    tried = itc("settle", "2025-01..2025-03", "--dry-run", workspace=workspace)
    assert (tried.out.count("unchanged"), tried.out.count("dry run"), stored(workspace)) == (2, 1, before)
    runs = itc("settle", "2025-01..2025-03", "--json", workspace=workspace).json["runs"]
    assert [(run["run"][-5:], run["posted"]) for run in runs] == [("01-v1", False), ("02-v2", True), ("03-v1", False)]
    # A day without transit leaves CH 648 h at EUR 40.
    assert runs[1]["parties"][0]["losses_eur"] == "25920.00"


def test_one_blocked_month_keeps_all_from_being_posted(tmp_path):
    workspace = chain(tmp_path)
    before = stored(workspace)
    said = refusal(workspace.settle_months, "2025-12..2026-01")
    assert said.startswith("No month was posted, as 2026-01 cannot be settled:")
    assert stored(workspace) == before


def test_a_year_is_not_taken_for_its_months(tmp_path):
    workspace = chain(tmp_path)
    assert "2025-01..2025-12" in itc("settle", "2025", workspace=workspace).err
    assert workspace.runs().empty


def test_a_range_is_validated_month_by_month(tmp_path):
    """160 hours are 12 % of February's two borders, but under 2 % of the half year's."""
    workspace = new_workspace(tmp_path, gaps="zero")
    southward = [None if 800 <= hour < 960 else 200 for hour in range(181 * 24)]
    supply(workspace, FLOWS + rows_of("FR,CH", [200] * len(southward)) + rows_of("CH,IT", southward), "flows.csv")
    supply(workspace, steady({"FR": 1800, "CH": 1800, "IT": 1800}, column="load_mw"), "load.csv")
    result = itc("validate", "2025-01..2025-03", workspace=workspace)
    assert (result.status, result.out.splitlines()[-1]) == (1, "Blocked: 2025-02.")
    assert "each of its months" in refusal(workspace.validate, "2025-01..2025-03")
    assert "Write 2025-01..2025-03" in refusal(workspace.settle_months, "2025-03..2025-01")


def test_a_closed_month_is_not_said_to_be_ready(tmp_path):
    workspace = chain(tmp_path)
    workspace.clear(2025)
    result = itc("validate", "2025-02", workspace=workspace)
    assert (result.status, "can be settled" in result.out, "2025 is cleared" in result.out) == (0, False, True)


def test_a_range_shows_the_warnings_about_the_fund(tmp_path):
    workspace = chain(tmp_path)
    supply(workspace, steady({"RU,FR": 5000}))
    said = itc("settle", "2025-01..2025-02", workspace=workspace).err
    assert "Warning for 2025-02: In scheme A the income exceeds the claims" in said
