"""The page that sets the rulebooks side by side."""

from collections.abc import Mapping
from decimal import Decimal
from pathlib import Path

from itc.core.pages.content import bullets, paragraph, picture, section, table
from itc.core.pages.output import as_html, content
from itc.core.pages.wording import fixed, long_period
from itc.lake.disk import write_atomically
from itc.reports.charts import compared_parties, compared_positions


def write_comparison(
    folder: Path,
    period: str,
    net_eur: Mapping[str, Mapping[str, Decimal]],
    left_out: Mapping[str, str],
    synthetic: bool,
) -> list[Path]:
    """Write a page and a chart of each party's net amount under each rulebook, and give their paths.

    `net_eur` has the amounts by rulebook and party. `left_out` says why a rulebook could not be calculated.
    """
    chart = compared_positions(net_eur)
    rows = []
    for party in compared_parties(net_eur):
        row = [party]
        for amounts in net_eur.values():
            row.append(fixed(amounts[party]) if party in amounts else "")
        rows.append(row)
    part = section(
        "Net amount by party, EUR",
        paragraph("A positive amount is received. Each rulebook starts with an empty ledger; nothing here is posted."),
        picture(chart, "Net amount by party and rulebook."),
        table(["Party", *net_eur], rows, "w" + "r" * len(net_eur)),
        bullets(f"{name} is left out: {reason}" for name, reason in left_out.items()),
    )
    page = as_html(content(f"The rulebooks compared for {long_period(period)}", [part], synthetic=synthetic))
    files = {folder / f"compare-{period}.html": page, folder / f"compare-{period}.svg": chart.encode()}
    for path, data in files.items():
        write_atomically(path, data)
    return list(files)
