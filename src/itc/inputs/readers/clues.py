"""What a file's name tells, where its content does not. A flag always wins."""

import re

from itc.core.areas import Area, find_area, known_area
from itc.core.errors import Refusal
from itc.inputs.parsing.document import Document
from itc.inputs.readers.base import Hints

_DIRECTION = re.compile(r"(?<![a-z])(export|import)s?(?![a-z])")
_KIND_WORDS = {"schedule": "schedul|commercial|kommerziell|cbet", "price": "price|preis", "flow": "physi|cbpf"}
_NO_MEASUREMENT = re.compile(r"capacit|installed|forecast|prognos|(?<![a-z])[na]tc(?![a-z])")
_NOT_MEASURED = re.compile(
    rf"{_NO_MEASUREMENT.pattern}|net.?position|intraday|imbalance|(week|month|year).?ahead|per.?(plant|unit)"
)
_UNIT = re.compile(
    r"((?<![A-Za-z])[A-Za-z]{2,4}|EUR|[€£$])/(?i:[kmg]wh)$|(?<![A-Za-z])(?i:[kmgt]wh?)$|(?<=[a-z])[kMGT]Wh?$"
)
_DAY_AHEAD = re.compile(r"day.?ahead|(?<![a-z])da(?![a-z])")
# Codes that are everyday words too. They count in capitals, or among words that such files are named with.
_EVERYDAY = frozenset(
    [
        "ad",
        "al",
        "am",
        "at",
        "az",
        "ba",
        "be",
        "by",
        "de",
        "el",
        "es",
        "gb",
        "hr",
        "is",
        "it",
        "li",
        "lu",
        "ma",
        "md",
        "me",
        "mt",
        "ni",
        "no",
        "pt",
        "se",
        "sem",
        "si",
    ]
)
_USUAL_WORD = re.compile(
    r"\d.*|[qv]\d|(ex|im)ports?|flows?|physical|cross|border|crossborder|cb(pf|et)|schedul\w+|commercial|exchanges?"
    r"|loads?|demand|gen|generation|power|public|prices?|da|day|ahead|dayahead|actual|total|entsoe?|energy|charts"
    r"|data|raw|all|hourly|min|per|type|utc|cet|new|old|copy|final|fixed|corrected|jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec"
)


def names(document: Document) -> list[str]:
    """List a document's names without their folders: the member's or sheet's first, then the file's around it."""
    return [re.split(r"[/\\]", part)[-1] for part in reversed(document.name.split("!"))]


def home_area(document: Document, hints: Hints) -> Area:
    """Give the area that a document is for, from --home or else from its name. Refuses if neither says it."""
    if hints.home:
        return known_area(hints.home, "--home")
    for name in names(document):
        found = _areas_in(name.split(".")[0])
        if len(found) == 1:
            return found[0]
    raise Refusal(
        f"{document.name}: neither the file nor its name says which area it is for. Give --home, as in --home NL."
    )


def _areas_in(stem: str) -> list[Area]:
    """List the different areas that a file's name speaks of."""
    words = re.findall(r"[^\W_]+", stem)
    has_only_usual_words = all(find_area(word) or _USUAL_WORD.fullmatch(word.lower()) for word in words)
    found = []
    while words:
        # The longest name wins, so DE_LU is one area and not two.
        size = next((size for size in (3, 2, 1) if find_area("_".join(words[:size]))), 1)
        candidate = words[:size]
        is_everyday_word = len(candidate) == 1 and candidate[0].lower() in _EVERYDAY
        stands_out = candidate[0].isupper() and not stem.isupper()
        if not is_everyday_word or stands_out or has_only_usual_words:
            named = find_area("_".join(candidate))
            if named and named not in found:
                found.append(named)
        words = words[size:]
    return found


def names_a_direction(document: Document) -> bool:
    """Tell whether the document's name speaks of exports or imports."""
    return bool(_DIRECTION.search(" ".join(names(document)).lower()))


def is_export(document: Document, hints: Hints) -> bool:
    """Tell whether the flows are exports, from --direction or else from the name. Refuses if neither says it."""
    if hints.direction:
        return hints.direction == "export"
    for name in names(document):
        directions = set(_DIRECTION.findall(name.lower()))
        if len(directions) == 1:
            return "export" in directions
    raise Refusal(
        f"{document.name}: neither the file nor its name says which way these flows run. "
        "Give --direction export or --direction import."
    )


def kind_of(document: Document, hints: Hints, possible: tuple[str, ...], default: str | None = None) -> str:
    """Choose among the possible kinds, for a format that looks the same for flows, schedules and other things.

    The flag --kind decides, then the name, then `default`. Refuses a name that speaks of something else.
    """
    name = " ".join(names(document)).lower()
    flags = " or ".join(f"--kind {kind}" for kind in possible)
    if hints.kind in possible:
        return str(hints.kind)
    named = next((kind for kind, words in _KIND_WORDS.items() if re.search(words, name)), None)
    if default in ("load", "generation"):
        named = None  # its heading says what it is
    other = _NOT_MEASURED.search(name)
    if not other and named not in ("price", "schedule"):
        other = _DAY_AHEAD.search(name)
    if other or named not in (None, *possible):
        word = other[0] if other else named
        raise Refusal(
            f"{document.name}: its name speaks of '{word}', which is not read here. If the name misleads, give {flags}."
        )
    kind = named or default
    if kind is None:
        raise Refusal(f"{document.name}: neither the file nor its name says what its values are. Give {flags}.")
    return kind


def is_day_ahead(document: Document) -> bool:
    """Tell whether the document's name speaks of the day-ahead market."""
    return bool(_DAY_AHEAD.search(" ".join(names(document)).lower()))


def refuse_other_than_measured(document: Document, hints: Hints) -> None:
    """Refuse a document whose name speaks of a forecast or a capacity, unless --kind is given.

    Those often come in the same table as the measurements.
    """
    if hints.kind:
        return
    if word := _NO_MEASUREMENT.search(" ".join(names(document)).lower()):
        raise Refusal(
            f"{document.name}: its name speaks of '{word[0]}', which is not read. Leave it out; a layout can name its "
            "`sheet`. If the name misleads, rename it or give --kind."
        )


def stated_units(heading: str) -> list[str]:
    """List the units in brackets and at the end of a heading, as in `Export (kW)`, `Export in kW` and `ExportGW`."""
    units = []
    for piece in re.split(r"[\])\n]", heading):
        if found := _UNIT.search(piece.strip()):
            units.append(found[0])
    return units
