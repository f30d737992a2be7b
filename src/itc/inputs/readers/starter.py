"""Describes a table that nothing reads, and offers a layout to start from."""

import json
import re
from typing import NamedTuple

from itc.core.errors import quoted
from itc.inputs.config.layouts import FOLDER
from itc.inputs.parsing.document import Document, Header
from itc.inputs.parsing.times import parse_stamp, without_serial

_SHOWN = 12
_CLOCK = re.compile(r"hour|time|period|interval|stunde|uhrzeit|zeit|heure|\d\d?:\d\d.*")


class _Sample(NamedTuple):
    """What can be seen at the top of a table."""

    header: Header
    first_row: tuple[str, ...]  # empty for Parquet
    time: int  # the index of the column with the first time


def layout_offer(document: Document) -> str:
    """Describe the table and draft a layout for it. The text is empty if no table with times is seen.

    What cannot be seen in the table is left as `?`, which no layout accepts.
    """
    sample = _sample(document)
    if not sample:
        return ""
    lines = [
        _description(sample),
        f"To read it, save this as config/{FOLDER}/NAME.yaml, fill in each ?, and delete the columns you do not need:",
        "",
        *_draft_layout(sample, document.title),
    ]
    return "\n" + "\n".join(lines)


def _description(sample: _Sample) -> str:
    """Say which columns the table has, and what its first row holds."""
    text = f"It has the columns {', '.join(map(quoted, sample.header.cells[:_SHOWN]))}"
    if len(sample.header.cells) > _SHOWN:
        text += ", ..."
    if sample.first_row:
        text += f", and a first row of {', '.join(map(quoted, sample.first_row[:_SHOWN]))}"
    return text + "."


def _draft_layout(sample: _Sample, sheet: str) -> list[str]:
    """Write the lines of a layout for the table."""
    header, row, time = sample

    def named(index: int) -> str:
        if not header.cells[index]:
            return str(index + 1)
        return json.dumps(header.cells[index][:200], ensure_ascii=False)

    # The column after the first time holds the time of day, if its heading or its first cell looks like that.
    after = [*header.keys[time + 1 : time + 2], *row[time + 1 : time + 2]]
    clock = time + 1 if any(_CLOCK.fullmatch(text) for text in after) else time
    values = [index for index, cell in enumerate(header.cells) if index not in (time, clock) and cell]
    lines = []
    if sheet:
        lines.append(f"# sheet: {json.dumps(sheet, ensure_ascii=False)}   # to read no other")
    lines.append("time:")
    if clock != time:
        lines.append(f"  date: {named(time)}")
    lines += [
        f"  column: {named(clock)}",
        "  stamp: '?'   # start, end or period",
        "  zone: '?'    # such as Europe/Brussels or UTC",
        "  # minutes: 15   # the length of an interval; ends and periods need it",
        "unit: '?'      # kW, MW, GW, kWh, MWh, GWh or EUR/MWh",
        "series:        # a load, generation or price has `area` in place of `from` and `to`",
    ]
    for index in values[:_SHOWN]:
        lines.append(f"  - {{column: {named(index)}, kind: flow, from: '?', to: '?'}}")
    return lines


def _sample(document: Document) -> _Sample | None:
    """Find the first row with a time, and the header above it."""
    if document.form == "parquet":
        header = document.find_header(lambda row: len(row.cells) > 1)
        return _Sample(header, (), 0) if header else None
    row = document.find_header(_is_data_row)
    if row is None:
        return None
    above = [other for other in document.first_rows(row) if other.line < row.line]
    # Of the rows above the first time, a row of units has fewer different cells than the header.
    header = max(above, key=lambda other: len(set(filter(None, other.cells[1:]))), default=None)
    time = _time_column(row) or 0
    if header and time < len(header.cells):
        return _Sample(header, row.cells, time)
    return None


def _is_data_row(row: Header) -> bool:
    """Tell whether a row below the first has a time and at least one more cell."""
    filled_cells = sum(map(bool, row.cells))
    return row.line > 1 and filled_cells > 1 and _time_column(row) is not None


def _time_column(row: Header) -> int | None:
    """Find the first time among the first four cells of a row."""
    for index, cell in enumerate(row.cells[:4]):
        if cell and parse_stamp(without_serial(cell)):
            return index
    return None
