"""The commands that work with other people's data: `estimate` and `reconcile`."""

import os
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from itc.cli.app import Year, command, opened, show
from itc.cli.output import print_table, progress, say, tell
from itc.core.display import count_of

if TYPE_CHECKING:
    from itc.studies.estimate.result import Estimate
    from itc.studies.reconcile.differences import Reconciliation

Units = Annotated[
    list[str] | None,
    typer.Option("--unit", metavar="UNIT", help="The unit, if the table states none: EUR, kEUR, MEUR, MWh, GWh."),
]
Columns = Annotated[
    list[str] | None, typer.Option("--column", metavar="HEADING=QUANTITY", help="What a column is, as in Sum=net_eur.")
]
ROWS_SHOWN = 8
_TEXT_WIDTH = 110
_MOST_PARTIES_NAMED = 11


def _parse_columns(columns: list[str] | None) -> dict[str, str]:
    """Parse the values of --column into quantities by their headings."""
    quantities = {}
    for text in columns or []:
        heading, equals, quantity = text.rpartition("=")
        if not equals:
            raise typer.BadParameter("write --column as HEADING=QUANTITY")
        quantities[heading.strip()] = quantity.strip()
    return quantities


@command(
    example=(
        "itc estimate 2024 downloads/ --out estimate/\nitc estimate 2025 --fetch energy-charts --fund 900e6 --out "
        "estimate/"
    )
)
def estimate(
    year: Year,
    paths: Annotated[
        list[Path] | None, typer.Argument(metavar="[PATH...]", help="Files or folders with the year's flows.")
    ] = None,
    fetch: Annotated[
        Literal["entsoe", "energy-charts"] | None, typer.Option(help="Download the flows instead.")
    ] = None,
    costs: Annotated[Path | None, typer.Option(metavar="FILE", help="Each party's transit losses and price.")] = None,
    fund: Annotated[str | None, typer.Option(metavar="EUR", help="The whole fund, where none is published.")] = None,
    fee: Annotated[str | None, typer.Option(metavar="EUR", help="The perimeter fee for a MWh.")] = None,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Write a report and the tables.")] = None,
    timezone: Annotated[
        str | None, typer.Option(metavar="TZ", help="The time zone of times without an offset.")
    ] = None,
    unit: Units = None,
    column: Columns = None,
) -> None:
    """Estimate who pays whom in a year under today's law, from public data.

    It needs no workspace, and posts nothing.
    """
    from itc.api import estimates as public

    found = public.estimate(
        year,
        *paths or [],
        fetch=fetch,
        costs=costs,
        fund_eur=fund,
        fee_eur_per_mwh=fee,
        out=out,
        timezone=timezone,
        units=unit or (),
        columns=_parse_columns(column),
        progress=progress,
    )
    show(found.summary(), lambda: _print_estimate(found))


def _print_estimate(found: "Estimate") -> None:
    """Print an estimate's amounts, what they rest on, and its gaps and warnings."""
    from textwrap import fill

    from itc.studies.estimate.report import HOW_TO_READ, NO_RANGE
    from itc.studies.estimate.result import COLUMNS

    say(f"ESTIMATE of {found.year} under Regulation 838/2010, in EUR million. It is no settlement.\n")
    titles = dict(COLUMNS)
    if found.stand_ins:
        titles |= {"losses_eur": "Losses*", "net_eur": "Net*"}
    print_table(found.in_millions(), titles)
    say()
    for text in (HOW_TO_READ, *found.basis):
        say(fill(text, _TEXT_WIDTH, subsequent_indent="  "))
    if found.stand_ins:
        say("\n" + fill(f"* {NO_RANGE}", _TEXT_WIDTH, subsequent_indent="  "))
    if found.comparison:
        year = str(found.comparison[0]["year"])
        print_table(found.comparison, {"label": year, "published": "Published", "estimated": "Estimated"})
    if found.gaps:
        _print_gaps(found)
    for text in found.warnings[:ROWS_SHOWN]:
        tell(f"Warning: {text}")
    if len(found.warnings) > ROWS_SHOWN:
        tell(f"{count_of(len(found.warnings) - ROWS_SHOWN, 'more warning')}: --json or --out lists them.")
    for path in found.files:
        say(f"Wrote {path}")


def _print_gaps(found: "Estimate") -> None:
    say(
        f"\n{count_of(len(found.gaps), 'border lacks', 'borders lack')} hours. "
        "Short gaps are filled, and longer ones count as no flow. The largest:"
    )
    rows = []
    for gap in found.gaps[:ROWS_SHOWN]:
        about_gwh = "unknown" if gap.about_gwh is None else gap.about_gwh
        rows.append(gap._asdict() | {"share": f"{gap.share:.1%}", "about_gwh": about_gwh})
    titles = {"border": "Border", "missing_hours": "Direction-hours", "share": "Share", "about_gwh": "About, GWh"}
    print_table(rows, titles)


@command(
    example=(
        "itc reconcile final-2024 our-bill.xlsx\nitc reconcile estimate/ acer.csv --unit MEUR\nitc reconcile "
        "final-2024.zip table.csv"
    )
)
def reconcile(
    run: Annotated[str, typer.Argument(metavar="RUN", help="A run, an audit bundle, or the folder of an estimate.")],
    file: Annotated[Path, typer.Argument(help="A table of parties, with amounts or volumes.")],
    unit: Units = None,
    column: Columns = None,
) -> None:
    """Compare a run with someone else's table, and trace the differences."""
    from itc.api import estimates as public

    if Path(run).is_file() or (Path(run) / "estimate.json").exists() or os.sep in run:
        found = public.reconcile(run, file, unit or (), _parse_columns(column), progress)
    else:
        found = opened().reconcile(run, file, unit or (), _parse_columns(column))
    show(found.summary(), lambda: _print_reconciliation(found))


def _print_reconciliation(found: "Reconciliation") -> None:
    """Print how many figures agree, those that differ, and which options would close the differences."""
    agreeing = found.compared - len(found.differences)
    say(f"{found.run}: {agreeing} of {found.compared} figures agree within their rounding.")
    columns = "; ".join(f"{heading} = {quantity}" for quantity, heading in found.columns.items())
    say(f"Read as: {columns}\n")
    if found.differences:
        _print_differences(found)
    for trial in found.options:
        verdict = "would close the differences" if trial.closes else "would not close them"
        say(f"`{trial.option}` {verdict}: {trial.remaining_share:.0%} of their size would remain.")
    if found.unknown:
        tell(f"Warning: these rows name no party of {found.run}, and are not compared: {', '.join(found.unknown)}.")
    if len(found.missing) > _MOST_PARTIES_NAMED:
        say(f"Not in the table: {count_of(len(found.missing), 'party', 'parties')}.")
    elif found.missing:
        say(f"Not in the table: {', '.join(found.missing)}.")
    for note in found.notes:
        tell(f"Note: {note}")


def _print_differences(found: "Reconciliation") -> None:
    """Print the figures that differ: keys to six decimal places, and all others to two."""
    from itc.core.money import half_up

    rows = []
    for difference in found.differences:
        places = 6 if difference.quantity.endswith("_key") else 2
        row = difference._asdict()
        for name in ("ours", "theirs", "difference"):
            row[name] = half_up(row[name], places)
        rows.append(row)
    titles = {"party": "Party", "quantity": "Quantity", "ours": "Ours", "theirs": "Theirs", "difference": "Difference"}
    if any(difference.closed_by for difference in found.differences):
        titles["closed_by"] = "Closed by"
    titles["cause"] = "Traced to"
    print_table(rows, titles)
    say()
