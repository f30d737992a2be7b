"""A workspace of release 0.3.0 under today's checks of costs and forecasts. All data is invented."""

from pathlib import Path

from itc import verify_bundle
from releases import stored_workspace

STORED = Path(__file__).parent / "made-by-0.3.0"
JANUARY = "provisional-2026-01-v1"


def test_its_bundle_verifies():
    assert verify_bundle(STORED / "provisional-2026-01.zip").differences == []


def test_nothing_is_out_of_date_and_an_accepted_cost_stays_accepted(tmp_path):
    workspace = stored_workspace(tmp_path, STORED / "two-funds.zip")
    assert workspace.out_of_date() == []
    assert not workspace.settle("2026-01").is_new
    (finding,) = [finding for finding in workspace.validate("2026-02").findings if finding.check == "costs"]
    assert finding.accepted == "A new line"


def test_statements_that_showed_another_fund_are_written_again(tmp_path):
    workspace = stored_workspace(tmp_path, STORED / "two-funds.zip")
    statement = workspace.documents_path / JANUARY / "parties" / "FR" / f"{JANUARY}-FR.html"
    assert "Fund B" in statement.read_text(encoding="utf-8")
    assert JANUARY in workspace.unreported()
    workspace.report(JANUARY)
    assert "Fund B" not in statement.read_text(encoding="utf-8")
    assert JANUARY not in workspace.unreported()
