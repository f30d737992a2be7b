import json

import pytest

from itc.lake.records import RunRecord
from itc.ledger.book import Book
from support import (
    FLOWS,
    YEARS,
    chain,
    column,
    configure,
    edit,
    eur,
    itc,
    new_workspace,
    refusal,
    rows_of,
    settings,
    steady,
    stored,
    supply,
)

CARRY = {"recovery": "carry_over"}


def received(workspace):
    return workspace.ledger().groupby("party").due_eur.sum().to_dict()


def cleared(workspace, *years):
    for year in years:
        workspace.forecast(year, year)
        issued = workspace.clear(year)
    return issued


def test_a_run_with_the_same_inputs_is_printed_and_not_posted(tmp_path):
    workspace = chain(tmp_path)
    first, before = workspace.settle("2025-01"), stored(workspace)
    edit(workspace, "costs.csv", "2025,actual,CH,35040", "2025,actual,CH,1")
    edit(workspace, "costs.csv", "35040,100,", "35040.0,100.00,")
    again = workspace.settle("2025-01")
    assert (again.run, again.posted, stored(workspace)) == (first.run, False, before)


def test_a_dry_run_posts_nothing(tmp_path):
    workspace = chain(tmp_path)
    before = stored(workspace)
    assert column(workspace.settle("2025-01", dry_run=True), "due_eur") == eur(CH=29760, FR=-14880, IT=-14880)
    assert stored(workspace) == before


def test_a_corrected_month_posts_its_difference_and_the_clearing_the_rest(tmp_path):
    workspace = chain(tmp_path)
    workspace.settle("2025-01")
    edit(workspace, "costs.csv", "2025,forecast,CH,35040", "2025,forecast,CH,17520")
    second = workspace.settle("2025-01")
    assert (second.run.run, column(second, "due_eur")) == ("provisional-2025-01-v2", eur(CH=-14880, FR=7440, IT=7440))
    assert column(workspace.clear(2025), "issued_before_eur") == eur(CH=14880, FR=-7440, IT=-7440)
    assert received(workspace) == eur(CH=350400, FR=-175200, IT=-175200)
    assert "itc clear 2025" in refusal(workspace.settle, "2025-02")
    folder = workspace.lake_path / "runs" / "provisional-2025-01-v1"
    assert json.loads((folder / "result.json").read_text())["parties"][0]["due_eur"] == "29760.00"
    assert (folder / "parties.csv").read_text().splitlines()[1].endswith(",29760.00")


def test_a_forecast_posts_nothing_and_takes_the_latest_twelve_whole_months(tmp_path):
    workspace = chain(tmp_path)
    assert "`itc forecast 2025 --reference 2025`" in refusal(workspace.forecast, 2025)
    assert refusal(new_workspace(tmp_path / "empty").forecast, 2025).endswith("before 2025. Ingest them.")
    assert "twelve reference months" in refusal(workspace.forecast, 2026, "2025-01..2025-06")
    supply(workspace, FLOWS + rows_of("FR,CH", [1] * 100, "2026-01-01"))
    edit(workspace, "parties.csv", "high,CH,,", "high,CH,2026-06-01,2027-01-01")
    run = workspace.forecast(2027).run
    assert (run.terms.reference, run.parties[0]["net_eur"], run.parties[0]["due_eur"]) == ("2025", 350400, 0)
    assert workspace.ledger().empty


def test_the_rate_is_fixed_once_a_month_is_posted(tmp_path):
    workspace = chain(tmp_path, **CARRY)
    workspace.forecast(2025, 2025)
    edit(workspace, "costs.csv", "2025,forecast,CH,35040", "2025,forecast,CH,70080")
    workspace.forecast(2025, 2025)
    month = workspace.settle("2025-01").run
    assert (month.terms.forecast, month.funds[0].rates) == ("forecast-2025-v2", eur(net_flow="0.2"))
    assert not workspace.forecast(2025, 2025).is_new
    edit(workspace, "costs.csv", "70080", "1")
    assert "The rate for 2025 is fixed" in refusal(workspace.forecast, 2025, 2025)


def test_the_revised_forecast_includes_the_carry_over(tmp_path):
    workspace = chain(tmp_path, **CARRY)
    edit(workspace, "costs.csv", "2025,actual,CH,35040", "2025,actual,CH,70080")
    november = workspace.forecast(2026).run
    cleared(workspace, 2025)
    january = workspace.forecast(2026).run
    assert [(run.run, str(run.funds[0].rates["net_flow"])) for run in (november, january)] == [
        ("forecast-2026-v1", "0.1000"),
        ("forecast-2026-v2", "0.2000"),
    ]


def test_years_are_cleared_in_order(tmp_path):
    workspace = chain(tmp_path, YEARS, **CARRY)
    edit(workspace, "costs.csv", "2025,actual,CH,35040", "2025,actual,CH,70080")
    for year in YEARS:
        workspace.forecast(year, year)
    workspace.settle("2025-01")
    assert "Run `itc clear 2025` first" in refusal(workspace.clear, 2026)
    workspace.clear(2025)
    assert "2025 carries a balance into 2026" in refusal(workspace.clear, 2027)


