"""The commands for a workspace's data: `init`, `ingest`, `fetch`, `validate`, `accept` and `export`."""

import sys
from itertools import chain
from pathlib import Path
from typing import Annotated, Literal

import typer

from itc.cli.app import DryRun, Reason, app, command, group, opened, shared, show
from itc.cli.data_view import print_effects, print_ingested, print_validation
from itc.cli.output import print_json, print_table, say, tell
from itc.core.display import count_of

export = group("Write data from the lake to standard output.")
app.add_typer(export, name="export")


@command(example="itc init europe")
def init(
    folder: Annotated[Path | None, typer.Argument(metavar="[DIR]", help="Default: the workspace folder.")] = None,
    rulebook: Annotated[str, typer.Option(help="`itc rulebooks` lists them.")] = "ec2005",
) -> None:
    """Write a commented starting config/ for Europe."""
    import os

    from itc.api.workspace import Workspace

    workspace = Workspace.init(folder or shared.workspace or os.environ.get("ITC_WORKSPACE") or ".", rulebook)
    steps = (
        f"Wrote {workspace.path / 'config'}. Next, in {workspace.path}:\n"
        "  1. Check parties.csv and borders.csv, and fill in the cost tables.\n"
        "  2. itc ingest FILES     flows and load\n"
        "  3. itc settle YYYY-MM"
    )
    show({"workspace": workspace.path}, lambda: say(steps))


@command(
    example="itc ingest downloads/\nitc ingest march.csv --restate\nitc ingest local.xlsx --timezone CET --dry-run"
)
def ingest(
    paths: Annotated[list[Path], typer.Argument(metavar="PATH...", help="Files or folders.")],
    restate: Annotated[
        bool, typer.Option("--restate", help="Replace earlier readings for the same intervals.")
    ] = False,
    timezone: Annotated[
        str | None, typer.Option(metavar="TZ", help="The time zone of times without an offset.")
    ] = None,
    home: Annotated[str | None, typer.Option(metavar="AREA", help="The area of a file that does not name it.")] = None,
    direction: Annotated[
        Literal["export", "import"] | None, typer.Option(help="Which way an entsoe-py dump's flows go.")
    ] = None,
    decimal: Annotated[
        Literal["point", "comma"] | None, typer.Option(help="The decimal mark, if 1.234 is unclear.")
    ] = None,
    date_order: Annotated[
        Literal["dmy", "mdy"] | None, typer.Option(help="How to read a date like 01/02/2024.")
    ] = None,
    kind: Annotated[
        Literal["flow", "schedule", "load", "generation", "price"] | None,
        typer.Option(help="What the values are, if the file does not say."),
    ] = None,
    from_area: Annotated[
        str | None, typer.Option("--from", metavar="AREA", help="The exporting area, if the file names no border.")
    ] = None,
    to_area: Annotated[
        str | None, typer.Option("--to", metavar="AREA", help="The importing area, if the file names no border.")
    ] = None,
    dry_run: DryRun = False,
) -> None:
    """Read measurement files into the lake.

    The format is recognised from the content, or by a layout in config/layouts/. If one file is refused, none is kept.
    """
    from dataclasses import asdict

    ingested = opened().ingest(
        *paths,
        restate=restate,
        dry_run=dry_run,
        timezone=timezone,
        home=home,
        direction=direction,
        decimal=decimal,
        date_order=date_order,
        kind=kind,
        from_area=from_area,
        to_area=to_area,
    )
    summary = {"added": ingested.added, "replaced": ingested.replaced, "dry_run": dry_run}
    show(summary | asdict(ingested) if shared.as_json else None, lambda: print_ingested(ingested, dry_run))
    hours_were_empty = all(effect.before_mwh is None for effect in ingested.effects)
    if restate and ingested.added and not ingested.replaced and hours_were_empty:
        tell("Warning: --restate replaced nothing. Check the border and the times; `itc withdraw` takes the file back.")


