"""The same cell is put before each use of the table reader. It gives the same value, or the use refuses it."""

import io
from datetime import UTC, date, datetime
from decimal import Decimal

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from itc import Refusal
from itc.inputs.bank_tables import read_payments
from itc.inputs.parsing.party_tables import read_party_table
from itc.inputs.parsing.records import Layout, read_records
from itc.inputs.readers import read_file
from itc.inputs.readers.base import Hints

REFUSED = "refused"
MISSING = "missing"


def party_of(label):
    return label if label in ("CH", "DE") else None


def series_in(text, hints=None):
    data = text if isinstance(text, bytes) else text.encode()
    (parsed,) = read_file("t", data, hints or Hints("UTC"))
    return [series.readings for series in parsed.series]


def party_figures(text, units=()):
    table = read_party_table("t", text.encode(), party_of, 2024, units)
    return {party: {name: figure.value for name, figure in own.items()} for party, own in table.figures.items()}


def payments_in(text):
    return read_payments("t", text.encode(), "cp1252", None, None)[0]


def measurement(cell):
    (readings,) = series_in(
        "start;end;area;generation_mw\n"
        "2024-01-01T00:00Z;2024-01-01T01:00Z;DE;7\n"
        f"2024-01-01T01:00Z;2024-01-01T02:00Z;DE;{cell}\n"
    )
    if len(readings.value_e6) == 1:
        return MISSING
    return Decimal(int(readings.value_e6[1])) / 10**6


def config_cost(cell):
    layout = Layout(("party", "cost"), numbers=("cost",))
    (record,) = read_records("t", f"party;cost\nDE;{cell}\n".encode(), layout)
    number = record.optional_number("cost")
    return MISSING if number is None else number


def party_amount(cell):
    return party_figures(f"Party;Net (EUR)\nCH;7\nDE;{cell}\n")["DE"].get("net_eur", MISSING)


def bank_amount(cell):
    (payment,) = payments_in(f"date;reference;amount\n2024-01-01;x;{cell}\n")
    return payment.amount_eur


def outcome(use, cell):
    try:
        return use(cell)
    except Refusal:
        return REFUSED


NUMBER_USES = (measurement, config_cost, party_amount, bank_amount)


@pytest.mark.parametrize("use", NUMBER_USES)
@pytest.mark.parametrize(
    "cell", ["1234.5", "1234,5", "+1234.50", "1,234.50", "1.234,50", "1 234,5", "1\u202f234,5", "1'234.5", "1.2345e3"]
)
def test_every_use_reads_a_plain_number(use, cell):
    assert use(cell) == Decimal("1234.5")


@pytest.mark.parametrize("use", [config_cost, party_amount, bank_amount])
@pytest.mark.parametrize("cell", ["-5.00", "−5,00"])
def test_both_minus_signs_are_read(use, cell):
    assert use(cell) == -5


@pytest.mark.parametrize(
    ("cell", "value"),
    [
        ("(5.00)", -5),
        ("5,00-", -5),
        ("5.00 €", 5),
        ("€5", 5),
        ("5.00 EUR", 5),
        ("eur 1.234,50", "1234.5"),
        ("(5.00) €", -5),
        ("(5.00) EUR", -5),
        ("(5.00 EUR)", -5),
        ("-€ 5", -5),
    ],
)
def test_an_amount_of_money_is_read_alike_or_refused_with_the_reason(cell, value):
    assert party_amount(cell) == bank_amount(cell) == Decimal(value)
    for use in (measurement, config_cost):
        with pytest.raises(Refusal, match="is not read here"):
            use(cell)


@pytest.mark.parametrize("use", NUMBER_USES)
@pytest.mark.parametrize(
    "cell", ["1,234", "1.234", "12€50", "12 EUR 500", "5,-", "1'234.-", "(-5)", "5 MW", "5 %", "$5", "5 CHF", "1,2,3"]
)
def test_no_use_reads_what_is_unclear(use, cell):
    assert outcome(use, cell) == REFUSED


@pytest.mark.parametrize("cell", ["", "-", "–", "n/a", "#N/A", "NaN"])
def test_a_missing_value_is_never_a_number(cell):
    assert [outcome(use, cell) for use in NUMBER_USES] == [MISSING, MISSING, MISSING, REFUSED]
    (payment,) = payments_in(f"date;reference;debit;credit\n2024-01-01;x;{cell};5.00\n")
    assert payment.amount_eur == 5


