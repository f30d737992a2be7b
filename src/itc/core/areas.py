"""The area register: countries, bidding zones and control areas, with their codes, names and dates."""

import csv
import re
from dataclasses import dataclass
from datetime import date
from functools import cache
from itertools import product
from typing import NamedTuple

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
    """A country, bidding zone, control area or link, as the register lists it."""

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
        """List its own code, then those of the areas that contain it, up to the country."""
        return (self.code, *area(self.parent).lineage) if self.parent else (self.code,)

    @property
    def country(self) -> str:
        """Give the code of the country that it lies in."""
        return self.lineage[-1]

    @property
    def lifetime(self) -> range:
        """Give the hours in which the area exists."""
        return hours_of_days(self.since, self.until, "Europe/Brussels")

    def overlaps(self, other: "Area") -> bool:
        """Tell whether the two areas can hold the same piece of grid.

        Zones and control areas cut a country differently, so any zone may overlap any control area of its country.
        """
        if self.spans or other.spans:
            mine = self.spans or (self.code,)
            theirs = other.spans or (other.code,)
            return any(area(one).overlaps(area(two)) for one, two in product(mine, theirs))
        if self.code in other.lineage or other.code in self.lineage:
            return True
        if self.country != other.country:
            return False
        return {area(self.lineage[-2]).level, area(other.lineage[-2]).level} == {"zone", "control_area"}


def _spelling(text: str) -> str:
    """Keep only the letters and digits of a name, in capitals."""
    return "".join(character for character in text.upper() if character.isalnum())


class _Register(NamedTuple):
    by_code: dict[str, Area]
    by_spelling: dict[str, Area]  # of each code, name, EIC code and alias


@cache
def _register() -> _Register:
    """Read the shipped `areas.csv`."""
    by_code = {}
    by_spelling = {}
    lines = shipped_config("areas.csv").read_text(encoding="utf-8").splitlines()
    for row in csv.DictReader(line for line in lines if not line.startswith("#")):
        entry = _area_from_row(row)
        by_code[entry.code] = entry
        for name in (entry.code, entry.name, *entry.eic, *row["aliases"].split("|")):
            if name:
                by_spelling[_spelling(name)] = entry
    return _Register(by_code, by_spelling)


def _area_from_row(row: dict[str, str]) -> Area:
    return Area(
        code=row["code"],
        name=row["name"],
        level=row["level"],
        parent=row["parent"],
        spans=tuple(row["spans"].split()),
        neighbours=frozenset(row["neighbours"].split()),
        since=_optional_day(row["since"]),
        until=_optional_day(row["until"]),
        eic=tuple(row["eic"].split()),
        position=tuple(map(float, row["position"].split())),
        adjoins=frozenset(row["adjoins"].split()),
        successor=row["successor"],
    )


def _optional_day(text: str) -> date | None:
    return date.fromisoformat(text) if text else None


def all_areas() -> list[Area]:
    """List every area, in the order of the register."""
    return list(_register().by_code.values())


def area(code: str) -> Area:
    """Give the area with exactly this code."""
    return _register().by_code[code]


@cache
def parts_of(code: str, level: str) -> tuple[Area, ...]:
    """List the areas of one level that lie directly and wholly within this area."""
    return tuple(part for part in all_areas() if part.parent == code and part.level == level and not part.spans)


def find_area(text: str) -> Area | None:
    """Find an area by its code, name, alias or EIC code, in any letter case.

    Spellings such as `BZN|DK1` and `Spain (ES)` are understood too.
    """
    by_spelling = _register().by_spelling
    name = _LEVEL_TAG.sub("", text.strip())
    if found := by_spelling.get(_spelling(name)):
        return found
    if bracketed := _IN_BRACKETS.fullmatch(name):
        return by_spelling.get(_spelling(bracketed[1]))
    return None


def stated_level(*texts: str) -> str:
    """Find the widest level that all these texts name, or give an empty text.

    For `BZN|FR` together with `BZN/CTA/CTY`, that is `zone`. `_TAGS` lists the levels from the widest down.
    """
    for tag, level in _TAGS.items():
        if all(tag in text.upper() for text in texts):
            return level
    return ""


def price_zones(code: str, hours: range) -> list[str]:
    """List the bidding zones that an area lies in, or is made of, during these hours.

    A zone that spans several countries, such as DE_LU, comes first. For any hours that those do not cover, the area's
    own zone or country is added.
    """
    lineage = area(code).lineage
    shared = [zone for zone in all_areas() if set(zone.spans) & set(lineage) and overlap(zone.lifetime, hours)]
    parts = [zone for zone in parts_of(code, "zone") if overlap(zone.lifetime, hours)]
    if parts and not shared:
        codes = []
        for part in parts:
            codes.extend(price_zones(part.code, hours))
        return codes
    own_zone = next(name for name in lineage if area(name).level in ("zone", "country"))
    shared_hours = sum(len(overlap(zone.lifetime, hours)) for zone in shared)
    codes = [zone.code for zone in shared]
    if shared_hours < len(hours):
        codes.append(own_zone)
    return codes


class UnknownArea(Refusal):
    """A name that the register lacks."""

    name: str
    beside: str = ""  # the other end of its border, if that is known


def known_area(text: str, place: str) -> Area:
    """Find an area by any of its names, or refuse the name as a fault at `place`."""
    found = find_area(text)
    if found is None:
        hint = ""
        if len(text) > 2:
            hint = did_you_mean(text.upper(), _register().by_code)
        unknown = UnknownArea(
            f"{place}: unknown area {quoted(text)}. Use an ISO country code, an ENTSO-E zone name or an EIC code; "
            f"`itc areas` lists them. {hint}".strip()
        )
        unknown.name = text
        raise unknown
    return found


def known_area_codes(place: str, *names: str) -> list[str]:
    """Give the code of an area, or the codes of both ends of a border. Refuse an unknown name."""
    try:
        return [known_area(name, place).code for name in names]
    except UnknownArea as unknown:
        unknown.beside = next((found.code for found in map(find_area, names) if found), "")
        raise


def can_adjoin(one: str, other: str) -> bool:
    """Tell whether two areas may have a line between them.

    Only for two parts of countries can the register know that they have none.
    """
    if area(one).adjoins and area(other).adjoins:
        return other in area(one).adjoins
    return True
