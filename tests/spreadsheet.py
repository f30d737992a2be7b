"""Recalculates workbooks with LibreOffice."""

import subprocess
from decimal import Decimal

import openpyxl

from itc.ledger.runs import AMOUNTS


def recalculated(libreoffice, workbooks, folder, change=lambda workbook: None):
    """Apply `change` to a copy of each workbook, recalculate it, and return its rows of the sheet Calculation.

    Saving through openpyxl drops every stored result, so what comes back was computed from the formulas.
    """
    stripped = [folder / f"{index}.xlsx" for index in range(len(workbooks))]
    for source, target in zip(workbooks, stripped, strict=True):
        workbook = openpyxl.load_workbook(source)
        change(workbook)
        workbook.save(target)
    profile = f"-env:UserInstallation={(folder / 'profile').as_uri()}"
    command = [libreoffice, profile, "--headless", "--convert-to", "xlsx", "--outdir", folder / "out", *stripped]
    subprocess.run(command, check=True, capture_output=True, timeout=300)
    return [_calculation_rows(folder / "out" / target.name) for target in stripped]


def _calculation_rows(path):
    """Read the sheet Calculation as one dict for each row. Its third row names the columns."""
    sheet = openpyxl.load_workbook(path, data_only=True)["Calculation"]
    _, _, names, *rows = sheet.values
    return [dict(zip(names, row, strict=True)) for row in rows]


def assert_matches_ledger(rows, run):
    """Assert that each row of a workbook has the amounts of its account in the run, to the cent."""
    assert len(rows) == len(run.accounts)
    for row, account in zip(rows, run.accounts, strict=True):
        compared = [name for name in AMOUNTS if name in row]
        in_workbook = {name: Decimal(f"{row[name]:.2f}") for name in compared}
        in_ledger = {name: getattr(account, name) for name in compared}
        assert in_workbook == in_ledger
        assert "net_eur" in compared
        assert row["difference_eur"] == 0


def workbook_of(workspace, run):
    """Write a run's reports, and return the path of its workbook."""
    return next(path for path in workspace.report(run) if path.suffix == ".xlsx")
