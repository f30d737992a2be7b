"""The cost that is billed is judged against every reference, whatever its source. All data is invented."""

from datetime import date
from decimal import Decimal

import openpyxl
import pytest

from support import chain, column, configure, edit, itc, supply

EU838 = {"rulebook": "eu838", "schedules": "physical", "perimeter_fee_eur_per_mwh": 1}
HEADER = "year,basis,party,month,transit_losses_mwh,loss_price_eur_per_mwh\n"
OTHERS = "2025,forecast,FR,,876,100\n2025,forecast,IT,,876,100\n"
LAST_YEAR = "2024,actual,CH,,876,100\n"


@pytest.fixture(scope="module")
def eu838(tmp_path_factory):
    """Each test writes its own costs, and posts nothing."""
    return chain(tmp_path_factory.mktemp("eu838") / "workspace", (2024, 2025), **EU838)


def months(losses_mwh, price, party="CH", basis="forecast"):
    return "".join(f"2025,{basis},{party},{month},{losses_mwh},{price}\n" for month in range(1, 13))


def cost_suspects(issued):
    return [finding for finding in issued.suspects if finding.check.startswith("costs")]


@pytest.mark.parametrize(
    ("costs", "reference"),
    [
        (LAST_YEAR + OTHERS + months(73_000, 100), "74 by the actual costs of 2024"),
        (LAST_YEAR + OTHERS + months(876, 100), "74 by the actual costs of 2024"),
        (LAST_YEAR + OTHERS + months(73, 10), "100 by the actual costs of 2024"),
        (LAST_YEAR + OTHERS + months(73, -100), "100 by the actual costs of 2024"),
        (OTHERS + months(876, 100) + "2025,forecast,CH,,876,100\n", "74 by its figure for the whole year"),
        (OTHERS + months(73, 100).replace(",1,73,", ",1,730,"), "73 by its other months"),
        (OTHERS + months(7300, 100), "74 by the other parties"),
        (months(73_000, 100) + months(73_000, 100, "FR") + months(73_000, 100, "IT"), "its load and transit"),
        (months(73, 10_000) + months(73, 10_000, "FR") + months(73, 10_000, "IT"), "highest believable price"),
    ],
    ids=["kWh", "yearly", "cents a kWh", "sign", "own year", "one month", "peers", "all in kWh", "all in cents"],
)
def test_a_monthly_slip_is_a_sure_error(eu838, costs, reference):
    configure(eu838, "costs.csv", HEADER + costs)
    (finding,) = [f for f in cost_suspects(eu838.settle("2025-01", dry_run=True)) if f.subject == "CH"]
    assert finding.holds
    assert "for 2025-01" in finding.message
    assert reference in finding.message


@pytest.mark.parametrize("losses_mwh", [73, -73, 20, 200])
def test_months_may_differ_from_a_twelfth_of_the_year(eu838, losses_mwh):
    configure(eu838, "costs.csv", HEADER + LAST_YEAR + OTHERS + months(losses_mwh, 100))
    assert cost_suspects(eu838.settle("2025-01", dry_run=True)) == []


def test_months_of_opposite_signs_are_judged_by_their_sum(eu838):
    def swinging(factor):
        values = [900, 800, 500, -300, -700, -900, -800, -600, -200, 400, 876, 900]
        return "".join(f"2025,forecast,CH,{month},{mwh * factor},100\n" for month, mwh in enumerate(values, 1))

    configure(eu838, "costs.csv", HEADER + LAST_YEAR + OTHERS + swinging(1))
    assert cost_suspects(eu838.settle("2025-01", dry_run=True)) == []
    configure(eu838, "costs.csv", HEADER + LAST_YEAR + OTHERS + swinging(10))
    assert [finding.holds for finding in cost_suspects(eu838.settle("2025-01", dry_run=True))] == [True]


def test_a_slip_in_last_years_forecast_does_not_hold_a_cost_that_fits_its_actual(eu838):
    configure(eu838, "costs.csv", HEADER + LAST_YEAR + OTHERS + "2024,forecast,CH,,8,100\n2025,forecast,CH,,876,100\n")
    assert [finding.holds for finding in cost_suspects(eu838.settle("2025-01", dry_run=True))] == [False]


def test_months_that_are_all_zero_are_noticed(eu838):
    configure(eu838, "costs.csv", HEADER + months(0, 100) + months(0, 100, "FR") + months(0, 100, "IT"))
    assert [finding.check for finding in cost_suspects(eu838.settle("2025-01", dry_run=True))] == ["costs_all_zero"]


