"""A year's data: its findings and coverage, and the page of each border."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from itc.core.pages.content import Block, Cell, Chart, Table, bullets, paragraph, section, table
from itc.core.pages.wording import fixed, long_period
from itc.core.periods import Period
from itc.core.readings import Floats, Mask
from itc.reports.site.hours import RunHours, about
from itc.reports.site.layout import chart, file_list, folded, links, page
from itc.reports.site.survey import Survey, border_path, data_path, party_path, run_path
from itc.validation.findings import Finding, causes_of
from itc.validation.page import level_of

MARKS = ("estimated", "corrected", "suspect")


@dataclass(frozen=True)
class BorderSeries:
    """The billed hours of one border, over all runs of a year. A month that is not settled holds NaN."""

    hours: range
    forward_mwh: Floats
    backward_mwh: Floats
    marks: dict[str, Mask]  # by their name in MARKS

    @classmethod
    def of(cls, name: str, runs: Sequence[RunHours]) -> "BorderSeries":
        """Join the hours that these runs billed on a border."""
        hours = range(runs[0].hours.start, runs[-1].hours.stop)
        forward_mwh = np.full(len(hours), np.nan)
        backward_mwh = np.full(len(hours), np.nan)
        marks = {mark: np.zeros(len(hours), bool) for mark in MARKS}
        series = cls(hours, forward_mwh, backward_mwh, marks)
        for run in runs:
            if name not in run.borders:
                continue
            border = run.borders[name]
            part = series.part(run.hours)
            forward_mwh[part], backward_mwh[part] = border.mwh
            for mark in MARKS:
                marks[mark][part] = border.marks[mark]
        return series

    def part(self, hours: range) -> slice:
        """Find these hours in the arrays."""
        return slice(hours.start - self.hours.start, hours.stop - self.hours.start)


def data_pages(survey: Survey, year: int, hours: Sequence[RunHours]) -> Iterator[tuple[str, bytes]]:
    """Give the path and the HTML of each border's page, and then of the year's."""
    findings_by_id = {}
    border_names: set[str] = set()
    for own in hours:
        border_names.update(own.borders)
        for finding in own.findings:
            findings_by_id[finding.id] = finding
    findings = list(findings_by_id.values())
    coverage = []
    for name in sorted(border_names):
        series = BorderSeries.of(name, hours)
        yield border_path(year, name), _border_page(survey, year, name, hours, series, findings)
        coverage.append(_coverage_row(year, name, series))
    yield data_path(year), _year_page(survey, year, hours, findings, coverage)


def _coverage_row(year: int, name: str, series: BorderSeries) -> list[Cell]:
    """Count a border's billed hours and those with each mark, and give the share that is measured."""
    billed = int((~np.isnan(series.forward_mwh)).sum())
    row: list[Cell] = [{name: border_path(year, name)}, f"{billed:,}"]
    for mark in MARKS:
        count = int(series.marks[mark].sum())
        row.append(f"{count:,}" if count else "")
    estimated = int(series.marks["estimated"].sum())
    row.append(f"{1 - estimated / billed:.2%}" if billed else "")
    return row


def _year_page(
    survey: Survey, year: int, hours: Sequence[RunHours], findings: list[Finding], coverage: list[list[Cell]]
) -> bytes:
    """Set the page with a year's findings and the coverage of its borders."""
    top: list[Block | None] = []
    if len(survey.years) > 1:
        years = {str(other): data_path(other) for other in survey.years}
        top.append(links(years, "Year:", str(year)))
    causes: list[Block] = []
    if hours:
        top.append(links({own.entry.run: run_path(own.entry.run) for own in hours}, "As billed by:"))
        top.append(bullets(own.caution for own in hours if own.caution))
        causes = list(_causes(findings))
    else:
        top.append(paragraph("Nothing is billed for this year yet."))
    titles = ["Border", "Hours", "Estimated", "Corrected", "Suspect", "Measured"]
    sections = [
        section("", *top),
        section("Findings, by cause and largest first", *causes, anchor="Causes"),
        section("Coverage of each border, in hours", table(titles, coverage, "nrrrrr"), anchor="Coverage"),
    ]
    return page(survey, data_path(year), f"Borders and data of {year}", sections)


def _said(finding: Finding) -> str:
    """Word a finding with its level, and with the reason if it was accepted."""
    text = f"{level_of(finding)}. {finding}"
    if finding.accepted:
        text += f" Accepted as right: {finding.accepted}"
    return text


