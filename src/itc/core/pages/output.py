"""Content to HTML and PDF."""

import base64
import json
from collections.abc import Iterable
from functools import cache
from importlib.resources import files
from pathlib import Path
from typing import Any

import jinja2

from itc.core.pages.content import Block

Content = dict[str, Any]
SYNTHETIC = "SYNTHETIC DATA: invented flows and costs. No amount here is a real payment."


def content(
    title: str, sections: Iterable[Block], status: str = "", footer: str = "", synthetic: bool = False, fate: str = ""
) -> Content:
    return {
        "kicker": "Inter-TSO Compensation" + (f" · {status}" if status else ""),
        "title": title,
        "status": status,
        "footer": footer,
        "banner": f"{fate} {SYNTHETIC * synthetic}".strip(),
        "mark": "SYNTHETIC DATA" if synthetic else "",
        "sections": list(sections),
    }


@cache
def templates(*packages: str) -> jinja2.Environment:
    """With those of these packages beside the toolkit's own."""
    loader = jinja2.FunctionLoader(
        lambda name: next(
            file.read_text(encoding="utf-8")
            for p in (*packages, "itc.core.pages")
            if (file := files(p) / name).is_file()
        )
    )
    environment = jinja2.Environment(loader=loader, autoescape=True, trim_blocks=True, undefined=jinja2.StrictUndefined)
    environment.filters["base64"] = lambda text: base64.b64encode(text.encode()).decode()
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    return environment


def as_html(document: Content) -> bytes:
    """One file that loads nothing else."""
    return templates().get_template("page.html").render(document, root="").encode()


def as_pdf(document: Content) -> bytes:
    """Only fonts that come with the libraries are used, so every machine sets the same pages."""
    import matplotlib
    import typst

    fonts = Path(matplotlib.get_data_path()) / "fonts" / "ttf"
    template = files("itc.core.pages").joinpath("document.typ").read_bytes()
    inputs = {"content": json.dumps(document)}
    pdf: bytes = typst.compile(  # type: ignore[call-overload]  # its stubs lack a source given as bytes
        template, format="pdf", font_paths=[str(fonts)], ignore_system_fonts=True, sys_inputs=inputs
    )
    return pdf
