"""CGMES and UCTE-DEF. pandapower converts them where it can, and pypowsybl otherwise.

The choice depends on the file alone, never on what is installed, so that an audit reads a model as its run did.
"""

import re
import tempfile
import zipfile
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from itc.core.errors import Refusal
from itc.grid.formats import converters, from_pandapower, from_powsybl
from itc.grid.formats.from_pandapower import Form
from itc.grid.model import Model
from itc.grid.notes import Note, NoteKind
from itc.inputs.parsing.containers import unpack
from itc.inputs.parsing.markup import xml_root
from itc.inputs.parsing.text import as_utf8

_CARRYING = (
    "ACLineSegment PowerTransformer SeriesCompensator EquivalentBranch VsConverter CsConverter SynchronousMachine "
)
_CARRYING += "AsynchronousMachine EnergyConsumer ConformLoad NonConformLoad EnergySource ExternalNetworkInjection"
# It gives links no flow, and takes motors for generators.
_NOT_FOR_PANDAPOWER = {"VsConverter": "HVDC", "CsConverter": "HVDC", "AsynchronousMachine": "motors"}
_RDF = "{http://www.w3.org/1999/02/22-rdf-syntax-ns#}"


def _plain(identifier: object) -> str:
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
        for document in (d for name, data in files.items() for d in unpack(name, data) if d.form == "xml"):
            self.texts.append(document.utf8)
            for element in xml_root(document).iterchildren("{*}*"):
                kind = element.tag.rpartition("}")[2]
                if kind in _CARRYING.split() and (name := element.findtext("{*}IdentifiedObject.name")):
                    identifier = element.get(f"{_RDF}ID") or element.get(f"{_RDF}about")
                    self.equipment[_plain(identifier)] = _Equipment(kind, name)
                elif kind == "SvPowerFlow" and (terminal := element.find("{*}SvPowerFlow.Terminal")) is not None:
                    with suppress(ValueError):
                        flow_mw = float(element.findtext("{*}SvPowerFlow.p") or "")
                        self.solved_mw[_plain(terminal.get(f"{_RDF}resource"))] = flow_mw

    def lost(self, converted: set[str]) -> list[str]:
        kept = set(map(_plain, converted))
        return sorted(f"{kind} {name}" for key, (kind, name) in self.equipment.items() if key not in kept)


def read_cgmes(files: Mapping[str, bytes]) -> Model:
    profiles, name = _Profiles(files), next(iter(files))
    if not profiles.equipment:
        raise Refusal(f"{name}: it has no equipment. A CGMES model needs its EQ, TP, SSH and boundary files.")
    kinds = {equipment.kind for equipment in profiles.equipment.values()}
    why = next((f"A CGMES model with {words}" for kind, words in _NOT_FOR_PANDAPOWER.items() if kind in kinds), "")
    if not why and any(b"CIM100" in text[:4000] for text in profiles.texts):
        why = "A CGMES 3.0 model"
    if not why:
        try:
            net = converters.from_cgmes(name, profiles.texts)
            ids = {
                key for table in net.values() if "origin_id" in getattr(table, "columns", ()) for key in table.origin_id
            }
            if not (lost := profiles.lost(ids)):
                terminals = [_plain(terminal) for terminal in net.line.get("terminal_from", ())]
                return from_pandapower.model_of(net, Form.CGMES, [profiles.solved_mw.get(t) for t in terminals])
            why = f"{name}, of which pandapower loses the {lost[0]},"
        except Refusal as refusal:
            why = f"{name}, which pandapower refuses ({refusal}),"
    with tempfile.TemporaryDirectory(prefix="itc-") as scratch:
        with zipfile.ZipFile(path := Path(scratch) / "model.zip", "w") as archive:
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


def read_ucte(name: str, data: bytes) -> Model:
    lines = [line for line in as_utf8(data, name)[0].decode().splitlines() if line.strip()]
    section, wanted, unrated, why = "", 0, 0, ""
    for number, line in enumerate(lines):
        if line.startswith("##"):
            section = line[2:4].strip()
        elif section in ("L", "T"):
            wanted += line[20:21] in ("0", "1")
            # The rating only scales the converter's per-unit values, so any gives the same flows.
            if section == "T" and not re.search("[1-9]", line[34:39]):
                lines[number], unrated = f"{line[:34]}5000.{line[39:]}", unrated + 1
            # With no shunt at all, it makes an impedance of a transformer, and on the wrong voltage base.
            if section == "T" and line[6:7] == line[15:16] and not re.search("[1-9]", line[54:69]):
                lines[number] = f"{lines[number][:63]:63}0.0001{line[69:]}"
        elif section == "R" and "SYMM" in line and line[20:25].strip() and re.search("[1-9]", line[54:57]):
            why = f"{name}, which has a symmetrical phase shifter with a second tap changer,"
    text = "\n".join([*lines, ""]).encode("ascii", errors="replace")
    try:
        if not why:
            net = converters.from_ucte(name, text)
            kept = sum(int(net[table].in_service.sum()) for table in ("line", "trafo", "impedance")) + len(net.switch)
            if kept >= wanted:
                model = from_pandapower.model_of(net, Form.UCTE)
                if unrated:
                    model.notes.append(f"{unrated} transformers have no rating, and count as 5,000 MVA.")
                return model
            why = f"{name}, of which pandapower loses branches,"
    except Refusal as refusal:
        why = f"{name}, which pandapower refuses ({refusal}),"
    with tempfile.TemporaryDirectory(prefix="itc-") as scratch:
        (path := Path(scratch) / "model.uct").write_bytes(text)
        return from_powsybl.model_of(from_powsybl.load(path, why))[0]
