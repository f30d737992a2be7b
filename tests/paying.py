"""Notices and receipts in tests."""

from datetime import date

from itc import Workspace
from support import write


def on(workspace, day):
    return Workspace(workspace.path, today=date.fromisoformat(day))


def pay(workspace, *rows, name="bank.csv", **flags):
    text = "date,reference,amount_eur\n" + "".join(",".join(map(str, row)) + "\n" for row in rows)
    return workspace.payments.record(write(workspace.path / name, text), **flags)


def items(workspace, run=None):
    return {(r["payer"], r["payee"]): r for r in workspace.payments.list().items if run in (None, r["run"])}


def still_open(workspace):
    return sorted((r["payer"], r["payee"], r["open_eur"]) for r in workspace.payments.list().items if r["open_eur"])
