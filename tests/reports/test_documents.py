import json
import shutil
from decimal import Decimal

import pytest
from pypdf import PdfReader

from itc.core.pages.wording import euros_in_words
from itc.lake.records import ApprovalRecord
from support import chain, edit, itc, refusal

pytestmark = pytest.mark.xdist_group("reports")


def pages(workspace, run):
    reader = PdfReader(workspace.documents_path / run / f"{run}.pdf")
    return [" ".join(page.extract_text().split()) for page in reader.pages]


def text(workspace, run):
    return " ".join(pages(workspace, run))


def test_the_forecast_has_points_2a_to_2d_by_state_and_the_asset_list(reported):
    found = text(reported, "forecast-2025-v1")
    for expected in (
        "(points 2a to 2c)",
        "(point 2d)",
        "FR FR, IT",
        "bay_380_220 7 bays",
        "Nothing is due on a forecast",
    ):
        assert expected in found


def test_each_party_has_a_page_with_its_numbers_filled_in(reported):
    (page,) = (page for page in pages(reported, "provisional-2025-01-v1") if "FR: FR grid" in page)
    assert "pays EUR 14,880.00 (fourteen thousand eight hundred and eighty euros) to the fund" in page
    assert "0.1 × 148,800" in page
    assert "CH party 148,800 0" in page


def test_the_final_calculation_stands_against_forecast_and_payments(reported):
    found, run = text(reported, "final-2025-v1"), reported.run("final-2025")
    for expected in (
        "Proposed",
        "The forecast is forecast-2025-v1",
        "2025-01-v2",
        "Carried out",
        "TSOs: FR, IT",
        run.input_sha256,
    ):
        assert expected in found
    assert "These are assumptions, not law" in found
    assert "SYNTHETIC" not in found


def test_a_new_version_says_what_changed(reported):
    found = text(reported, "provisional-2025-01-v2")
    assert "What changed since provisional-2025-01-v1" in found
    assert "MWh to CH FR 148,800 147,800" in found


def test_names_and_notes_stay_text(reported, odd_name):
    found, folder = text(reported, "final-2025-v1"), reported.documents_path / "final-2025-v1"
    assert odd_name in found
    assert "#emph[x] =2+2" in found
    for name in ("final-2025-v1.csv", "final-2025-v1-payments.csv"):
        assert f",'{odd_name}," in (folder / name).read_text(encoding="utf-8-sig")
    assert json.loads((folder / "final-2025-v1.json").read_bytes())["parties"][0]["name"] == odd_name


def test_the_same_run_gives_the_same_bytes(reported, tmp_path):
    shutil.copytree(reported.path, tmp_path / "copy")
    edit(type(reported)(tmp_path / "copy"), "parties.csv", "FR grid", "Renamed since")
    files = itc("report", "final-2025", "--out", tmp_path / "out", "--json", workspace=tmp_path / "copy").json["files"]
    assert len(files) == 8
    for file in (tmp_path / "out").iterdir():
        assert file.read_bytes() == (reported.documents_path / "final-2025-v1" / file.name).read_bytes(), file.name


@pytest.mark.slow
def test_approvals_belong_to_one_version_and_the_decision_ends_the_proposal(tmp_path):
    workspace = chain(tmp_path)
    workspace.settle("2025-01")
    workspace.clear(2025)
    workspace.report("final-2025")
    assert "needs no approval" in refusal(workspace.approve, "provisional-2025-01", tsos=["CH"])
    assert "not among the TSOs" in refusal(workspace.approve, "final-2025", tsos=["CH", "DE"])
    assert "not by the Commission's letter" in refusal(workspace.approve, "final-2025", letter=True)
    assert "Say who agreed" in refusal(workspace.approve, "final-2025")
    assert "in the future" in itc("approve", "final-2025", "--tso", "CH", "--on", "2099-01-01", workspace=workspace).err
    result = itc("approve", "final-2025", "--tso", "all", "--regulator", "ch,fr", "--json", workspace=workspace).json
    assert (result["status"], result["missing"]) == ("Proposed", {"regulator": ["IT"], "decision": ["Commission"]})
    itc(
        "approve",
        "final-2025",
        "--tso",
        "CH",
        "--regulator",
        "IT",
        "--decision",
        "--on",
        "2026-03-02",
        workspace=workspace,
    )
    assert len(workspace.lake().journal.records(ApprovalRecord)) == 7
    assert "Determined by the Commission's decision of 2026-03-02" in text(workspace, "final-2025-v1")
    assert "Proposed" not in text(workspace, "final-2025-v1")
    edit(workspace, "costs.csv", "35040", "35041")
    workspace.report(workspace.clear(2025).run.run)
    assert "TSOs: CH, FR, IT" in text(workspace, "final-2025-v2")


@pytest.mark.parametrize(
    ("amount", "words"),
    [
        ("1.01", "one euro and one cent"),
        ("0.40", "zero euros and forty cents"),
        ("-1000019.00", "one million and nineteen euros"),
        ("21305000.00", "twenty-one million three hundred and five thousand euros"),
    ],
)
def test_amounts_in_words(amount, words):
    assert euros_in_words(Decimal(amount)) == words
