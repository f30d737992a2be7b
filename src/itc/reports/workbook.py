"""A workbook whose formulas rebuild every amount from volumes and costs.

A `row` is counted from 0, as the writer counts. A `number` is that of a row in a formula, counted from 1.
"""

from collections.abc import Sequence
from decimal import Decimal

from itc.core.pages.output import SYNTHETIC
from itc.core.pages.wording import unit_of
from itc.core.pages.workbook import Formula, Sheet, Style, Workbook, column_name
from itc.ledger.changes import causes
from itc.reports.dossier import PAYMENT_COLUMNS, Dossier
from itc.reports.overall import COMMON_ASSUMPTIONS
from itc.rules.formulas import as_spreadsheet, parsed
from itc.rules.results import Account

_FIRST_ROW = 3  # of the parties on the sheets Calculation and Sharing
_FIRST_COLUMN = 3  # of the steps on the sheet Calculation
_NUMBER_FORMATS = {
    "EUR": "#,##0.00",
    "MWh": "#,##0.000",
    "MW·km": "#,##0.000",
    "h": "#,##0",
    "km": "#,##0.0000",
    "EUR/km": "#,##0.00",
    "EUR/MWh": "0.0000",
    "": "0.0000000000",
}
NUMBER_STYLES = {unit: Style(number_format=code) for unit, code in _NUMBER_FORMATS.items()}
_INPUT_STYLES = {unit: Style(number_format=code, colour="#1f5f8b") for unit, code in _NUMBER_FORMATS.items()}
_TITLE = Style(bold=True, wrapped=True, line_below=True)
_WRAPPED = Style(wrapped=True)
_SHARING_COLUMNS = ("exact cents", "whole cents", "remainder", "rank")
_HOW = (
    "On Calculation, blue cells are inputs and black ones are formulas. The last two columns set the "
    "result against the ledger. Party shows one row of it, clause by clause. Sharing deals out the cents."
)


def as_workbook(dossier: Dossier) -> bytes:
    """Write the workbook of a run, with all its parties."""
    workbook = Workbook(dossier.title)
    about = workbook.add_sheet("About")
    party = workbook.add_sheet("Party")
    steps = workbook.add_sheet("Calculation")
    rules = workbook.add_sheet("Rules")
    assets = workbook.add_sheet("Assets")
    borders = workbook.add_sheet("Borders")
    payments = workbook.add_sheet("Payments")
    sharing = workbook.add_sheet("Sharing")

    calculation = _Calculation(dossier, steps, sharing)
    calculation.write()
    calculation.write_one_party(party)
    _write_about(about, dossier)
    _write_rules(rules, dossier)
    _write_assets(assets, dossier)
    _write_borders(borders, dossier)
    _write_payments(payments, dossier)
    return workbook.finish()


def yes_or_no(is_so: bool) -> str:
    """Write a truth value as the word that the workbooks' formulas test for."""
    return "yes" if is_so else "no"


def _write_about(sheet: Sheet, dossier: Dossier) -> None:
    sheet.set_width(0, 0, 16)
    sheet.set_width(1, 1, 130)
    for row, label_and_text in enumerate(_about_rows(dossier)):
        sheet.write_row(row, 0, label_and_text, _WRAPPED)


def _about_rows(dossier: Dossier) -> list[tuple[str, str]]:
    run = dossier.run
    rulebook = dossier.workings.rulebook
    document = dossier.title
    if run.synthetic:
        document += f". {SYNTHETIC}"
    run_name = run.run
    if dossier.replaced:
        run_name += f", which replaces {dossier.replaced.run}"

    rows = [("Document", document), ("Status", f"{dossier.fate} {dossier.standing.status}".strip())]
    for text in dossier.standing.missing_texts:
        rows.append(("Still missing", text))
    rows += [
        ("Run", run_name),
        ("Input hash", run.input_sha256),
        ("Rulebook", f"{run.terms.rulebook}: {rulebook.title}"),
        ("Estimated", f"{run.estimated_share:.2%} of the flow hours of {run.terms.reference}"),
        ("How to check", _HOW),
    ]
    for name, value in run.terms.options.items():
        if value:
            rows.append(("Option", f"{name}: {value}"))
    for text in (*rulebook.assumptions, *COMMON_ASSUMPTIONS):
        rows.append(("Assumed", text))
    if dossier.replaced:
        for cause in causes(dossier.replaced, run):
            subject = " ".join(filter(None, (cause.party, cause.what)))
            rows.append(("Changed", f"{subject}: {cause.before} to {cause.after}"))
    for warning in run.warnings:
        rows.append(("Warning", dossier.said(warning)))
    return rows


