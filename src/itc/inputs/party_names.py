"""Finds the party that someone else means by a code or a name."""

import re
from collections.abc import Callable, Iterable, Sequence
from typing import Protocol

from itc.core.areas import area, find_area
from itc.inputs.parsing.text import column_key


class KnownParty(Protocol):
    """What must be known of a party to find it by name."""

    @property
    def party(self) -> str:
        """Give the party's code."""

    @property
    def name(self) -> str:
        """Give the party's full name."""

    @property
    def areas(self) -> Sequence[str]:
        """List the codes of the areas that it holds."""


def party_finder(parties: Iterable[KnownParty]) -> Callable[[str], str | None]:
    """Make a function that gives the code of the party that a text names, or None."""
    listed = list(parties)
    party_by_label = {column_key(known.name): known.party for known in listed}
    party_by_label |= {column_key(known.party): known.party for known in listed}
    party_by_area = {}
    for known in listed:
        for code in known.areas:
            party_by_area[code] = known.party

    def party_of(text: str) -> str | None:
        """Try the text as it is, and then without a footnote, a bracket or a remark."""
        if re.search(r"[;|\t]|,\d", text):
            return None  # a whole row, split at the wrong separator
        without_footnote = text.rstrip("*0123456789¹²³ ")
        before_bracket = text.partition("(")[0]
        bare = re.sub(r"(?i)^the | [-–] .*", "", text)
        for label in (text, without_footnote, before_bracket, bare):
            if column_key(label) in party_by_label:
                return party_by_label[column_key(label)]
            if found := find_area(label):
                return _holder(found.code, party_by_area)
        return None

    return party_of


def _holder(code: str, party_by_area: dict[str, str]) -> str | None:
    """Find the party that holds the area or one around it, or else the only party inside it."""
    for around in area(code).lineage:
        if around in party_by_area:
            return party_by_area[around]
    inside = {party for held, party in party_by_area.items() if code in area(held).lineage}
    if len(inside) == 1:
        return inside.pop()
    return None
