"""One thing to read: a file, an archive member or a sheet."""

import csv
import io
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice

from itc.core.errors import Refusal
from itc.inputs.parsing.text import FALLBACK_ENCODING, as_utf8, column_key

DELIMITERS = ",;\t|"
HEADER_WITHIN_ROWS = 60
_HEAD_BYTES = 2**17
_LINE_END = re.compile(r"\r\n|\r|\n")
COMMENT = re.compile("#")


@dataclass(frozen=True)
class Header:
    line: int  # counted from 1
    delimiter: str  # empty for sheets and Parquet, whose cells are already apart
    cells: tuple[str, ...]

    @cached_property
    def keys(self) -> tuple[str, ...]:
        return tuple(column_key(cell) for cell in self.cells)


class Document:
    def __init__(
        self,
        name: str,
        data: bytes = b"",
        sheet: list[list[str]] | None = None,
        code_page: str = FALLBACK_ENCODING,
        title: str = "",
    ) -> None:
        self.name, self.data, self.sheet, self.code_page = name, data, sheet, code_page
        self.title = title  # of a sheet that has others beside it
        self.sheet_name = ""
        self.notes: list[str] = []
        self.sheet_mismatches: list[str] = []  # the notes on layouts that would fit if the sheet had another name
        self.unknown_areas: dict[tuple[str, str], str] = {}  # by name and neighbour, what to say of those with values
        self.in_energy: set[object] = set()  # the series that it gives in MWh

    def place(self, row: int) -> str:
        return f"{self.name}, {'entry' if self.form == 'json' else 'line'} {row}"

    @cached_property
    def utf8(self) -> bytes:
        text, assumed = as_utf8(self.data, self.name, self.code_page)
        if assumed:
            self.notes.append(f"{self.name} is not UTF-8 and was read as {self.code_page}.")
        return text

    @cached_property
    def form(self) -> str:
        """sheet, parquet, binary, xml, json or text."""
        if self.sheet is not None:
            return "sheet"
        if self.data.startswith(b"PAR1"):
            return "parquet"
        start = self.utf8[:1024].lstrip()
        if b"\0" in start:
            return "binary"
        return {b"<": "xml", b"{": "json"}.get(start[:1], "text")

    @cached_property
    def head_lines(self) -> list[str]:
        """The first lines of a text."""
        return _LINE_END.split(self.utf8[:_HEAD_BYTES].decode(errors="ignore"), maxsplit=400)[:400]

    @cached_property
    def _candidates(self) -> list[Header]:
        if self.form == "parquet":
            from itc.inputs.parsing.parquet import column_names

            return [Header(0, "", column_names(self.data, self.name))]
        if self.sheet is not None:
            rows = enumerate(self.sheet[:HEADER_WITHIN_ROWS], 1)
            return [Header(line, "", tuple(cells)) for line, cells in rows]
        if self.form != "text":
            return []
        lines = ((n, line) for n, line in enumerate(self.head_lines, 1) if line.strip() and not line.startswith("#"))
        return [
            Header(number, delimiter, tuple(cell.strip() for cell in cells))
            for number, line in islice(lines, HEADER_WITHIN_ROWS)
            for delimiter in DELIMITERS
            if delimiter in line and len(line) < _HEAD_BYTES // 2
            for cells in csv.reader([line], delimiter=delimiter, skipinitialspace=True)
        ]

    def first_rows(self, header: Header) -> list[Header]:
        """The rows at the top of the document, split as this header is."""
        return [row for row in self._candidates if row.delimiter == header.delimiter]

    def find_header(self, is_header: Callable[[Header], bool]) -> Header | None:
        """The first row that passes the test under some delimiter. Title rows above it are passed over."""
        return next(filter(is_header, self._candidates), None)

    def rows(self, header: Header, comment: re.Pattern[str] = COMMENT) -> Iterator[tuple[int, list[str]]]:
        """Line numbers and trimmed cells below the header, without empty rows, comments and repeated headers."""
        width = len(header.cells)
        for line, raw in self._raw_rows(header, comment):
            cells = [cell.strip() for cell in raw]
            if not any(cells) or comment.match(cells[0]) or tuple(cells) == header.cells:
                continue
            if any(cells[width:]):
                raise Refusal(
                    f"{self.place(line)}: {len(cells)} cells, but the header has {width}. "
                    "Put quotes around a value that holds the separator, such as a decimal comma."
                )
            yield line, cells[:width] + [""] * (width - len(cells))

    def _raw_rows(self, header: Header, comment: re.Pattern[str]) -> Iterator[tuple[int, list[str]]]:
        if self.sheet is not None:
            yield from islice(enumerate(self.sheet, 1), header.line, None)
            return
        lines = islice(io.StringIO(self.utf8.decode(), newline=""), header.line, None)
        # A quote in a comment must not swallow the lines after it.
        uncommented = ("\n" if comment.match(line) else line for line in lines)
        reader = csv.reader(uncommented, delimiter=header.delimiter, skipinitialspace=True)
        line = header.line + 1
        try:
            for cells in reader:
                if header.line + reader.line_num > line and holds_a_row(cells, header):
                    raise csv.Error("the next row lies inside a cell")
                yield line, cells
                line = header.line + reader.line_num + 1
        except csv.Error as error:
            raise Refusal(f"{self.place(line)}: {error}. Look for a quote that is never closed.") from None


def holds_a_row(cells: Sequence[str], header: Header) -> bool:
    """Whether a cell of several lines goes on with what looks like a row, as it does after a stray quote."""

    def shape(text: str) -> str:
        return re.sub(r"\d+", "9", re.sub(r"[^\W\d]", "a", text.strip(' "')))

    inner = (line.split(header.delimiter) for cell in cells for line in _LINE_END.split(cell)[1:])
    return any(len(row) >= max(len(header.cells) - 1, 2) and shape(row[0]) == shape(cells[0]) for row in inner)
