"""The page of one validation. It loads nothing from elsewhere."""

from collections.abc import Sequence
from html import escape
from importlib.metadata import version

from itc.validation.checks import Check
from itc.validation.findings import Finding, causes_of

_HEAD = """<!doctype html><html lang="en"><meta charset="utf-8"><meta name="viewport" content="width=device-width">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<style>body{font:15px/1.45 system-ui,sans-serif;max-width:62rem;margin:2rem auto;padding:0 1rem;color:#1d2429}
h1,h2{color:#12405f}h2{font-size:1.1rem;margin-top:2rem}li{overflow-wrap:anywhere}footer{color:#55616a}</style>"""


def level_of(finding: Finding) -> str:
    if finding.accepted:
        return "Accepted"
    return "Blocking" if finding.severity == "blocking" else "Suspect" if finding.suspect else "Warning"


def validation_page(period: object, findings: Sequence[Finding], checks: Sequence[Check]) -> bytes:
    by_id, parts = {finding.id: finding for finding in findings}, []
    blocked = any(finding.severity == "blocking" for finding in findings)
    verdict = "Its hourly data blocks a run." if blocked else "Its hourly data can be settled."
    for cause in sorted(causes_of(findings), key=lambda cause: (cause.severity != "blocking", not cause.suspect)):
        size = f": {cause.mwh:,.0f} MWh" if cause.mwh else ""
        items = "".join(f"<li><b>{level_of(by_id[key])}.</b> {escape(str(by_id[key]))}" for key in cause.findings)
        parts.append(f"<h2>{escape(cause.cause)}{size}</h2><ul>{items}</ul>")
    met = len({check.measure for check in checks} - {finding.check for finding in findings})
    return (
        f"{_HEAD}<title>Validation of {period}</title><h1>Validation of {period}</h1><p>{verdict} "
        f"<code>itc validate {period}</code> adds the config, and the euros at stake.</p>{''.join(parts)}"
        f"<footer><p>{met} of {len(checks)} checks found nothing. "
        f"Great Expectations Version {version('great_expectations')}.</footer></html>"
    ).encode()
