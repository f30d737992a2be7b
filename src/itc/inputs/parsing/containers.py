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

_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_WORKBOOK_MEMBERS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}
BROKEN_ARCHIVE = (zipfile.BadZipFile, zlib.error, EOFError, OSError, NotImplementedError, RuntimeError, ValueError)


def read_bytes(path: Path) -> bytes:
    try:
        if path.stat().st_size > limits.FILE_BYTES:
            raise Refusal(f"{path}: larger than {limits.FILE_BYTES // limits.GIB} GiB. Split it, say by year.")
        return path.read_bytes()
    except OSError as error:
        raise Refusal(f"{path}: {error.strerror}. Check the path and its permissions.") from None


def is_clutter(name: str) -> bool:
    """Hidden files, office lock files and notes that lie beside the data in folders and archives."""
    path = PurePosixPath(name)
    hidden = any(part.startswith((".", "~$", "__MACOSX")) for part in path.parts)
    return hidden or path.suffix.lower() == ".md" or path.name.lower() in ("thumbs.db", "desktop.ini")


def unpack(name: str, data: bytes, code_page: str = FALLBACK_ENCODING) -> Iterator[Document]:
    allowed = min(limits.UNPACKED_BYTES, max(limits.PACKING_FLOOR_BYTES, len(data) * limits.PACKING_FACTOR))
    return _Unpacker(allowed, code_page).documents(name, data, 0)


class _Unpacker:
    def __init__(self, allowed_bytes: int, code_page: str) -> None:
        self.allowed_bytes = self.left_bytes = allowed_bytes
        self.code_page = code_page

    def documents(self, name: str, data: bytes, depth: int) -> Iterator[Document]:
        if data.startswith(_OLD_EXCEL):
            yield from _sheets(name, data)
        elif not data.startswith((b"\x1f\x8b", b"PK\x03\x04", b"PK\x05\x06")):
            yield Document(name, data, code_page=self.code_page)
        elif depth > limits.ARCHIVE_DEPTH:
            raise Refusal(f"{name}: archives are nested too deeply. Unpack it first.")
        else:
            try:
                yield from self._gzip(name, data, depth) if data[0] == 0x1F else self._zip(name, data, depth)
            except BROKEN_ARCHIVE as error:
                raise Refusal(f"{name}: this archive cannot be unpacked ({error}). Fetch it again.") from None

    def _spend(self, name: str, size_bytes: int) -> None:
        self.left_bytes -= size_bytes
        if self.left_bytes < 0:
            raise Refusal(
                f"{name}: it unpacks to more than {self.allowed_bytes // 2**20:,} MiB, the limit for an archive "
                "of its size. If it is genuine, unpack it first."
            )

    def _gzip(self, name: str, data: bytes, depth: int) -> Iterator[Document]:
        pieces = []
        with gzip.GzipFile(fileobj=io.BytesIO(data)) as file:
            while piece := file.read(2**24):
                self._spend(name, len(piece))
                pieces.append(piece)
        whole = b"".join(pieces)
        pieces.clear()
        yield from self.documents(name, whole, depth + 1)

    def _zip(self, name: str, data: bytes, depth: int) -> Iterator[Document]:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            members = archive.infolist()
            if len(members) > limits.ARCHIVE_MEMBERS:
                raise Refusal(f"{name}: more than {limits.ARCHIVE_MEMBERS:,} members. Split it.")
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
    """Never unpacks more than the member claims to hold."""
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise NotImplementedError("only stored and deflated members are read")
    with archive.open(member) as file:
        return file.read(member.file_size + 1)


def _sheets(name: str, data: bytes) -> Iterator[Document]:
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(data))
        grids = {
            title: workbook.get_sheet_by_name(title).to_python(skip_empty_area=False) for title in workbook.sheet_names
        }
    except CalamineError as error:
        raise Refusal(f"{name}: this workbook cannot be read ({error}). Save it again, without a password.") from None
    filled = {title: grid for title, grid in grids.items() if grid}
    for title, grid in filled.items():
        rows = [[_cell_text(cell) for cell in row] for row in grid]
        document = Document(f"{name}!{title}" if len(filled) > 1 else name, sheet=rows, title=title * (len(filled) > 1))
        document.sheet_name = title
        yield document


def _cell_text(cell: object) -> str:
    if isinstance(cell, float):
        # The exponent marks a true number: its point is a decimal point, whatever the text cells use.
        return str(int(cell)) if cell.is_integer() else f"{Decimal(f'{cell:.15g}'):f}e0"
    if isinstance(cell, datetime):
        # Spreadsheets keep times as fractions of a day, so 01:00 can come back as 00:59:59.999.
        return (cell + timedelta(milliseconds=500)).replace(microsecond=0).isoformat()
    return cell.isoformat() if isinstance(cell, date) else str(cell).strip()
