"""CGMES and UCTE-DEF. pandapower converts them where it can, and pypowsybl otherwise.

The choice depends on the file alone, never on what is installed, so that an audit reads a model as its run did.
"""

import re
import tempfile
import zipfile
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import NamedTuple

from itc.core.errors import Refusal
from itc.grid.formats import converters, from_pandapower, from_powsybl
from itc.grid.formats.from_pandapower import Form
from itc.grid.model import Model
from itc.grid.notes import Note, NoteKind
from itc.inputs.parsing.containers import unpack
from itc.inputs.parsing.document import Document
from itc.inputs.parsing.markup import xml_root
from itc.inputs.parsing.text import as_utf8

# The CIM classes that carry, feed or take power. None of them may be lost in a conversion.
_CARRYING = (
    "ACLineSegment",
    "PowerTransformer",
    "SeriesCompensator",
    "EquivalentBranch",
    "VsConverter",
    "CsConverter",
    "SynchronousMachine",
    "AsynchronousMachine",
    "EnergyConsumer",
    "ConformLoad",
    "NonConformLoad",
    "EnergySource",
    "ExternalNetworkInjection",
)
# pandapower gives links no flow, and takes motors for generators.
_NOT_FOR_PANDAPOWER = {"VsConverter": "HVDC", "CsConverter": "HVDC", "AsynchronousMachine": "motors"}
_RDF = "{http://www.w3.org/1999/02/22-rdf-syntax-ns#}"
# The fixed columns of UCTE-DEF: of a line or transformer, and of a transformer's regulation.
_STATUS = slice(20, 21)
_START_VOLTAGE_CODE = slice(6, 7)
_END_VOLTAGE_CODE = slice(15, 16)
_RATING = slice(34, 39)
_SHUNT = slice(54, 69)
_CONDUCTANCE = slice(63, 69)
_VOLTAGE_STEP = slice(20, 25)
_ANGLE_TAP = slice(54, 57)


def _plain(identifier: object) -> str:
    """Strip an id of the prefixes by which files and converters differ."""
    return str(identifier).removeprefix("urn:uuid:").lstrip("#_")


class _Equipment(NamedTuple):
    kind: str  # its CIM class
    name: str


class _Profiles:
    """What the files themselves say, to check a conversion against."""

    def __init__(self, files: Mapping[str, bytes]) -> None:
        self.texts: list[bytes] = []
        self.equipment: dict[str, _Equipment] = {}
        self.solved_mw: dict[str, float] = {}
        for name, data in files.items():
            for document in unpack(name, data):
                if document.form == "xml":
                    self._add(document)

    def _add(self, document: Document) -> None:
        """Keep a profile's text, its named equipment and its solved flows by terminal."""
        self.texts.append(document.utf8)
        for element in xml_root(document).iterchildren("{*}*"):
            kind = element.tag.rpartition("}")[2]
            if kind in _CARRYING:
                name = element.findtext("{*}IdentifiedObject.name")
                if name:
                    identifier = element.get(f"{_RDF}ID") or element.get(f"{_RDF}about")
                    self.equipment[_plain(identifier)] = _Equipment(kind, name)
            elif kind == "SvPowerFlow":
                terminal = element.find("{*}SvPowerFlow.Terminal")
                if terminal is not None:
                    with suppress(ValueError):
                        flow_mw = float(element.findtext("{*}SvPowerFlow.p") or "")
                        self.solved_mw[_plain(terminal.get(f"{_RDF}resource"))] = flow_mw

    def lost(self, converted: set[str]) -> list[str]:
        """Name the equipment whose ids are not among those that were converted."""
        kept = set(map(_plain, converted))
        return sorted(f"{kind} {name}" for key, (kind, name) in self.equipment.items() if key not in kept)


def read_cgmes(files: Mapping[str, bytes]) -> Model:
    """Read a CGMES model: by pandapower if that keeps all its equipment, or else by pypowsybl."""
    profiles = _Profiles(files)
    name = next(iter(files))
    if not profiles.equipment:
        raise Refusal(f"{name}: it has no equipment. A CGMES model needs its EQ, TP, SSH and boundary files.")
    why = _why_not_pandapower(profiles)
    if not why:
        try:
            net = converters.from_cgmes(name, profiles.texts)
            ids: set[str] = set()
            for table in net.values():
                if "origin_id" in getattr(table, "columns", ()):
                    ids.update(table.origin_id)
            lost = profiles.lost(ids)
            if not lost:
                line_mw = [profiles.solved_mw.get(_plain(terminal)) for terminal in net.line.get("terminal_from", ())]
                return from_pandapower.model_of(net, Form.CGMES, line_mw)
            why = f"{name}, of which pandapower loses the {lost[0]},"
        except Refusal as refusal:
            why = f"{name}, which pandapower refuses ({refusal}),"
    return _cgmes_by_powsybl(profiles, why)


