"""The commands that check a result: `audit`, `explain`, `diff` and `compare`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from itc.cli.app import RunName, app, command, group, opened, show
from itc.cli.audit_view import print_difference, print_readings, print_steps, print_verdict
from itc.cli.output import progress, say
from itc.cli.rounded_tables import show_rows
from itc.core.display import count_of
from itc.core.errors import Refusal

if TYPE_CHECKING:
    from itc.audit.rerun import Verdict

audit = group("Check runs and the lake, or export a run so that anyone can recalculate it.")
app.add_typer(audit, name="audit")
TriedOptions = Annotated[
    list[str] | None, typer.Option("--set", metavar="OPTION=VALUE", help="Try another value of an option.")
]


def _parse_options(settings: list[str] | None) -> dict[str, str]:
    """Parse the values of --set into options by their names."""
    options = {}
    for setting in settings or []:
        name, equals, value = setting.partition("=")
        if not equals:
            raise typer.BadParameter("write OPTION=VALUE, as in --set netting=none", param_hint="--set")
        options[name.strip()] = value
    return options


@command(audit, example="itc audit export final-2024-v1 final-2024.zip --key key.pem")
def export(
    run: RunName,
    file: Path,
    key: Annotated[
        Path | None, typer.Option("--key", "--sign", metavar="FILE", help="Sign with this Ed25519 key.")
    ] = None,
) -> None:
    """Write one zip with everything that a run rests on."""
    sha256 = opened().export_bundle(run, file, key)
    signed = ", signed" if key else ""
    show({"file": file, "sha256": sha256, "signed": bool(key)}, lambda: say(f"Wrote {file}{signed}. SHA-256: {sha256}"))


@command(audit, example="itc audit verify final-2024.zip --public-key administrator.pem")
def verify(
    file: Path,
    public_key: Annotated[
        Path | None,
        typer.Option("--public-key", "--key", metavar="FILE", help="Require a signature that fits this public key."),
    ] = None,
) -> None:
    """Check a bundle and recompute its run. Needs no workspace.

    Exits with 1 if anything differs: a MISMATCH, or CORRECTED where an earlier release misread a file.
    """
    from itc.api.bundles import verify_bundle

    _show_verdict(verify_bundle(file, public_key, progress))


@command(
    audit,
    example="itc audit rerun final-2024\nitc audit rerun final-2024 --set netting=none\n"
    "itc audit rerun final-2024 --rulebook eu838\nitc audit rerun final-2024.zip --set gaps=refuse",
)
def rerun(
    run: Annotated[str, typer.Argument(metavar="RUN", help="A run of the workspace, or a bundle's file.")],
    settings: TriedOptions = None,
    rulebook: Annotated[str | None, typer.Option(help="Try another rulebook.")] = None,
    current_config: Annotated[
        bool, typer.Option("--current-config", help="Use config/ as it is now, not as it was at the run.")
    ] = False,
) -> None:
    """Make a run again from its raw files, or try other rules on it. Never posts."""
    if run.lower().endswith(".zip") or Path(run).is_file():
        from itc.api.bundles import what_if_bundle

        if current_config:
            raise typer.BadParameter("a bundle has only the config of its run", param_hint="--current-config")
        if not (settings or rulebook):
            verify(Path(run))
            return
        tried = what_if_bundle(run, rulebook, _parse_options(settings), progress)
        show(tried.summary(), lambda: print_difference(tried))
    elif settings or rulebook or current_config:
        difference = opened().what_if(run, rulebook, _parse_options(settings), current_config)
        show(difference.summary(), lambda: print_difference(difference))
    else:
        _show_verdict(opened().rerun(run))


def _show_verdict(verdict: "Verdict") -> None:
    """Print a verdict, and exit with 1 unless it is a match."""
    show(verdict.summary(), lambda: print_verdict(verdict))
    if not verdict.matches:
        raise typer.Exit(1)


@command(audit, example="itc audit check")
def check(
    head: Annotated[str | None, typer.Option(metavar="HASH", help="A journal hash noted earlier.")] = None,
) -> None:
    """Verify every file in the lake, and the chain of runs and approvals."""
    found = opened().check(head)

    def as_text() -> None:
        if found.sound:
            say(f"The lake is sound: {count_of(found.entries, 'entry', 'entries')}, {count_of(found.files, 'file')}.")
            say(f"Journal hash  {found.journal_head}")
        else:
            say(f"DAMAGED:\n{Refusal(*found.faults)}")

    show({"sound": found.sound} | vars(found), as_text)
    if not found.sound:
        raise typer.Exit(1)


@command(
    example="itc explain final-2024 CH\nitc explain final-2024 CH --border FR\n"
    "itc explain final-2024 CH --hour 2024-03-31T01:00Z"
)
def explain(
    run: RunName,
    party: str,
    hour: Annotated[str | None, typer.Option(metavar="TIME", help="Show an hour; local time if no offset.")] = None,
    border: Annotated[str | None, typer.Option(metavar="NEIGHBOUR", help="Show this border's readings.")] = None,
) -> None:
    """Trace a party's amount back to clauses, volumes and readings."""
    explanation = opened().explain(run, party, hour, border)
    print_text = print_readings if hour or border else print_steps
    show(vars(explanation), lambda: print_text(explanation))


@command(example="itc diff provisional-2024-03-v1 provisional-2024-03-v2")
def diff(old: RunName, new: RunName) -> None:
    """Show each party's change between two runs, and which inputs differ."""
    difference = opened().diff(old, new)
    show(difference.summary(), lambda: print_difference(difference))


@command(example="itc compare 2024\nitc compare 2024 --set schedules=physical --set perimeter_fee_eur_per_mwh=0.7")
def compare(
    period: Annotated[str, typer.Argument(help="A month or a year.")],
    settings: TriedOptions = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="The folder for the page and the chart. Default: documents/.")
    ] = None,
) -> None:
    """Show each party's net amount under every rulebook. Never posts."""
    from itc.reports.comparison import write_comparison

    workspace = opened()
    found = workspace.compare(period, _parse_options(settings))
    files = write_comparison(
        out or workspace.documents_path, found.period, found.net_eur, found.left_out, found.synthetic
    )
    notes = [f"{name} is left out: {reason}" for name, reason in found.left_out.items()]
    result = {
        "period": found.period,
        "parties": found.parties,
        "left_out": found.left_out,
        "files": files,
        "notes": notes,
    }
    titles = {"party": "Party"} | {f"{name}_eur": name for name in found.net_eur}
    closing = f"Net amounts in EUR; a positive one is received. With a chart: {files[0]}"
    show_rows(result, found.parties, titles, closing, notes)
