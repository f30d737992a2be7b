"""Which party someone else means by a code or a name."""

import re
from collections.abc import Callable, Iterable, Mapping
from typing import Any

from itc.core.areas import area, find_area
from itc.inputs.parsing.text import column_key


def party_finder(parties: Iterable[Mapping[str, Any]]) -> Callable[[str], str | None]:
    """Each party has `party`, `name` and `areas`."""
    listed = list(parties)
    named = {column_key(row[field]): row["party"] for field in ("name", "party") for row in listed}
    held = {code: row["party"] for row in listed for code in row["areas"]}

    def party_of(text: str) -> str | None:
        if re.search(r"[;|\t]|,\d", text):
            return None
        # Tables mark footnotes with stars and digits.
        bare = re.sub(r"(?i)^the | [-–] .*", "", text)
        for label in (text, text.rstrip("*0123456789¹²³ "), text.partition("(")[0], bare):
            if column_key(label) in named:
                return str(named[column_key(label)])
            if found := find_area(label):
                around = [held[code] for code in found.lineage if code in held]
                within = {party for code, party in held.items() if found.code in area(code).lineage}
                return str(around[0]) if around else str(within.pop()) if len(within) == 1 else None
        return None

    return party_of
