"""Hand-worked cases at the edges of membership, rounding and zero. All data is invented."""

import shutil
from decimal import Decimal
from types import SimpleNamespace

import pytest

from itc import Workspace
from itc.inputs.config.rulebooks import load_rulebook
from itc.rules.database import empty_database
from itc.rules.fund import _share_balance, settle_fund
from support import ROOT, chain, column, configure, edit, eur, new_workspace, steady, supply, write

LAST_FIFTH = "2025-10-20"  # 1,752 of 8,760 hours are left


def workings(issued, name):
    return {account.party: account.workings[name] for account in issued.run.accounts}


def test_a_joiners_assets_count_for_its_part_of_the_year(tmp_path):
    """0.1 × 10,000,000 × 0.0864615359207 × 0.2 = 17,292.307"""
    workspace = chain(tmp_path)
    edit(workspace, "parties.csv", "high,CH,,", f"high,CH,{LAST_FIFTH},")
    edit(workspace, "assets.csv", "2025,actual,CH,bay_380_220,0", "2025,actual,CH,bay_380_220,5")
    cleared = workspace.clear(2025)
    assert column(cleared, "infrastructure_eur") == eur(CH="17292.31", FR=0, IT=0)
    assert workings(cleared, "hourly_key_sum") == eur(CH="175.2", FR=0, IT=0)


def test_the_infrastructure_fund_is_whole_although_its_only_host_joins_late(tmp_path):
    workspace = chain(tmp_path, rulebook="eu838", schedules="physical", perimeter_fee_eur_per_mwh=0)
    edit(workspace, "parties.csv", "high,CH,,", f"high,CH,{LAST_FIFTH},")
    assert column(workspace.clear(2025), "infrastructure_eur") == eur(CH=100_000_000, FR=0, IT=0)


@pytest.mark.parametrize(("losses_mwh", "fee"), [(878, "28.6140"), (-1_000_000, 0)])
def test_the_proposed_fee_is_rounded_half_up_and_never_negative(tmp_path, losses_mwh, fee):
    """The claims over 3,504,000 MWh. With 878 MWh for each party they are 100,263,400, which gives 28.613984."""
    workspace = chain(tmp_path, rulebook="eu838")
    edit(workspace, "costs.csv", ",876\n", f",{losses_mwh}\n")
    assert workspace.forecast(2026, 2025).run.funds[0].proposals == eur(perimeter_fee_eur_per_mwh=fee)


@pytest.mark.parametrize("sign", [1, -1])
def test_a_non_market_share_counts_in_both_directions_and_only_between_members(tmp_path, sign):
    """400 MW pass through CH. Half of CH-IT is not market, and IT leaves after a fifth of the year."""
    workspace = new_workspace(tmp_path, rulebook="eu838", schedules="physical", perimeter_fee_eur_per_mwh=0)
    supply(workspace, steady({"FR,CH": 400 * sign, "CH,IT": 400 * sign}), "flows.csv")
    supply(workspace, steady({"FR": 1800, "CH": 1800, "IT": 1800}, column="load_mw"), "load.csv")
    configure(workspace, "borders.csv", "from,to,non_market_share\nFR,CH,\nCH,IT,0.5\n")
    edit(workspace, "parties.csv", "high,IT,,", "high,IT,,2025-03-14")
    assert column(workspace.clear(2025), "transit_mwh")["CH"] == 200 * 1752 + 400 * 7008


def test_a_member_with_no_border_has_no_volumes(tmp_path):
    for name, names in (
        ("ec2005", ("export_mwh", "import_mwh", "transit_mwh", "perimeter_mwh", "canf_mwh")),
        ("eu838", ("perimeter_mwh", "canf_mwh")),
        ("etso2003", ("perimeter_mwh", "scheduled_export_mwh", "net_export_mwh")),
    ):
        options = {"schedules": "physical", "recovery": "exact", "perimeter_fee_eur_per_mwh": 1}
        workspace = new_workspace(
            tmp_path / name, ("CH", "FR", "IT", "NO"), name, perimeter_direction="both", **options
        )
        supply(workspace, steady({"FR,CH": 200, "CH,IT": 200}), "flows.csv")
        supply(workspace, steady(dict.fromkeys(("FR", "CH", "IT", "NO"), 1800), column="load_mw"), "load.csv")
        cleared = workspace.clear(2025)
        assert [workings(cleared, name)["NO"] for name in names] == [0] * len(names)


