"""A table in Arrow columns, for files of measurements of any length."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import chain

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from itc.core.errors import Refusal, quoted
from itc.core.readings import Floats, Ints, group_starts
from itc.inputs.parsing.cells import Spelling, UnreadableCell, read_number
from itc.inputs.parsing.document import Document, Header
from itc.inputs.parsing.parquet import number_columns, read_columns
from itc.inputs.parsing.table import Cell, Column, Table

_ACCEPTED = Spelling.PLAIN  # a measurement has no currency, and is not written as accountants write
_BLOCK_BYTES = 2**24
_INT16_CODES = 2**15  # numpy sorts codes below this much faster, as 16-bit numbers
_MOST_DIGITS = 30
_MOST_FAULTS = 10  # for one column


class LongTable(Table):
    """A `Table` that is read column by column, so that each different text is looked at only once.

    It stands apart because loading Arrow takes half a second, which a command that only reads the config can save.
    """

    def __init__(self, document: Document, header: Header) -> None:
        super().__init__(document, header)
        self._true_numbers: list[int] = []
        if document.form == "parquet":
            self._read_parquet()
        elif not (header.delimiter and self._read_regular()):
            self._read_row_by_row()

    def _read_parquet(self) -> None:
        self._columns = read_columns(self.document.data, self.document.name)
        self._true_numbers = number_columns(self.document.data, self.document.name)
        self.lines = np.arange(1, len(self._columns[0]) + 1, dtype=np.int32)

    def _read_row_by_row(self) -> None:
        rows = list(self.document.rows(self.header))
        self._columns = []
        for index in range(len(self.header.cells)):
            self._columns.append(pa.array([cells[index] for _, cells in rows], pa.string()))
        self.lines = np.array([line for line, _ in rows], np.int32)

    def _read_regular(self) -> bool:
        """Read the text with Arrow's parser if its every line is one full row, and tell whether that was done."""
        text = self.document.utf8
        header = self.header
        if b"#" in text and (b"\n#" in text or b"\r#" in text):
            return False
        names = [str(index) for index in range(len(header.cells))]
        try:
            table = pyarrow.csv.read_csv(
                pa.BufferReader(text),
                pyarrow.csv.ReadOptions(
                    skip_rows=header.line, column_names=names, block_size=_BLOCK_BYTES, use_threads=False
                ),
                pyarrow.csv.ParseOptions(delimiter=header.delimiter, ignore_empty_lines=False),
                pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string()), check_utf8=False),
            )
        except pa.ArrowInvalid:
            return False
        # Arrow does not see a quote that follows a space, and a cell of several lines would shift the line numbers.
        if b'"' in text and (b' "' in text or table.num_rows + header.line < text.count(b"\n")):
            return False
        self._columns = table.columns
        self.lines = np.arange(header.line + 1, header.line + 1 + table.num_rows, dtype=np.int32)
        self._drop_filler_rows()
        return True

    def _drop_filler_rows(self) -> None:
        """Drop the rows that are empty or repeat the header."""
        first = pc.utf8_trim_whitespace(self._columns[0])
        may_be_filler = pc.or_(pc.equal(pc.binary_length(first), 0), pc.equal(first, self.header.cells[0]))
        if not pc.any(may_be_filler).as_py():
            return
        empty = np.ones(len(self), bool)
        repeated = np.ones(len(self), bool)
        for index, heading in enumerate(self.header.cells):
            empty &= np.asarray(pc.equal(self.texts(index), ""))
            repeated &= np.asarray(pc.equal(self.texts(index), heading))
        self.keep(np.flatnonzero(~(empty | repeated)))

    def __len__(self) -> int:
        return len(self.lines)

    def keep(self, rows: Ints) -> None:
        """Drop all rows but these."""
        self._columns = [column.take(rows) for column in self._columns]
        self.lines = self.lines[rows]

    def place(self, row: int) -> str:
        """Name the document and the line of a row, for a message."""
        return self.document.place(int(self.lines[row]))

    def texts(self, column: Column) -> pa.Array:
        """Give the cells of a column as trimmed text."""
        return pc.utf8_trim_whitespace(self._columns[self.index(column)].cast(pa.string()).fill_null(""))

    def distinct(self, column: Column) -> tuple[list[str], Ints]:
        """Give the different texts of a column, and for each row the index of its text."""
        values, codes = encoded(self.texts(column))
        return values.to_pylist(), codes

    def first_cells(self, texts: list[str], codes: Ints) -> list[Cell]:
        """List each different text of a column, with the line on which it first stands."""
        first_rows = np.full(len(texts), len(codes))
        np.minimum.at(first_rows, codes, np.arange(len(codes)))
        return list(map(Cell, self.lines[first_rows].tolist(), texts))

    def holds(self, columns: Sequence[Column], text: str) -> bool:
        """Tell whether any cell of these columns contains this text."""
        return any(pc.any(pc.match_substring(self.texts(column), text)).as_py() for column in columns)

    def groups(self, columns: Sequence[Column]) -> Iterator[tuple[tuple[str, ...], Ints]]:
        """Yield each combination of these columns' texts, with its rows in the order of the file."""
        coded = [self.distinct(column) for column in columns]
        if not len(self):
            return
        combined = np.zeros(len(self), np.int64)  # one code for each combination
        for texts, codes in coded:
            combined = combined * len(texts) + codes
            if combined.max() >= _INT16_CODES:
                _, combined = encoded(pa.array(combined))
        sort_keys = combined.astype(np.int16) if combined.max() < _INT16_CODES else combined
        order = np.argsort(sort_keys, kind="stable")
        for rows in np.split(order, group_starts(combined[order])[1:]):
            yield tuple(texts[codes[rows[0]]] for texts, codes in coded), rows

    def numbers(self, columns: Sequence[Column], mark: str | None, usual: str | None = None) -> list[Floats]:
        """Read the values of these columns, with NaN where one is missing. Refuse any cell that is no plain number.

        Without `mark`, the decimal mark is told from the values. `usual` is the format's own, for values that prove
        none.
        """
        indexes = [self.index(column) for column in columns]
        if self._arrow_reads_alike(mark, usual):
            with suppress(pa.ArrowInvalid):
                return [self._plain_numbers(index) for index in indexes]
        coded = [self.distinct(index) for index in indexes]
        cells = [self.first_cells(texts, codes) for texts, codes in coded]
        if mark is None:
            advice = "Name the decimal mark: --decimal point or --decimal comma."
            mark = self.decimal_mark(list(chain.from_iterable(cells)), _ACCEPTED, advice, usual)
        values = []
        for index, different, (_, codes) in zip(indexes, cells, coded, strict=True):
            values.append(self._spelled_numbers(index, different, mark)[codes])
        return values

    def _arrow_reads_alike(self, mark: str | None, usual: str | None) -> bool:
        """Tell whether 1.234 has a decimal point here, as it has for Arrow, provided that Arrow can read every cell."""
        if mark == "." or self.document.form == "parquet":
            return True
        return mark is None and usual != "," and self.header.delimiter in ("", ",")

    def _plain_numbers(self, index: int) -> Floats:
        """Let Arrow read a column of numbers. It raises `ArrowInvalid` if a cell needs a closer look."""
        column = self._columns[index]
        if column.type == pa.string():
            column = pc.if_else(pc.equal(pc.binary_length(column), 0), pa.scalar(None, pa.string()), column)
        values: Floats = column.cast(pa.float64()).to_numpy(zero_copy_only=False)
        if np.isinf(values).any():
            raise pa.ArrowInvalid
        return values

    def _spelled_numbers(self, index: int, cells: list[Cell], mark: str) -> Floats:
        """Read the different texts of a column one by one, and refuse those that are no numbers."""
        if index in self._true_numbers:
            mark = "."  # whatever the columns of text use
        mark_name = "point" if mark == "." else "comma"
        values = np.full(len(cells), np.nan)
        faults = []
        for code, cell in enumerate(cells):
            try:
                values[code] = _measured_value(cell.text, mark)
            except UnreadableCell as fault:
                message = (
                    f"{self.document.place(cell.line)}: {quoted(cell.text)} under "
                    f"{quoted(self.header.cells[index])} is not a number with a decimal "
                    f"{mark_name}. Correct it, or leave the cell empty if it is missing."
                )
                faults.append(fault.explained(message))
                if len(faults) == _MOST_FAULTS:
                    break
        if faults:
            raise Refusal(*faults)
        return values


def _measured_value(text: str, mark: str) -> float:
    number = read_number(text, mark, _ACCEPTED)
    if number is None:
        return np.nan
    if number.adjusted() >= _MOST_DIGITS:
        raise UnreadableCell
    return float(number)


def encoded(values: pa.Array | pa.ChunkedArray) -> tuple[pa.Array, Ints]:
    """Give the different values, and for each row the index of its value."""
    coded = pc.dictionary_encode(values)
    if isinstance(coded, pa.ChunkedArray):
        coded = coded.combine_chunks()
    return coded.dictionary, coded.indices.to_numpy().astype(np.int64)
