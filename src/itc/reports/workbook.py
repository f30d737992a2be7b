"""A workbook whose formulas rebuild every amount from volumes and costs."""

import ast
import io
from collections.abc import Sequence
from datetime import datetime
from decimal import Decimal
from typing import Any

import xlsxwriter
from xlsxwriter.utility import xl_col_to_name

from itc.core.pages.output import SYNTHETIC
from itc.core.pages.wording import unit_of
from itc.ledger.changes import causes
from itc.reports.dossier import PAYMENT_COLUMNS, Dossier
from itc.reports.overall import COMMON_ASSUMPTIONS
from itc.rules.formulas import as_spreadsheet, parsed

_FIRST_ROW = 4  # of the parties on the sheets Calculation and Sharing, counted from 1
_FIRST_COLUMN = 3
NUMBER_FORMATS = {
    "EUR": "#,##0.00",
    "MWh": "#,##0.000",
    "MW·km": "#,##0.000",
    "h": "#,##0",
    "km": "#,##0.0000",
    "EUR/km": "#,##0.00",
    "EUR/MWh": "0.0000",
    "": "0.0000000000",
}
_SHARING_COLUMNS = ("exact cents", "whole cents", "remainder", "rank")


def as_workbook(dossier: Dossier) -> bytes:
    data = io.BytesIO()
    options = {"in_memory": True, "strings_to_formulas": False, "strings_to_urls": False}
    with xlsxwriter.Workbook(data, options) as book:
        # A fixed date keeps the bytes the same.
        book.set_properties({"title": dossier.title, "created": datetime(2005, 1, 1)})
        _Writer(book, dossier).write()
    return data.getvalue()


