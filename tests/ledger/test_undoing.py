"""Voids, and approvals that are taken back."""

import json
from datetime import date

import pytest

from itc import verify_bundle
from support import YEARS, chain, column, copy_of, edit, eur, itc, refusal, stored


def received(workspace):
    return workspace.ledger().groupby("party").due_eur.sum().to_dict()


def page(workspace, run):
    return (workspace.documents_path / run / f"{run}.html").read_text(encoding="utf-8")


@pytest.mark.slow
def test_a_void_is_the_exact_reversal_and_the_documents_say_so(tmp_path):
    workspace = chain(tmp_path / "w")
    workspace.report(workspace.settle("2025-01").run.run)
    edit(workspace, "costs.csv", "2025,forecast,CH,35040", "2025,forecast,CH,3504000")
    workspace.report(workspace.settle("2025-01").run.run)
    assert "REPLACED by provisional-2025-01-v2" in page(workspace, "provisional-2025-01-v1")
    before, words = stored(workspace), ("void", "provisional-2025-01", "--reason", "A <typo>", "--json")
    trial = itc(*words, "--dry-run", workspace=workspace).json
    assert (stored(workspace), trial["out_of_date"]) == (before, ["provisional-2025-01-v1"])
    assert itc(*words, workspace=workspace).json == trial | {"posted": True}
    assert trial["postings"][0]["due_eur"] == "-2946240.00"
    assert received(workspace) == eur(CH=29760, FR=-14880, IT=-14880)
    assert "is void already" in itc(*words, workspace=workspace).err
    assert "A &lt;typo&gt;. Nothing here is to be paid" in page(workspace, "provisional-2025-01-v2")
    assert "REPLACED" not in page(workspace, "provisional-2025-01-v1")
    assert len(next(workspace.documents_path.glob("*v2/*payments.csv")).read_text().splitlines()) == 1
    edit(workspace, "costs.csv", "3504000", "17520")
    third = workspace.settle("2025-01")
    assert (third.run.run, column(third, "due_eur")["CH"]) == ("provisional-2025-01-v3", -14880)
    for run in workspace.runs().run:
        workspace.export_bundle(run, tmp_path / "a.zip")
        assert verify_bundle(tmp_path / "a.zip").differences == []
    assert workspace.check().sound
    assert workspace.query("SELECT run FROM runs WHERE voided").run.tolist() == ["provisional-2025-01-v2"]


def test_a_voided_clearing_opens_its_months_again(tmp_path):
    workspace = chain(tmp_path)
    workspace.settle("2025-01")
    workspace.clear(2025)
    assert "final-2025-v1: it posts the difference" in refusal(workspace.void, "provisional-2025-01", "x")
    assert workspace.void("final-2025", "Too early").notes == [
        "3 payment notices are cancelled. Tell their payers.",
        "The months of 2025 are open again.",
    ]
    assert workspace.settle("2025-02").posted
    assert workspace.clear(2025).run.run == "final-2025-v2"
    assert received(workspace)["CH"] == 350400


def test_runs_that_rest_on_it_are_named_or_follow(tmp_path):
    workspace = chain(tmp_path, YEARS, recovery="carry_over")
    for year in YEARS[:2]:
        workspace.forecast(year, year)
        workspace.clear(year)
    clean = received(workspace)
    edit(workspace, "costs.csv", "2025,actual,CH,35040", "2025,actual,CH,30000")
    workspace.clear(2025)
    assert "final-2026-v2: it takes over the balance of final-2025-v2" in refusal(workspace.void, "final-2025", "x")
    assert "final-2026-v1: it takes over the balance of final-2025-v1" in refusal(workspace.void, "final-2026", "x")
    assert workspace.void("final-2025", "x", cascade=True).runs == ["final-2026-v2", "final-2025-v2"]
    assert (received(workspace), workspace.book().cash()) == (clean, {"A": 0})
    assert "it charges the rate of forecast-2026-v1" in refusal(workspace.void, "forecast-2026", "x")
    workspace.void("forecast-2026", "x", cascade=True)
    assert "Run `itc forecast 2026` first" in refusal(workspace.clear, 2026)
    assert workspace.check().sound


@pytest.mark.slow
def test_approvals_can_be_superseded_revoked_and_opposed(tmp_path):
    workspace = chain(tmp_path)
    workspace.report(workspace.clear(2025).run.run)

    def approve(*words):
        return itc("approve", "final-2025", *words, "--json", workspace=workspace)

    assert "although 6 agreements are missing" in approve("--decision", "--on", "2026-03-01").json["status"]
    assert "although 6 agreements are missing" in page(workspace, "final-2025-v1")
    approve("--tso", "CH", "--object", "--reason", "Our meter")
    assert approve("--tso", "all", "--regulator", "all").json["status"].endswith("1 agreement is missing; CH objected")
    assert "Our meter" in page(workspace, "final-2025-v1")
    assert approve("--tso", "CH").json["status"] == "Determined by the Commission's decision of 2026-03-01"
    assert "--supersede replaces it" in approve("--decision", "--on", "2026-03-02").err
    assert "Say why" in approve("--decision", "--supersede").err
    assert approve("--decision", "--on", "2026-03-02", "--supersede", "--reason", "Day").json["status"][-2:] == "02"
    before = stored(workspace)
    assert approve("--decision", "--revoke", "--reason", "Draft", "--dry-run").json["status"] == "Proposed"
    assert stored(workspace) == before
    approve("--decision", "--revoke", "--reason", "Draft")
    assert "Determined" not in page(workspace, "final-2025-v1")
    assert "no such approval" in approve("--decision", "--revoke", "--reason", "Draft").err
    documented = json.loads((workspace.documents_path / "final-2025-v1" / "final-2025-v1.json").read_text())
    assert [word["reason"] for word in documented["taken_back"]] == ["agreed since", "Day", "Draft"]


@pytest.fixture(scope="module")
def with_a_forecast(tmp_path_factory):
    workspace = chain(tmp_path_factory.mktemp("forecast"))
    workspace.forecast(2025, 2025)
    return workspace


@pytest.mark.parametrize("day", [date(224, 11, 25), date(2014, 11, 25), date(2023, 12, 31), date(2999, 1, 1)])
def test_impossible_days_are_refused(with_a_forecast, tmp_path, day):
    workspace = copy_of(with_a_forecast, tmp_path)
    assert str(day) in refusal(workspace.approve, "forecast-2025", letter=True, on=day)
