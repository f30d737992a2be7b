"""Turns tables and XML into readings, with one reader for each format.

Offers `read_file`, which tells a file's format by its content.
May import `core`, `inputs.parsing` and `inputs.config`.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

from itc.core.areas import known_area
from itc.core.errors import Faults, Refusal, quoted
from itc.core.readings import SeriesKey
from itc.inputs.config.layouts import shipped_layouts
from itc.inputs.parsing.containers import unpack
from itc.inputs.parsing.document import Document
from itc.inputs.readers import energy_charts, entsoe_py, entsoe_xml, opsd, own, platform_extracts, platform_web, smard
from itc.inputs.readers.base import Hints, Reader, Series
from itc.inputs.readers.by_layout import LayoutReader, matching_layout
from itc.inputs.readers.refused import refuse_by_name
from itc.inputs.readers.starter import layout_offer

# They are tried in this order, after the layouts.
READERS: tuple[Reader, ...] = (
    own.READER,
    platform_web.READER,
    platform_extracts.READER,
    smard.READER,
    opsd.READER,
    entsoe_py.READER,
    entsoe_xml.READER,
    energy_charts.READER,
)


class NoReadings(Refusal):
    """The file is in a known format, but has nothing that a settlement uses."""


@dataclass(frozen=True)
class ParsedFile:
    """What was read from one file, archive member or sheet."""

    name: str
    format: str
    series: list[Series]
    notes: list[str] = field(default_factory=list)
    in_energy: set[object] = field(default_factory=set)
    unknown_areas: dict[tuple[str, str], str] = field(default_factory=dict)
    layouts: dict[str, str] = field(default_factory=dict)  # the one that it was read by
    offer: str = ""  # for a sheet that was not read, a layout to start from
    sheet_mismatches: list[str] = field(default_factory=list)  # as in `Document`


def read_file(name: str, data: bytes, hints: Hints) -> list[ParsedFile]:
    """Read each document in a file. Refuses a file that has faults, or no readings at all."""
    faults = Faults()
    parsed: list[ParsedFile] = []
    with faults.collecting():
        parsed.extend(_read_documents(unpack(name, data, hints.code_page), hints, faults))
    faults.refuse_if_any()
    if not any(document.series for document in parsed):
        raise _why_no_readings(name, parsed)
    return parsed


def _why_no_readings(name: str, parsed: list[ParsedFile]) -> Refusal:
    """Word the refusal of a file that gave no readings, with the most telling reason that is known."""
    unknown_areas: list[str] = []
    mismatches = []
    notes: list[str] = []
    for document in parsed:
        unknown_areas.extend(document.unknown_areas.values())
        mismatches.extend(document.sheet_mismatches)
        notes.extend(dict.fromkeys(document.notes))
    if unknown_areas:
        return Refusal(*unknown_areas)
    offers = [document.offer for document in parsed if document.offer]
    if offers:
        return Refusal(*mismatches[:1], f"{name}: no sheet is in a known format.{offers[0]}")
    return NoReadings(
        " ".join([f"{name}: it holds no readings.", *notes, "Check the download, or leave the file out."])
    )


def _read_documents(documents: Iterator[Document], hints: Hints, faults: Faults) -> Iterator[ParsedFile]:
    """Read one document after another, collecting their faults."""
    for document in documents:
        with faults.collecting():
            yield _read(document, hints)


def _read(document: Document, hints: Hints) -> ParsedFile:
    """Read a document by the layout or the reader that knows it.

    An unknown sheet of a workbook is only noted. Any other unknown document is refused.
    """
    if match := matching_layout(document, hints.layouts):
        format_name = match.layout.title or f"the layout {match.name}"
        by_layout = LayoutReader(document, match, hints).series()
        return _parsed_file(document, hints, format_name, by_layout, {match.name: match.text})
    for reader in READERS:
        series = reader.read(document, hints)
        if series is not None:
            return _parsed_file(document, hints, reader.name, series, {})
    if document.form != "sheet" or "!" not in document.name:
        raise _unknown(document)
    note = f"The sheet {document.name} is in no known format: not read."
    return ParsedFile(
        document.name,
        "",
        [],
        document.notes or [note],
        offer=layout_offer(document),
        sheet_mismatches=document.sheet_mismatches,
    )


def _parsed_file(
    document: Document, hints: Hints, format_name: str, series: Iterable[Series], layouts: dict[str, str]
) -> ParsedFile:
    """Run a reader to its end, and gather its series with the notes that it left on the document."""
    found = list(series)
    document.notes.extend(_unused_flags(document, hints, [key for key, _ in found]))
    return ParsedFile(
        document.name,
        format_name,
        found,
        document.notes,
        document.in_energy,
        document.unknown_areas,
        layouts,
        sheet_mismatches=document.sheet_mismatches,
    )


def _unused_flags(document: Document, hints: Hints, keys: list[SeriesKey]) -> Iterator[str]:
    """Yield a note if the file itself says something other than the flags.

    Flags hold for every file of a command, so such a file is not refused.
    """
    border = {known_area(name, document.name).code for name in (hints.from_area, hints.to_area) if name}
    if keys and hints.kind not in (None, *(key.kind for key in keys)):
        yield f"{document.name} says itself that it holds {keys[0]}, so --kind {hints.kind} is not used. Check that."
    elif keys and border and not any({key.from_area, key.to_area} == border for key in keys):
        yield f"{document.name} says itself that it holds {keys[0]}, so --from and --to are not used. Check that."


def _unknown(document: Document) -> Refusal:
    """Word the refusal of a document that nothing reads, with a layout to start from."""
    refuse_by_name(document)
    if not document.data.strip() and document.sheet is None:
        return Refusal(f"{document.name}: the file is empty. Fetch it again, or leave it out.")
    if document.sheet is not None and document.notes:
        return Refusal(*document.notes, "If it is the right sheet, rename it.")
    beginning = ""
    if document.form == "text":
        first = next((line for line in document.head_lines if line.strip()), "")
        if first:
            beginning = f", beginning {quoted(first)}"
    return Refusal(
        f"{document.name}: unknown format{beginning}. "
        f"Known are: {', '.join(reader.name for reader in READERS)}; and the layouts {', '.join(shipped_layouts())}. "
        "The product's own form has the columns start,from,to,flow_mw or start,area,load_mw." + layout_offer(document)
    )
