"""init, ingest, validate and export."""

import sys
from itertools import chain, groupby
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from itc.cli.app import DryRun, app, command, group, opened, shared, show
from itc.cli.output import print_json, print_table, say, tell

if TYPE_CHECKING:
    from itc.lake.ingest import Ingested
    from itc.settlement.checking import Validation

export = group("Write data from the lake to standard output.")
app.add_typer(export, name="export")
FINDINGS_PER_CHECK = 5


@command(example="itc init europe")
def init(
    folder: Annotated[Path | None, typer.Argument(metavar="[DIR]", help="Default: the workspace folder.")] = None,
    rulebook: Annotated[str, typer.Option(help="`itc rulebooks` lists them.")] = "ec2005",
) -> None:
    """Write a commented starting config/ for Europe."""
    import os

    from itc.workspace import Workspace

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
        bool, typer.Option("--restate", help="These values replace earlier ones of their source.")
    ] = False,
    timezone: Annotated[str | None, typer.Option(metavar="TZ", help="For times without an offset.")] = None,
    home: Annotated[str | None, typer.Option(metavar="AREA", help="The area of a file that does not name it.")] = None,
    direction: Annotated[Literal["export", "import"] | None, typer.Option(help="Of an entsoe-py dump.")] = None,
    decimal: Annotated[Literal["point", "comma"] | None, typer.Option(help="Where 1.234 is ambiguous.")] = None,
    date_order: Annotated[Literal["dmy", "mdy"] | None, typer.Option(help="Where 01/02/2024 is ambiguous.")] = None,
    kind: Annotated[
        Literal["flow", "schedule", "price"] | None, typer.Option(help="Where the file does not say.")
    ] = None,
    dry_run: DryRun = False,
) -> None:
    """Read measurement files into the lake.

    The format is told from the content. If one file is refused, none is kept.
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
    )
    summary = {"added": ingested.added, "replaced": ingested.replaced, "dry_run": dry_run}
    show(summary | asdict(ingested) if shared.as_json else None, lambda: print_ingested(ingested, dry_run))
    if restate and ingested.added and not ingested.replaced:
        tell("Warning: --restate replaced nothing. Check that the correction has the right border, times and source.")


def print_ingested(ingested: "Ingested", dry_run: bool = False) -> None:
    if dry_run:
        for file in ingested.files:
            say(f"{file.name}: {'already in the lake' if file.known and not file.series else ', '.join(file.formats)}")
            if file.series:
                rows = [
                    vars(s) | {"total": None if s.total_mwh is None else f"{s.total_mwh:>16,.3f}"} for s in file.series
                ]
                titles = {"kind": "Kind", "from_area": "From", "to_area": "To", "line": "Part", "level": "Level"}
                titles |= {
                    "source": "Source",
                    "first_start": "First",
                    "last_end": "Until",
                    "hours": "Hours",
                    "total": "MWh",
                }
                print_table(rows, {name: title for name, title in titles.items() if any(row[name] for row in rows)})
                say()
    else:
        rows = [
            {"file": file.name, "format": ", ".join(file.formats) or "already in the lake", "series": len(file.series)}
            | {"added": file.added, "replaced": file.replaced}
            for file in ingested.files
        ]
        print_table(
            rows, {"file": "File", "format": "Format", "series": "Series", "added": "New", "replaced": "Replaced"}
        )
    for note in dict.fromkeys(note for file in ingested.files for note in file.notes):
        tell(f"Note: {note}")
    counts = f"{ingested.added:,} new readings, replacing {ingested.replaced:,}"
    if dry_run:
        say(f"Dry run: {counts}. Nothing was kept.")
    else:
        say(
            f"Version {ingested.version} of the lake: {counts}."
            if ingested.version
            else "Nothing new: the lake is unchanged."
        )


@command(example="itc fetch energy-charts 2024-03\nENTSOE_TOKEN=... itc fetch entsoe 2024")
def fetch(
    source: Annotated[
        Literal["entsoe", "energy-charts"], typer.Argument(metavar="SOURCE", help="entsoe or energy-charts.")
    ],
    period: Annotated[str, typer.Argument(help="A month, a year, or 2024-01..2024-06.")],
    restate: Annotated[bool, typer.Option("--restate", help="Fetch it all again, and take revised values.")] = False,
    url: Annotated[str | None, typer.Option(help="Another address of the service.")] = None,
    timeout: Annotated[float, typer.Option(min=0.1, metavar="SECONDS", help="For one request.")] = 60,
) -> None:
    """Download what the parties need, and ingest it.

    Call it again to go on after a break. Exits with 1 if a chunk failed; chunks with no data are only listed.
    """
    from dataclasses import asdict

    fetched = opened().fetch(source, period, restate, url, timeout)

    def as_text() -> None:
        if fetched.gaps:
            print_table(map(vars, fetched.gaps), {"chunk": "Gap", "outcome": "Outcome", "reason": "Reason"})
        say(
            f"{fetched.fetched:,} chunks fetched, {fetched.already_there:,} already there, {len(fetched.gaps):,} gaps: "
            f"{fetched.added:,} new readings, replacing {fetched.replaced:,}."
        )

    show(asdict(fetched), as_text)
    if fetched.failed:
        raise typer.Exit(1)


@command(example="itc validate 2024-03\nitc validate 2024 --all")
def validate(
    period: Annotated[str, typer.Argument(help="A month or a year.")],
    everything: Annotated[bool, typer.Option("--all", help="List every warning, not five of each kind.")] = False,
) -> None:
    """List the findings for a period. Exits with 1 if it is blocked."""
    validation = opened().validate(period)
    show(validation.summary(), lambda: _print_validation(validation, everything))
    if validation.blocked:
        raise typer.Exit(1)


def _print_validation(validation: "Validation", everything: bool) -> None:
    for (severity, check), grouped in groupby(validation.findings, lambda finding: (finding.severity, finding.check)):
        findings = list(grouped)
        shown = findings if everything or severity == "blocking" else findings[:FINDINGS_PER_CHECK]
        say(f"{severity.upper()}: {'Config' if check == 'config' else findings[0].message}")
        for finding in shown:
            say(f"  {finding.message if check == 'config' else f'{finding.subject}: {finding.where}'}")
        if len(shown) < len(findings):
            say(f"  ... and {len(findings) - len(shown)} more (--all)")
    blocking = sum(finding.severity == "blocking" for finding in validation.findings)
    say(
        f"\n{validation.period} {'is blocked' if blocking else 'can be settled'}: {blocking} blocking findings, "
        f"{len(validation.findings) - blocking} warnings, {validation.estimated_share:.2%} of flow hours missing."
    )
    if validation.data_docs:
        say(f"Data Docs{' (unchanged data, not validated again)' * validation.reused}: {validation.data_docs}")


@command(export, example="itc export flows 2024 > flows.csv")
def flows(period: Annotated[str | None, typer.Argument(help="Default: everything.")] = None) -> None:
    """Hourly flows as CSV: per direction, not netted, gaps left out."""
    import pyarrow.compute as pc
    import pyarrow.csv

    tables = (
        table.set_column(0, "start", pc.strftime(table["start"], "%Y-%m-%dT%H:%MZ"))
        for table in opened().flow_tables(period)
    )
    if shared.as_json:
        print_json({"flows": [row for table in tables for row in table.to_pylist()]})
        return
    first = next(tables, None)
    print("start,from,to,flow_mw,quality", flush=True)
    for table in chain([first], tables) if first is not None else []:
        sink = pyarrow.BufferOutputStream()
        pyarrow.csv.write_csv(table, sink, pyarrow.csv.WriteOptions(include_header=False, quoting_style="none"))
        sys.stdout.write(sink.getvalue().to_pybytes().decode())
