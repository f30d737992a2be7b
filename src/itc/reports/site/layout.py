"""A page as HTML, with the blocks that only a site has."""

from collections.abc import Iterable, Mapping
from functools import cache

import jinja2

from itc.core.pages.content import Block
from itc.core.pages.output import SYNTHETIC, templates
from itc.reports.site.survey import Survey, data_path, party_path


def links(targets: Mapping[str, str], label: str = "", current: str = "") -> Block | None:
    return {"type": "links", "label": label, "targets": targets, "current": current} if targets else None


def folded(summary: str, *blocks: Block | None, value: str = "", is_open: bool = False) -> Block:
    return {"type": "folded", "summary": summary, "value": value, "blocks": [*filter(None, blocks)], "open": is_open}


def columns(*each: Block | None) -> Block:
    return {"type": "columns", "blocks": [*filter(None, each)]}


def chart(kind: str, caption: str, **data: object) -> Block:
    return {"type": "chart", "kind": kind, "caption": caption, "data": data}


def _has_chart(block: Block) -> bool:
    return block.get("type") == "chart" or any(map(_has_chart, block.get("blocks", ())))


@cache
def _template() -> jinja2.Template:
    return templates("itc.reports.site").get_template("site.html")


def page(survey: Survey, path: str, title: str, sections: Iterable[Block], lead: str = "", fate: str = "") -> bytes:
    """Links in its blocks start at the top of the site."""
    menu = {"Overview": "index.html"}
    if survey.years:
        own = {survey.party: party_path(survey.year, survey.party)} if survey.party else {"Parties": "parties.html"}
        menu |= own | {"Borders and data": data_path(survey.year)}
    listed = [part for part in sections if part["blocks"]]
    return (
        _template()
        .render(
            root="../" * path.count("/"),
            path=path,
            menu=menu | {"Runs": "runs.html", "Calendar": "calendar.html"},
            party=survey.party,
            title=title,
            lead=lead,
            banner=f"{fate} {SYNTHETIC * survey.synthetic}".strip(),
            sections=listed,
            has_charts=any(map(_has_chart, listed)),
        )
        .encode()
    )
