"""Any input gives readings or a refusal, and never another exception."""

import json
from contextlib import suppress
from datetime import datetime
from decimal import Decimal

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from documents import market_document, period
from itc import Refusal
from itc.inputs.config.folder import parse_config
from itc.inputs.parsing.numbers import decimal_mark, parse_number
from itc.inputs.parsing.times import parse_stamp
from itc.inputs.readers import read_file
from itc.inputs.readers.base import Hints
from support import FLOWS, PARTIES, dump, rows_of

SOUND = [
    FLOWS + rows_of("FR,CH", [1.5, -2, 3], minutes=15),
    "start;end;area;load_mwh\n26.10.2025 02:00;26.10.2025 03:00;FR;1,5\n26.10.2025 02:00;26.10.2025 03:00;FR;2\n",
    dump({"CH": [1, None], "IT": [2, 3]}),
    ",Solar,Nuclear\n,Actual Aggregated,Actual Aggregated\n2025-01-01 00:00:00+00:00,1,2\n",
    market_document("A11", [("FR", "CH", period("00:00", "02:00", {1: 5, 2: 6}), "")]),
    '"Time (CET)","France (FR) > Italy (IT) [MW]"\n"01.01.2025 00:00 - 01.01.2025 01:00","5"\n',
    "MTU (UTC),Area,Actual Total Load (MW)\n01/01/2025 00:00 - 01/01/2025 01:00,BZN|NO1,5\n",
    "DateTime\tResolutionCode\tAreaCode\tAreaTypeCode\tTotalLoadValue\n2025-01-01 00:00:00.000\tPT15M\tFR\tCTY\t5\n",
    "Start date;End date;Italy (export) [MWh]\nJan 1, 2025 1:00 AM;x;1,234.5\n",
    "utc_timestamp,FR_load_actual_tso\n2025-01-01T00:00:00Z,5\n",
    "DateUTC\tCountryCode\tValue_ScaleTo100\n01-01-2025 00:00\tFR\t5\n",
    json.dumps({"unix_seconds": [1735689600], "countries": [{"name": "Italy", "data": [1]}]}),
]
CONFIG = [
    ("parties.csv", PARTIES + "CH,Suisse,CH,A,high,CH,2025-01-01,\n"),
    ("costs.csv", "year;basis;party;losses_mwh\n2025;actual;CH;1,5\n"),
    ("borders.csv", "from,to,since,capacity_mw\nCH,FR,2025-01-01,5\n"),
    (
        "settlement.yaml",
        "rulebook: eu838\noptions:\n  gaps: zero\nyears:\n  2025:\n    options: {max_estimated_share: 0.5}\n",
    ),
]
SNIPPETS = [
    "",
    ",",
    ";",
    "\t",
    "\n",
    "\r",
    '"',
    "-",
    ".",
    " ",
    "0",
    "9" * 25,
    "1e400",
    "nan",
    "\0",
    "\ufeff",
    "é",
    "²",
    "#",
    "<",
    "[",
    "{",
    "*a",
    "&a ",
]
edits = st.lists(
    st.tuples(st.floats(0, 1), st.integers(0, 12), st.sampled_from(SNIPPETS) | st.text(max_size=3)), max_size=4
)


def spoilt(text, changes):
    for share, dropped, snippet in changes:
        at = int(share * len(text))
        text = text[:at] + snippet + text[at + dropped :]
    return text.encode()


def assert_readings_or_refusal(data):
    with suppress(Refusal):
        for document in read_file("physical_export_FR", data, Hints(timezone="CET")):
            for _, readings in document.series:
                assert (readings.start_s[1:] > readings.start_s[:-1]).all()
                assert ((readings.length_s > 0) & (readings.start_s % 3600 + readings.length_s <= 3600)).all()


def test_the_sound_samples_are_read():
    assert all(read_file("physical_export_FR", text.encode(), Hints(timezone="CET")) for text in SOUND)


@pytest.mark.slow
@settings(max_examples=2000)
@given(st.sampled_from(SOUND), edits)
def test_spoilt_measurement_files(text, changes):
    assert_readings_or_refusal(spoilt(text, changes))


@given(
    st.sampled_from([b"", b"PK\x03\x04", b"\x1f\x8b", b"PAR1", b"\xd0\xcf\x11\xe0", b"\xff\xfe", b"<", b"{"]),
    st.binary(max_size=200),
)
def test_arbitrary_bytes(start, rest):
    assert_readings_or_refusal(start + rest)


@pytest.mark.slow
@settings(max_examples=600)
@given(st.sampled_from(CONFIG), edits)
def test_spoilt_config_files(file, changes):
    try:
        parse_config({file[0]: spoilt(file[1], changes)})
    except Refusal as refusal:
        assert all(file[0] in fault for fault in refusal.faults)


@given(
    st.decimals(-(10**9), 10**9, places=2), st.sampled_from([("", "."), (",", "."), (".", ","), (" ", ","), ("'", ".")])
)
def test_a_number_survives_every_spelling(number, marks):
    text = f"{number:,f}".translate({ord(","): marks[0], ord("."): marks[1]})
    assert parse_number(text, decimal_mark([text], ";")) == Decimal(number)


@given(
    st.datetimes(datetime(2000, 1, 1), datetime(2068, 1, 1)),
    st.sampled_from(["%Y-%m-%dT%H:%M", "%d.%m.%Y %H:%M:00", "%d/%m/%y %H:%M", "%b %d, %Y %I:%M %p", "%Y%m%d%H%M"]),
)
def test_a_time_survives_every_spelling(time, spelling):
    assert parse_stamp(time.strftime(spelling)) == (time.replace(second=0, microsecond=0), None)
