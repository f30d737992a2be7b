"""For a table that nothing reads: what was seen in it, and a layout to start from."""

import json
import re

from itc.core.errors import quoted
from itc.inputs.config.layouts import FOLDER
from itc.inputs.parsing.document import Document, Header
from itc.inputs.parsing.times import parse_stamp, without_serial

_SHOWN = 12
_CLOCK = re.compile(r"hour|time|period|interval|stunde|uhrzeit|zeit|heure|\d\d?:\d\d.*")


def layout_offer(document: Document) -> str:
    """What cannot be seen in the table is left as `?`, which no layout accepts."""
    if not (seen := _header_and_row(document)):
        return ""
    header, row, time = seen

    def named(index: int) -> str:
        return json.dumps(header.cells[index][:200], ensure_ascii=False) if header.cells[index] else str(index + 1)

    after = [*header.keys[time + 1 : time + 2], *row[time + 1 : time + 2]]
    clock = time + any(_CLOCK.fullmatch(text) for text in after)
    values = [index for index, cell in enumerate(header.cells) if index not in (time, clock) and cell][:_SHOWN]
    lines = [
        f"It has the columns {', '.join(map(quoted, header.cells[:_SHOWN]))}{', ...' * (len(header.cells) > _SHOWN)}"
        + (f", and a first row of {', '.join(map(quoted, row[:_SHOWN]))}." if row else "."),
        f"To read it, save this as config/{FOLDER}/NAME.yaml, fill in each ?, and delete the columns you do not need:",
        "",
        *[f"# sheet: {json.dumps(document.title, ensure_ascii=False)}   # to read no other"] * bool(document.title),
        "time:",
        *[f"  date: {named(time)}"] * (clock != time),
        f"  column: {named(clock)}",
        "  stamp: '?'   # start, end or period",
        "  zone: '?'    # such as Europe/Brussels or UTC",
        "  # minutes: 15   # the length of an interval; ends and periods need it",
        "unit: '?'      # kW, MW, GW, kWh, MWh, GWh or EUR/MWh",
        "series:        # a load, generation or price has `area` in place of `from` and `to`",
        *(f"  - {{column: {named(index)}, kind: flow, from: '?', to: '?'}}" for index in values),
    ]
    return "\n" + "\n".join(lines)


def _header_and_row(document: Document) -> tuple[Header, tuple[str, ...], int] | None:
    if document.form == "parquet":
        header = document.find_header(lambda row: len(row.cells) > 1)
        return (header, (), 0) if header else None

    def time_in(row: Header) -> int | None:
        return next((n for n, cell in enumerate(row.cells[:4]) if cell and parse_stamp(without_serial(cell))), None)

    row = document.find_header(lambda row: row.line > 1 and sum(map(bool, row.cells)) > 1 and time_in(row) is not None)
    if row is None:
        return None
    above = [other for other in document.first_rows(row) if other.line < row.line]
    # Of the rows above the first time, a row of units has fewer different cells than the header.
    header = max(above, key=lambda other: len(set(filter(None, other.cells[1:]))), default=None)
    time = time_in(row) or 0
    return (header, row.cells, time) if header and time < len(header.cells) else None
