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
    """The member's or sheet's name first, then that of the file around it."""
    return [re.split(r"[/\\]", part)[-1] for part in reversed(document.name.split("!"))]


def home_area(document: Document, hints: Hints) -> Area:
    if hints.home:
        return known_area(hints.home, "--home")
    for name in names(document):
        words, found = re.findall(r"[^\W_]+", stem := name.split(".")[0]), []
        is_plain = all(find_area(word) or _USUAL_WORD.fullmatch(word.lower()) for word in words)
        while words:
            # The longest name wins, so DE_LU is one area and not two.
            size = next((size for size in (3, 2, 1) if find_area("_".join(words[:size]))), 1)
            stands_out = words[0].isupper() and not stem.isupper()
            is_code = len(words[:size]) > 1 or words[0].lower() not in _EVERYDAY or stands_out or is_plain
            if is_code and (named := find_area("_".join(words[:size]))) and named not in found:
                found.append(named)
            words = words[size:]
        if len(found) == 1:
            return found[0]
    raise Refusal(
        f"{document.name}: neither the file nor its name says which area it is for. Give --home, as in --home NL."
    )


def names_a_direction(document: Document) -> bool:
    return bool(_DIRECTION.search(" ".join(names(document)).lower()))


def is_export(document: Document, hints: Hints) -> bool:
    named = (set(_DIRECTION.findall(name.lower())) for name in names(document))
    direction = hints.direction or next((found.pop() for found in named if len(found) == 1), None)
    if direction is None:
        raise Refusal(
            f"{document.name}: neither the file nor its name says which way these flows run. "
            "Give --direction export or --direction import."
        )
    return direction == "export"


def kind_of(document: Document, hints: Hints, possible: tuple[str, ...], default: str | None = None) -> str:
    """For layouts that look the same for flows, schedules and other things."""
    name = " ".join(names(document)).lower()
    flags = " or ".join(f"--kind {kind}" for kind in possible)
    if hints.kind in possible:
        return str(hints.kind)
    named = next((kind for kind, words in _KIND_WORDS.items() if re.search(words, name)), None)
    if default in ("load", "generation"):
        named = None  # its heading says what it is
    other = _NOT_MEASURED.search(name) or (named not in ("price", "schedule") and _DAY_AHEAD.search(name))
    if other or named not in (None, *possible):
        word = other[0] if other else named
        raise Refusal(
            f"{document.name}: its name speaks of '{word}', which is not read here. If the name misleads, give {flags}."
        )
    if (kind := named or default) is None:
        raise Refusal(f"{document.name}: neither the file nor its name says what its values are. Give {flags}.")
    return kind


def is_day_ahead(document: Document) -> bool:
    return bool(_DAY_AHEAD.search(" ".join(names(document)).lower()))


def refuse_other_than_measured(document: Document, hints: Hints) -> None:
    """A forecast or a capacity often comes in the same table as the measurements."""
    if not hints.kind and (word := _NO_MEASUREMENT.search(" ".join(names(document)).lower())):
        raise Refusal(
            f"{document.name}: its name speaks of '{word[0]}', which is not read. Leave it out; a layout can name its "
            "`sheet`. If the name misleads, rename it or give --kind."
        )


def stated_units(heading: str) -> list[str]:
    """Those in brackets, and one at the end: `Export (kW)`, `Export in kW` and `ExportGW`."""
    return [found[0] for piece in re.split(r"[\])\n]", heading) if (found := _UNIT.search(piece.strip()))]
