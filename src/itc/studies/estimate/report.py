"""An estimate as a short report, with its tables."""

from pathlib import Path

from itc.core.digests import json_bytes
from itc.core.pages.content import Block, Section, bullets, paragraph, picture, section, table
from itc.core.pages.output import as_html, as_pdf, content
from itc.core.spreadsheets import csv_file
from itc.lake.disk import write_atomically
from itc.reports.charts import net_positions
from itc.studies.estimate.flows import Gap
from itc.studies.estimate.result import COLUMNS, Estimate, figure

FILE = "estimate.json"
HOW_TO_READ = (
    "Amounts are in EUR million, and a positive net amount is received. Transit, net flow, infrastructure and the "
    "contribution follow from the flows and the totals. 'If not netted' is how far those would move the net amount if "
    "opposite flows on a border were kept apart, which the law leaves open."
)
NO_RANGE = (
    "Losses and the net amount rest on a stand-in. No range is given for them, since none that was tried holds the "
    "published figures. This is how near the method came:"
)


def write_report(estimate: Estimate, folder: Path) -> list[Path]:
    """Write the report as HTML and PDF, with its figures as JSON and CSV, and return the files."""
    document = content(
        f"Who pays whom in {estimate.year}",
        _sections(estimate),
        "Estimate",
        "Regulation (EU) 838/2010, on public data",
        fate="ESTIMATE from public data. It is no settlement, and nothing here is to be paid.",
    )
    columns = [name for name in estimate.parties[0] if name not in ("charges_eur", "areas")]
    files = {
        "estimate.html": as_html(document),
        "estimate.pdf": as_pdf(document),
        FILE: json_bytes(estimate.summary()),
        "parties.csv": csv_file(estimate.parties, columns),
        "gaps.csv": csv_file((gap.as_row() for gap in estimate.gaps), Gap._fields),
    }
    for name, data in files.items():
        write_atomically(folder / name, data)
    return [folder / name for name in files]


def _sections(estimate: Estimate) -> list[Section]:
    return [_result(estimate), _by_party(estimate), _what_is_missing(estimate)]


def _result(estimate: Estimate) -> Section:
    ranked = [row["name"] for row in estimate.in_millions()]
    receivers = ", ".join(ranked[:3])
    payers = ", ".join(reversed(ranked[-3:]))
    net_eur = {str(row["party"]): figure(row, "net_eur") for row in estimate.parties}
    blocks: list[Block | None] = [
        paragraph(f"The largest receivers are {receivers}. The largest payers are {payers}.", strong=True),
        picture(net_positions(net_eur), "Estimated net amount by party."),
        bullets(estimate.basis),
    ]
    if estimate.stand_ins:
        blocks.append(paragraph(NO_RANGE))
    if estimate.comparison:
        titles = [str(estimate.comparison[0]["year"]), "Published", "Estimated"]
        rows = [[row["label"], row["published"], row["estimated"]] for row in estimate.comparison]
        blocks.append(table(titles, rows, "wrr"))
    return section("Result", *blocks)


def _by_party(estimate: Estimate) -> Section:
    titles = dict(COLUMNS)
    if estimate.stand_ins:
        titles |= {"losses_eur": "Losses (stand-in)", "net_eur": "Net (stand-in)"}
    rows = []
    for row in estimate.in_millions():
        rows.append([str(row.get(name)).replace("-", "−") for name in titles])
    return section("By party", paragraph(HOW_TO_READ), table(list(titles.values()), rows, "w" + "r" * 8))


def _what_is_missing(estimate: Estimate) -> Section:
    rows = []
    for gap in estimate.gaps:
        if gap.about_gwh is None:
            size = "unknown"
        elif gap.about_gwh >= 10:
            size = f"{gap.about_gwh:,}"
        else:
            continue
        rows.append([gap.border, f"{gap.missing_hours:,}", f"{gap.share:.1%}", size])
    sources = [f"Source: {source}" for source in estimate.sources]
    return section(
        "What is missing",
        paragraph(
            "Short gaps are filled. Longer ones count as no flow, which moves both neighbours. gaps.csv has all."
        ),
        table(["Border", "Missing direction-hours", "Share", "About, GWh"], rows, "wrrr"),
        bullets([*estimate.warnings, *sources]),
    )
