"""The commands `report`, `publish`, `approve` and `calendar`."""

from datetime import datetime
from pathlib import Path
from typing import Annotated, Literal

import typer

from itc.cli.app import DryRun, Reason, RunName, Today, Year, command, opened, show
from itc.cli.output import print_table, say, tell
from itc.core.display import count_of


@command(example="itc report final-2024\nitc report provisional-2024-03-v2 --party CH --out to-send/")
def report(
    run: RunName,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Default: documents/RUN.")] = None,
    party: Annotated[
        str | None, typer.Option(help="Only this party's documents, or `all` to add a folder for each party.")
    ] = None,
) -> None:
    """Write a run's documents: PDF, HTML, Excel, CSV, JSON and the payment notices."""
    workspace = opened()
    paths = workspace.report(run, out, party)
    if party and party != "all":
        _warn_of_other_documents(paths[0].parent, party.upper())
    if not out:
        paths.append(workspace.write_index())
    show({"files": paths}, lambda: say("\n".join(map(str, paths))))


def _warn_of_other_documents(folder: Path, party: str) -> None:
    """Warn if the folder with a party's documents also holds a run's PDF that is not that party's own."""
    others = [path.name for path in folder.glob("*-v[0-9]*.pdf") if not path.stem.endswith(f"-{party}")]
    if others:
        tell(f"Warning: that folder also holds {others[0]}, which is not for {party} to see. Do not send all of it.")


@command(example="itc publish site/\nitc publish for-ch/ --party CH")
def publish(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A new folder, or one that this command wrote.")],
    party: Annotated[str | None, typer.Option(help="A site for this party, with no other party's costs.")] = None,
    today: Today = None,
) -> None:
    """Write the results as a website that opens from a folder, without a server."""
    done = opened().publish(folder, party, today and today.date())
    lacking = done.without_documents
    if lacking:
        more = f" and {len(lacking) - 1} more" if len(lacking) > 1 else ""
        flag = " --party all" if party else ""
        tell(f"Note: the site has no PDF for {lacking[-1]}{more}. Run `itc report RUN{flag}`, and publish again.")
    size = f"{count_of(done.files, 'file')} of {done.bytes / 1e6:.1f} MB, with {done.written:,} new or changed"
    show(vars(done), lambda: say(f"The site has {size}.\nOpen {done.index.resolve().as_uri()}"))


@command(
    example="itc approve final-2024-v1 --tso CH --tso DE --on 2025-01-22\n"
    "itc approve final-2024-v1 --regulator all\n"
    'itc approve final-2024-v1 --decision --note "Reference of the decision"\n'
    'itc approve final-2024-v1 --tso CH --revoke --reason "Recorded for the wrong party"'
)
def approve(
    run: RunName,
    tso: Annotated[list[str] | None, typer.Option(metavar="PARTY", help="A party that agreed, or all.")] = None,
    regulator: Annotated[list[str] | None, typer.Option(metavar="STATE", help="A state's regulator, or all.")] = None,
    letter: Annotated[bool, typer.Option("--letter", help="The Commission's letter on a forecast.")] = False,
    decision: Annotated[bool, typer.Option("--decision", help="The Commission's decision on a clearing.")] = False,
    on: Annotated[datetime | None, typer.Option(formats=["%Y-%m-%d"], metavar="DATE", help="Default: today.")] = None,
    by: Annotated[str, typer.Option(metavar="NAME", help="Who signed.")] = "",
    note: Annotated[str, typer.Option(metavar="TEXT", help="A reference or a remark.")] = "",
    supersede: Annotated[
        bool, typer.Option("--supersede", help="Replace an approval, such as one with a wrong date.")
    ] = False,
    revoke: Annotated[bool, typer.Option("--revoke", help="Take an approval or an objection back.")] = False,
    objects: Annotated[bool, typer.Option("--object", help="Record an objection instead.")] = False,
    reason: Reason = "",
    dry_run: DryRun = False,
) -> None:
    """Record who agreed to one version of a forecast or a clearing, or objects to a run."""
    if supersede + revoke + objects > 1:
        raise typer.BadParameter("give only one of --supersede, --revoke and --object")
    workspace = opened()
    name = workspace.book().find(run).run
    action: Literal["agree", "supersede", "revoke", "object"] = "agree"
    if supersede:
        action = "supersede"
    elif revoke:
        action = "revoke"
    elif objects:
        action = "object"
    day = on.date() if on else None
    standing = workspace.approve(
        name, _codes(tso), _codes(regulator), letter, decision, day, by, note, action, reason, dry_run
    )
    for text in standing.notes:
        tell(f"Note: {text}")
    lines = [f"{name}: {standing.status}."]
    lines += [f"Still missing: {text}" for text in standing.missing_texts]
    if action != "agree":
        lines.append("No amount changes, so no posted period is out of date.")
    if dry_run:
        lines.append("Dry run: nothing was recorded.")
    show({"run": name, "dry_run": dry_run, "out_of_date": []} | standing.summary(), lambda: say("\n".join(lines)))


def _codes(values: list[str] | None) -> list[str]:
    """Split the values of a repeated option at commas and spaces, so that `--tso CH,DE` names two."""
    return " ".join(values or []).replace(",", " ").split()


@command(example="itc calendar 2024\nitc calendar 2024 --ics itc-2024.ics")
def calendar(
    year: Year,
    today: Today = None,
    ics: Annotated[Path | None, typer.Option(metavar="FILE", help="Also write an iCalendar file.")] = None,
) -> None:
    """List a year's steps, with their due dates and states."""
    from itc.lake.disk import write_atomically
    from itc.settlement.timetable.calendar import as_icalendar

    workspace = opened()
    day = today.date() if today else workspace.today()
    appointments = workspace.calendar(year, day)
    if ics:
        write_atomically(ics, as_icalendar(appointments, day))
    rows = [vars(appointment) for appointment in appointments]
    titles = {"due": "Due", "step": "Step", "state": "State", "run": "Run", "detail": "Detail"}
    show({"today": day, "steps": rows}, lambda: print_table(rows, titles))