class _Writer:
    def __init__(self, book: Any, dossier: Dossier) -> None:
        self.book, self.dossier, self.run, self.workings = book, dossier, dossier.run, dossier.workings
        self.lines = list(self.workings.definitions.values())
        self.columns = {line.name: xl_col_to_name(_FIRST_COLUMN + n) for n, line in enumerate(self.lines)}
        self.constants = {name: f"Rules!$B${row}" for row, name in enumerate(self.workings.constants, 2)}
        self.last_row = _FIRST_ROW + len(self.run.accounts) - 1
        self.shares: list[str] = []
        self.title = book.add_format({"bold": True, "text_wrap": True, "valign": "top", "bottom": 1})
        self.wrapped = book.add_format({"text_wrap": True, "valign": "top"})
        self.computed = {unit: book.add_format({"num_format": code}) for unit, code in NUMBER_FORMATS.items()}
        self.given = {
            unit: book.add_format({"num_format": code, "font_color": "#1f5f8b"})
            for unit, code in NUMBER_FORMATS.items()
        }
        names = ("About", "Party", "Calculation", "Rules", "Assets", "Borders", "Payments", "Sharing")
        self.sheets = {name: book.add_worksheet(name) for name in names}

    def write(self) -> None:
        self._calculation()
        self._party()
        self._about()
        parameters = self.workings.book.parameters
        rules = [
            [name, value, parameters[name].clause if name in parameters else ""]
            for name, value in self.workings.constants.items()
        ]
        self._list("Rules", ["name", "value", "clause"], rules)
        assets = [
            [a.party, a.asset, a.quantity, a.unit_cost_eur, "yes" if a.merchant else "no"]
            for a in self.run.terms.assets
        ]
        self._list("Assets", ["party", "asset", "quantity", "unit_cost_eur", "merchant", "value_eur"], assets)
        for row, line in enumerate(self.run.terms.assets, 2):
            value = 0 if line.merchant else float(line.quantity * line.unit_cost_eur)
            self.sheets["Assets"].write_formula(
                f"F{row}", f'=IF(E{row}="yes",0,C{row}*D{row})', self.computed["EUR"], value
            )
        borders = [
            [e.party, e.neighbour, "yes" if e.is_fee else "no", e.export_mwh, e.import_mwh] for e in self.run.exchanges
        ]
        self._list("Borders", ["party", "neighbour", "fee_border", "export_mwh", "import_mwh"], borders)
        self._list(
            "Payments", PAYMENT_COLUMNS, [[row[name] for name in PAYMENT_COLUMNS] for row in self.dossier.payments]
        )

    def _list(self, name: str, titles: Sequence[str], rows: list[list[Any]]) -> None:
        sheet = self.sheets[name]
        sheet.set_column(0, len(titles) - 1, 26 if name in ("Rules", "Payments") else 18)
        sheet.freeze_panes(1, 0)
        sheet.write_row(0, 0, titles, self.title)
        for row, values in enumerate(rows, 1):
            for column, value in enumerate(values):
                if isinstance(value, Decimal):
                    unit = unit_of(titles[column])
                    sheet.write_number(row, column, float(value), self.given[unit] if unit else None)
                else:
                    sheet.write_string(row, column, str(value))

    def _about(self) -> None:
        run, standing, sheet = self.run, self.dossier.standing, self.sheets["About"]
        replaced = self.dossier.replaced
        rows = [
            ("Document", self.dossier.title + f". {SYNTHETIC}" * run.synthetic),
            ("Status", f"{self.dossier.fate} {standing.status}".strip()),
            *(("Still missing", text) for text in standing.missing_texts),
            ("Run", run.run + (f", which replaces {replaced.run}" if replaced else "")),
            ("Input hash", run.input_sha256),
            ("Rulebook", f"{run.terms.rulebook}: {self.workings.book.title}"),
            ("Estimated", f"{run.estimated_share:.2%} of the flow hours of {run.terms.reference}"),
            (
                "How to check",
                "On Calculation, blue cells are inputs and black ones are formulas. The last two columns set the "
                "result against the ledger. Party shows one row of it, clause by clause. Sharing deals out the cents.",
            ),
            *(("Option", f"{name}: {value}") for name, value in run.terms.options.items() if value),
            *(("Assumed", text) for text in (*self.workings.book.assumptions, *COMMON_ASSUMPTIONS)),
            *(
                ("Changed", " ".join(filter(None, (c.party, c.what))) + f": {c.before} to {c.after}")
                for c in (causes(replaced, run) if replaced else [])
            ),
            *(("Warning", self.dossier.said(notice)) for notice in run.warnings),
        ]
        sheet.set_column(0, 0, 16)
        sheet.set_column(1, 1, 130)
        for row, (label, text) in enumerate(rows):
            sheet.write_string(row, 0, label, self.wrapped)
            sheet.write_string(row, 1, text, self.wrapped)

    def _calculation(self) -> None:
        sheet, end, result = self.sheets["Calculation"], _FIRST_COLUMN + len(self.lines), self.lines[-1].name
        sheet.freeze_panes(_FIRST_ROW - 1, 1)
        sheet.set_column(1, 1, 26)
        sheet.set_column(_FIRST_COLUMN, end + 1, 19)
        sheet.set_row(0, 32)
        sheet.write_row(
            0,
            0,
            ["Party", "Name", "Fund", *(line.label for line in self.lines), "In the ledger", "Difference"],
            self.title,
        )
        sheet.write_row(1, 0, ["Clause", "", "", *(line.clause for line in self.lines)])
        sheet.write_row(2, 0, ["party", "name", "scheme", *self.columns, "ledger_eur", "difference_eur"], self.title)
        for row, account in enumerate(self.run.accounts, _FIRST_ROW):
            for column, text in enumerate((account.party, account.name, account.scheme)):
                sheet.write_string(row - 1, column, text)
            self.sheets["Sharing"].write_string(row - 1, 0, account.party)
            for line in self.lines:
                cell, unit = f"{self.columns[line.name]}{row}", unit_of(line.name)
                value = float(self.workings.value(account, line.name))
                if line.formula and (account.is_member or line in self.workings.fund_lines):
                    sheet.write_formula(
                        cell, "=" + self._formula(parsed(line.formula), row), self.computed[unit], value
                    )
                else:
                    sheet.write_number(cell, value, self.given[unit])
            sheet.write_number(row - 1, end, float(getattr(account, result)), self.given["EUR"])
            sheet.write_formula(
                row - 1,
                end + 1,
                f"=ROUND({self.columns[result]}{row}-{xl_col_to_name(end)}{row},2)",
                self.computed["EUR"],
                0,
            )

    def _party(self) -> None:
        sheet, first = self.sheets["Party"], self.run.accounts[0]
        sheet.set_column(0, 0, 16)
        sheet.set_column(1, 2, 38)
        sheet.write_row(0, 0, ["Choose a party", first.party], self.title)
        sheet.data_validation("B1", {"validate": "list", "source": f"={self._range('A')}"})
        for row, line in enumerate(self.lines, 2):
            sheet.write_row(row, 0, [line.clause, line.label, "", unit_of(line.name)])
            formula = f"=INDEX({self._range(self.columns[line.name])},MATCH($B$1,{self._range('A')},0))"
            sheet.write_formula(
                row, 2, formula, self.computed[unit_of(line.name)], float(self.workings.value(first, line.name))
            )

    def _range(self, column: str, sheet: str = "Calculation") -> str:
        return f"{sheet}!${column}${_FIRST_ROW}:${column}${self.last_row}"

    def _total(self, cells: str, row: int) -> str:
        return f"SUMIF({self._range('C')},Calculation!$C{row},{cells})"

    def _formula(self, node: ast.expr, row: int) -> str:
        def call(function: str, names: list[str]) -> str:
            if function == "assets":
                return f"SUMIF(Assets!$A:$A,$A{row},Assets!$F:$F)"
            return (
                self._share(names[0], names[1], row)
                if names[1:]
                else self._total(self._range(self.columns[names[0]]), row)
            )

        return as_spreadsheet(
            node, lambda name: f"{self.columns[name]}{row}" if name in self.columns else self.constants[name], call
        )

    def _share(self, amount: str, weight: str, row: int) -> str:
        """Largest remainder: everyone gets the whole cents, and the best-ranked remainders one more."""
        sheet, title = self.sheets["Sharing"], f"{amount} by {weight}"
        if title not in self.shares:
            sheet.write_string(0, 1 + 4 * len(self.shares), title)
            sheet.write_row(2, 1 + 4 * len(self.shares), _SHARING_COLUMNS, self.title)
            self.shares.append(title)
            sheet.set_column(1, 4 * len(self.shares), 18)
        exact, whole, remainder, rank = (xl_col_to_name(1 + 4 * self.shares.index(title) + n) for n in range(4))
        sum_cell, weights = (
            f"Calculation!{self.columns[amount]}{row}",
            self._total(self._range(self.columns[weight]), row),
        )
        cents, remainders = f"ROUND(ABS({sum_cell})*100,0)", self._range(remainder, "Sharing")
        ahead = f"({remainders}>{remainder}{row})+({remainders}={remainder}{row})*(ROW({remainders})<ROW())"
        formulas = (
            f"=IF({weights}=0,0,{cents}*Calculation!{self.columns[weight]}{row}/{weights})",
            f"=INT({exact}{row})",
            f"=ROUND({exact}{row}-{whole}{row},5)",
            f"=1+SUMPRODUCT(({self._range('C')}=Calculation!$C{row})*({ahead}))",
        )
        for column, formula in zip((exact, whole, remainder, rank), formulas, strict=True):
            sheet.write_formula(f"{column}{row}", formula, None, "")
        spare = f"{cents}-{self._total(self._range(whole, 'Sharing'), row)}"
        return f"SIGN({sum_cell})*(Sharing!{whole}{row}+IF(Sharing!{rank}{row}<={spare},1,0))/100"
