"""The toolkit for pages and workbooks: text from users stays text."""

import io
from datetime import datetime
from decimal import Decimal

import numpy as np
import openpyxl
import pytest

from itc.core.pages.content import amounts_table, bullets, facts, paragraph, section, table
from itc.core.pages.hour_rows import HourRows
from itc.core.pages.output import DOCUMENT, NOTEBOOK, TEXT_DOCUMENT, Content, as_html
from itc.core.pages.workbook import Formula, Workbook

ODD_TEXTS = ["=1+1", "{=1+1}", "+1", "@A1", "007", "https://example.org", "<r><t>x</t></r>", "A & <B>"]


def first_sheet(book):
    return openpyxl.load_workbook(io.BytesIO(book.finish())).active


@pytest.mark.parametrize("frame", [DOCUMENT, TEXT_DOCUMENT, NOTEBOOK])
def test_every_frame_escapes_text(frame):
    odd = "<i>x"
    part = section(odd, paragraph(odd), bullets([odd]), facts({odd: odd}), table([odd], [[odd]], "l"))
    html = as_html(Content(odd, [part], kicker=odd, banner=odd, footer=odd), frame).decode()
    assert "&lt;i&gt;x" in html
    assert odd not in html


def test_a_text_document_may_load_nothing():
    html = as_html(Content("Title", []), TEXT_DOCUMENT).decode()
    assert "content=\"default-src 'none'; style-src 'unsafe-inline'\"" in html


def test_amounts_are_written_by_their_unit_and_added_up():
    rows = [
        {"party": "CH", "transit_mwh": 1200.5, "transit_key": 0.25, "net_eur": Decimal("-5.00")},
        {"party": "FR", "transit_mwh": 1.0, "transit_key": None, "net_eur": Decimal("7.10")},
    ]
    made = amounts_table(rows, {name: name for name in rows[0]})
    assert made.rows == [["CH", "1,201", "0.250000", "−5.00"], ["FR", "1", "", "7.10"], ["Total", "1,202", "", "2.10"]]
    assert made.aligns == ["w", "r", "r", "r"]


def test_only_a_formula_becomes_a_formula():
    book = Workbook()
    book.add_sheet("Sheet").write_row(0, 0, [Formula("1+1", 2), *ODD_TEXTS])
    formula, *texts = first_sheet(book)[1]
    assert (formula.value, formula.data_type) == ("=1+1", "f")
    assert [(cell.value, cell.data_type, cell.hyperlink) for cell in texts] == [(text, "s", None) for text in ODD_TEXTS]


def test_a_sheet_of_hours_has_dates_numbers_gaps_and_text():
    book = Workbook()
    sheet = book.add_sheet("Hours")
    sheet.write_row(0, 0, ["start", "MWh", "note"])
    sheet.write_hours(HourRows(range(24, 26), [np.array([1.5, np.nan])], notes=["", "=A & <B>"]))
    written = first_sheet(book)
    assert list(written.values)[1:] == [
        (datetime(1970, 1, 2, 0), 1.5, None),
        (datetime(1970, 1, 2, 1), None, "=A & <B>"),
    ]
    assert written["C3"].data_type == "s"
