"""The commands that take something back: `withdraw` and `void`."""

from dataclasses import asdict
from typing import Annotated

import typer

from itc.cli.app import DryRun, Reason, RunName, Yes, command, opened, show
from itc.cli.data_view import print_effects, print_out_of_date
from itc.cli.output import print_table, say, tell
from itc.core.display import count_of

_HASH_DIGITS_SHOWN = 12


@command(
    example='itc withdraw march.csv --reason "Sent in kW"\n'
    'itc withdraw 3fa9c1 --series FR-CH --period 2024-03 --reason "Meter fault" --dry-run'
)
def withdraw(
    files: Annotated[list[str], typer.Argument(metavar="FILE...", help="Its name, or the start of its hash.")],
    reason: Reason,
    series: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help='Only this: FR-CH, "load CH", "FR-CH (line 1)".')
    ] = None,
    period: Annotated[str | None, typer.Option(metavar="MONTHS", help="Only this month, range or year.")] = None,
    version: Annotated[int | None, typer.Option(help="Only its ingest in this version of the lake.")] = None,
    dry_run: DryRun = False,
) -> None:
    """Take an ingested file back. The readings that it replaced count again.

    Nothing is deleted, and nothing is posted. The file can be ingested again, with other flags too.
    """
    done = opened().withdraw(
        *files, reason=reason, series=series or (), period=period, version=version, dry_run=dry_run
    )

    def as_text() -> None:
        rows = [file | {"sha256": file["sha256"][:_HASH_DIGITS_SHOWN]} for file in done.files]
        print_table(rows, {"name": "File", "sha256": "Hash", "version": "Ingested in version"})
        print_effects(done.effects)
        removed = count_of(done.removed, "reading stops", "readings stop")
        counts = f"{removed} counting, and {count_of(done.restored, 'stands', 'stand')} again"
        if dry_run:
            say(f"Dry run: {counts}. Nothing was kept.")
        else:
            say(f"Version {done.version} of the lake: {counts}.")
        print_out_of_date(done.out_of_date, always=True)

    show(asdict(done) | {"dry_run": dry_run}, as_text)


@command(example='itc void provisional-2024-03-v2 --reason "Losses were typed in kWh"')
def void(
    run: RunName,
    reason: Reason,
    cascade: Annotated[bool, typer.Option("--cascade", help="Also void the runs that rest on it.")] = False,
    dry_run: DryRun = False,
    yes: Yes = False,
) -> None:
    """Post the exact reversal of a run.

    The version before it stands again. A voided clearing opens its months again.
    """
    done = opened(asking=not yes).void(run, reason, cascade, dry_run)
    for note in done.notes:
        tell(f"Note: {note}")

    def as_text() -> None:
        if done.postings:
            print_table(done.postings, {"run": "Entry", "party": "Party", "scheme": "Scheme", "due_eur": "Due, EUR"})
            say()
        runs = ", ".join(done.runs)
        say(f"Dry run: {runs} would be void." if dry_run else f"Void: {runs}.")
        for period, standing in done.standing.items():
            say(f"{standing} stands again." if standing else f"No run stands for {period}.")
        print_out_of_date(done.out_of_date, always=True)

    show(asdict(done), as_text)
