"""eu838 as it is really run, worked by hand. All data is invented."""

from decimal import Decimal

import pytest

from itc import Workspace
from support import chain, column, configure, dump, edit, eur, new_workspace, refusal, settings, steady, supply

MONTHLY = "year,basis,party,month,transit_losses_mwh,loss_price_eur_per_mwh\n"
PLAIN = {"rulebook": "eu838", "schedules": "physical", "perimeter_fee_eur_per_mwh": 1}


def warnings_of(issued):
    return " ".join(notice.text for notice in issued.run.warnings)


def test_a_country_without_a_fee_pays_none_and_needs_no_schedules(tmp_path):
    workspace = chain(tmp_path, rulebook="eu838", perimeter_fee_eur_per_mwh=1, no_fee_countries="Malta")
    supply(workspace, steady({"IT,MT": 50, "FR,GB": 10}))
    supply(workspace, steady({"FR,GB": 10}, column="scheduled_mw"), "schedules.csv")
    cleared = workspace.clear(2025)
    assert column(cleared, "perimeter_eur") == eur(CH=0, FR=87_600, IT=0)
    assert column(cleared, "canf_mwh")["IT"] == 150 * 8760


def test_each_direction_can_have_its_own_non_market_share(tmp_path):
    """400 MW run from FR to IT for a fifth of the year, and back for the rest."""
    workspace = new_workspace(tmp_path, **PLAIN)
    spans = (("2025-01-01", "2025-03-15", 400), ("2025-03-15", "2026-01-01", -400))
    rows = (f"{a}T00:00Z,{b}T00:00Z,{border},{mw}\n" for a, b, mw in spans for border in ("FR,CH", "CH,IT"))
    supply(workspace, "start,end,from,to,flow_mw\n" + "".join(rows))
    supply(workspace, steady({"FR": 1800, "CH": 1800, "IT": 1800}, column="load_mw"), "load.csv")
    configure(workspace, "borders.csv", "from,to,non_market_share\nFR,CH,\nIT,CH,0.25\nCH,IT,0.5\n")
    assert column(workspace.clear(2025), "transit_mwh")["CH"] == 200 * 1752 + 300 * 7008
    edit(workspace, "borders.csv", "CH,IT,0.5", "CH,IT,")
    assert column(workspace.clear(2025), "transit_mwh")["CH"] == 400 * 1752 + 300 * 7008


def test_a_perimeter_flow_counts_in_full_beside_a_non_market_border(tmp_path):
    """Half of the 400 MW from FR count, so the 100 MW that go on to DE are the lower side."""
    workspace = new_workspace(tmp_path, ("CH", "FR"), **PLAIN)
    supply(workspace, steady({"FR,CH": 400, "CH,DE": 100}))
    supply(workspace, steady({"FR": 1800, "CH": 1800}, column="load_mw"), "load.csv")
    configure(workspace, "borders.csv", "from,to,non_market_share\nFR,CH,0.5\nCH,DE,\n")
    assert column(workspace.clear(2025), "transit_mwh")["CH"] == 100 * 8760


@pytest.mark.slow
def test_a_month_can_have_its_own_losses_or_price(tmp_path):
    """CH: January 10 × 50; February 876 × 200 × 672 / 8760; the other 7,344 h at 876 × 100. FR has months only."""
    workspace = chain(tmp_path, **PLAIN)
    rows = ["CH,,876,100", "CH,1,10,50", "CH,2,,200", "IT,,0,100", *(f"FR,{month},{month},2" for month in range(1, 13))]
    configure(
        workspace, "costs.csv", MONTHLY + "".join(f"2025,{b},{r}\n" for b in ("actual", "forecast") for r in rows)
    )
    assert column(workspace.settle("2025-01"), "losses_eur") == eur(CH=500, FR=2, IT=0)
    assert column(workspace.clear(2025), "losses_eur") == eur(CH=500 + 13_440 + 73_440, FR=156, IT=0)
    assert workspace.rerun("final-2025").matches
    assert "Losses and prices by month" in workspace.report("final-2025")[1].read_text()
    edit(workspace, "costs.csv", "2025,actual,FR,7,7,2\n", "")
    assert "no row 2025,actual,FR" in refusal(workspace.clear, 2025)


@pytest.mark.slow
def test_a_clearing_by_months_takes_each_months_own_losses(tmp_path):
    workspace = chain(tmp_path, **PLAIN, clearing="months")
    rows = ["CH,,876,100", "CH,1,10,50", "FR,,0,100", "IT,,0,100"]
    configure(workspace, "costs.csv", MONTHLY + "".join(f"2025,actual,{row}\n" for row in rows))
    assert column(workspace.clear(2025), "losses_eur")["CH"] == 10 * 50 + (8760 - 744) * 10


