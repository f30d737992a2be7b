"""estimate and reconcile."""

import os
from decimal import Decimal
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from itc.cli.app import Year, command, opened, show
from itc.cli.output import print_table, progress, say, tell

if TYPE_CHECKING:
    from itc.studies.estimate.result import Estimate
    from itc.studies.reconcile.differences import Reconciliation

Units = Annotated[
    list[str] | None,
    typer.Option("--unit", metavar="UNIT", help="Where the table states none: EUR, kEUR, MEUR, MWh, GWh."),
]
Columns = Annotated[
    list[str] | None, typer.Option("--column", metavar="HEADING=QUANTITY", help="What a column is, as in Sum=net_eur.")
]
ROWS_SHOWN = 8


def _named(columns: list[str] | None) -> dict[str, str]:
    if any("=" not in text for text in columns or []):
        raise typer.BadParameter("write --column as HEADING=QUANTITY")
    return {text.rpartition("=")[0].strip(): text.rpartition("=")[2].strip() for text in columns or []}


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
    timezone: Annotated[str | None, typer.Option(metavar="TZ", help="For times without an offset.")] = None,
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
        columns=_named(column),
        progress=progress,
    )
    show(found.summary(), lambda: _print_estimate(found))


def _print_estimate(found: "Estimate") -> None:
    from textwrap import fill

    from itc.studies.estimate.report import HOW_TO_READ, NO_RANGE
    from itc.studies.estimate.result import COLUMNS

    say(f"ESTIMATE of {found.year} under Regulation 838/2010, in EUR million. It is no settlement.\n")
    print_table(
        found.in_millions(), COLUMNS | ({"losses_eur": "Losses*", "net_eur": "Net*"} if found.stand_ins else {})
    )
    say("\n" + "\n".join(fill(text, 110, subsequent_indent="  ") for text in (HOW_TO_READ, *found.basis)))
    if found.stand_ins:
        say("\n" + fill(f"* {NO_RANGE}", 110, subsequent_indent="  "))
    if found.comparison:
        print_table(
            found.comparison,
            {"label": str(found.comparison[0]["year"]), "published": "Published", "estimated": "Estimated"},
        )
    if found.gaps:
        say(
            f"\n{len(found.gaps)} borders lack hours. Short gaps are filled, and longer ones count as no flow. The "
            "largest:"
        )
        rows = (
            g._asdict() | {"share": f"{g.share:.1%}", "about_gwh": "unknown" if g.about_gwh is None else g.about_gwh}
            for g in found.gaps[:ROWS_SHOWN]
        )
        print_table(
            rows, {"border": "Border", "missing_hours": "Direction-hours", "share": "Share", "about_gwh": "About, GWh"}
        )
    for text in found.warnings[:ROWS_SHOWN]:
        tell(f"Warning: {text}")
    if found.warnings[ROWS_SHOWN:]:
        tell(f"{len(found.warnings) - ROWS_SHOWN} more warnings: --json or --out lists them.")
    for path in found.files:
        say(f"Wrote {path}")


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
    """Set a run against someone else's table, and trace the differences."""
    from itc.api import estimates as public

    if Path(run).is_file() or (Path(run) / "estimate.json").exists() or os.sep in run:
        found = public.reconcile(run, file, unit or (), _named(column), progress)
    else:
        found = opened().reconcile(run, file, unit or (), _named(column))
    show(found.summary(), lambda: _print_reconciliation(found))


def _print_reconciliation(found: "Reconciliation") -> None:
    from itc.core.money import half_up

    say(
        f"{found.run}: {found.compared - len(found.differences)} of {found.compared} figures agree within their "
        "rounding."
    )
    say("Read as: " + "; ".join(f"{heading} = {quantity}" for quantity, heading in found.columns.items()) + "\n")

    def rounded(quantity: str, value: Decimal) -> Decimal:
        return half_up(value, 6 if quantity.endswith("_key") else 2)

    if found.differences:
        rows = [
            d._asdict() | {n: rounded(d.quantity, getattr(d, n)) for n in ("ours", "theirs", "difference")}
            for d in found.differences
        ]
        titles = {
            "party": "Party",
            "quantity": "Quantity",
            "ours": "Ours",
            "theirs": "Theirs",
            "difference": "Difference",
        }
        print_table(
            rows,
            titles
            | ({"closed_by": "Closed by"} if any(d.closed_by for d in found.differences) else {})
            | {"cause": "Traced to"},
        )
        say()
    for trial in found.options:
        verdict = "would close the differences" if trial.closes else "would not close them"
        say(f"`{trial.option}` {verdict}: {trial.remaining_share:.0%} of their size would remain.")
    if found.unknown:
        tell(f"Warning: these rows name no party of {found.run}, and are not compared: {', '.join(found.unknown)}.")
    if found.missing:
        say(
            "Not in the table: "
            f"{', '.join(found.missing) if len(found.missing) < 12 else f'{len(found.missing)} parties'}."
        )
    for note in found.notes:
        tell(f"Note: {note}")
