"""The workbooks in which parties report their costs."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from itc.cli.app import DryRun, Year, app, command, group, opened, show
from itc.cli.data_view import print_out_of_date
from itc.cli.output import print_table, say, tell
from itc.core.display import count_of

costs = group("Collect each party's costs, with a workbook to fill in.")
app.add_typer(costs, name="costs")


@command(costs, example="itc costs forms 2025 --basis actual --out to-send/")
def forms(
    year: Year,
    basis: Annotated[
        Literal["forecast", "actual"], typer.Option(help="Months use the forecast, and the clearing the actual costs.")
    ],
    out: Annotated[Path, typer.Option(metavar="DIR", help="Where to write them.")],
    monthly: Annotated[bool, typer.Option("--monthly", help="Include a row for each month.")] = False,
) -> None:
    """Write a workbook for each party to fill in."""
    paths = opened().cost_forms.write(year, basis, out, monthly)
    show(
        {"files": paths},
        lambda: say(f"Wrote {count_of(len(paths), 'workbook')} to {out}. When they come back: itc costs import DIR"),
    )


@command(costs, "import", example="itc costs import returned/ --dry-run")
def take(
    paths: Annotated[list[Path], typer.Argument(metavar="PATH...", help="Returned workbooks, or folders of them.")],
    replace: Annotated[bool, typer.Option("--replace", help="Change figures that the config already has.")] = False,
    dry_run: DryRun = False,
) -> None:
    """Copy the returned workbooks' costs into the config, and show the changes against last year."""
    taken = opened().cost_forms.take(*paths, replace=replace, dry_run=dry_run)
    rows = [change.as_row() | {"suspect": change in taken.doubts} for change in taken.changes]
    out_of_date = [] if dry_run else opened().out_of_date()
    runs = [outdated.run for outdated in out_of_date]

    def as_text() -> None:
        titles = {"party": "Party", "year": "Year", "basis": "Basis", "cost": "Cost", "last_year": "Last year"}
        if any(row["before"] is not None for row in rows):
            titles["before"] = "Before"
        titles |= {"new": "New", "change_percent": "Against last year, %"}
        print_table((row | {"year": str(row["year"])} for row in rows), titles)
        if taken.awaited:
            say(f"Still awaited, wholly or in part: {', '.join(taken.awaited)}.")
        say("Dry run: the config is unchanged." if dry_run else "The config now has these figures.")
        say("\n".join(f"A copy of the old table: {path}" for path in taken.kept))
        print_out_of_date(runs)

    show(
        {"changes": rows, "awaited": taken.awaited, "kept": taken.kept, "dry_run": dry_run, "out_of_date": runs},
        as_text,
    )
    for change, reference in taken.doubts.items():
        tell(
            f"Warning: {change.party}'s {change.cost} is far from {reference}. Ask it to check the digits and the unit."
        )