@command(example="itc fetch energy-charts 2024-03\nENTSOE_TOKEN=... itc fetch entsoe 2024")
def fetch(
    source: Annotated[
        Literal["entsoe", "energy-charts"], typer.Argument(metavar="SOURCE", help="entsoe or energy-charts.")
    ],
    period: Annotated[str, typer.Argument(help="A month, a year, or 2024-01..2024-06.")],
    restate: Annotated[bool, typer.Option("--restate", help="Fetch it all again, and take revised values.")] = False,
    url: Annotated[str | None, typer.Option(help="Another address of the service.")] = None,
    timeout: Annotated[float, typer.Option(min=0.1, metavar="SECONDS", help="How long to wait for one request.")] = 60,
) -> None:
    """Download what the parties need, and ingest it.

    Run it again to resume a download. Exits with 1 if a chunk failed; chunks with no data are only listed.
    """
    from dataclasses import asdict

    fetched = opened().fetch(source, period, restate, url, timeout)

    def as_text() -> None:
        print_effects([effect for effect in fetched.effects if effect.changed_hours])
        if fetched.gaps:
            print_table(map(vars, fetched.gaps), {"chunk": "Gap", "outcome": "Outcome", "reason": "Reason"})
        say(
            f"{count_of(fetched.fetched, 'chunk')} fetched, {fetched.already_there:,} already there, "
            f"{count_of(len(fetched.gaps), 'gap')}: "
            f"{count_of(fetched.added, 'new reading')}, replacing {fetched.replaced:,}."
        )

    show(asdict(fetched), as_text)
    if fetched.failed:
        raise typer.Exit(1)


@command(example="itc validate 2024-03\nitc validate 2024-01..2024-06\nitc validate 2024 --all")
def validate(
    period: Annotated[str, typer.Argument(help="A month, several as FIRST..LAST, or a year as its clearing sees it.")],
    everything: Annotated[bool, typer.Option("--all", help="List every warning, not a few of each kind.")] = False,
) -> None:
    """List the findings for a period. Exits with 1 if it is blocked."""
    from itc.core.periods import Period

    several = ".." in period
    span = Period.parse(period)
    validations = opened().validate_months(span) if several else [opened().validate(span)]
    blocked = [validation.period for validation in validations if validation.blocked]

    def as_text() -> None:
        for validation in validations:
            print_validation(validation, everything)
            if several:
                say()
        if several:
            say(f"Blocked: {', '.join(blocked)}." if blocked else "No month is blocked.")

    summaries = [validation.summary() for validation in validations]
    if several:
        show({"blocked": bool(blocked), "months": summaries}, as_text)
    else:
        show(summaries[0], as_text)
    if blocked:
        raise typer.Exit(1)


@command(example='itc accept 2024-07-3fa9c1d2 --reason "The cable was out for repair all July"')
def accept(
    findings: Annotated[list[str], typer.Argument(metavar="FINDING...", help="Its id, as `itc validate` shows it.")],
    reason: Reason,
    revoke: Annotated[bool, typer.Option("--revoke", help="Take an acceptance back.")] = False,
    dry_run: DryRun = False,
) -> None:
    """Record why the data behind a suspect finding is right.

    The finding then no longer holds back a run, and the statements show the reason. The acceptance lasts as long as
    the figures behind it stay the same.
    """
    found = opened().accept(*findings, reason=reason, revoke=revoke, dry_run=dry_run)
    state = "Suspect again" if revoke else "Accepted"
    lines = [f"{state}: {finding}" for finding in found]
    if dry_run:
        lines.append("Dry run: nothing was recorded.")
    show({"findings": [finding.model_dump() for finding in found], "dry_run": dry_run}, lambda: say("\n".join(lines)))


@command(export, example="itc export flows 2024 > flows.csv")
def flows(period: Annotated[str | None, typer.Argument(help="Default: everything.")] = None) -> None:
    """Hourly flows as CSV: per direction, not netted, gaps left out."""
    import pyarrow.csv

    from itc.inputs.parsing.parquet import utc_texts

    tables = (table.set_column(0, "start", utc_texts(table["start"])) for table in opened().flow_tables(period))
    if shared.as_json:
        rows = []
        for table in tables:
            rows += table.to_pylist()
        print_json({"flows": rows})
        return
    # The first table is made before the heading is printed, so that a refusal leaves the output empty.
    first = next(tables, None)
    print("start,from,to,flow_mw,quality", flush=True)
    if first is None:
        return
    for table in chain([first], tables):
        sink = pyarrow.BufferOutputStream()
        pyarrow.csv.write_csv(table, sink, pyarrow.csv.WriteOptions(include_header=False, quoting_style="none"))
        sys.stdout.write(sink.getvalue().to_pybytes().decode())
