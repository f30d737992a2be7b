"""Notices and receipts in tests."""

from datetime import date

from itc import Workspace
from support import write


def on(workspace, day):
    """Open the same workspace as if today were `day`."""
    return Workspace(workspace.path, today=date.fromisoformat(day))


def pay(workspace, *rows, name="bank.csv", **flags):
    """Write a bank file with rows of (date, reference, EUR), and record it."""
    text = "date,reference,amount_eur\n"
    for row in rows:
        text += ",".join(map(str, row)) + "\n"
    return workspace.payments.record(write(workspace.path / name, text), **flags)


def items(workspace, run=None):
    """Return the listed payments by (payer, payee), of one run or of all."""
    listed = workspace.payments.list().items
    return {(row["payer"], row["payee"]): row for row in listed if run in (None, row["run"])}


def still_open(workspace):
    """Return (payer, payee, open EUR) for each payment with an open amount, sorted."""
    listed = workspace.payments.list().items
    return sorted((row["payer"], row["payee"], row["open_eur"]) for row in listed if row["open_eur"])
