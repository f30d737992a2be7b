"""A map of Europe in tiles, as numbers for its template."""

import math
from collections.abc import Mapping
from decimal import Decimal
from itertools import product

from itc.core.pages.content import Arrow, Tile, TileMap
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
_SIDE = 8  # the columns and the rows of that map
_BELOW_THE_MAP = (0, _SIDE)  # for a country that is not on it
STEP = (96, 82)  # from one tile to the next
HALF = (33, 23)  # from the centre of a tile to its edges
_ARROWHEAD = 11

Point = tuple[int, int]


def _home_tiles() -> dict[str, Point]:
    """Read each country's column and row from the map."""
    homes = {}
    for y, row in enumerate(_EUROPE.strip().splitlines()):
        for x, code in enumerate(row.split()):
            homes[code] = (x, y)
    return homes


_PLACES = _home_tiles()


def _placed(countries: Mapping[str, str]) -> dict[str, Point]:
    """Give the centre of each code's tile. A second party in a country takes the nearest free one."""
    spare_rows = 1 + len(countries) // _SIDE
    free = set(product(range(_SIDE), range(_SIDE + spare_rows)))
    places = {}
    # Codes that are themselves on the map choose first.
    for code in sorted(countries, key=lambda code: (code not in _PLACES, code)):
        home = _PLACES.get(countries[code], _BELOW_THE_MAP)
        places[code] = min(free, key=lambda place: (math.dist(place, home), place))
        free.remove(places[code])
    left = min(x for x, _ in places.values())
    top = min(y for _, y in places.values())
    centres = {}
    for code, (x, y) in places.items():
        centres[code] = ((x - left) * STEP[0] + STEP[0] // 2, (y - top) * STEP[1] + STEP[1] // 2)
    return centres


def tile_map(
    countries: Mapping[str, str],
    net_eur: Mapping[str, Decimal],
    net_mwh: Mapping[tuple[str, str], Decimal],
    links: Mapping[str, str],
) -> TileMap | None:
    """Draw a tile for each code in `countries`, with its net amount, and an arrow for each net flow."""
    if not countries:
        return None
    places = _placed(countries)
    if any(abs(eur) >= 10**6 for eur in net_eur.values()):
        unit_eur = 10**6
        unit_name = "million"
    else:
        unit_eur = 10**3
        unit_name = "thousand"
    tiles = [_tile(code, places[code], net_eur.get(code), unit_eur) for code in sorted(places)]
    arrows = _arrows(places, net_mwh)
    caption = f"Net amounts in {unit_name} EUR. Solid tiles (+) receive, and dashed tiles (−) pay."
    if arrows:
        caption += " An arrow is the net flow between two neighbours: the wider, the more."
    width = max(tile.x for tile in tiles) + STEP[0] // 2
    height = max(tile.y for tile in tiles) + STEP[1] // 2
    return TileMap(tiles, arrows, width, height, links, caption)


def _tile(code: str, place: Point, eur: Decimal | None, unit_eur: int) -> Tile:
    """Build a tile that shows whether its party pays or receives. A country that is no party has no amount."""
    x, y = place
    if eur is None:
        return Tile(code, x, y, side="other", amount="", title=code)
    amount = _short_amount(eur, unit_eur)
    if eur == 0:
        return Tile(code, x, y, side="even", amount=amount, title=code)
    if eur > 0:
        return Tile(code, x, y, side="receives", amount=f"+{amount}", title=f"{code} receives EUR {fixed(eur)}")
    return Tile(code, x, y, side="pays", amount=amount, title=f"{code} pays EUR {fixed(abs(eur))}")


def _short_amount(eur: Decimal, unit_eur: int) -> str:
    """Write an amount in the map's unit, with as many decimals as fit on a tile."""
    if abs(eur) < unit_eur // 10:
        places = 2
    elif abs(eur) < unit_eur * 100:
        places = 1
    else:
        places = 0
    return fixed(eur / unit_eur, places)


def _arrows(places: Mapping[str, Point], net_mwh: Mapping[tuple[str, str], Decimal]) -> list[Arrow]:
    """Build an arrow for each net flow, in its direction and as wide as its share of the largest."""
    most_mwh = max(map(abs, net_mwh.values()), default=0)
    arrows = []
    for (sender, receiver), mwh in sorted(net_mwh.items()):
        if mwh == 0:
            continue
        if mwh < 0:
            sender, receiver = receiver, sender
        share = float(abs(mwh) / most_mwh)
        path = _arrow_path(places[sender], places[receiver])
        title = f"{sender} to {receiver}: {fixed(abs(mwh), 0)} MWh"
        arrows.append(Arrow(path, round(1 + 8 * share, 1), title))
    return arrows


def _arrow_path(start: Point, end: Point) -> str:
    """Draw a straight line between tiles that touch. Any other bends, so as not to hide behind the tiles between."""
    dx = end[0] - start[0]
    dy = end[1] - start[1]
    tiles_touch = abs(dx) <= STEP[0] and abs(dy) <= STEP[1]
    bend = 0.0
    if not tiles_touch:
        bend = 0.8 * STEP[1] / math.hypot(dx, dy)
        if dx and dy:
            bend *= 0.3
    via = (start[0] + dx / 2 + dy * bend, start[1] + dy / 2 - dx * bend)
    tail = _edge(start, via, gap=0)
    head = _edge(end, via, gap=_ARROWHEAD)
    if tiles_touch:
        return f"M{tail} L{head}"
    return f"M{tail} Q{via[0]:.0f},{via[1]:.0f} {head}"


def _edge(centre: Point, towards: tuple[float, float], gap: int) -> str:
    """Find where a line from the centre of a tile is `gap` outside of it."""
    x = towards[0] - centre[0]
    y = towards[1] - centre[1]
    part = 1 / max(abs(x) / (HALF[0] + gap), abs(y) / (HALF[1] + gap))
    return f"{centre[0] + x * part:.0f},{centre[1] + y * part:.0f}"
