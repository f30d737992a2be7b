"""The page of one validation. It loads nothing from elsewhere."""

from collections.abc import Sequence
from importlib.metadata import version

from itc.core.checks import Severity
from itc.core.pages.content import Facts, Section, paragraph, section
from itc.core.pages.output import TEXT_DOCUMENT, Content, as_html
from itc.validation.checks import Check
from itc.validation.findings import Finding, causes_of


def level_of(finding: Finding) -> str:
    """Give the word for how serious a finding is: Accepted, Blocking, Suspect or Warning."""
    if finding.accepted:
        return "Accepted"
    if finding.severity == Severity.BLOCKING:
        return "Blocking"
    if finding.suspect:
        return "Suspect"
    return "Warning"


def validation_page(period: object, findings: Sequence[Finding], checks: Sequence[Check]) -> bytes:
    """Set the verdict on a period's hourly data, and its findings by cause."""
    sections = [_verdict(period, findings), *_causes(findings)]
    passed = {check.measure for check in checks} - {finding.check for finding in findings}
    footer = (
        f"{len(passed)} of {len(checks)} checks found nothing. "
        f"Great Expectations Version {version('great_expectations')}."
    )
    return as_html(Content(f"Validation of {period}", sections, footer=footer), TEXT_DOCUMENT)


def _verdict(period: object, findings: Sequence[Finding]) -> Section:
    if any(finding.severity == Severity.BLOCKING for finding in findings):
        verdict = "Its hourly data blocks a run."
    else:
        verdict = "Its hourly data can be settled."
    hint = f"`itc validate {period}` adds the config, and the euros at stake."
    return section("", paragraph(verdict, strong=True), paragraph(hint))


def _causes(findings: Sequence[Finding]) -> list[Section]:
    """Give a section for each cause: first those that block, then the suspects."""
    by_id = {finding.id: finding for finding in findings}
    sections = []
    causes = sorted(causes_of(findings), key=lambda cause: (cause.severity != Severity.BLOCKING, not cause.suspect))
    for cause in causes:
        title = cause.cause
        if cause.mwh:
            title += f": {cause.mwh:,.0f} MWh"
        rows = []
        for finding_id in cause.findings:
            finding = by_id[finding_id]
            rows.append((f"{level_of(finding)}.", str(finding)))
        sections.append(section(title, Facts(rows)))
    return sections
