"""The grid's results on their way through runs, documents and the audit."""

import shutil
from decimal import Decimal

import pytest

from itc import Workspace
from support import ROOT, chain, column, edit, itc, refusal, settings

GRID = ROOT / "tests" / "scenarios" / "wwt-chain" / "grid"


@pytest.mark.parametrize("rulebook", ["wwt", "florence"])
def test_a_year_is_reported_explained_and_verified(tmp_path, rulebook):
    workspace = Workspace(shutil.copytree(GRID.parent.with_name(f"{rulebook}-chain"), tmp_path / "w"))
    assert "itc grid ingest" in refusal(workspace.forecast, 2025, 2025)
    workspace.ingest_grid(GRID, 2025)
    workspace.forecast(2025, 2025)
    amount = f"{column(workspace.clear(2025), 'net_eur')['CH']:,}"
    pages = [path.read_text(encoding="utf-8") for path in workspace.report("final-2025") if path.suffix == ".html"]
    assert any(amount in page for page in pages)
    assert amount in itc("explain", "final-2025", "CH", workspace=workspace).out
    workspace.export_bundle("final-2025", tmp_path / "year.zip")
    assert itc("audit", "verify", tmp_path / "year.zip").status == 0
    assert itc("audit", "check", workspace=workspace).status == 0


def test_another_model_for_the_same_year_needs_restate(tmp_path):
    workspace = Workspace(shutil.copytree(GRID.parent, tmp_path / "w"))
    assert workspace.ingest_grid(GRID, 2025)["is_new"]
    assert not workspace.ingest_grid(GRID, 2025)["is_new"]
    workspace.forecast(2025, 2025)
    workspace.clear(2025)
    lines = workspace.path / "grid" / "branches.csv"
    lines.write_text(lines.read_text().replace("0.1,200", "0.1,350"))
    assert "--restate" in refusal(workspace.ingest_grid, lines.parent, 2025)
    workspace.ingest_grid(lines.parent, 2025, restate=True)
    # The share becomes 55,000 / 100,000, and CH keeps three quarters of the claim.
    assert column(workspace.clear(2025), "due_eur")["CH"] == 2_887_500 - 3_000_000


def test_transit_losses_reach_eu838_without_retyping(tmp_path):
    workspace = chain(tmp_path, rulebook="eu838", perimeter_fee_eur_per_mwh=1)
    edit(workspace, "costs.csv", ",876\n", ",\n")
    assert "transit_losses_mwh" in refusal(workspace.forecast, 2025, 2025)
    workspace.ingest_grid(GRID, 2025)
    workspace.forecast(2025, 2025)
    assert column(workspace.clear(2025), "losses_eur") == {"CH": 3 * 8760 * 100, "FR": 0, "IT": 0}


@pytest.mark.slow
def test_compare_shows_what_each_rulebook_would_clear(tmp_path):
    workspace = chain(tmp_path)
    workspace.ingest_grid(GRID, 2025)
    result = itc("compare", 2025, "--json", workspace=workspace).json
    assert set(result["left_out"]) == {"etso2003"}
    assert workspace.runs().empty
    assert "image/svg+xml" in (tmp_path / "documents" / "compare-2025.html").read_text(encoding="utf-8")
    for rulebook in ("wwt", "florence"):
        settings(workspace, rulebook)
        workspace.forecast(2025, 2025)
        compared = {row["party"]: Decimal(str(row[f"{rulebook}_eur"])) for row in result["parties"]}
        assert compared == column(workspace.clear(2025, dry_run=True), "net_eur")
