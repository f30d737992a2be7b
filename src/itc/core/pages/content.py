"""A document as plain data. Every string in it is text: neither typesetter reads markup from it."""

from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from typing import Any

from itc.core.money import total
from itc.core.pages.wording import fixed

Block = dict[str, Any]
Cell = str | dict[str, str]  # a text, or links by their text; links are for HTML only


def section(title: str, *blocks: Block | None, new_page: bool = False, anchor: str = "") -> Block:
    return {"title": title, "anchor": anchor, "new_page": new_page, "blocks": [block for block in blocks if block]}


def heading(text: str) -> Block:
    return {"type": "heading", "text": text}


def paragraph(text: str, strong: bool = False) -> Block:
    return {"type": "callout" if strong else "paragraph", "text": text}


def bullets(items: Iterable[str]) -> Block | None:
    listed = list(items)
    return {"type": "bullets", "items": listed} if listed else None


def facts(pairs: Mapping[str, str]) -> Block:
    return {"type": "facts", "rows": [list(pair) for pair in pairs.items()]}


def beside(*columns: list[Block]) -> Block | None:
    filled = [column for column in columns if column]
    return {"type": "beside", "columns": filled} if filled else None


def picture(svg: str | None, caption: str) -> Block | None:
    return {"type": "picture", "svg": svg, "caption": caption} if svg else None


def table(
    titles: Sequence[str], rows: Iterable[Sequence[Cell]], aligns: str, strong_last: bool = False
) -> Block | None:
    """`aligns` has a letter for each column: l, r, n (left, on one line) or w (left, takes the spare width)."""
    listed = [list(row) for row in rows]
    block = {
        "type": "table",
        "titles": list(titles),
        "rows": listed,
        "aligns": list(aligns),
        "strong_last": strong_last,
    }
    return block if listed else None


def amounts_table(
    rows: Sequence[Mapping[str, Any]], columns: Mapping[str, str], with_total: bool = True
) -> Block | None:
    """Columns are formatted by their unit, and those with a unit are added up."""
    summed = [name for name in columns if name.endswith(("_eur", "_mwh"))]
    first = next(iter(columns))
    totals = {first: "Total"} | {name: total(Decimal(row[name]) for row in rows) for name in summed}

    def text(name: str, value: Any) -> str:
        places = 2 if name.endswith("_eur") else 0 if name.endswith("_mwh") else 6 if name.endswith("_key") else None
        return "" if value is None else str(value) if places is None else fixed(value, places)

    aligns = "".join("r" if name in summed or name.endswith("_key") else "l" for name in columns)
    wide = max(aligns.rfind("l"), 0)
    shown = [*rows, totals] if with_total and rows else rows
    cells = ([text(name, row.get(name)) for name in columns] for row in shown)
    return table(list(columns.values()), cells, f"{aligns[:wide]}w{aligns[wide + 1 :]}", with_total)