def test_the_borders_of_a_collective_party_are_netted_together_and_its_months_add_up(tmp_path):
    """DE with LU sends 300 MW to BE and takes 100 back over the other border; 50 come from FR, a perimeter country."""
    workspace = new_workspace(tmp_path, ("BE", "DE:DE LU"))
    supply(workspace, steady({"DE,BE": 300, "BE,LU": 100, "FR,DE": 50, "DE,LU": 999}), "flows.csv")
    supply(workspace, steady({"BE": 1000, "DE": 1000, "LU": 100}, column="load_mw"), "load.csv")
    run = workspace.settle("2025-02").run
    got = [(e.party, e.neighbour, e.is_fee, e.export_mwh / 672, e.import_mwh / 672) for e in run.exchanges]
    assert got == [("BE", "DE", False, 0, 200), ("DE", "BE", False, 200, 0), ("DE", "FR", True, 0, 50)]
    assert run.transit_by_month_mwh["DE"] == {"2025-02": 50 * 672}


def test_an_etso_party_pays_on_its_net_exports_only(tmp_path):
    """CH claims 876,000. Exports bring 0.5 × 400 × 8,760 = 1,752,000, so nothing is left for the residual rate."""
    workspace = chain(tmp_path, rulebook="etso2003", schedules="physical", net_flow_fee_eur_per_mwh=0.1)
    forecast = workspace.forecast(2025, 2025)
    assert workings(forecast, "net_export_mwh") == eur(CH=0, FR=1_752_000, IT=0)
    assert forecast.run.funds[0].rates == eur(declared_export="0.5", net_flow="0.1", residual=0)


def test_a_scheme_that_the_forecast_lacked_is_charged_nothing_and_warned_about(tmp_path):
    workspace = chain(tmp_path, recovery="carry_over")
    workspace.forecast(2025, 2025)
    edit(workspace, "parties.csv", "CH,A,", "CH,B,")
    cleared = workspace.clear(2025)
    assert "has no rate for scheme B" in cleared.run.warnings[0].text
    assert [str(fund.rates["net_flow"]) for fund in cleared.run.funds] == ["0.1000", "0.0000"]
    assert column(cleared, "carried_out_eur")["CH"] == Decimal(-350400)


@pytest.mark.parametrize(("amount", "rounded"), [("0.0049", "0.00"), ("0.005", "0.01"), ("-0.0049", "0.00")])
def test_sql_rounds_to_the_cent_in_one_step(amount, rounded):
    with empty_database() as connection:
        assert str(connection.execute(f"SELECT cents({amount})").fetchone()[0]) == rounded


def test_a_country_that_nobody_uses_and_that_uses_nobody_has_no_amounts(tmp_path):
    workspace = Workspace(shutil.copytree(ROOT / "tests" / "scenarios" / "florence-chain", tmp_path / "w"))
    for name, rows in (
        ("grid/buses.csv", "n1,NO,380,50,0\nn2,NO,380,0,50\n"),
        ("grid/branches.csv", "north,n1,n2,0.01,0.1,100\n"),
        ("config/parties.csv", "NO,NO,NO,A,high,NO,,\n"),
        ("config/costs.csv", "2025,actual,NO,,100,,\n"),
    ):
        write(workspace.path / name, (workspace.path / name).read_text() + rows)
    workspace.ingest_grid(workspace.path / "grid", 2025)
    norway = workspace.clear(2025).run.accounts[3]
    assert (norway.claim_eur, {n for n, value in norway.workings.items() if value}) == (0, {"loss_price_eur_per_mwh"})


