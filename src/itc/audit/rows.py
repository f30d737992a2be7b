"""The rows of an explanation."""

from decimal import Decimal
from typing import TypedDict


class StepRow(TypedDict):
    """One line of a party's calculation."""

    depth: int  # in the tree below the amount
    scheme: str
    result: str
    name: str
    label: str
    clause: str
    formula: str
    numbers: str
    value: Decimal
    unit: str


class EarlierRow(TypedDict):
    """What an earlier run made due for the party, within the same period."""

    run: str
    due_eur: Decimal


class FileRow(TypedDict):
    """What one file gave for one series."""

    series: str
    source: str
    file: str
    readings: int
    used: int
    first_row: int
    last_row: int
    sha256: str


class ReadingRow(TypedDict):
    """One reading, with the file and row that it came from, and whether it counted."""

    series: str
    source: str
    start: str
    minutes: int
    value_mw: float
    quality: str
    used: bool
    file: str
    row: int
    set_aside_by: str | None  # the rule of precedence
