"""Recalculates workbooks with LibreOffice."""

import subprocess
from decimal import Decimal

import openpyxl

from itc.ledger.runs import AMOUNTS


def recalculated(libreoffice, workbooks, folder, change=lambda book: None):
    """Saving through openpyxl drops every stored result, so what comes back was computed from the formulas."""
    stripped = [folder / f"{index}.xlsx" for index in range(len(workbooks))]
    for workbook, target in zip(workbooks, stripped, strict=True):
        book = openpyxl.load_workbook(workbook)
        change(book)
        book.save(target)
    profile = f"-env:UserInstallation={(folder / 'profile').as_uri()}"
    command = [libreoffice, profile, "--headless", "--convert-to", "xlsx", "--outdir", folder / "out", *stripped]
    subprocess.run(command, check=True, capture_output=True, timeout=300)
    results = []
    for target in stripped:
        _, _, names, *rows = openpyxl.load_workbook(folder / "out" / target.name, data_only=True)["Calculation"].values
        results.append([dict(zip(names, row, strict=True)) for row in rows])
    return results


def assert_matches_ledger(rows, run):
    assert len(rows) == len(run.accounts)
    for row, account in zip(rows, run.accounts, strict=True):
        compared = [name for name in AMOUNTS if name in row]
        assert {name: Decimal(f"{row[name]:.2f}") for name in compared} == {
            name: getattr(account, name) for name in compared
        }
        assert "net_eur" in compared
        assert row["difference_eur"] == 0


def workbook_of(workspace, run):
    return next(path for path in workspace.report(run) if path.suffix == ".xlsx")
