"""One party's workbook: its calculation as formulas, the totals that they need, and its hours."""

from collections.abc import Sequence
from decimal import Decimal

import numpy as np

from itc.core.pages.hour_rows import HourRows
from itc.core.pages.output import with_synthetic_warning
from itc.core.pages.wording import unit_of
from itc.core.pages.workbook import Formula, Sheet, Style, Workbook
from itc.hourly.by_party import Column
from itc.ledger.payments.rows import NOTICE_COLUMNS
from itc.ledger.workings import Workings
from itc.reports.dossier import Dossier
from itc.reports.party_page import own_warnings
from itc.reports.payment_pages import notices_of
from itc.reports.workbook import NUMBER_STYLES, yes_or_no
from itc.rules.formulas import as_spreadsheet, parsed
from itc.rules.results import Account

_TITLE = Style(bold=True, line_below=True)
_HOW = (
    "On Calculation, each formula takes the ledger's figures of the steps above it, and the fund's totals. "
    "A share can differ by one cent, since the spare cents go by largest remainder among all parties."
)


def party_workbook(dossier: Dossier, party: str, hours: range, columns: list[Column], caution: str) -> bytes:
    """Write the workbook of one party. `caution` is a warning about its hours, if there is one."""
    workbook = Workbook(dossier.title)
    _write_about(workbook.add_sheet("About"), dossier, party, caution)
    totals = _write_calculation(workbook.add_sheet("Calculation"), dossier, party)
    _write_list(workbook.add_sheet("Totals"), ["name", "value"], list(totals.items()), width=40)
    _write_assets(workbook.add_sheet("Assets"), dossier, party)
    _write_borders(workbook.add_sheet("Borders"), dossier, party)
    _write_notices(workbook.add_sheet("Notices"), dossier, party)
    _write_hours(workbook.add_sheet("Hours"), hours, columns)
    return workbook.finish()


def _write_titles(sheet: Sheet, titles: Sequence[str], width: int = 22) -> None:
    sheet.set_width(0, len(titles), width)
    sheet.freeze(rows=1)
    sheet.write_row(0, 0, titles, _TITLE)


def _write_list(sheet: Sheet, titles: Sequence[str], rows: Sequence[Sequence[object]], width: int = 22) -> None:
    """Fill a sheet with rows under their titles. What is no decimal or float is written as text."""
    _write_titles(sheet, titles, width)
    for row, values in enumerate(rows, 1):
        for column, value in enumerate(values):
            if isinstance(value, Decimal | float):
                sheet.write(row, column, value)
            else:
                sheet.write(row, column, str(value))


def _write_about(sheet: Sheet, dossier: Dossier, party: str, caution: str) -> None:
    run = dossier.run
    rows = [
        ("Status", with_synthetic_warning(f"{dossier.fate} {dossier.status}", run.synthetic)),
        ("Run", run.run),
        ("Input hash", run.input_sha256),
        ("How to check", _HOW),
    ]
    for text in (caution, *own_warnings(dossier, party)):
        if text:
            rows.append(("Warning", text))
    _write_list(sheet, [party, dossier.title], rows)


def _write_assets(sheet: Sheet, dossier: Dossier, party: str) -> None:
    rows = []
    for line in dossier.run.terms.assets:
        if line.party == party:
            rows.append([line.asset, line.quantity, line.unit_cost_eur, yes_or_no(line.merchant)])
    _write_list(sheet, ["asset", "quantity", "unit_cost_eur", "merchant"], rows)


def _write_borders(sheet: Sheet, dossier: Dossier, party: str) -> None:
    rows = []
    for border in dossier.run.exchanges:
        if border.party == party:
            rows.append([border.neighbour, yes_or_no(border.is_fee), border.export_mwh, border.import_mwh])
    _write_list(sheet, ["neighbour", "fee_border", "export_mwh", "import_mwh"], rows)


def _write_notices(sheet: Sheet, dossier: Dossier, party: str) -> None:
    rows = []
    for notice in notices_of(dossier, party):
        rows.append([notice[name] for name in NOTICE_COLUMNS])
    _write_list(sheet, NOTICE_COLUMNS, rows, width=26)


def _write_hours(sheet: Sheet, hours: range, columns: list[Column]) -> None:
    """Fill the sheet Hours. Its last column names the series that are estimated in each hour."""
    if not columns:
        hours = range(0)
    titles = [f"{column.title}, MWh" for column in columns]
    _write_titles(sheet, ["start, UTC", *titles, "estimated"])
    estimated = np.full(len(hours), "", object)
    for column in columns:
        estimated[column.estimated] += f"{column.title}; "
    sheet.write_hours(HourRows(hours, [column.mwh for column in columns], notes=estimated.tolist()))


def _write_calculation(sheet: Sheet, dossier: Dossier, party: str) -> dict[str, float]:
    """Write a row for each step of each of the party's accounts. Gives what the formulas look up on Totals."""
    _write_titles(sheet, ["clause", "step", "unit", "in the ledger", "by its formula", "difference"])
    sheet.set_width(1, 1, 42)
    workings = dossier.workings
    totals: dict[str, float] = {}
    row = 1
    for account in dossier.run.accounts:
        if account.party != party:
            continue
        addresses = _Addresses(workings, account, row, totals)
        for line in workings.definitions.values():
            unit = unit_of(line.name)
            value = float(workings.value(account, line.name))
            sheet.write_row(row, 0, [line.clause or None, line.label, unit or None])
            sheet.write(row, 3, value, NUMBER_STYLES[unit])
            if line.formula and (account.is_member or line in workings.fund_lines):
                formula = as_spreadsheet(parsed(line.formula), addresses.cell, addresses.call)
                sheet.write(row, 4, Formula(formula, value), NUMBER_STYLES[unit])
                sheet.write(row, 5, Formula(f"ROUND(E{row + 1}-D{row + 1},2)", 0), NUMBER_STYLES["EUR"])
            row += 1
    return totals


class _Addresses:
    """Where the formulas of one account find their figures. What is no step of its own is added to `totals`."""

    def __init__(self, workings: Workings, account: Account, first_row: int, totals: dict[str, float]) -> None:
        self.workings = workings
        self.account = account
        self.totals = totals
        self.steps = {name: f"D{row + 1}" for row, name in enumerate(workings.definitions, first_row)}

    def cell(self, name: str) -> str:
        """Give the address of a step, or of a constant on Totals."""
        if name in self.steps:
            return self.steps[name]
        return self._on_totals(name, float(self.workings.constants[name]))

    def call(self, function: str, names: list[str]) -> str:
        """Give the formula of `assets()`, `total(name)` or `share(amount, weight)`."""
        if function == "assets":
            return 'SUMPRODUCT((Assets!D2:D999="no")*Assets!B2:B999*Assets!C2:C999)'
        summed = names[-1]
        label = f"total of {summed} in fund {self.account.scheme}"
        whole = self._on_totals(label, float(self.workings.total(self.account, summed)))
        if len(names) == 1:
            return whole
        return f"IF({whole}=0,0,ROUND({self.cell(names[0])}*{self.cell(names[1])}/{whole},2))"

    def _on_totals(self, label: str, value: float) -> str:
        """Put a figure on the sheet Totals, and give its address."""
        self.totals[label] = value
        return f"Totals!$B${list(self.totals).index(label) + 2}"
