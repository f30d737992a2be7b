"""A map of Europe in tiles, as numbers for its template."""

import math
from collections.abc import Mapping
from decimal import Decimal
from itertools import product

from itc.core.aliases import Row
from itc.core.pages.content import Block
from itc.core.pages.wording import fixed

_EUROPE = """
IS .. .. NO SE FI EE RU
IE GB NL DK .. LT LV ..
.. BE LU DE PL UA BY ..
.. FR CH AT CZ SK MD AZ
PT ES IT SI HU RO AM GE
.. MA MT HR BA RS BG ..
.. DZ TN .. ME XK MK TR
.. .. .. .. .. AL GR CY
"""
_PLACES = {code: (x, y) for y, row in enumerate(_EUROPE.strip().splitlines()) for x, code in enumerate(row.split())}
STEP, HALF = (96, 82), (33, 23)


def _placed(countries: Mapping[str, str]) -> dict[str, tuple[int, int]]:
    """A second party in a country takes the nearest free tile."""
    free = set(product(range(8), range(9 + len(countries) // 8)))
    places = {}
    for name, country in sorted(countries.items(), key=lambda pair: (pair[0] not in _PLACES, pair)):
        home = _PLACES.get(country, (0, 8))
        places[name] = min(free, key=lambda place: (math.dist(place, home), place))
        free.remove(places[name])
    left, top = (min(place[axis] for place in places.values()) for axis in (0, 1))
    return {
        n: ((x - left) * STEP[0] + STEP[0] // 2, (y - top) * STEP[1] + STEP[1] // 2) for n, (x, y) in places.items()
    }


def _arrow(start: tuple[int, int], end: tuple[int, int], share: float) -> Row:
    """Straight between tiles that touch. Any other bends, so as not to hide behind the tiles between."""
    dx, dy = end[0] - start[0], end[1] - start[1]
    bend = 0.8 * STEP[1] / math.hypot(dx, dy) * (abs(dx) > STEP[0] or abs(dy) > STEP[1]) * (1 if dx * dy == 0 else 0.3)
    via = (start[0] + dx / 2 + dy * bend, start[1] + dy / 2 - dx * bend)

    def edge(centre: tuple[int, int], gap: float) -> str:
        x, y = via[0] - centre[0], via[1] - centre[1]
        part = 1 / max(abs(x) / (HALF[0] + gap), abs(y) / (HALF[1] + gap))
        return f"{centre[0] + x * part:.0f},{centre[1] + y * part:.0f}"

    middle = f"Q{via[0]:.0f},{via[1]:.0f} " if bend else "L"
    return {"path": f"M{edge(start, 0)} {middle}{edge(end, 11)}", "width": round(1 + 8 * share, 1)}


def tile_map(
    countries: Mapping[str, str],
    net_eur: Mapping[str, Decimal],
    net_mwh: Mapping[tuple[str, str], Decimal],
    links: Mapping[str, str],
) -> Block | None:
    if not countries:
        return None
    places, most_eur = _placed(countries), max(map(abs, net_eur.values()), default=0)
    unit, name = (10**6, "million") if most_eur >= 10**6 else (10**3, "thousand")
    most_mwh = max(map(abs, net_mwh.values()), default=0)
    tiles = []
    for code, (x, y) in sorted(places.items()):
        eur = net_eur.get(code)
        side = "other" if eur is None else "receives" if eur > 0 else "pays" if eur else "even"
        amount = (
            "" if eur is None else "+" * (eur > 0) + fixed(eur / unit, sum(abs(eur) < unit * n for n in (0.1, 100)))
        )
        title = f"{code} {side} EUR {fixed(abs(eur))}" if eur else code
        tiles.append({"code": code, "x": x, "y": y, "side": side, "amount": amount, "title": title})
    arrows = [
        _arrow(places[a], places[b], float(abs(mwh) / most_mwh)) | {"title": f"{a} to {b}: {fixed(abs(mwh), 0)} MWh"}
        for ends, mwh in sorted(net_mwh.items())
        if mwh
        for a, b in [ends if mwh > 0 else ends[::-1]]
    ]
    size = [max(place[axis] for place in places.values()) + STEP[axis] // 2 for axis in (0, 1)]
    caption = f"Net amounts in {name} EUR. Solid tiles (+) receive, and dashed tiles (−) pay."
    caption += " An arrow is the net flow between two neighbours: the wider, the more." * bool(arrows)
    return {"type": "map", "tiles": tiles, "arrows": arrows, "size": size, "links": links, "caption": caption}
