"""Readers turn a document into series of readings. To add a format, write a `Reader` and list it here."""

from collections.abc import Iterator
from dataclasses import dataclass, field

from itc.errors import Faults, Refusal, quoted
from itc.parsing.containers import unpack
from itc.parsing.document import Document
from itc.readers import (
    energy_charts,
    entsoe_py,
    entsoe_xml,
    opsd,
    own,
    platform_extracts,
    platform_web,
    power_statistics,
    smard,
)
from itc.readers.base import Hints, Reader, Series
from itc.readers.refused import refuse_by_name

READERS: tuple[Reader, ...] = tuple(
    module.READER
    for module in (
        own,
        platform_web,
        platform_extracts,
        power_statistics,
        smard,
        opsd,
        entsoe_py,
        entsoe_xml,
        energy_charts,
    )
)


class NoReadings(Refusal):
    """The file is in a known format, but has nothing that a settlement uses."""


@dataclass(frozen=True)
class Understood:
    """What one document held."""

    name: str
    format: str
    series: list[Series]
    notes: list[str] = field(default_factory=list)
    in_energy: set[object] = field(default_factory=set)


def read_file(name: str, data: bytes, hints: Hints) -> list[Understood]:
    faults = Faults()
    understood: list[Understood] = []
    with faults.collecting():
        understood.extend(_read_documents(unpack(name, data, hints.code_page), hints, faults))
    faults.refuse_if_any()
    if not any(document.series for document in understood):
        notes = [note for document in understood for note in dict.fromkeys(document.notes)]
        raise NoReadings(
            " ".join([f"{name}: it holds no readings.", *notes, "Check the download, or leave the file out."])
        )
    return understood


def _read_documents(documents: Iterator[Document], hints: Hints, faults: Faults) -> Iterator[Understood]:
    for document in documents:
        with faults.collecting():
            for reader in READERS:
                if (series := reader.read(document, hints)) is not None:
                    yield Understood(document.name, reader.name, list(series), document.notes, document.in_energy)
                    break
            else:
                if document.form != "sheet" or "!" not in document.name:
                    raise _unknown(document)
                yield Understood(document.name, "", [], [f"The sheet {document.name} is in no known format: not read."])


def _unknown(document: Document) -> Refusal:
    refuse_by_name(document)
    if not document.data.strip() and document.sheet is None:
        return Refusal(f"{document.name}: the file is empty. Fetch it again, or leave it out.")
    first = next((line for line in document.head_lines if line.strip()), "") if document.form == "text" else ""
    return Refusal(
        f"{document.name}: unknown format{f', beginning {quoted(first)}' if first else ''}. "
        f"Known are: {', '.join(reader.name for reader in READERS)}. "
        "The product's own form has the columns start,from,to,flow_mw or start,area,load_mw."
    )