@pytest.mark.slow
@pytest.mark.parametrize("recovery", ["exact", "carry_over"])
def test_a_clearing_by_months_is_the_sum_of_its_months(tmp_path, recovery):
    """CH hosts all of January's transit and FR all the rest, however much it is. IT joins in March."""
    workspace = new_workspace(tmp_path, ("BE", "CH", "FR", "IT"), clearing="months", recovery=recovery, **PLAIN)
    edit(workspace, "parties.csv", "high,IT,,", "high,IT,2025-03-10,")
    flows = {"FR,CH": (900, 100), "CH,IT": (900, 0), "BE,FR": (0, 100)}
    spans = ("2025-01-01T00:00Z,2025-02-01T00:00Z", "2025-02-01T00:00Z,2026-01-01T00:00Z")
    supply(
        workspace,
        "start,end,from,to,flow_mw\n"
        + "".join(f"{s},{b},{mw[n]}\n" for b, mw in flows.items() for n, s in enumerate(spans)),
    )
    supply(workspace, steady(dict.fromkeys(("BE", "CH", "FR", "IT"), 1800), column="load_mw"), "load.csv")
    workspace.forecast(2025, 2025)
    workspace.settle_months("2025-01..2025-12")
    cleared = workspace.clear(2025)
    assert column(cleared, "infrastructure_eur")["CH"] == Decimal("8493150.68")  # 100 million × 744 / 8760
    assert recovery != "exact" or set(column(cleared, "due_eur").values()) == {0}
    assert workspace.rerun("final-2025").matches
    assert "Months, each with its own key" in workspace.report("final-2025")[1].read_text()


@pytest.mark.slow
def test_its_documents_follow_its_own_process(tmp_path):
    workspace = chain(tmp_path, **PLAIN)
    workspace.clear(2025)
    page = workspace.report("final-2025")[1].read_text()
    assert ("Annex A" in page, "Commission" in page, "ENTSO-E" in page) == (False, False, True)
    assert workspace.approve("final-2025", decision=True).status == "Proposed"
    assert workspace.approve("final-2025", ["all"]).status.startswith("Agreed by all TSOs on ")


def test_stand_ins_and_inferred_fees_say_how_doubtful_they_are(tmp_path):
    workspace = chain(tmp_path, (2023,), "eu838", schedules="physical")
    configure(
        workspace,
        "costs.csv",
        MONTHLY + "".join(f"2023,actual,{p},,876,{'' if p == 'CH' else 9}\n" for p in ("CH", "FR", "IT")),
    )
    supply(workspace, dump({"0": [50, 60]}, "2023-05-01").replace(",sum", "").replace(",99999", ""), "CH_prices.csv")
    cleared = workspace.clear(2023)
    assert cleared.run.terms.parameters["perimeter_fee_eur_per_mwh"] == 3
    assert all(words in warnings_of(cleared) for words in ("inferred", "2.7 times", "three times the published price"))
    settings(workspace, "eu838", schedules="physical", perimeter_fee_eur_per_mwh=3.1)
    assert "inferred" not in warnings_of(workspace.clear(2023))


def test_the_starting_workspace_of_eu838_has_ukraine_and_spares_malta(tmp_path):
    ours, other = (Workspace.init(tmp_path / name, name).config() for name in ("eu838", "ec2005"))
    assert [str(party.first_day) for party in ours.parties if party.party == "UA"] == ["2024-07-01"]
    assert (len(ours.parties) - len(other.parties), ours.settlement.options["no_fee_countries"]) == (1, "MT")


@pytest.mark.slow
def test_northern_ireland_can_be_a_party_of_its_own(tmp_path):
    """Great Britain sends 300 MW to Northern Ireland, which passes 100 on to Ireland, and 50 MW to Ireland itself."""
    workspace = new_workspace(tmp_path, ("GB:GB_GBN", "IE", "NI:NIE"), **PLAIN)
    configure(workspace, "borders.csv", "from,to\nGB,IE\nGB_GBN,NIE\n")
    for name, columns in {
        "IE_import": {"GB": 50, "NIE": 100},
        "IE_export": {"GB": 0, "NIE": 0},
        "NIE_import": {"GB": 300},
        "NIE_export": {"GB": 0},
    }.items():
        supply(workspace, dump({code: [mw] * 744 for code, mw in columns.items()}), f"{name}.csv")
    supply(workspace, steady({"GB_GBN": 30_000, "IE": 4000, "NIE": 900}, column="load_mw"), "load.csv")
    issued = workspace.settle("2025-01")
    assert column(issued, "transit_mwh") == {"GB": 0, "IE": 0, "NI": 100 * 744}
    assert column(issued, "canf_mwh") == {"GB": 350 * 744, "IE": 150 * 744, "NI": 200 * 744}
    assert (workspace.rerun(issued.run.run).matches, len(workspace.report(issued.run.run))) == (True, 8)
