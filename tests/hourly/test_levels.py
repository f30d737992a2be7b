"""Countries, zones and control areas; prices; and generation from several sources."""

from decimal import Decimal

import pytest

from documents import market_document, period
from support import chain, column, edit, exported, hourly, itc, new_workspace, refusal, steady, supply

JANUARY_H = 744


def settled(folder, parties, flows, load=None):
    workspace = new_workspace(folder, parties)
    areas = " ".join(party.partition(":")[2] or party for party in parties).split()
    supply(workspace, steady(load or dict.fromkeys(areas, 1000), column="load_mw"), "load.csv")
    supply(workspace, steady(flows), "flows.csv")
    return workspace


def canf_mw(workspace):
    return {party: mwh / JANUARY_H for party, mwh in column(workspace.settle("2025-01"), "canf_mwh").items()}


@pytest.mark.parametrize(
    ("flows", "expected_mw"),
    [
        ({"DK,DE": 100, "DK1,DE": 70, "DK2,DE": 40, "DK1,DE_TENNET": 70, "DK1,DK2": 500}, 100),
        ({"DK1,DE": 70, "DK2,DE": 40, "DK1,DK2": 500}, 110),
        ({"DK1,DE_LU": 70, "DK2,DE_LU": 40, "DK,DE_TENNET": 71, "DK,DE_50HZ": 41}, 110),
        ({"DK,DE_TENNET": 71, "DK,DE_50HZ": 41}, 112),
    ],
)
def test_a_border_given_at_several_levels_counts_once(tmp_path, flows, expected_mw):
    assert canf_mw(settled(tmp_path, ("DE", "DK"), flows)) == {"DE": expected_mw, "DK": expected_mw}


def test_a_missing_zone_is_a_gap(tmp_path):
    workspace = settled(tmp_path, ("DE", "DK"), {"DK1,DE": 70})
    assert "DK->DE 744 h" in refusal(workspace.settle, "2025-01")
    assert "lacks DK2" in itc("validate", "2025-01", workspace=workspace).out


def test_parties_that_split_a_country_need_its_zones(tmp_path):
    parties = ("DE", "EAST:DK2", "WEST:DK1")
    zones = {"DK,DE": 110, "DK1,DE": 70, "DK2,DE": 40, "DK1,DK2": 5}
    assert canf_mw(settled(tmp_path / "zones", parties, zones)) == {"DE": 110, "EAST": 35, "WEST": 75}
    assert "lies in more than one party" in refusal(
        settled(tmp_path / "total", parties, {"DK,DE": 110, "DK1,DK2": 5}).settle, "2025-01"
    )


def test_a_zone_of_two_parties_is_flagged_or_refused(tmp_path):
    flagged = settled(tmp_path / "flagged", ("DE", "LU", "NL"), {"DE_LU,NL": 100})
    assert "spanning_zone_h" in {notice.check for notice in flagged.settle("2025-01").run.warnings}
    refused = settled(tmp_path / "refused", ("BE", "DE", "LU"), {"DE_LU,BE": 100, "DE,LU": 5})
    assert "flow DE_LU->BE: This area lies in more than one party" in refusal(refused.settle, "2025-01")
    assert ("DE_LU", "BE") in exported(refused, "2025-01")
    together = settled(tmp_path / "together", ("BE", "DE:DE LU"), {"DE_LU,BE": 100}, {"BE": 1, "DE_LU": 1})
    assert canf_mw(together) == {"BE": 100, "DE": 100}


def test_a_countrys_load_needs_all_of_its_zones(tmp_path):
    workspace = settled(tmp_path, ("DE", "DK"), {"DK,DE": 100}, {"DE": 1000, "DK1": 700})
    assert "DK: Load is missing" in refusal(workspace.settle, "2025-01")
    supply(workspace, steady({"DK2": 300}, column="load_mw"))
    assert workspace.settle("2025-01").run.accounts[1].workings["load_mwh"] == 1000 * JANUARY_H


def test_generation_by_type_from_two_sources_is_not_added(tmp_path):
    workspace = chain(tmp_path)
    january = period("2025-01-01T00:00Z", "2025-02-01T00:00Z", {1: 1900})
    types = [("CH", "", january, f"<MktPSRType><psrType>{code}</psrType></MktPSRType>") for code in ("B12", "B14")]
    supply(workspace, market_document("A75", types), "a.xml")
    supply(
        workspace, '{"unix_seconds": [1735689600], "production_types": [{"name": "Hydro", "data": [3800]}]}', "ch.json"
    )
    assert column(workspace.settle("2025-01"), "transit_key")["CH"] == 0.05


def test_the_total_schedule_counts_and_day_ahead_only_where_there_is_none(tmp_path):
    workspace = chain(tmp_path, rulebook="etso2003")

    def series(ends, code, mw):
        year = period("2025-01-01T00:00Z", "2026-01-01T00:00Z", {1: mw})
        return *ends, year, f"<contract_MarketAgreement.type>{code}</contract_MarketAgreement.type>"

    given = [
        (("FR", "CH"), "A01", 10),
        (("FR", "CH"), "A05", 30),
        (("CH", "IT"), "A01", 20),
        (("CH", "FR"), "A05", 0),
        (("IT", "CH"), "A05", 0),
    ]
    supply(workspace, market_document("A09", [series(*each) for each in given]), "a.xml")
    run = workspace.forecast(2025, 2025).run
    assert [account.workings["scheduled_export_mwh"] / 8760 for account in run.accounts] == [20, 30, 0]
    assert [notice.parties for notice in run.warnings if notice.check == "day_ahead_h"] == [["CH", "IT"]]
    assert set(hourly(workspace, "FR", "CH")) == {200}


def test_a_missing_loss_price_is_the_years_mean_day_ahead_price(tmp_path):
    workspace = chain(tmp_path)
    edit(workspace, "costs.csv", "2025,actual,CH,35040,100", "2025,actual,CH,35040,")
    assert "or ingest day-ahead prices" in refusal(workspace.clear, 2025)
    prices = period("2025-01-01T00:00Z", "2026-01-02T00:00Z", {1: -20, 2191: 60, 8761: 9999}, value="price.amount")
    supply(workspace, market_document("A44", [("CH", "CH", prices, "")]), "prices.xml")
    run = workspace.clear(2025).run
    assert run.accounts[0].losses_eur == Decimal("0.1") * 35040 * 40
    page = next(path for path in workspace.report(run.run) if path.suffix == ".html").read_text(encoding="utf-8")
    assert "the mean day-ahead price of 2025 in CH (8,760 of 8,760 h)" in page
    assert workspace.rerun(run.run).matches
