"""A party sees the totals of its own fund, and of no other. All data is invented."""

import io
import zipfile

import pytest
from pypdf import PdfReader

from support import FLOWS, chain, column, edit, rows_of, settings, supply

# CH is the only member of fund B. Its claim for January is 200 / 2,001 × 43,217 MWh × EUR 100 × 744 / 8,760.
SWISS_CLAIM = "36,686.51"


def text_of(path):
    if path.suffix == ".pdf":
        return "".join(page.extract_text() for page in PdfReader(path).pages)
    if path.suffix == ".xlsx":
        with zipfile.ZipFile(io.BytesIO(path.read_bytes())) as book:
            return "".join(book.read(name).decode() for name in book.namelist())
    return path.read_text(encoding="utf-8")


@pytest.fixture(scope="module")
def two_funds(tmp_path_factory):
    """January is settled twice, the second time at a forecast's rates."""
    workspace = chain(tmp_path_factory.mktemp("funds") / "workspace")
    edit(workspace, "parties.csv", "CH,A,high", "CH,B,high")
    edit(workspace, "costs.csv", "2025,forecast,CH,35040", "2025,forecast,CH,43217")
    # CH needs some net flow of its own, on which its fund is raised.
    supply(workspace, FLOWS + rows_of("CH,IT", [201] * 744), restate=True)
    workspace.settle("2025-01")
    settings(workspace, recovery="carry_over")
    workspace.forecast(2025, 2025)
    assert f"{column(workspace.settle('2025-01'), 'losses_eur')['CH']:,}" == SWISS_CLAIM
    return workspace


def test_a_statement_shows_the_partys_own_fund_only(two_funds, tmp_path):
    swiss = two_funds.report("provisional-2025-01", tmp_path / "CH", party="CH")
    assert SWISS_CLAIM in text_of(swiss[1])
    assert "Fund B" in text_of(swiss[1])
    for path in two_funds.report("provisional-2025-01", tmp_path / "FR", party="FR"):
        assert "36686.51" not in text_of(path).replace(",", "")
        assert "fund b" not in text_of(path).lower()


def test_a_partys_site_shows_neither_the_totals_nor_the_rate_of_another_fund(two_funds, tmp_path):
    two_funds.publish(tmp_path / "site", party="FR", thorough=False)
    text = "".join(text_of(path) for path in (tmp_path / "site").rglob("*.html"))
    assert "rate of fund A" in text
    assert SWISS_CLAIM not in text
    assert "fund b" not in text.lower()
