"""The blocks that pages are made of, and the functions that build them.

Every string in a block is text: no typesetter reads markup from it. A builder gives None for a block that would be
empty, and `section` leaves those out. The templates tell the kinds of block apart by their `type`.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import ClassVar

from itc.core.money import total
from itc.core.pages.wording import fixed

Cell = str | dict[str, str]  # a text, or links by their text; links are for HTML only


# These blocks are set by `show` in blocks.html, and by `show-block` in document.typ.


@dataclass(frozen=True)
class Heading:
    """A title within a section."""

    type: ClassVar[str] = "heading"
    text: str


@dataclass(frozen=True)
class Paragraph:
    """A paragraph of ordinary text."""

    type: ClassVar[str] = "paragraph"
    text: str


@dataclass(frozen=True)
class Callout:
    """A paragraph that stands out."""

    type: ClassVar[str] = "callout"
    text: str


@dataclass(frozen=True)
class Bullets:
    """A list with a bullet before each item."""

    type: ClassVar[str] = "bullets"
    items: list[str]


@dataclass(frozen=True)
class Facts:
    """A list of terms, each with its text beside it."""

    type: ClassVar[str] = "facts"
    rows: list[tuple[str, str]]  # a term and its text


@dataclass(frozen=True)
class Beside:
    """Columns of blocks that stand side by side."""

    type: ClassVar[str] = "beside"
    columns: list[list["Block"]]


@dataclass(frozen=True)
class Picture:
    """A drawing with its caption."""

    type: ClassVar[str] = "picture"
    svg: str
    caption: str


@dataclass(frozen=True)
class Signature:
    """Lines to sign on. A site leaves them out."""

    type: ClassVar[str] = "signature"
    labels: list[str]


@dataclass(frozen=True)
class Table:
    """Rows of text under column titles."""

    type: ClassVar[str] = "table"
    titles: list[str]
    rows: list[list[Cell]]
    aligns: list[str]  # see `table`
    strong_last: bool


# These need the styles and the script of a site, and cannot be printed. `show_on_site` in blocks.html sets them.


@dataclass(frozen=True)
class Links:
    """A labelled row of links to other pages of the site."""

    type: ClassVar[str] = "links"
    label: str
    targets: Mapping[str, str]  # paths from the top of the site, by their text
    current: str  # the text of the link to this very page


@dataclass(frozen=True)
class Folded:
    """A line that opens to show its blocks."""

    type: ClassVar[str] = "folded"
    summary: str
    value: str  # stands at the right of the summary
    blocks: list["Block"]
    is_open: bool


@dataclass(frozen=True)
class Columns:
    """Blocks that stand side by side on a site."""

    type: ClassVar[str] = "columns"
    blocks: list["Block"]  # one in each column


@dataclass(frozen=True)
class Chart:
    """A chart that the browser draws."""

    type: ClassVar[str] = "chart"
    kind: str  # the function of the site's script that draws it
    caption: str
    data: Mapping[str, object]  # reaches that function as JSON


@dataclass(frozen=True)
class Choice:
    """A menu of periods that shows one panel at a time."""

    type: ClassVar[str] = "choice"
    panels: Mapping[str, list["Block"]]  # by their label
    chosen: str


@dataclass(frozen=True)
class Tile:
    """One labelled tile on a map."""

    code: str
    x: int
    y: int
    side: str  # its CSS class
    amount: str
    title: str


@dataclass(frozen=True)
class Arrow:
    """A flow between two tiles on a map."""

    path: str  # as SVG writes it
    width: float
    title: str


@dataclass(frozen=True)
class TileMap:
    """A map of tiles, with arrows between them."""

    type: ClassVar[str] = "map"
    tiles: list[Tile]
    arrows: list[Arrow]
    width: int
    height: int
    links: Mapping[str, str]  # paths from the top of the site, by the code of a tile
    caption: str


PrintableBlock = Heading | Paragraph | Callout | Bullets | Facts | Beside | Picture | Signature | Table
SiteBlock = Links | Folded | Columns | Chart | Choice | TileMap
Block = PrintableBlock | SiteBlock


@dataclass(frozen=True)
class Section:
    """A titled part of a page, with its blocks."""

    title: str
    blocks: list[Block]
    new_page: bool
    anchor: str  # the name under which a link reaches it
    shows_changes: bool  # it says what changed since the version before, which a site puts first


def present(blocks: Iterable[Block | None]) -> list[Block]:
    """Leave out the blocks that were empty."""
    return [block for block in blocks if block is not None]


def section(
    title: str, *blocks: Block | None, new_page: bool = False, anchor: str = "", shows_changes: bool = False
) -> Section:
    """Build a section of those blocks that are not empty."""
    return Section(title, present(blocks), new_page, anchor, shows_changes)


def heading(text: str) -> Heading:
    """Build a title within a section."""
    return Heading(text)


def paragraph(text: str, strong: bool = False) -> Paragraph | Callout:
    """Build a paragraph, which stands out if it is `strong`."""
    if strong:
        return Callout(text)
    return Paragraph(text)


def bullets(items: Iterable[str]) -> Bullets | None:
    """Build a list with bullets, or None if there are no items."""
    listed = list(items)
    if not listed:
        return None
    return Bullets(listed)


def facts(pairs: Mapping[str, str]) -> Facts:
    """Build a list of terms and their texts, in the order given."""
    return Facts(list(pairs.items()))


def beside(*columns: list[Block]) -> Beside | None:
    """Set the columns that have blocks side by side, or give None if none has any."""
    filled = [column for column in columns if column]
    if not filled:
        return None
    return Beside(filled)


def picture(svg: str | None, caption: str) -> Picture | None:
    """Build a picture with its caption, or None if nothing was drawn."""
    if not svg:
        return None
    return Picture(svg, caption)


def table(
    titles: Sequence[str], rows: Iterable[Sequence[Cell]], aligns: str, strong_last: bool = False
) -> Table | None:
    """Build a table of texts.

    `aligns` has a letter for each column: l, r, n (left, on one line) or w (left, takes the spare width).
    """
    listed = [list(row) for row in rows]
    if not listed:
        return None
    return Table(list(titles), listed, list(aligns), strong_last)


def amounts_table(
    rows: Sequence[Mapping[str, object]], columns: Mapping[str, str], with_total: bool = True
) -> Table | None:
    """Build a table of these columns, given as titles by their name in the rows.

    The end of a name says how its numbers are written. Euros and MWh are added up in a last row.
    """
    if not rows:
        return None
    names = list(columns)
    shown = list(rows)
    if with_total:
        shown.append(_totals(rows, names))
    cells = []
    for row in shown:
        cells.append([_cell_text(name, row.get(name)) for name in names])
    return table(list(columns.values()), cells, _aligns(names), with_total)


def _totals(rows: Sequence[Mapping[str, object]], names: list[str]) -> dict[str, object]:
    totals: dict[str, object] = {names[0]: "Total"}
    for name in names:
        if name.endswith(("_eur", "_mwh")):
            totals[name] = total(_number(row[name]) for row in rows)
    return totals


def _decimal_places(name: str) -> int | None:
    """Give the decimals that a column is written with, or None for a column of text."""
    for suffix, places in (("_eur", 2), ("_mwh", 0), ("_key", 6)):
        if name.endswith(suffix):
            return places
    return None


def _cell_text(name: str, value: object) -> str:
    if value is None:
        return ""
    places = _decimal_places(name)
    if places is None:
        return str(value)
    return fixed(_number(value), places)


def _number(value: object) -> Decimal:
    if not isinstance(value, Decimal | float | int):
        raise TypeError(f"A column of amounts holds {value!r}.")
    return Decimal(value)


def _aligns(names: list[str]) -> str:
    """Set numbers right and text left. The last column of text takes the spare width."""
    aligns = []
    wide = 0
    for index, name in enumerate(names):
        if _decimal_places(name) is None:
            aligns.append("l")
            wide = index
        else:
            aligns.append("r")
    aligns[wide] = "w"
    return "".join(aligns)