def test_a_border_is_listed_once_for_each_role_that_it_had(tmp_path):
    """CH and IT leave on the same day, so IT never is a perimeter country for CH."""
    workspace = chain(tmp_path, rulebook="eu838", schedules="physical", perimeter_fee_eur_per_mwh=1)
    configure(workspace, "borders.csv", "from,to,non_market_share\nFR,CH,0.5\nCH,IT,\n")
    supply(workspace, steady({"IT,FR": 100}))
    for party in ("CH", "IT"):
        edit(workspace, "parties.csv", f"high,{party},,", f"high,{party},,2025-03-14")
    cleared = workspace.clear(2025)
    assert [(e.neighbour, e.is_fee) for e in cleared.run.exchanges if e.party == "CH"] == [("FR", False), ("IT", False)]
    assert column(cleared, "transit_mwh") == {"CH": 100 * 1752, "FR": 100 * 8760, "IT": 100 * 1752}
    assert column(cleared, "perimeter_eur") == eur(CH=0, FR=300 * 7008, IT=0)


def test_physical_schedules_are_whole_watt_hours(tmp_path):
    workspace = chain(tmp_path, rulebook="eu838", schedules="physical", perimeter_fee_eur_per_mwh=1)
    supply(workspace, steady({"FR,GB": 10}))
    assert workings(workspace.clear(2025), "perimeter_mwh")["FR"] == 87_600


@pytest.mark.parametrize(
    ("balance", "shares"),
    [
        ("-0.90", ("-0.30", "-0.50", "-0.10")),  # by 30, 10 + 40 still owed, and 0 + 10 still owed
        ("0.80", ("0.60", "0.20", "0")),  # by the claims alone
    ],
)
def test_a_shortfall_is_also_borne_by_those_who_are_still_owed_the_last(balance, shares):
    accounts = [
        SimpleNamespace(party=party, scheme="A", claim_eur=Decimal(claim), carried_in_eur=Decimal(carried))
        for party, claim, carried in (("CH", 30, 20), ("FR", 10, -40), ("IT", -5, -10))
    ]
    assert tuple(_share_balance(Decimal(balance), accounts).values()) == tuple(map(Decimal, shares))


def test_a_fund_with_nothing_to_raise_does_not_warn_of_negative_contributions(tmp_path):
    workspace = chain(tmp_path)
    edit(workspace, "costs.csv", "35040,100", "0,100")
    run = workspace.clear(2025).run
    assert run.funds[0].to_raise_eur == 0
    assert not any("contributions are negative" in notice.text for notice in run.warnings)


@pytest.mark.parametrize(("losses_mwh", "fee"), [(-333_333, "100"), (-333_334, "0")])
def test_the_fee_is_proposed_on_a_single_megawatt_hour(tmp_path, losses_mwh, fee):
    """Half a MWh runs from FR to IT. The claims are 100,000,000 less 3 × 33,333,300, or less 3 × 33,333,400."""
    workspace = new_workspace(tmp_path, rulebook="eu838")
    supply(workspace, steady({"FR": 1800, "CH": 1800, "IT": 1800}, column="load_mw"), "load.csv")
    ends = ("2025-01-01T00:00Z,2025-01-01T01:00Z,{},0.5\n", "2025-01-01T01:00Z,2026-01-01T00:00Z,{},0\n")
    rows = (row.format(border) for border in ("FR,CH", "CH,IT") for row in ends)
    supply(workspace, "start,end,from,to,flow_mw\n" + "".join(rows))
    edit(workspace, "costs.csv", ",876\n", f",{losses_mwh}\n")
    assert workspace.forecast(2026, 2025).run.funds[0].proposals == eur(perimeter_fee_eur_per_mwh=fee)


def test_a_forecast_whose_rates_are_all_stated_works_none_out(tmp_path):
    workspace = chain(tmp_path, rulebook="etso2003", schedules="physical")
    book = load_rulebook("etso2003")
    run = workspace.forecast(2025, 2025).run
    stated = book.model_copy(update={"charges": book.charges[:1]})
    assert settle_fund(stated, run.terms, run.accounts, [])[1].rates == eur(declared_export="0.5")
