"""Estimates on three invented borders, and on the real flows."""

from decimal import Decimal

import pytest

import itc as api
from itc.studies.estimate.published import published
from support import itc, refusal, steady, write


@pytest.fixture(scope="module")
def flows(tmp_path_factory):
    """CH hosts 300 MW and AT 100 MW. 100 MW leave for Morocco."""
    borders = {"FR,CH": 300, "CH,IT": 300, "DE,AT": 100, "AT,IT": 100, "ES,MA": 100}
    rows = steady(borders, (2023, 2026)).replace("T00:00Z", "T00:00+01:00")
    return write(tmp_path_factory.mktemp("flows") / "flows.csv", rows)


@pytest.fixture(scope="module")
def estimated(flows):
    return api.estimate(2023, flows, out=flows.parent / "out")


def amounts(estimate, name):
    return {row["party"]: row[name] for row in estimate.parties if row[name]}


def test_published_totals_are_shared_and_the_stand_in_is_named(estimated):
    assert amounts(estimated, "losses_eur") == {"AT": 285_000_000, "CH": 855_000_000}
    assert sum(amounts(estimated, "infrastructure_eur").values()) == 100_000_000
    assert amounts(estimated, "perimeter_eur") == {"ES": 16_700_000}
    assert (sum(amounts(estimated, "net_eur").values()), len(estimated.stand_ins)) == (0, 34)
    gaps = {gap.border: gap for gap in estimated.gaps}
    assert ("CH-FR" in gaps, gaps["DE-FR"].share, gaps["DE-FR"].about_gwh > 20_000) == (False, 1, True)
    page = estimated.files[0].read_text()
    assert ("ESTIMATE" in page, "Signature" in page, "855,000,000" in page) == (True, False, False)


@pytest.mark.slow
def test_the_command_needs_no_workspace_and_prints_millions(flows, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert "--fund 880e6" in itc("estimate", 2026, flows).err
    assert "in euros" in itc("estimate", 2026, flows, "--fund", 900).err
    assert "no physical flows of 2024" in itc("estimate", 2024, flows).err
    result = itc("estimate", 2026, flows, "--fund", "500e6")
    assert result.out.startswith("ESTIMATE")
    assert next(line for line in result.out.splitlines() if line.startswith("CH")).split()[-2] == "300"
    assert list(tmp_path.iterdir()) == []


@pytest.mark.slow
def test_published_costs_make_it_a_recomputation(flows, tmp_path):
    text = (
        "ITC party;Transit losses (GWh);Value of losses "
        "(EUR/MWh)\nSwitzerland;300,5;100\nAustria*;50;201\nTotal;350,5;\n"
    )
    estimate = api.estimate(2023, flows, costs=write(tmp_path / "costs.csv", text))
    assert amounts(estimate, "losses_eur") == {"AT": 10_050_000, "CH": 30_050_000}
    estimate = api.estimate(2023, flows, costs=write(tmp_path / "costs.csv", text.replace("Austria*;50;201\n", "")))
    assert (amounts(estimate, "losses_eur")["AT"], "AT" in estimate.stand_ins) == (Decimal("10016666.67"), True)
    assert "needs each party's" in refusal(
        api.estimate, 2023, flows, costs=write(tmp_path / "c.csv", "party,load_mwh\nCH,1\n")
    )


@pytest.mark.slow
def test_an_estimate_is_reconciled_from_memory_or_from_its_folder(estimated, tmp_path):
    table = write(
        tmp_path / "t.csv", "Country,Losses compensation (MEUR),Transit (TWh)\nSwitzerland,800,2.6\nAustria,285,0.9\n"
    )
    (difference,) = api.reconcile(estimated, table).differences
    assert (difference.party, difference.difference, difference.cause) == (
        "CH",
        -55_000_000,
        "our losses are a stand-in",
    )
    assert itc("reconcile", estimated.files[0].parent, table, "--json").json["differences"][0]["party"] == "CH"


@pytest.mark.acceptance
@pytest.mark.parametrize(("year", "fund_eur", "parties"), [(2023, 1_240_000_000, 34), (2024, 879_900_000, 35)])
def test_the_real_years_as_they_are(reference, year, fund_eur, parties):
    found = itc("estimate", year, reference / "cases" / "inputs" / f"europe-{year}", "--json").json
    claims = sum(Decimal(row["infrastructure_eur"]) + Decimal(row["losses_eur"]) for row in found["parties"])
    assert (claims, len(found["parties"])) == (fund_eur, parties)
    stored = [row.estimated for row in published().comparison.rows.values()]
    assert [row["estimated"] for row in found["comparison"]] == stored
    assert "LT-RU" in [gap["border"] for gap in found["gaps"]]