def test_a_payment_of_unknown_size_is_not_taken_for_none():
    with pytest.raises(Refusal, match="'#N/A' is no amount"):
        payments_in("date;reference;debit;credit\n2024-01-01;x;#N/A;0.00\n2024-01-01;y;;5.00\n")


@pytest.mark.parametrize("heading", ["Transit (GWh)", "Key (%)"])
def test_a_volume_or_a_share_has_no_currency(heading):
    with pytest.raises(Refusal, match="is not read here"):
        party_figures(f"Party;{heading}\nCH;7\nDE;5 €\n")


def test_a_cell_in_euros_under_a_heading_in_millions_is_refused():
    assert party_figures("Party;Net (MEUR)\nCH;7\nDE;€5\n")["DE"] == {"net_eur": 5_000_000}
    with pytest.raises(Refusal, match="is not read here"):
        party_figures("Party;Net (MEUR)\nCH;7\nDE;5 EUR\n")


@pytest.mark.parametrize(
    "text",
    [
        "Party;Losses (EUR)\nCH;25 000 €\nDE;6 €\n",
        "Party;Losses\nCH;25 000 €\nDE;6 €\n",
        "Party;Losses\nTotal;25 006 €\nCH;25 000 €\nDE;6 €\n",
        "Party;Losses\nAtlantis;3 000 €\nCH;25 000 €\nDE;6 €\n",
        "Party;Losses\n;1000 €\nCH;25\nDE;0,006\n",
        "Party;Losses (EUR)\nCH;25000\nDE;6\nTotal;25,006 EUR\n",
    ],
)
def test_a_first_row_of_amounts_is_no_row_of_units(text):
    assert party_figures(text) == {"CH": {"losses_eur": 25_000}, "DE": {"losses_eur": 6}}


def test_a_true_number_in_parquet_keeps_its_point_beside_texts_with_commas():
    columns = {"start": ["2024-01-01T00:00Z"], "end": ["2024-01-01T01:00Z"], "area": ["DE"]}
    file = io.BytesIO()
    pq.write_table(pa.table(columns | {"load_mw": [1.234], "generation_mw": ["1,5"]}), file)
    assert [readings.value_e6[0] for readings in series_in(file.getvalue())] == [1_234_000, 1_500_000]


def measurement_day(cell):
    (readings,) = series_in(f"start;end;area;load_mw\n{cell};2024-07-15T00:00Z;DE;7\n")
    return datetime.fromtimestamp(int(readings.start_s[0]), UTC).date()


def config_day(cell):
    (record,) = read_records("t", f"party;from\nDE;{cell}\n".encode(), Layout(("party", "from"), dates=("from",)))
    return record.day("from")


def bank_day(cell):
    (payment,) = payments_in(f"date;reference;amount\n{cell};x;5\n")
    return payment.day


DAY_USES = (measurement_day, config_day, bank_day)


@pytest.mark.parametrize("use", DAY_USES)
@pytest.mark.parametrize("cell", ["2024-07-14", "14.07.2024", "14/07/24", "07/14/2024", "20240714", "14 Jul 2024"])
def test_every_use_reads_a_day(use, cell):
    assert use(cell) == date(2024, 7, 14)


@pytest.mark.parametrize("use", DAY_USES)
def test_no_use_guesses_whether_the_day_comes_first(use):
    with pytest.raises(Refusal, match="t, line 2: '01/07/2024' can have the day or the month first"):
        use("01/07/2024")


@pytest.mark.parametrize("cell", ["45487", "2024-07-14 09:00"])
def test_a_config_table_takes_neither_a_serial_number_nor_a_time(cell):
    assert bank_day(cell) == date(2024, 7, 14)
    with pytest.raises(Refusal, match="is not read here"):
        config_day(cell)


def test_the_order_of_day_and_month_holds_for_starts_and_ends_alike():
    (readings,) = series_in("start;end;area;load_mw\n12/07/2024 23:00;13/07/2024 00:00;DE;7\n")
    assert readings.start_s[0] == datetime(2024, 7, 12, 23, tzinfo=UTC).timestamp()
