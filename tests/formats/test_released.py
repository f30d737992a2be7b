"""Each folder holds a workspace and bundles as a release stored them, with invented data. They are never made again."""

import csv
import zipfile
from decimal import Decimal
from pathlib import Path

import pytest

from itc import Workspace, verify_bundle
from support import column, edit

HERE = Path(__file__).parent
pytestmark = pytest.mark.parametrize("folder", sorted(HERE.glob("[0-9]")), ids=lambda p: p.name)


def test_a_stored_workspace_opens_whole_and_goes_on(folder, tmp_path):
    with zipfile.ZipFile(folder / "workspace.zip") as archive:
        archive.extractall(tmp_path)
    workspace = Workspace(tmp_path)
    assert workspace.check().sound
    posted = [
        (r["run"], r["party"], Decimal(r["due_eur"]))
        for r in csv.DictReader((folder / "postings.csv").read_text().splitlines())
    ]
    assert list(workspace.ledger()[["run", "party", "due_eur"]].itertuples(index=False, name=None)) == posted
    assert workspace.query("SELECT count(*) AS n FROM reading_history WHERE replaced_in IS NOT NULL").n[0] > 0
    assert workspace.rerun("provisional-2025-01-v1").matches
    page = next(path for path in workspace.report("final-2025") if path.suffix == ".html")
    assert "Determined by" in page.read_text(encoding="utf-8")
    assert not workspace.clear(2026).is_new
    edit(workspace, "costs.csv", "2026,actual,CH,35040,100,8760000", "2026,actual,CH,35040,100,8760007")
    assert column(workspace.clear(2026), "due_eur")["CH"] == 3  # 4/7 of EUR 7, less its own quarter


def test_stored_bundles_verify(folder):
    verdicts = [verify_bundle(path) for path in sorted(folder.glob("final-*.zip"))]
    assert [verdict.differences for verdict in verdicts] == [[], []]


def test_stored_payments_add_up_as_they_did(folder, tmp_path):
    with zipfile.ZipFile(folder / "workspace.zip") as archive:
        archive.extractall(tmp_path)
    # Format 1 had no payments.
    stored = (folder / "accounts.csv").read_text().splitlines() if folder.name != "1" else []
    rows = [{name: str(value) for name, value in row.items()} for row in Workspace(tmp_path).payments.accounts()]
    assert rows == list(csv.DictReader(stored))
