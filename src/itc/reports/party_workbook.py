"""One party's workbook: its calculation as formulas, the totals that they need, and its hours."""

import io
import re
import zipfile
from collections.abc import Sequence
from datetime import datetime
from decimal import Decimal
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import xlsxwriter

from itc.core.pages.output import SYNTHETIC
from itc.core.pages.wording import unit_of
from itc.hourly.by_party import Column
from itc.ledger.payments.rows import NOTICE_COLUMNS
from itc.reports.dossier import Dossier
from itc.reports.party_page import own_warnings
from itc.reports.payment_pages import notices_of
from itc.reports.workbook import NUMBER_FORMATS
from itc.rules.formulas import as_spreadsheet, parsed

_SHEETS = ("About", "Calculation", "Totals", "Assets", "Borders", "Notices", "Hours")
_HOURS_XML = f"xl/worksheets/sheet{len(_SHEETS)}.xml"
_EXCEL_DAYS_TO_1970 = 25569
_HOW = (
    "On Calculation, each formula takes the ledger's figures of the steps above it, and the fund's totals. "
    "A share can differ by one cent, since the spare cents go by largest remainder among all parties."
)


def party_workbook(dossier: Dossier, party: str, hours: range, columns: list[Column], caution: str) -> bytes:
    data, run = io.BytesIO(), dossier.run
    with xlsxwriter.Workbook(data, {"in_memory": True, "strings_to_formulas": False, "strings_to_urls": False}) as book:
        book.set_properties({"title": dossier.title, "created": datetime(2005, 1, 1)})
        sheets, bold = (
            {name: book.add_worksheet(name) for name in _SHEETS},
            book.add_format({"bold": True, "bottom": 1}),
        )

        def listed(name: str, titles: Sequence[str], rows: Sequence[Sequence[Any]], width: int = 22) -> None:
            sheets[name].set_column(0, len(titles), width)
            sheets[name].freeze_panes(1, 0)
            sheets[name].write_row(0, 0, titles, bold)
            for number, row in enumerate(rows, 1):
                for column, value in enumerate(row):
                    is_number = isinstance(value, Decimal | float)
                    (sheets[name].write_number if is_number else sheets[name].write_string)(
                        number, column, float(value) if is_number else str(value)
                    )

        about = [("Status", f"{dossier.fate} {dossier.status} {SYNTHETIC * run.synthetic}".strip()), ("Run", run.run)]
        about += [("Input hash", run.input_sha256), ("How to check", _HOW)]
        about += [("Warning", text) for text in (caution, *own_warnings(dossier, party)) if text]
        listed("About", [party, dossier.title], about)
        listed("Calculation", ["clause", "step", "unit", "in the ledger", "by its formula", "difference"], [])
        listed("Totals", ["name", "value"], _calculation(book, sheets["Calculation"], dossier, party), 40)
        lines = [line for line in run.terms.assets if line.party == party]
        listed(
            "Assets",
            ["asset", "quantity", "unit_cost_eur", "merchant"],
            [[a.asset, a.quantity, a.unit_cost_eur, "yes" if a.merchant else "no"] for a in lines],
        )
        borders = [
            [e.neighbour, "yes" if e.is_fee else "no", e.export_mwh, e.import_mwh]
            for e in run.exchanges
            if e.party == party
        ]
        listed("Borders", ["neighbour", "fee_border", "export_mwh", "import_mwh"], borders)
        listed(
            "Notices",
            NOTICE_COLUMNS,
            [[row[name] for name in NOTICE_COLUMNS] for row in notices_of(dossier, party)],
            26,
        )
        listed("Hours", ["start, UTC", *(f"{column.title}, MWh" for column in columns), "estimated"], [])
        sheets["Hours"].write_number(1, 0, 0, book.add_format({"num_format": "yyyy-mm-dd hh:mm"}))
    return _with_hours(data.getvalue(), hours if columns else range(0), columns)


def _calculation(book: Any, sheet: Any, dossier: Dossier, party: str) -> list[tuple[str, float]]:
    """Gives the numbers that its formulas look up on the sheet Totals."""
    workings, totals, row = dossier.workings, dict[str, float](), 1
    formats = {unit: book.add_format({"num_format": code}) for unit, code in NUMBER_FORMATS.items()}
    sheet.set_column(1, 1, 42)

    def looked_up(name: str, value: Any) -> str:
        totals[name] = float(value)
        return f"Totals!$B${list(totals).index(name) + 2}"

    for account in (account for account in dossier.run.accounts if account.party == party):
        rows = {name: row + n for n, name in enumerate(workings.definitions, 1)}

        def cell(name: str, rows: dict[str, int] = rows) -> str:
            return f"D{rows[name]}" if name in rows else looked_up(name, workings.constants[name])

        def call(function: str, names: list[str], account: Any = account) -> str:
            if function == "assets":
                return 'SUMPRODUCT((Assets!D2:D999="no")*Assets!B2:B999*Assets!C2:C999)'
            whole = looked_up(f"total of {names[-1]} in fund {account.scheme}", workings.total(account, names[-1]))
            return f"IF({whole}=0,0,ROUND({cell(names[0])}*{cell(names[1])}/{whole},2))" if names[1:] else whole

        for line in workings.definitions.values():
            unit, value = unit_of(line.name), float(workings.value(account, line.name))
            sheet.write_row(row, 0, [line.clause, line.label, unit])
            sheet.write_number(row, 3, value, formats[unit])
            if line.formula and (account.is_member or line in workings.fund_lines):
                sheet.write_formula(
                    row, 4, "=" + as_spreadsheet(parsed(line.formula), cell, call), formats[unit], value
                )
                sheet.write_formula(row, 5, f"=ROUND(E{row + 1}-D{row + 1},2)", formats["EUR"], 0)
            row += 1
    return list(totals.items())


def _with_hours(workbook: bytes, hours: range, columns: list[Column]) -> bytes:
    """Puts the rows in place of the one cell that holds their date format. XlsxWriter would take ten times as long."""
    packed = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(workbook)) as old, zipfile.ZipFile(packed, "w") as new:
        for member in old.infolist():
            data = old.read(member)
            if member.filename == _HOURS_XML:
                sample = re.search(rb'<row r="2".*? s="(\d+)".*?</row>', data)
                assert sample
                data = data.replace(sample[0], _rows(hours, columns, sample[1].decode()))
                data = re.sub(rb'(<dimension ref="A1:[A-Z]+)2', rb"\g<1>%d" % (len(hours) + 1), data, count=1)
            new.writestr(member, data, zipfile.ZIP_DEFLATED, 1)
    return packed.getvalue()


def _rows(hours: range, columns: list[Column], date_style: str) -> bytes:
    if not hours:
        return b""

    def cells(values: Any, opening: str = "<c><v>") -> pa.Array:
        texts = pa.array(values, from_pandas=True).cast(pa.string())
        return pc.binary_join_element_wise(opening, texts, "</v></c>", "").fill_null("<c/>")

    estimated = np.full(len(hours), "", object)
    for column in columns:
        estimated[column.estimated] += f"{column.title}; "
    parts = [
        cells(np.array(hours) / 24 + _EXCEL_DAYS_TO_1970, f'<c s="{date_style}"><v>'),
        *(cells(column.mwh) for column in columns),
        cells([text or None for text in estimated], '<c t="str"><v>'),
    ]
    numbers = pa.array(np.arange(2, len(hours) + 2)).cast(pa.string())
    return "".join(pc.binary_join_element_wise('<row r="', numbers, '">', *parts, "</row>", "").to_pylist()).encode()
