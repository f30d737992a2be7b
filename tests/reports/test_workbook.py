import openpyxl
import pytest

from itc.ledger.workings import Workings
from itc.rules.formulas import parsed
from spreadsheet import assert_matches_ledger, recalculated, workbook_of
from support import ROOT


@pytest.fixture(scope="module")
def scenario_runs(played):
    """Every run of every scenario: each rulebook, both recoveries, two schemes, a leaver."""
    found = []
    for scenario in sorted((ROOT / "tests" / "scenarios").iterdir()):
        workspace, _ = played(scenario)
        found += [(workspace, workspace.run(name)) for name in workspace.runs().run]
    return found


@pytest.mark.xdist_group("scenarios")
def test_the_formulas_that_documents_show_give_the_amounts_that_sql_gave(scenario_runs):
    for _, run in scenario_runs:
        workings = Workings(run)
        for account in run.accounts:
            for line in (*(workings.own_lines if account.is_member else ()), *workings.fund_lines):
                if line.formula:
                    held, worked = workings.value(account, line.name), workings.evaluate(account, parsed(line.formula))
                    assert abs(held - worked) <= abs(held) / 10**14, (run.run, account.party, line.name)


@pytest.mark.xdist_group("scenarios")
def test_libreoffice_rebuilds_the_ledger(libreoffice, scenario_runs, tmp_path):
    workbooks = [workbook_of(workspace, run.run) for workspace, run in scenario_runs]
    results = recalculated(libreoffice, workbooks, tmp_path)
    for rows, (_, run) in zip(results, scenario_runs, strict=True):
        assert_matches_ledger(rows, run)


@pytest.mark.xdist_group("reports")
def test_the_formulas_are_live_and_a_name_is_not(libreoffice, reported, odd_name, tmp_path):
    def halve_the_losses(book):
        sheet = book["Calculation"]
        sheet.cell(4, [cell.value for cell in sheet[3]].index("losses_mwh") + 1).value = 17520

    workbook = reported.documents_path / "provisional-2025-01-v1" / "provisional-2025-01-v1.xlsx"
    name = openpyxl.load_workbook(workbook)["Calculation"]["B4"]
    assert (name.value, name.data_type) == (odd_name, "s")
    ((switzerland, *_),) = recalculated(libreoffice, [workbook], tmp_path, halve_the_losses)
    assert (switzerland["due_eur"], switzerland["carried_out_eur"], switzerland["difference_eur"]) == (
        14880,
        14880,
        -14880,
    )
