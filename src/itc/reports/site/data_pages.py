"""A year's data: its findings and coverage, and the page of each border."""

from collections.abc import Iterator, Sequence

import numpy as np

from itc.core.aliases import Row
from itc.core.pages.content import Block, Cell, bullets, paragraph, section, table
from itc.core.pages.wording import fixed, long_period
from itc.core.periods import Period
from itc.core.readings import Floats
from itc.reports.site.hours import RunHours, about
from itc.reports.site.layout import chart, folded, links, page
from itc.reports.site.survey import Survey, border_path, data_path, party_path, run_path
from itc.validation.findings import Finding, causes_of
from itc.validation.page import level_of

MARKS = ("estimated", "corrected", "suspect")


def data_pages(survey: Survey, year: int, hours: Sequence[RunHours]) -> Iterator[tuple[str, bytes]]:
    findings = list({finding.id: finding for own in hours for finding in own.findings}.values())
    rows: list[list[Cell]] = []
    for name in sorted({name for own in hours for name in own.borders}):
        series = _joined(name, hours)
        yield border_path(year, name), _border_page(survey, year, name, hours, series, findings)
        counts = [int(series[mark].sum()) for mark in MARKS]
        billed = int((~np.isnan(series["forward"])).sum())
        measured = f"{1 - counts[0] / billed:.2%}" if billed else ""
        rows.append(
            [{name: border_path(year, name)}, f"{billed:,}", *(f"{n:,}" if n else "" for n in counts), measured]
        )
    years = {str(other): data_path(other) for other in survey.years}
    titles = ["Border", "Hours", "Estimated", "Corrected", "Suspect", "Measured"]
    sections = [
        section(
            "",
            links(years, "Year:", str(year)) if len(years) > 1 else None,
            links({own.entry.run: run_path(own.entry.run) for own in hours}, "As billed by:")
            or paragraph("Nothing is billed for this year yet."),
            bullets(own.caution for own in hours if own.caution),
        ),
        section("Findings, by cause and largest first", *(_causes(findings) if hours else ()), anchor="Causes"),
        section("Coverage of each border, in hours", table(titles, rows, "nrrrrr"), anchor="Coverage"),
    ]
    yield data_path(year), page(survey, data_path(year), f"Borders and data of {year}", sections)


def _said(finding: Finding) -> str:
    return f"{level_of(finding)}. {finding}" + f" Accepted as right: {finding.accepted}" * bool(finding.accepted)


def _causes(findings: list[Finding]) -> Iterator[Block]:
    by_id = {finding.id: finding for finding in findings}
    if not findings:
        yield paragraph("The validation found nothing.")
    for cause in causes_of(findings):
        sizes = [
            f"{fixed(cause.mwh, 0)} MWh" if cause.mwh else "",
            f"about EUR {fixed(cause.stake_eur or 0, 0)}" * bool(cause.stake_eur),
        ]
        title = "Suspect: " * cause.suspect + cause.cause
        yield folded(title, bullets(_said(by_id[key]) for key in cause.findings), value=", ".join(filter(None, sizes)))


def _joined(name: str, hours: Sequence[RunHours]) -> Row:
    """The hours of all runs in one array each. A month that is not settled stays empty."""
    first, end = hours[0].hours.start, hours[-1].hours.stop
    series: Row = {way: np.full(end - first, np.nan) for way in ("forward", "backward")}
    series |= {mark: np.zeros(end - first, bool) for mark in MARKS}
    for own in (own for own in hours if name in own.borders):
        border = own.borders[name]
        for key, values in (dict(zip(("forward", "backward"), border.mwh, strict=True)) | border.marks).items():
            series[key][own.hours.start - first : own.hours.stop - first] = values
    return series


def _short(mwh: Floats) -> list[float | None]:
    return [None if value != value else int(value) if value % 1 == 0 else value for value in mwh.round(3).tolist()]


def _border_page(
    survey: Survey, year: int, name: str, hours: Sequence[RunHours], series: Row, findings: list[Finding]
) -> bytes:
    borders, first = [own.borders[name] for own in hours if name in own.borders], hours[0].hours.start
    (a, b), zone = borders[0].units, survey.run(hours[0].entry).terms.timezone
    ways, spans, rows = [f"{a} to {b}", f"{b} to {a}"], [["All hours", first, hours[-1].hours.stop]], []
    for month in (month for own in hours for month in Period.parse(own.entry.period).months):
        span, label = month.hours(zone), long_period(str(month))
        part = {key: values[span.start - first : span.stop - first] for key, values in series.items()}
        if not np.isnan(part["forward"]).all():
            spans.append([label, span.start, span.stop])
            counts = (str(part[mark].sum() or "") for mark in MARKS if series[mark].any())
            rows.append([label, *(fixed(float(np.nansum(part[way])), 0) for way in ("forward", "backward")), *counts])
    drawn = chart(
        "hours",
        "Hours in UTC. Drag across the chart to zoom. ○ is estimated, ◆ comes from a correction, and × is suspect.",
        first=first,
        names=ways,
        spans=spans,
        forward=_short(series["forward"]),
        backward=_short(series["backward"]),
        marks={mark: np.flatnonzero(series[mark]).tolist() for mark in MARKS},
    )
    parties = sorted({party for border in borders for party in border.parties} & survey.names(year).keys())
    files = {file: sha256 for border in borders for file, sha256 in border.files.items()}
    titles = [
        "Month",
        *(f"{way}, MWh" for way in ways),
        *(f"{mark.title()}, h" for mark in MARKS if series[mark].any()),
    ]
    sections = [
        section("", links({party: party_path(year, party) for party in parties}, "Parties:"), drawn),
        section("Findings", bullets(map(_said, about(findings, (a, b))))),
        section("By month", table(titles, rows, "n" + "r" * (len(titles) - 1))),
        section("Source files", bullets(f"{file} (SHA-256 {sha256[:12]})" for file, sha256 in files.items())),
    ]
    lead = "Physical flows as they were billed, before netting."
    return page(survey, border_path(year, name), f"Border {name} in {year}", sections, lead)