def _why_not_pandapower(profiles: _Profiles) -> str:
    """Describe a model that pandapower is known to misread. The text is empty for any other."""
    kinds = {equipment.kind for equipment in profiles.equipment.values()}
    for kind, words in _NOT_FOR_PANDAPOWER.items():
        if kind in kinds:
            return f"A CGMES model with {words}"
    if any(b"CIM100" in text[:4000] for text in profiles.texts):
        return "A CGMES 3.0 model"
    return ""


def _cgmes_by_powsybl(profiles: _Profiles, why: str) -> Model:
    """Convert the profiles with pypowsybl, and warn of equipment that it loses. A refusal calls the model `why`."""
    with tempfile.TemporaryDirectory(prefix="itc-") as scratch:
        path = Path(scratch) / "model.zip"
        with zipfile.ZipFile(path, "w") as archive:
            for number, text in enumerate(profiles.texts):
                # pypowsybl drops a link that has a smoothing reactor. For a set flow that is a closed switch.
                archive.writestr(f"model_{number}.xml", re.sub(rb":DCSeriesDevice(?=[\s>])", b":DCSwitch", text))
        model, ids = from_powsybl.model_of(from_powsybl.load(path, why))
    if lost := profiles.lost(ids):
        note = Note.of(
            NoteKind.LOST_IN_CONVERSION,
            f"{len(lost)} elements were lost in the conversion, so flows near them are wrong: "
            f"{', '.join(lost[:8])}. Check that the boundary files are there.",
        )
        return replace(model, notes=[*model.notes, note])
    return model


@dataclass
class _MendedUcte:
    """A UCTE-DEF file as the converters get it, and what was seen while it was mended."""

    lines: list[str] = field(default_factory=list)
    branches_in_service: int = 0
    unrated_transformers: int = 0
    has_double_tap_changer: bool = False  # on a symmetrical phase shifter


def read_ucte(name: str, data: bytes) -> Model:
    """Read a UCTE-DEF model: by pandapower if that keeps all its branches, or else by pypowsybl."""
    mended = _mend_ucte(as_utf8(data, name)[0].decode())
    text = "\n".join([*mended.lines, ""]).encode("ascii", errors="replace")
    if mended.has_double_tap_changer:
        return _ucte_by_powsybl(text, f"{name}, which has a symmetrical phase shifter with a second tap changer,")
    try:
        net = converters.from_ucte(name, text)
        kept = sum(int(net[table].in_service.sum()) for table in ("line", "trafo", "impedance")) + len(net.switch)
        if kept >= mended.branches_in_service:
            model = from_pandapower.model_of(net, Form.UCTE)
            if mended.unrated_transformers:
                model.notes.append(
                    f"{mended.unrated_transformers} transformers have no rating, and count as 5,000 MVA."
                )
            return model
        why = f"{name}, of which pandapower loses branches,"
    except Refusal as refusal:
        why = f"{name}, which pandapower refuses ({refusal}),"
    return _ucte_by_powsybl(text, why)


def _mend_ucte(text: str) -> _MendedUcte:
    """Drop blank lines, and fill the gaps in transformers that pandapower would misread."""
    mended = _MendedUcte()
    section = ""
    for line in text.splitlines():
        if not line.strip():
            continue
        written = line
        if line.startswith("##"):
            section = line[2:4].strip()
        elif section in ("L", "T"):
            if line[_STATUS] in ("0", "1"):
                mended.branches_in_service += 1
            # The rating only scales the converter's per-unit values, so any gives the same flows.
            if section == "T" and _is_zero(line[_RATING]):
                written = f"{line[: _RATING.start]}5000.{line[_RATING.stop :]}"
                mended.unrated_transformers += 1
            # With no shunt at all, it makes an impedance of a transformer, and on the wrong voltage base.
            if section == "T" and line[_START_VOLTAGE_CODE] == line[_END_VOLTAGE_CODE] and _is_zero(line[_SHUNT]):
                before = written[: _CONDUCTANCE.start].ljust(_CONDUCTANCE.start)
                written = f"{before}0.0001{line[_CONDUCTANCE.stop :]}"
        elif section == "R" and "SYMM" in line and line[_VOLTAGE_STEP].strip() and not _is_zero(line[_ANGLE_TAP]):
            mended.has_double_tap_changer = True
        mended.lines.append(written)
    return mended


def _is_zero(cell: str) -> bool:
    """Tell whether a fixed-width field is blank, or has no digit but 0."""
    return not re.search("[1-9]", cell)


def _ucte_by_powsybl(text: bytes, why: str) -> Model:
    """Convert a mended file with pypowsybl. A refusal calls the model `why`."""
    with tempfile.TemporaryDirectory(prefix="itc-") as scratch:
        path = Path(scratch) / "model.uct"
        path.write_bytes(text)
        model, _ = from_powsybl.model_of(from_powsybl.load(path, why))
        return model