@pytest.mark.slow
def test_correcting_an_old_year_clears_the_later_ones_in_one_transaction(tmp_path):
    workspace = chain(tmp_path, YEARS, **CARRY)
    cleared(workspace, *YEARS)
    edit(workspace, "costs.csv", "2025,actual,CH,35040", "2025,actual,CH,30000")
    edit(workspace, "costs.csv", "2027,actual,IT,35040", "2027,actual,IT,")
    before, entries = stored(workspace), len(workspace.lake().journal.entries)
    assert "needs losses_mwh for IT" in refusal(workspace.clear, 2025)
    assert stored(workspace) == before
    edit(workspace, "costs.csv", "2027,actual,IT,,", "2027,actual,IT,35040,")
    later = workspace.clear(2025).later
    assert [(run.run, run.parties[0]["carried_in_eur"]) for run in later] == [
        ("final-2026-v2", 50400),
        ("final-2027-v2", 50400),
    ]
    assert len(workspace.lake().journal.entries) == entries + 1
    funds = itc("ledger", "--json", workspace=workspace).json["funds"]
    assert [(row["year"], row["cash_eur"], row["carried_out_eur"]) for row in funds] == [
        (y, "50400.00", "50400.00") for y in YEARS
    ]


def test_a_new_fee_does_not_reprice_an_old_year(tmp_path):
    workspace = chain(tmp_path, YEARS)
    workspace.clear(2025)
    settings(
        workspace, extra="years:\n  2026:\n    rulebook: eu838\n    options:\n      perimeter_fee_eur_per_mwh: 2\n"
    )
    assert not workspace.clear(2025).is_new
    assert workspace.clear(2026).run.terms.rulebook == "eu838"


def test_a_party_removed_by_a_correction_returns_what_it_was_issued(tmp_path):
    workspace = chain(tmp_path)
    supply(workspace, steady({"FR,IT": 100}))
    workspace.settle("2025-01")
    edit(workspace, "parties.csv", "CH,CH grid,CH,A,high,CH,,\n", "")
    gone = workspace.clear(2025).run.parties[0]
    assert (gone["name"], gone["net_eur"], gone["due_eur"]) == ("CH grid", 0, -gone["issued_before_eur"])
    assert gone["issued_before_eur"] > 0 == received(workspace)["CH"]


def test_a_merged_party_is_paid_what_it_was_owed(tmp_path):
    workspace = chain(tmp_path, YEARS, **CARRY)
    edit(workspace, "costs.csv", "2025,actual,CH,35040", "2025,actual,CH,70080")
    cleared(workspace, 2025)
    rows = "CH,high,CH,,2025-12-31\nFR,high,FR,,2025-12-31\nIT,high,IT,,\nBOTH,high,CH FR,2026-01-01,\n"
    configure(workspace, "parties.csv", "party,cost_group,areas,from,until\n" + rows)
    for table in ("costs.csv", "assets.csv"):
        for basis in ("forecast", "actual"):
            edit(workspace, table, f"2026,{basis},FR", f"2026,{basis},BOTH")
    assert column(cleared(workspace, 2026), "due_eur") == eur(BOTH=-175200, CH=350400, IT=-175200)
    assert received(workspace)["CH"] == 700800


def test_when_two_funds_become_one_the_surplus_moves_along(tmp_path):
    workspace = chain(tmp_path, YEARS, **CARRY)
    edit(workspace, "parties.csv", ",A,", ",B,")
    edit(workspace, "costs.csv", "2025,actual,CH,35040", "2025,actual,CH,30000")
    assert cleared(workspace, 2025).run.funds[0].cash_eur == 50400
    settings(
        workspace,
        extra="years:\n  2026:\n    rulebook: eu838\n    options:\n      recovery: exact\n",
        perimeter_fee_eur_per_mwh=1,
        **CARRY,
    )
    (fund,) = workspace.clear(2026).run.funds
    assert (fund.scheme, fund.carried_in_eur, workspace.book().cash()) == ("A", 50400, {"A": 0, "B": 0})


def test_a_party_moved_to_the_other_scheme_is_squared_with_both_funds(tmp_path):
    workspace = chain(tmp_path)
    workspace.settle("2025-01")
    edit(workspace, "parties.csv", "IT,A,", "IT,B,")
    assert column(workspace.clear(2025), "due_eur") == eur(CH=320640, FR=-335520, IT=14880)
    assert workspace.book().cash() == {"A": 0, "B": 0}


@pytest.mark.parametrize(("carried_out", "holds"), [("1.00", True), ("0.99", False)])
def test_the_cash_check_has_no_tolerance(carried_out, holds):
    record = RunRecord(
        run="final-2025-v1",
        kind="final",
        period="2025",
        reference="2025",
        version=1,
        rulebook="ec2005",
        recovery="carry_over",
        forecast=None,
        input_sha256="",
        rates={},
        transfers={},
        cash_in={"A": "1.00"},
        postings=[["CH", "A", "-1.00", carried_out]],
    )
    book = Book([record])
    if holds:
        assert book.check_cash() is None
    else:
        assert "The cash check fails" in refusal(book.check_cash)


def test_an_option_that_was_at_its_default_is_named_with_that_value(tmp_path):
    workspace = chain(tmp_path, rulebook="eu838", schedules="physical")
    workspace.clear(2025)

    causes = workspace.what_if("final-2025", options={"clearing": "months"}).causes

    (option,) = [cause for cause in causes if cause["what"] == "option clearing"]
    assert (option["before"], option["after"]) == ("year", "months")