def _write_rules(sheet: Sheet, dossier: Dossier) -> None:
    parameters = dossier.workings.rulebook.parameters
    rows = []
    for name, value in dossier.workings.constants.items():
        clause = parameters[name].clause if name in parameters else ""
        rows.append([name, value, clause])
    _write_list(sheet, ["name", "value", "clause"], rows, width=26)


def _write_assets(sheet: Sheet, dossier: Dossier) -> None:
    """Fill the sheet Assets. Each line's value is a formula, and is 0 for a merchant line."""
    assets = dossier.run.terms.assets
    rows = [[line.party, line.asset, line.quantity, line.unit_cost_eur, yes_or_no(line.merchant)] for line in assets]
    titles = ["party", "asset", "quantity", "unit_cost_eur", "merchant", "value_eur"]
    _write_list(sheet, titles, rows, width=18)
    for row, line in enumerate(assets, 1):
        number = row + 1
        value_eur = 0 if line.merchant else float(line.quantity * line.unit_cost_eur)
        formula = Formula(f'IF(E{number}="yes",0,C{number}*D{number})', value_eur)
        sheet.write(row, titles.index("value_eur"), formula, NUMBER_STYLES["EUR"])


def _write_borders(sheet: Sheet, dossier: Dossier) -> None:
    rows = []
    for border in dossier.run.exchanges:
        rows.append([border.party, border.neighbour, yes_or_no(border.is_fee), border.export_mwh, border.import_mwh])
    _write_list(sheet, ["party", "neighbour", "fee_border", "export_mwh", "import_mwh"], rows, width=18)


def _write_payments(sheet: Sheet, dossier: Dossier) -> None:
    rows = []
    for payment in dossier.payments:
        rows.append([payment[name] for name in PAYMENT_COLUMNS])
    _write_list(sheet, PAYMENT_COLUMNS, rows, width=26)


def _write_list(sheet: Sheet, titles: Sequence[str], rows: Sequence[Sequence[object]], width: int) -> None:
    """Fill a sheet with inputs. A decimal is written in the unit that its title ends in, and all else as text."""
    sheet.set_width(0, len(titles) - 1, width)
    sheet.freeze(rows=1)
    sheet.write_row(0, 0, titles, _TITLE)
    for row, values in enumerate(rows, 1):
        for column, value in enumerate(values):
            unit = unit_of(titles[column])
            if not isinstance(value, Decimal):
                sheet.write(row, column, str(value))
            elif unit:
                sheet.write(row, column, value, _INPUT_STYLES[unit])
            else:
                sheet.write(row, column, value)


