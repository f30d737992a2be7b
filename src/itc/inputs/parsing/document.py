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
_HEAD_LINES = 400
_LINE_END = re.compile(r"\r\n|\r|\n")
COMMENT = re.compile("#")


@dataclass(frozen=True)
class Header:
    """A row near the top of a document that may be its header, as one delimiter splits it."""

    line: int  # counted from 1
    delimiter: str  # empty for sheets and Parquet, whose cells are already apart
    cells: tuple[str, ...]

    @cached_property
    def keys(self) -> tuple[str, ...]:
        """Give each heading in its one spelling, such as `flow_mw` for `Flow [MW]`."""
        return tuple(column_key(cell) for cell in self.cells)


class Document:
    """A file, an archive member or a sheet, with the notes that its readers make on it."""

    def __init__(
        self,
        name: str,
        data: bytes = b"",
        sheet: list[list[str]] | None = None,
        code_page: str = FALLBACK_ENCODING,
        title: str = "",
    ) -> None:
        self.name = name
        self.data = data
        self.sheet = sheet
        self.code_page = code_page
        self.title = title  # of a sheet that has others beside it
        self.sheet_name = ""
        self.notes: list[str] = []
        self.sheet_mismatches: list[str] = []  # the notes on layouts that would fit if the sheet had another name
        self.unknown_areas: dict[tuple[str, str], str] = {}  # by name and neighbour, what to say of those with values
        self.in_energy: set[object] = set()  # the series that it gives in MWh

    def place(self, row: int) -> str:
        """Name the document and one of its lines or entries, for a message."""
        word = "entry" if self.form == "json" else "line"
        return f"{self.name}, {word} {row}"

    @cached_property
    def utf8(self) -> bytes:
        """Give the text in UTF-8, and make a note if its code page had to be assumed."""
        text, assumed = as_utf8(self.data, self.name, self.code_page)
        if assumed:
            self.notes.append(f"{self.name} is not UTF-8 and was read as {self.code_page}.")
        return text

    @cached_property
    def form(self) -> str:
        """Tell from the content whether this is `sheet`, `parquet`, `binary`, `xml`, `json` or `text`."""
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
        """List the first lines of a text."""
        head = self.utf8[:_HEAD_BYTES].decode(errors="ignore")
        return _LINE_END.split(head, maxsplit=_HEAD_LINES)[:_HEAD_LINES]

    @cached_property
    def _candidates(self) -> list[Header]:
        """List the rows that could be the header."""
        if self.form == "parquet":
            from itc.inputs.parsing.parquet import column_names

            return [Header(0, "", column_names(self.data, self.name))]
        if self.sheet is not None:
            rows = enumerate(self.sheet[:HEADER_WITHIN_ROWS], 1)
            return [Header(line, "", tuple(cells)) for line, cells in rows]
        if self.form != "text":
            return []
        return self._split_head_lines()

    def _split_head_lines(self) -> list[Header]:
        """Split the first lines that are neither empty nor comments, once for each delimiter that they hold."""
        numbered = enumerate(self.head_lines, 1)
        lines = [(number, line) for number, line in numbered if line.strip() and not line.startswith("#")]
        headers = []
        for number, line in lines[:HEADER_WITHIN_ROWS]:
            if len(line) >= _HEAD_BYTES // 2:
                continue
            for delimiter in DELIMITERS:
                if delimiter in line:
                    cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
                    headers.append(Header(number, delimiter, tuple(cell.strip() for cell in cells)))
        return headers

    def first_rows(self, header: Header) -> list[Header]:
        """List the rows at the top of the document, split as this header is."""
        return [row for row in self._candidates if row.delimiter == header.delimiter]

    def find_header(self, is_header: Callable[[Header], bool]) -> Header | None:
        """Find the first row that passes the test under some delimiter. Title rows above it are passed over."""
        return next(filter(is_header, self._candidates), None)

    def rows(self, header: Header, comment: re.Pattern[str] = COMMENT) -> Iterator[tuple[int, list[str]]]:
        """Yield the line number and the trimmed cells of each row below the header, padded to the header's width.

        Empty rows, comments and repeated headers are left out. A row with more values than headings is refused.
        """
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
        """Yield every row below the header as it stands, with the line on which it begins."""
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
                has_several_lines = header.line + reader.line_num > line
                if has_several_lines and holds_a_row(cells, header):
                    raise csv.Error("the next row lies inside a cell")
                yield line, cells
                line = header.line + reader.line_num + 1
        except csv.Error as error:
            raise Refusal(f"{self.place(line)}: {error}. Look for a quote that is never closed.") from None


def holds_a_row(cells: Sequence[str], header: Header) -> bool:
    """Tell whether a cell of several lines goes on with what looks like a row, as it does after a stray quote."""
    fewest_cells = max(len(header.cells) - 1, 2)
    for cell in cells:
        for line in _LINE_END.split(cell)[1:]:
            inner_row = line.split(header.delimiter)
            if len(inner_row) >= fewest_cells and _shape(inner_row[0]) == _shape(cells[0]):
                return True
    return False


def _shape(text: str) -> str:
    """Write `a` for each letter and `9` for each number, so that cells of one kind look the same."""
    without_letters = re.sub(r"[^\W\d]", "a", text.strip(' "'))
    return re.sub(r"\d+", "9", without_letters)
