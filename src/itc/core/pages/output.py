"""Sets content as HTML and as PDF. Each library is imported when it is first needed, to keep the start light."""

import base64
import json
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from pathlib import Path
from typing import TYPE_CHECKING

from itc.core.pages.content import Block, Section

if TYPE_CHECKING:
    import jinja2

SYNTHETIC = "SYNTHETIC DATA: invented flows and costs. No amount here is a real payment."
_PACKAGE = "itc.core.pages"


@dataclass(frozen=True)
class Content:
    """All that a page or a document says."""

    title: str
    sections: list[Section]
    kicker: str = ""  # a small line beside the title
    banner: str = ""  # what a reader must know first
    footer: str = ""
    status: str = ""  # at the top of each page of a PDF
    mark: str = ""  # beside it, in red


@dataclass(frozen=True)
class Frame:
    """What surrounds the blocks of a page in HTML. Its template reads these fields, and those of a subclass."""

    template: str
    package: str = _PACKAGE  # holds the template
    root: str = ""  # the way from the page up to where its links start
    allows_pictures: bool = True  # in its content security policy


DOCUMENT = Frame("page.html")
TEXT_DOCUMENT = Frame("page.html", allows_pictures=False)
NOTEBOOK = Frame("notebook.html")


def content(
    title: str, sections: Iterable[Section], status: str = "", footer: str = "", synthetic: bool = False, fate: str = ""
) -> Content:
    """Build the content of a document. `fate` says why it does not state what is owed, if it does not."""
    kicker = "Inter-TSO Compensation"
    if status:
        kicker += f" · {status}"
    mark = ""
    if synthetic:
        mark = "SYNTHETIC DATA"
    banner = with_synthetic_warning(fate, synthetic)
    return Content(title, list(sections), kicker=kicker, banner=banner, footer=footer, status=status, mark=mark)


def with_synthetic_warning(text: str, synthetic: bool) -> str:
    """Add to a text that the data is invented, if it is."""
    if synthetic:
        text += f" {SYNTHETIC}"
    return text.strip()


def as_html(document: Content, frame: Frame = DOCUMENT) -> bytes:
    """Set content as HTML, with all its text escaped. The default frame gives one file that loads nothing else."""
    template = _templates(frame.package).get_template(frame.template)
    return template.render(page=document, frame=frame).encode()


@cache
def _templates(frame_package: str) -> "jinja2.Environment":
    """Load the templates of this package, and the frames that another one holds."""
    import jinja2

    def read(name: str) -> str:
        file = files(_PACKAGE) / name
        if not file.is_file():
            file = files(frame_package) / name
        return file.read_text(encoding="utf-8")

    environment = jinja2.Environment(
        loader=jinja2.FunctionLoader(read), autoescape=True, trim_blocks=True, undefined=jinja2.StrictUndefined
    )
    environment.filters["base64"] = _base64
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    return environment


def _base64(text: str) -> str:
    return base64.b64encode(text.encode()).decode()


def as_pdf(document: Content) -> bytes:
    """Set content as PDF. Only fonts that come with the libraries are used, so every machine sets the same pages."""
    import matplotlib
    import typst

    fonts = Path(matplotlib.get_data_path()) / "fonts" / "ttf"
    template = files(_PACKAGE).joinpath("document.typ").read_bytes()
    inputs = {"content": json.dumps(document, default=_json_object)}
    pdf: bytes = typst.compile(  # type: ignore[call-overload]  # its stubs lack a source given as bytes
        template, format="pdf", font_paths=[str(fonts)], ignore_system_fonts=True, sys_inputs=inputs
    )
    return pdf


def _json_object(part: Content | Section | Block) -> dict[str, object]:
    """Give the fields of a part, as document.typ reads them."""
    if isinstance(part, Content | Section):
        return vars(part)
    return {"type": part.type, **vars(part)}
