"""Makes the Data Docs safe to open offline, and gives them an index of the findings."""

import re
import shutil
from html import escape
from pathlib import Path

from itc.validation.checks import Finding

# Data Docs load scripts, styles and a logo from other hosts. Opening them must not tell anyone.
_REMOTE = re.compile(r"<script\b.*?</script>|<link\b[^>]*>|<img\b[^>]*>|</?a\b[^>]*>|@font-face\s*{[^}]*}", re.DOTALL)
_LOCAL_STYLE = """<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<style>body{font:15px/1.4 system-ui,sans-serif;margin:1.5rem;color:#222;background:#fff}
nav,footer,.collapse,button,.modal,.popover,.navbar,#navigation,.col-lg-2,.nav-tabs{display:none!important}
table{border-collapse:collapse;margin:.4rem 0}td,th{border:1px solid #ccc;padding:.3rem .6rem;vertical-align:top}
.badge{font-weight:600}.fa-check-circle:before{content:"✓";color:#176b3a}
.fa-times:before,.fa-exclamation-triangle:before{content:"✗";color:#b3261e;font-weight:700}i{font-style:normal}
</style></head>"""


def keep_offline(docs: Path, name: str, findings: list[Finding]) -> None:
    shutil.rmtree(docs / "static", ignore_errors=True)
    pages = sorted(docs.rglob("*.html"))
    for page in pages:
        html = _REMOTE.sub("", page.read_text(encoding="utf-8")).replace("</head>", _LOCAL_STYLE, 1)
        page.write_text(html, encoding="utf-8")
    # The library's index has no rows without its scripts, so this one has plain links.
    links = (f'<a href="{page.relative_to(docs).as_posix()}">{page.stem.removeprefix("itc-")}</a>' for page in pages)
    rows = "".join(
        "<tr>" + "".join(f"<td>{escape(cell)}</td>" for cell in (f.severity, f.subject, f.message, f.where))
        for f in findings
    )
    (docs / "index.html").write_text(
        f'<!doctype html><head><meta charset="utf-8"><title>Validation of {name}</title>{_LOCAL_STYLE}'
        f"<h1>Validation of {name}</h1><p>Data Docs of the suites: {', '.join(links)}</p>"
        f"<p>{len(findings)} findings.</p><table>{rows}</table>",
        encoding="utf-8",
    )
