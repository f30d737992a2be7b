"""Opens gzip files, zip archives and workbooks into the documents inside."""

import gzip
import io
import zipfile
import zlib
from collections.abc import Iterator
from datetime import date, datetime, timedelta
from decimal import Decimal
from pathlib import Path, PurePosixPath

from itc.core.errors import Refusal
from itc.inputs.parsing import limits
from itc.inputs.parsing.document import Document
from itc.inputs.parsing.stray_cells import refuse_stray_cell
from itc.inputs.parsing.text import FALLBACK_ENCODING

# The bytes with which each kind of file begins.
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_GZIP = b"\x1f\x8b"
_ZIP = b"PK\x03\x04"
_EMPTY_ZIP = b"PK\x05\x06"
_PIECE_BYTES = 2**24
_WORKBOOK_MEMBERS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}
BROKEN_ARCHIVE = (zipfile.BadZipFile, zlib.error, EOFError, OSError, NotImplementedError, RuntimeError, ValueError)


def read_bytes(path: Path) -> bytes:
    """Read a user's file, and refuse one that is too large or cannot be opened."""
    try:
        if path.stat().st_size > limits.FILE_BYTES:
            raise Refusal(f"{path}: larger than {limits.FILE_BYTES // limits.GIB} GiB. Split it, say by year.")
        return path.read_bytes()
    except OSError as error:
        raise Refusal(f"{path}: {error.strerror}. Check the path and its permissions.") from None


def is_clutter(name: str) -> bool:
    """Tell whether this is a hidden file, an office lock file or a note that lies beside the data."""
    path = PurePosixPath(name)
    hidden = any(part.startswith((".", "~$", "__MACOSX")) for part in path.parts)
    return hidden or path.suffix.lower() == ".md" or path.name.lower() in ("thumbs.db", "desktop.ini")


def unpack(name: str, data: bytes, code_page: str = FALLBACK_ENCODING) -> Iterator[Document]:
    """Yield each document in a file: the file itself, the members of an archive or the sheets of a workbook.

    `code_page` holds for text that is not Unicode. An archive that is broken or unpacks to too much is refused.
    """
    allowed = min(limits.UNPACKED_BYTES, max(limits.PACKING_FLOOR_BYTES, len(data) * limits.PACKING_FACTOR))
    return _Unpacker(allowed, code_page).documents(name, data, 0)


class _Unpacker:
    """Opens nested archives, with one limit on the bytes that all of them unpack to."""

    def __init__(self, allowed_bytes: int, code_page: str) -> None:
        self.allowed_bytes = allowed_bytes
        self.left_bytes = allowed_bytes
        self.code_page = code_page

    def documents(self, name: str, data: bytes, depth: int) -> Iterator[Document]:
        """Yield the documents in these bytes, which lie inside `depth` archives."""
        if data.startswith(_OLD_EXCEL):
            yield from _sheets(name, data)
        elif not data.startswith((_GZIP, _ZIP, _EMPTY_ZIP)):
            yield Document(name, data, code_page=self.code_page)
        elif depth > limits.ARCHIVE_DEPTH:
            raise Refusal(f"{name}: archives are nested too deeply. Unpack it first.")
        else:
            try:
                if data.startswith(_GZIP):
                    yield from self._gzip(name, data, depth)
                else:
                    yield from self._zip(name, data, depth)
            except BROKEN_ARCHIVE as error:
                raise Refusal(f"{name}: this archive cannot be unpacked ({error}). Fetch it again.") from None

    def _spend(self, name: str, size_bytes: int) -> None:
        """Count unpacked bytes against the limit, and refuse the file once it is passed."""
        self.left_bytes -= size_bytes
        if self.left_bytes < 0:
            raise Refusal(
                f"{name}: it unpacks to more than {self.allowed_bytes // limits.MIB:,} MiB, the limit for an archive "
                "of its size. If it is genuine, unpack it first."
            )

    def _gzip(self, name: str, data: bytes, depth: int) -> Iterator[Document]:
        pieces = []
        with gzip.GzipFile(fileobj=io.BytesIO(data)) as file:
            while piece := file.read(_PIECE_BYTES):
                self._spend(name, len(piece))
                pieces.append(piece)
        whole = b"".join(pieces)
        pieces.clear()  # frees their memory while the documents are read
        yield from self.documents(name, whole, depth + 1)

    def _zip(self, name: str, data: bytes, depth: int) -> Iterator[Document]:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            members = archive.infolist()
            if len(members) > limits.ARCHIVE_MEMBERS:
                raise Refusal(f"{name}: more than {limits.ARCHIVE_MEMBERS:,} files in one archive. Split it.")
            self._spend(name, sum(member.file_size for member in members))
            if _WORKBOOK_MEMBERS & set(archive.namelist()):
                for member in members:
                    if member.filename.startswith("xl/worksheets/") and member.filename.endswith(".xml"):
                        refuse_stray_cell(name, read_member(archive, member))
                yield from _sheets(name, data)
                return
            for member in sorted(members, key=lambda member: member.filename):
                if not member.is_dir() and not is_clutter(member.filename):
                    yield from self.documents(f"{name}!{member.filename}", read_member(archive, member), depth + 1)


def read_member(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> bytes:
    """Unpack one member of a zip archive, but never more than it claims to hold."""
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise NotImplementedError("it uses a compression method that is not supported")
    with archive.open(member) as file:
        return file.read(member.file_size + 1)


def _sheets(name: str, data: bytes) -> Iterator[Document]:
    """Yield each sheet of a workbook that has any cell, with its cells as text."""
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(data))
        grids = {}
        for title in workbook.sheet_names:
            grids[title] = workbook.get_sheet_by_name(title).to_python(skip_empty_area=False)
    except CalamineError as error:
        raise Refusal(f"{name}: this workbook cannot be read ({error}). Save it again, without a password.") from None
    filled = {title: grid for title, grid in grids.items() if grid}
    for title, grid in filled.items():
        rows = [list(map(_cell_text, row)) for row in grid]
        if len(filled) > 1:
            document = Document(f"{name}!{title}", sheet=rows, title=title)
        else:
            document = Document(name, sheet=rows)
        document.sheet_name = title
        yield document


def _cell_text(cell: object) -> str:
    """Write a sheet's cell as the text that a CSV file would hold."""
    if isinstance(cell, float):
        if cell.is_integer():
            return str(int(cell))
        rounded = Decimal(f"{cell:.15g}")  # to the digits that a spreadsheet keeps
        # The exponent marks a true number: its point is a decimal point, whatever the text cells use.
        return f"{rounded:f}e0"
    if isinstance(cell, datetime):
        # Spreadsheets keep times as fractions of a day, so 01:00 can come back as 00:59:59.999.
        return (cell + timedelta(milliseconds=500)).replace(microsecond=0).isoformat()
    if isinstance(cell, date):
        return cell.isoformat()
    return str(cell).strip()
