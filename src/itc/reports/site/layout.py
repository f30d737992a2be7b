"""The frame around each page of a site, and the builders of the blocks that only a site has."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from itc.core.pages.content import Block, Chart, Columns, Folded, Links, Section, bullets, present
from itc.core.pages.output import Content, Frame, as_html, with_synthetic_warning
from itc.reports.site.survey import Survey, data_path, party_path


@dataclass(frozen=True, kw_only=True)
class SiteFrame(Frame):
    """What the template `site.html` needs to set the header and the scripts of a page."""

    path: str  # of this page
    menu: Mapping[str, str]  # paths by their text
    party: str | None  # if the site is for this one alone
    has_charts: bool


def links(targets: Mapping[str, str], label: str = "", current: str = "") -> Links | None:
    """Build a row of links from paths by their text, or nothing if there are none. `current` is marked as this page."""
    if not targets:
        return None
    return Links(label, targets, current)


def folded(summary: str, *blocks: Block | None, value: str = "", is_open: bool = False) -> Folded:
    """Build a block that shows only its summary and its value until the reader opens it."""
    return Folded(summary, value, present(blocks), is_open)


def columns(*blocks: Block | None) -> Columns:
    """Set blocks side by side, without those that are empty."""
    return Columns(present(blocks))


def file_list(files: Mapping[str, str]) -> Block | None:
    """List files by their names, each with the start of its hash."""
    return bullets(f"{name} (SHA-256 {sha256[:12]})" for name, sha256 in files.items())


def chart(kind: str, caption: str, **data: object) -> Chart:
    """Build a chart that the browser draws from `data`, with the function named `kind` in `site.js`."""
    return Chart(kind, caption, data)


def page(survey: Survey, path: str, title: str, sections: Iterable[Section], lead: str = "", fate: str = "") -> bytes:
    """Set the page at `path`, without its empty sections. Links in its blocks start at the top of the site."""
    filled = [part for part in sections if part.blocks]
    document = Content(title, filled, kicker=lead, banner=with_synthetic_warning(fate, survey.synthetic))
    frame = SiteFrame(
        template="site.html",
        package="itc.reports.site",
        root="../" * path.count("/"),
        path=path,
        menu=_menu(survey),
        party=survey.party,
        has_charts=any(_has_chart(part.blocks) for part in filled),
    )
    return as_html(document, frame)


def _menu(survey: Survey) -> dict[str, str]:
    """Give the paths of the site's menu by their text."""
    menu = {"Overview": "index.html"}
    if survey.years:
        if survey.party:
            menu[survey.party] = party_path(survey.year, survey.party)
        else:
            menu["Parties"] = "parties.html"
        menu["Borders and data"] = data_path(survey.year)
    menu["Runs"] = "runs.html"
    menu["Calendar"] = "calendar.html"
    return menu


def _has_chart(blocks: list[Block]) -> bool:
    for block in blocks:
        if isinstance(block, Chart):
            return True
        if isinstance(block, Folded | Columns) and _has_chart(block.blocks):
            return True
    return False
