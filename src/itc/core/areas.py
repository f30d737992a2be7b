"""The area register: countries, bidding zones and control areas, with their codes, names and dates."""

import csv
import re
from dataclasses import dataclass
from datetime import date
from functools import cache

from itc.core.errors import Refusal, did_you_mean, quoted
from itc.core.periods import hours_of_days, overlap
from itc.core.resources import shipped_config

# From the widest view of a border to the narrowest. A link is the virtual zone of one interconnector.
LEVELS = ("country", "zone", "control_area", "link")
_LEVEL_TAG = re.compile(r"^(BZN|CTA|CTY|MBA)\s*\||\s(BZN|CTA|CTY)$", re.IGNORECASE)
_TAGS = {"CTY": "country", "BZN": "zone", "CTA": "control_area"}
_IN_BRACKETS = re.compile(r".*\s\((.+)\)")


@dataclass(frozen=True)
class Area:
    code: str
    name: str
    level: str
    parent: str
    spans: tuple[str, ...]  # the areas of a zone that lies in several countries
    neighbours: frozenset[str]  # foreign countries that it has tie lines to
    since: date | None
    until: date | None
    eic: tuple[str, ...]
    position: tuple[float, ...]  # of a country: latitude and longitude
    adjoins: frozenset[str] = frozenset()  # the parts of countries that this part has lines to
    successor: str = ""

    @property
    def lineage(self) -> tuple[str, ...]:
        """Its own code, then those of the areas around it, up to the country."""
        return (self.code, *area(self.parent).lineage) if self.parent else (self.code,)

    @property
    def country(self) -> str:
        return self.lineage[-1]

    @property
    def lifetime(self) -> range:
        return hours_of_days(self.since, self.until, "Europe/Brussels")

    def overlaps(self, other: "Area") -> bool:
        """Whether the two can hold the same piece of grid. Zones and control areas cut a country differently."""
        if self.spans or other.spans:
            mine, theirs = self.spans or (self.code,), other.spans or (other.code,)
            return any(area(one).overlaps(area(two)) for one in mine for two in theirs)
        if self.code in other.lineage or other.code in self.lineage:
            return True
        if self.country != other.country:
            return False
        return {area(self.lineage[-2]).level, area(other.lineage[-2]).level} == {"zone", "control_area"}


def _spelling(text: str) -> str:
    return "".join(character for character in text.upper() if character.isalnum())


@cache
def _register() -> tuple[dict[str, Area], dict[str, Area]]:
    by_code, by_spelling = {}, {}
    lines = shipped_config("areas.csv").read_text(encoding="utf-8").splitlines()
    for row in csv.DictReader(line for line in lines if not line.startswith("#")):
        since, until = (date.fromisoformat(row[end]) if row[end] else None for end in ("since", "until"))
        entry = Area(
            row["code"],
            row["name"],
            row["level"],
            row["parent"],
            tuple(row["spans"].split()),
            frozenset(row["neighbours"].split()),
            since,
            until,
            tuple(row["eic"].split()),
            tuple(map(float, row["position"].split())),
            frozenset(row["adjoins"].split()),
            row["successor"],
        )
        by_code[entry.code] = entry
        for name in filter(None, (entry.code, entry.name, *entry.eic, *row["aliases"].split("|"))):
            by_spelling[_spelling(name)] = entry
    return by_code, by_spelling


def all_areas() -> list[Area]:
    return list(_register()[0].values())


def area(code: str) -> Area:
    """The area with exactly this code."""
    return _register()[0][code]


@cache
def parts_of(code: str, level: str) -> tuple[Area, ...]:
    return tuple(part for part in all_areas() if part.parent == code and part.level == level and not part.spans)


def find_area(text: str) -> Area | None:
    """By code, name, alias or EIC code, in any letter case; `BZN|DK1` and `Spain (ES)` too."""
    name = _LEVEL_TAG.sub("", text.strip())
    bracketed = _IN_BRACKETS.fullmatch(name)
    known = _register()[1]
    return known.get(_spelling(name)) or (known.get(_spelling(bracketed[1])) if bracketed else None)


def stated_level(*texts: str) -> str:
    """The widest level that all of these name, as in `BZN|FR` or `BZN/CTA/CTY`; empty if there is none."""
    return next((level for tag, level in _TAGS.items() if all(tag in text.upper() for text in texts)), "")


def price_zones(code: str, hours: range) -> list[str]:
    """The bidding zones that an area lies in, or is made of, during these hours."""
    lineage = area(code).lineage
    shared = [zone for zone in all_areas() if set(zone.spans) & set(lineage) and overlap(zone.lifetime, hours)]
    parts = [zone for zone in parts_of(code, "zone") if overlap(zone.lifetime, hours)]
    if parts and not shared:
        return [zone for part in parts for zone in price_zones(part.code, hours)]
    own = next(name for name in lineage if area(name).level in ("zone", "country"))
    always_shared = sum(len(overlap(zone.lifetime, hours)) for zone in shared) >= len(hours)
    return [zone.code for zone in shared] + [own] * (not always_shared)


class UnknownArea(Refusal):
    """A name that the register lacks."""

    name: str
    beside: str = ""  # the other end of its border, if that is known


def known_area(text: str, place: str) -> Area:
    found = find_area(text)
    if found is None:
        hint = did_you_mean(text.upper(), _register()[0]) if len(text) > 2 else ""
        unknown = UnknownArea(
            f"{place}: unknown area {quoted(text)}. Use an ISO country code, an ENTSO-E zone name or an EIC code; "
            f"`itc areas` lists them. {hint}".strip()
        )
        unknown.name = text
        raise unknown
    return found


def known_ends(place: str, *names: str) -> list[str]:
    """The codes of an area, or of both ends of a border."""
    try:
        return [known_area(name, place).code for name in names]
    except UnknownArea as unknown:
        unknown.beside = next((found.code for found in map(find_area, names) if found), "")
        raise


def can_adjoin(one: str, other: str) -> bool:
    """False for two parts of countries that the register knows to have no line between them."""
    return other in area(one).adjoins or not (area(one).adjoins and area(other).adjoins)
