"""The commands that make runs: `forecast`, `settle`, `clear` and `demo`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from itc.cli.app import DryRun, Months, Reason, Year, Yes, command, opened, shared, show
from itc.cli.output import tell
from itc.core.choices import RunKind

if TYPE_CHECKING:
    from itc.settlement.issued import Issued


Upgrade = Annotated[
    bool, typer.Option("--upgrade", help="Use this release's rules for a period that an earlier release settled.")
]


def _show(issued: "Issued") -> None:
    """Print a run, after its suspects and warnings."""
    from itc.cli.runs_view import print_issued, print_suspects

    print_suspects([issued])
    for note in issued.notes:
        tell(f"Warning: {note}")
    show(issued.summary(), lambda: print_issued(issued, opened().lake_path))


@command(example="itc forecast 2025\nitc forecast 2025 --reference 2023-11..2024-10")
def forecast(
    year: Year,
    reference: Annotated[
        str | None, typer.Option(metavar="MONTHS", help="Twelve months. Default: the latest in the lake before YEAR.")
    ] = None,
    dry_run: DryRun = False,
    upgrade: Upgrade = False,
) -> None:
    """Forecast a year's amounts and rates (Annex A, 2)."""
    _show(opened().forecast(year, reference, dry_run, upgrade))


@command(example="itc settle 2024-03 --dry-run\nitc settle 2024-03\nitc settle 2024-01..2024-06")
def settle(
    month: Months, dry_run: DryRun = False, upgrade: Upgrade = False, reason: Reason = "", yes: Yes = False
) -> None:
    """Settle a month provisionally (Annex A, 4).

    After a correction, settle it again: only the difference is posted. With several months, all or none are posted.
    """
    from itc.cli.runs_view import print_months, print_suspects

    if ".." not in month:
        _show(opened(asking=not yes).settle(month, dry_run, upgrade, reason))
        return
    months = opened(asking=not yes).settle_months(month, dry_run, upgrade, reason)
    print_suspects(months)
    for issued in months:
        for note in issued.notes:
            tell(f"Warning for {issued.run.period}: {note}")
    show({"runs": [issued.summary() for issued in months]}, lambda: print_months(months, opened().lake_path))


@command(example="itc clear 2024")
def clear(year: Year, dry_run: DryRun = False, upgrade: Upgrade = False, reason: Reason = "", yes: Yes = False) -> None:
    """Clear a year on actual costs (Annex A, 5).

    It posts the year less everything issued for it. Later cleared years are cleared again with it.
    """
    from itc.core.periods import Period

    issued = opened(asking=not yes).clear(year, dry_run, upgrade, reason)
    ledger = opened().book()
    _show(issued)
    months = opened().config().months_with_members(Period.parse(year).year)
    unsettled = [str(month) for month in months if not ledger.latest(RunKind.PROVISIONAL, month)]
    if unsettled and issued.run.version == 1:
        tell(f"Note: the clearing also covers the months that were never settled: {', '.join(unsettled)}.")


@command(example="itc demo")
def demo(folder: Annotated[Path | None, typer.Argument(metavar="[DIR]", help="Default: itc-demo.")] = None) -> None:
    """Settle a synthetic Europe through the Prefect flows."""
    from itc.cli.demo_view import print_demo
    from itc.flows.demo import run_demo

    workspace = run_demo(folder or shared.workspace or _free_demo_folder(), tell)
    runs = [entry.run for entry in workspace.book().entries]
    show({"workspace": workspace.path, "runs": runs}, lambda: print_demo(workspace))


def _free_demo_folder() -> Path:
    """Find the first free name of itc-demo, itc-demo-2 and so on. An earlier demo may have been worked in."""
    folder = Path("itc-demo")
    number = 1
    while folder.exists():
        number += 1
        folder = Path(f"itc-demo-{number}")
    return folder
