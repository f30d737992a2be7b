"""A document's rows as Arrow columns, for files of any length."""

from collections.abc import Iterator, Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from itc.core.errors import Refusal, quoted
from itc.core.readings import Floats, Ints, group_starts
from itc.inputs.parsing.document import Document, Header
from itc.inputs.parsing.numbers import AmbiguousNumber, both_readings, decimal_mark, is_missing, parse_number
from itc.inputs.parsing.parquet import read_columns

Column = int | str
_BLOCK_BYTES = 2**24


class Table:
    def __init__(self, document: Document, header: Header) -> None:
        self.document, self.header = document, header
        if document.form == "parquet":
            self._columns = read_columns(document.data, document.name)
            self.lines = np.arange(1, len(self._columns[0]) + 1, dtype=np.int32)
        elif not (header.delimiter and self._read_regular()):
            rows = list(document.rows(header))
            self._columns = [pa.array([cells[i] for _, cells in rows], pa.string()) for i in range(len(header.cells))]
            self.lines = np.array([line for line, _ in rows], np.int32)

    def _read_regular(self) -> bool:
        """Arrow's parser, for a text whose every line is one full row."""
        text, header = self.document.utf8, self.header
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
        if b'"' in text and (b' "' in text or table.num_rows + header.line < text.count(b"\n")):
            return False
        self._columns = table.columns
        self.lines = np.arange(header.line + 1, header.line + 1 + table.num_rows, dtype=np.int32)
        self._drop_filler_rows()
        return True

    def _drop_filler_rows(self) -> None:
        first = pc.utf8_trim_whitespace(self._columns[0])
        if not pc.any(pc.or_(pc.equal(pc.binary_length(first), 0), pc.equal(first, self.header.cells[0]))).as_py():
            return
        empty, repeated = np.ones(len(self), bool), np.ones(len(self), bool)
        for index, heading in enumerate(self.header.cells):
            empty &= np.asarray(pc.equal(self.texts(index), ""))
            repeated &= np.asarray(pc.equal(self.texts(index), heading))
        self.keep(np.flatnonzero(~(empty | repeated)))

    def __len__(self) -> int:
        return len(self.lines)

    def keep(self, rows: Ints) -> None:
        self._columns = [column.take(rows) for column in self._columns]
        self.lines = self.lines[rows]

    def place(self, row: int) -> str:
        return self.document.place(int(self.lines[row]))

    def _index(self, column: Column) -> int:
        if isinstance(column, int):
            return column
        if self.header.keys.count(column) != 1:
            fault = "stands twice. Remove one" if column in self.header.keys else "is missing. Add it"
            raise Refusal(f"{self.document.place(self.header.line)}: the column '{column}' {fault}.")
        return self.header.keys.index(column)

    def texts(self, column: Column) -> pa.Array:
        return pc.utf8_trim_whitespace(self._columns[self._index(column)].cast(pa.string()).fill_null(""))

    def distinct(self, column: Column) -> tuple[list[str], Ints]:
        """The different texts of a column, and for each row the index of its text."""
        values, codes = encoded(self.texts(column))
        return values.to_pylist(), codes

    def holds(self, columns: Sequence[Column], text: str) -> bool:
        return any(pc.any(pc.match_substring(self.texts(column), text)).as_py() for column in columns)

    def groups(self, columns: Sequence[Column]) -> Iterator[tuple[tuple[str, ...], Ints]]:
        """The rows, in file order, for each combination of these columns' texts."""
        coded = [self.distinct(column) for column in columns]
        combined = np.zeros(len(self), np.int64)
        for texts, codes in coded:
            combined = combined * len(texts) + codes
            if len(self) and combined.max() >= 2**15:
                combined = encoded(pa.array(combined))[1]
        small = len(self) > 0 and combined.max() < 2**15
        order = np.argsort(combined.astype(np.int16) if small else combined, kind="stable")
        for rows in np.split(order, group_starts(combined[order])[1:]) if len(self) else []:
            yield tuple(texts[codes[rows[0]]] for texts, codes in coded), rows

    def numbers(self, columns: Sequence[Column], mark: str | None, usual: str | None = None) -> list[Floats]:
        """The values, with NaN where a cell is empty. Without `mark`, the decimal mark is told from the values.

        `usual` is the format's own mark, for values that prove none.
        """
        indexes = [self._index(column) for column in columns]
        if (
            mark == "."
            or (mark is None and usual != "," and self.header.delimiter in ("", ","))
            or self.document.form == "parquet"
        ):
            try:
                return [self._plain_numbers(index) for index in indexes]
            except pa.ArrowInvalid:
                pass
        coded = [self.distinct(index) for index in indexes]
        try:
            mark = mark or decimal_mark((text for texts, _ in coded for text in texts), self.header.delimiter, usual)
        except AmbiguousNumber as doubt:
            text = str(doubt)
            row = next(int(np.argmax(codes == texts.index(text))) for texts, codes in coded if text in texts)
            raise Refusal(
                f"{self.place(row)}: {both_readings(text)}. Name the decimal mark: --decimal point or --decimal comma."
            ) from None
        return [self._spelled_numbers(index, *column, mark) for index, column in zip(indexes, coded, strict=True)]

    def _plain_numbers(self, index: int) -> Floats:
        column = self._columns[index]
        if column.type == pa.string():
            column = pc.if_else(pc.equal(pc.binary_length(column), 0), pa.scalar(None, pa.string()), column)
        values: Floats = column.cast(pa.float64()).to_numpy(zero_copy_only=False)
        if np.isinf(values).any():
            raise pa.ArrowInvalid
        return values

    def _spelled_numbers(self, index: int, texts: list[str], codes: Ints, mark: str) -> Floats:
        values = np.full(len(texts), np.nan)
        faults = []
        for code, text in enumerate(texts):
            number = parse_number(text, mark)
            if number is not None and number.adjusted() < 30:
                values[code] = float(number)
            elif not is_missing(text):
                faults.append(
                    f"{self.place(int(np.argmax(codes == code)))}: {quoted(text)} under "
                    f"{quoted(self.header.cells[index])} is not a number with a decimal "
                    f"{'point' if mark == '.' else 'comma'}. Correct it, or leave the cell empty if it is missing."
                )
                if len(faults) == 10:
                    break
        if faults:
            raise Refusal(*faults)
        return values[codes]


def encoded(values: pa.Array | pa.ChunkedArray) -> tuple[pa.Array, Ints]:
    """The different values, and for each row the index of its value."""
    coded = pc.dictionary_encode(values)
    if isinstance(coded, pa.ChunkedArray):
        coded = coded.combine_chunks()
    return coded.dictionary, coded.indices.to_numpy().astype(np.int64)