def test_imported_kilowatt_hours_are_named_and_then_held(tmp_path):
    workspace = chain(tmp_path / "workspace", (2024, 2025), **EU838)
    configure(workspace, "costs.csv", HEADER + OTHERS + "2025,forecast,CH,,876,100\n")
    workspace.forecast(2025)
    form = workspace.cost_forms.write(2025, "forecast", tmp_path / "forms", monthly=True)[0]
    book = openpyxl.load_workbook(form)
    for row in book["Costs"].iter_rows():
        if isinstance(row[0].value, int):
            row[4].value = 73_000 if row[3].value else 876
            row[5].value = 100
    book.save(form)

    imported = itc("costs", "import", form, "--replace", "--json", workspace=workspace)
    assert "CH's transit_losses_mwh in month 1 is far from its figure for the whole year" in imported.err
    assert imported.json["out_of_date"] == ["forecast-2025-v1"]
    outcome = workspace.preview_due(date(2025, 2, 10))
    assert outcome.runs == []
    assert "73,000 for transit_losses_mwh" in outcome.held["month 2025-01"][0]

    (finding,) = cost_suspects(workspace.settle("2025-01", dry_run=True))
    # EUR 7,300,000 are billed, where 744 of 8,760 hours of 876 MWh at EUR 100 are EUR 7,440.
    assert finding.stake_eur == 7_292_560
    workspace.accept(finding.id, reason="Confirmed")
    assert workspace.preview_due(date(2025, 2, 10)).runs == ["provisional-2025-01-v1"]


def test_agreeing_with_the_forecast_does_not_hide_last_year(tmp_path):
    workspace = chain(tmp_path, (2026,))
    for basis in ("forecast", "actual"):
        for party in ("CH", "FR", "IT"):
            edit(workspace, "costs.csv", f"2026,{basis},{party},35040,", f"2026,{basis},{party},350400,")
    suspects = cost_suspects(workspace.clear(2026, dry_run=True))
    assert sorted(finding.subject for finding in suspects if finding.holds) == ["CH", "FR", "IT"]
    assert "35,040 by the actual costs of 2025 and 35,040 by the forecast costs of 2025" in suspects[0].message


def test_agreeing_with_the_forecast_does_not_hide_the_other_parties(tmp_path):
    workspace = chain(tmp_path)
    edit(workspace, "costs.csv", ",CH,35040,", ",CH,1000000,")
    (finding,) = cost_suspects(workspace.clear(2025, dry_run=True))
    assert (finding.subject, finding.holds) == ("CH", True)

    # Once the forecast's figure is accepted, the same figure is still reported, and holds nothing.
    (in_a_month,) = cost_suspects(workspace.settle("2025-01", dry_run=True))
    workspace.accept(in_a_month.id, reason="A mountain network")
    assert [finding.holds for finding in cost_suspects(workspace.clear(2025, dry_run=True))] == [False]


def test_last_year_is_a_reference_after_its_rows_are_deleted(tmp_path):
    workspace = chain(tmp_path, (2025, 2026))
    workspace.settle("2025-12")
    edit(workspace, "costs.csv", "\n2025,", "\n#2025,")
    edit(workspace, "costs.csv", "2026,forecast,CH,35040", "2026,forecast,CH,350400")
    (finding,) = cost_suspects(workspace.settle("2026-01", dry_run=True))
    assert "35,040 by the forecast costs of 2025" in finding.message


def test_prices_of_the_lake_are_judged_and_are_a_reference(tmp_path):
    workspace = chain(tmp_path, (2026,))
    prices = ",0\n2026-01-01 00:00:00+00:00,900\n2026-01-01 01:00:00+00:00,1100\n"
    supply(workspace, prices, "CH_prices.csv")
    (finding,) = cost_suspects(workspace.settle("2026-01", dry_run=True))
    assert "give 100 for loss_price_eur_per_mwh, against 1,000 by the day-ahead prices" in finding.message
    assert not finding.holds

    edit(workspace, "costs.csv", "2026,forecast,CH,35040,100", "2026,forecast,CH,35040,")
    issued = workspace.settle("2026-01", dry_run=True)
    assert column(issued, "losses_eur")["CH"] == Decimal("297600.00")  # 0.1 × 35,040 × 1,000 × 744 / 8,760
    (finding,) = cost_suspects(issued)
    assert "100 by the actual costs of 2025" in finding.message


def test_assets_at_a_fixed_cost_are_judged_though_the_cost_is_left_empty(tmp_path):
    workspace = chain(tmp_path, (2026,))
    edit(workspace, "assets.csv", "CH,bay_380_220,0,2000000", "CH,bay_380_220,2,")
    edit(workspace, "assets.csv", "2026,forecast,CH,bay_380_220,2,", "2026,forecast,CH,bay_380_220,200,")
    (finding,) = cost_suspects(workspace.settle("2026-01", dry_run=True))
    assert "give 400,000,000 for the value of its assets, against 4,000,000" in finding.message


def test_the_first_year_has_no_year_before_it(tmp_path):
    workspace = chain(tmp_path, (1990,))
    for table in ("costs.csv", "assets.csv"):
        edit(workspace, table, "2025,", "1990,")
    assert cost_suspects(workspace.settle("1990-02")) == []