class _Calculation:
    """The sheet Calculation, with a row for each account and a column for each step, and the sheets that read it."""

    def __init__(self, dossier: Dossier, sheet: Sheet, sharing: Sheet) -> None:
        self.sheet = sheet
        self.sharing = sharing
        self.accounts = dossier.run.accounts
        self.workings = dossier.workings
        self.lines = list(self.workings.definitions.values())
        self.ledger_column = _FIRST_COLUMN + len(self.lines)
        self.letters = {line.name: column_name(column) for column, line in enumerate(self.lines, _FIRST_COLUMN)}
        self.constants = {name: f"Rules!$B${number}" for number, name in enumerate(self.workings.constants, 2)}
        self.share_columns: dict[str, int] = {}  # where each sum that is shared out begins on Sharing, by its title

    def write(self) -> None:
        """Fill the sheets Calculation and Sharing."""
        self._write_titles()
        for row, account in enumerate(self.accounts, _FIRST_ROW):
            self.sheet.write_row(row, 0, [account.party, account.name, account.scheme])
            self.sharing.write(row, 0, account.party)
            self._write_steps(row, account)
            self._write_check(row, account)

    def write_one_party(self, sheet: Sheet) -> None:
        """Fill a sheet that shows, step by step, the row of the party that a reader chooses."""
        first = self.accounts[0]
        parties = self._range("A")
        sheet.set_width(0, 0, 16)
        sheet.set_width(1, 2, 38)
        sheet.write_row(0, 0, ["Choose a party", first.party], _TITLE)
        sheet.allow_values_of(rows=range(1), column=1, source=parties)
        for row, line in enumerate(self.lines, 2):
            unit = unit_of(line.name)
            sheet.write_row(row, 0, [line.clause or None, line.label, None, unit or None])
            look_up = f"INDEX({self._range(self.letters[line.name])},MATCH($B$1,{parties},0))"
            value = float(self.workings.value(first, line.name))
            sheet.write(row, 2, Formula(look_up, value), NUMBER_STYLES[unit])

    def _write_titles(self) -> None:
        sheet = self.sheet
        sheet.freeze(rows=_FIRST_ROW, columns=1)
        sheet.set_width(1, 1, 26)
        sheet.set_width(_FIRST_COLUMN, self.ledger_column + 1, 19)
        sheet.set_height(0, 32)
        labels = [line.label for line in self.lines]
        clauses = [line.clause or None for line in self.lines]
        names = [line.name for line in self.lines]
        sheet.write_row(0, 0, ["Party", "Name", "Fund", *labels, "In the ledger", "Difference"], _TITLE)
        sheet.write_row(1, 0, ["Clause", None, None, *clauses])
        sheet.write_row(2, 0, ["party", "name", "scheme", *names, "ledger_eur", "difference_eur"], _TITLE)

    def _write_steps(self, row: int, account: Account) -> None:
        """Write an account's row: a formula for each step that has one, and an input for each of the others."""
        for column, line in enumerate(self.lines, _FIRST_COLUMN):
            unit = unit_of(line.name)
            value = float(self.workings.value(account, line.name))
            if line.formula and (account.is_member or line in self.workings.fund_lines):
                formula = Formula(self._translated(line.formula, row + 1), value)
                self.sheet.write(row, column, formula, NUMBER_STYLES[unit])
            else:
                self.sheet.write(row, column, value, _INPUT_STYLES[unit])

    def _write_check(self, row: int, account: Account) -> None:
        """Set the last step against the ledger."""
        result = self.lines[-1].name
        number = row + 1
        difference = f"ROUND({self.letters[result]}{number}-{column_name(self.ledger_column)}{number},2)"
        self.sheet.write(row, self.ledger_column, float(getattr(account, result)), _INPUT_STYLES["EUR"])
        self.sheet.write(row, self.ledger_column + 1, Formula(difference, 0), NUMBER_STYLES["EUR"])

    def _range(self, letter: str, sheet: str = "Calculation") -> str:
        """Give the address of one column's cells for all accounts."""
        return f"{sheet}!${letter}${_FIRST_ROW + 1}:${letter}${_FIRST_ROW + len(self.accounts)}"

    def _fund_total(self, cells: str, number: int) -> str:
        """Add up those of these cells that are in the same fund as this row."""
        return f"SUMIF({self._range('C')},Calculation!$C{number},{cells})"

    def _translated(self, formula: str, number: int) -> str:
        """Turn a formula of the rulebook into that of a cell in this row."""

        def cell(name: str) -> str:
            if name in self.letters:
                return f"{self.letters[name]}{number}"
            return self.constants[name]

        def call(function: str, names: list[str]) -> str:
            if function == "assets":
                return f"SUMIF(Assets!$A:$A,$A{number},Assets!$F:$F)"
            if len(names) > 1:
                return self._share(names[0], names[1], number)
            return self._fund_total(self._range(self.letters[names[0]]), number)

        return as_spreadsheet(parsed(formula), cell, call)

    def _share(self, amount: str, weight: str, number: int) -> str:
        """Write this row's part of a shared sum on Sharing, and give the formula of its share.

        It goes by largest remainder: everyone gets the whole cents, and the best-ranked remainders one more.
        """
        first_column = self._share_column(f"{amount} by {weight}")
        exact, whole, remainder, rank = map(column_name, range(first_column, first_column + len(_SHARING_COLUMNS)))
        shared_sum = f"Calculation!{self.letters[amount]}{number}"
        cents = f"ROUND(ABS({shared_sum})*100,0)"
        own_weight = f"Calculation!{self.letters[weight]}{number}"
        all_weights = self._fund_total(self._range(self.letters[weight]), number)
        remainders = self._range(remainder, "Sharing")
        ahead = f"({remainders}>{remainder}{number})+({remainders}={remainder}{number})*(ROW({remainders})<ROW())"
        formulas = [
            Formula(f"IF({all_weights}=0,0,{cents}*{own_weight}/{all_weights})", ""),
            Formula(f"INT({exact}{number})", ""),
            Formula(f"ROUND({exact}{number}-{whole}{number},5)", ""),
            Formula(f"1+SUMPRODUCT(({self._range('C')}=Calculation!$C{number})*({ahead}))", ""),
        ]
        self.sharing.write_row(number - 1, first_column, formulas)
        spare_cents = f"{cents}-{self._fund_total(self._range(whole, 'Sharing'), number)}"
        return f"SIGN({shared_sum})*(Sharing!{whole}{number}+IF(Sharing!{rank}{number}<={spare_cents},1,0))/100"

    def _share_column(self, title: str) -> int:
        """Find the first column of a shared sum on Sharing. A new one gets the next free columns, and their titles."""
        if title not in self.share_columns:
            column = 1 + len(_SHARING_COLUMNS) * len(self.share_columns)
            self.share_columns[title] = column
            self.sharing.write(0, column, title)
            self.sharing.write_row(2, column, _SHARING_COLUMNS, _TITLE)
            self.sharing.set_width(1, column + len(_SHARING_COLUMNS) - 1, 18)
        return self.share_columns[title]