def _causes(findings: list[Finding]) -> Iterator[Block]:
    """Give a folded block for each cause, with its energy and its stake, and its findings inside."""
    by_id = {finding.id: finding for finding in findings}
    if not findings:
        yield paragraph("The validation found nothing.")
    for cause in causes_of(findings):
        sizes = []
        if cause.mwh:
            sizes.append(f"{fixed(cause.mwh, 0)} MWh")
        if cause.stake_eur:
            sizes.append(f"about EUR {fixed(cause.stake_eur, 0)}")
        title = f"Suspect: {cause.cause}" if cause.suspect else cause.cause
        texts = [_said(by_id[finding_id]) for finding_id in cause.findings]
        yield folded(title, bullets(texts), value=", ".join(sizes))


def _short(mwh: Floats) -> list[float | None]:
    """Round hourly values so that they take little room as JSON. An hour that was not billed becomes None."""
    values: list[float | None] = []
    for value in mwh.round(3).tolist():
        if math.isnan(value):
            values.append(None)
        elif value % 1 == 0:
            values.append(int(value))
        else:
            values.append(value)
    return values


def _border_page(
    survey: Survey, year: int, name: str, hours: Sequence[RunHours], series: BorderSeries, findings: list[Finding]
) -> bytes:
    """Set a border's page for a year: its hours as a chart, its findings, its months and its files."""
    borders = [own.borders[name] for own in hours if name in own.borders]
    one, other = borders[0].units
    ways = [f"{one} to {other}", f"{other} to {one}"]
    months = _billed_months(survey, hours, series)
    parties: set[str] = set()
    files: dict[str, str] = {}
    for border in borders:
        parties |= border.parties
        files |= border.files
    sides: dict[str, tuple[str, str]] = {}
    for own in hours:
        sides |= own.verdict.borders
    party_pages = {party: party_path(year, party) for party in sorted(parties & survey.names(year).keys())}
    sections = [
        section("", links(party_pages, "Parties:"), _hours_chart(series, ways, months)),
        section("Findings", bullets(map(_said, about(findings, sides, (one, other))))),
        section("By month", _month_table(series, ways, months)),
        section("Source files", file_list(files)),
    ]
    lead = "Physical flows as they were billed, before netting."
    return page(survey, border_path(year, name), f"Border {name} in {year}", sections, lead)


def _billed_months(survey: Survey, runs: Sequence[RunHours], series: BorderSeries) -> dict[str, range]:
    """Give the hours of each month in which the border was billed, by the month's name."""
    zone = survey.run(runs[0].entry).terms.timezone
    months = {}
    for run in runs:
        for month in Period.parse(run.entry.period).months:
            hours = month.hours(zone)
            if not np.isnan(series.forward_mwh[series.part(hours)]).all():
                months[long_period(str(month))] = hours
    return months


def _hours_chart(series: BorderSeries, ways: list[str], months: dict[str, range]) -> Chart:
    spans = [("All hours", series.hours.start, series.hours.stop)]
    for label, hours in months.items():
        spans.append((label, hours.start, hours.stop))
    return chart(
        "hours",
        "Hours in UTC. Drag across the chart to zoom. ○ is estimated, ◆ comes from a correction, and × is suspect.",
        first=series.hours.start,
        names=ways,
        spans=spans,
        forward=_short(series.forward_mwh),
        backward=_short(series.backward_mwh),
        marks={mark: np.flatnonzero(series.marks[mark]).tolist() for mark in MARKS},
    )


def _month_table(series: BorderSeries, ways: list[str], months: dict[str, range]) -> Table | None:
    """Add up each month's energy in both directions, and its hours with each mark that occurs."""
    marks = [mark for mark in MARKS if series.marks[mark].any()]
    titles = ["Month"]
    titles += [f"{way}, MWh" for way in ways]
    titles += [f"{mark.title()}, h" for mark in marks]
    rows = []
    for label, hours in months.items():
        part = series.part(hours)
        row = [label]
        for mwh in (series.forward_mwh, series.backward_mwh):
            row.append(fixed(float(np.nansum(mwh[part])), 0))
        for mark in marks:
            row.append(str(series.marks[mark][part].sum() or ""))
        rows.append(row)
    return table(titles, rows, "n" + "r" * (len(titles) - 1))
