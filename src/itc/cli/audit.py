"""audit, explain and diff."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from itc.cli.app import RunName, app, command, group, opened, show
from itc.cli.output import print_table, progress, say
from itc.errors import Refusal

if TYPE_CHECKING:
    from itc.audit.difference import Difference
    from itc.audit.explain import Explanation
    from itc.audit.rerun import Verdict

audit = group("Let anyone make a run again, to the cent.")
app.add_typer(audit, name="audit")
Settings = Annotated[
    list[str] | None, typer.Option("--set", metavar="OPTION=VALUE", help="Try another value of an option.")
]
CAUSES_SHOWN = 40


def options_from(settings: list[str] | None) -> dict[str, str]:
    pairs = [setting.partition("=") for setting in settings or []]
    if any(not equals for _, equals, _ in pairs):
        raise typer.BadParameter("write OPTION=VALUE, as in --set netting=none", param_hint="--set")
    return {key.strip(): value for key, _, value in pairs}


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
    show(
        {"file": file, "sha256": sha256, "signed": bool(key)},
        lambda: say(f"Wrote {file}{', signed' * bool(key)}. SHA-256: {sha256}"),
    )


@command(audit, example="itc audit verify final-2024.zip --public-key administrator.pem")
def verify(
    file: Path,
    public_key: Annotated[
        Path | None, typer.Option("--public-key", "--key", metavar="FILE", help="Require this signer.")
    ] = None,
) -> None:
    """Check a bundle and recompute its run. Needs no workspace.

    Exits with 1 if anything differs.
    """
    from itc.workspace import verify_bundle

    _show_verdict(verify_bundle(file, public_key, progress))


@command(
    audit,
    example="itc audit rerun final-2024\nitc audit rerun final-2024 --set netting=none\n"
    "itc audit rerun final-2024 --rulebook eu838\nitc audit rerun final-2024.zip --set gaps=refuse",
)
def rerun(
    run: Annotated[str, typer.Argument(metavar="RUN", help="A run of the workspace, or a bundle's file.")],
    settings: Settings = None,
    rulebook: Annotated[str | None, typer.Option(help="Try another rulebook.")] = None,
    current_config: Annotated[bool, typer.Option("--current-config", help="Take config/ as it is now.")] = False,
) -> None:
    """Make a run again from its raw files, or try other rules on it. Never posts."""
    if run.lower().endswith(".zip") or Path(run).is_file():
        from itc.audit.verify import what_if_bundle

        if current_config:
            raise typer.BadParameter("a bundle has only the config of its run", param_hint="--current-config")
        if not (settings or rulebook):
            verify(Path(run))
            return
        tried = what_if_bundle(Path(run), rulebook, options_from(settings), progress)
        show(vars(tried), lambda: print_difference(tried))
    elif settings or rulebook or current_config:
        difference = opened().what_if(run, rulebook, options_from(settings), current_config)
        show(vars(difference), lambda: print_difference(difference))
    else:
        _show_verdict(opened().rerun(run))


def _show_verdict(verdict: "Verdict") -> None:
    def as_text() -> None:
        if verdict.matches:
            print_table(
                verdict.parties, {"party": "Party", "name": "Name", "net_eur": "Net, EUR", "due_eur": "Due, EUR"}
            )
            say(f"\nMATCH: {verdict.run} was made again from its raw files; {verdict.amounts_compared} amounts agree.")
            say(f"Input hash    {verdict.input_sha256}\nJournal hash  {verdict.journal_head}")
            say(f"Signed by     {verdict.signed_by or 'nobody'}")
        else:
            say(f"MISMATCH{f' in {verdict.run}' if verdict.run else ''}:\n{Refusal(*verdict.differences)}")
        for note in verdict.notes:
            say(f"Note: {note}")

    show(verdict.summary(), as_text)
    if not verdict.matches:
        raise typer.Exit(1)


@command(audit, example="itc audit check")
def check(
    head: Annotated[str | None, typer.Option(metavar="HASH", help="A journal hash noted earlier.")] = None,
) -> None:
    """Verify every file in the lake, and the chain of runs and approvals."""
    found = opened().check(head)
    good = f"The lake is sound: {found.entries:,} entries, {found.files:,} files.\nJournal hash  {found.journal_head}"
    show(
        {"sound": found.sound} | vars(found),
        lambda: say(good if found.sound else f"DAMAGED:\n{Refusal(*found.faults)}"),
    )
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
    """Walk from a party's amount down to clauses, volumes and readings."""
    explanation = opened().explain(run, party, hour, border)
    show(vars(explanation), lambda: _print_readings(explanation) if hour or border else _print_steps(explanation))


def _print_steps(explanation: "Explanation") -> None:
    say(f"{explanation.party} in {explanation.run}. A positive amount is received.\n")
    for step in explanation.steps:
        indent, clause = "  " * step["depth"], f"  [{step['clause']}]" if step["clause"] else ""
        say(f"{indent}{step['label']}: {step['result']} {step['unit']}".rstrip() + clause)
        for text in filter(None, (step["formula"], step["numbers"])):
            say(f"{indent}    {'= ' * bool(step['numbers'])}{text}")
    titles = {
        "neighbour": "Neighbour",
        "is_fee": "Fee border",
        "export_mwh": "Exports, MWh",
        "import_mwh": "Imports, MWh",
    }
    for rows, headings in (
        (explanation.borders, titles),
        (explanation.earlier, {"run": "Issued before by", "due_eur": "EUR"}),
    ):
        if rows:
            say()
            print_table(rows, headings)
    if explanation.borders:
        say("\nAdd --border NEIGHBOUR or --hour TIME to see the readings.")


def _print_readings(explanation: "Explanation") -> None:
    if not explanation.hour:
        titles = {"series": "Series", "source": "Source", "file": "File", "first_row": "From row", "last_row": "To row"}
        print_table(explanation.files, titles | {"readings": "Readings", "used": "Used"})
        say("\nAdd --hour TIME for single readings, or --json for all of them.")
        return
    say(f"{explanation.party} in {explanation.run}, in the hour from {explanation.hour['start']}. Energy in MWh.\n")
    titles = {"export_mwh": "Exports", "import_mwh": "Imports", "transit_mwh": "Transit", "net_export_mwh": "Net flow"}
    print_table(
        [explanation.hour],
        titles | {"load_mwh": "Load", "generation_mwh": "Generation", "generation_estimated": "Generation estimated"},
    )
    say()
    titles = {"area": "Area", "far_area": "Neighbour", "out_mwh": "Out", "in_mwh": "In", "is_fee": "Fee border"}
    say("Each border before netting:")
    print_table(explanation.hour_borders, titles | {"estimated": "Estimated"})
    say()
    titles = {
        "series": "Series",
        "source": "Source",
        "start": "Start",
        "minutes": "Min",
        "value_mw": "MW",
        "used": "Used",
    }
    print_table(explanation.readings, titles | {"file": "File", "row": "Row"})


@command(example="itc diff provisional-2024-03-v1 provisional-2024-03-v2")
def diff(old: RunName, new: RunName) -> None:
    """Show each party's change between two runs, and which inputs differ."""
    difference = opened().diff(old, new)
    show(vars(difference), lambda: print_difference(difference))


def print_difference(difference: "Difference") -> None:
    say(f"From {difference.old} to {difference.new}. Amounts in EUR; a positive change is in the party's favour.\n")
    parts = {"infrastructure_eur": "Infrastructure", "losses_eur": "Losses", "perimeter_eur": "Perimeter fee"}
    parts |= {"contribution_eur": "Contribution", "carried_in_eur": "Carried in", "carried_out_eur": "Carried out"}
    titles = {"party": "Party", "net_before_eur": "Net before", "net_after_eur": "Net after", "net_eur": "Change"}
    print_table(
        difference.parties, titles | {n: f"Δ {t}" for n, t in parts.items() if any(r[n] for r in difference.parties)}
    )
    say()
    if difference.causes:
        print_table(
            difference.causes[:CAUSES_SHOWN], {"what": "Input", "party": "Party", "before": "Before", "after": "After"}
        )
        if difference.causes[CAUSES_SHOWN:]:
            say(f"... and {len(difference.causes) - CAUSES_SHOWN} more (--json)")
    else:
        say("The inputs are the same.")
    if difference.readings:
        say()
        titles = {"series": "Changed readings", "readings": "Count", "first_start": "First", "last_start": "Last"}
        print_table(difference.readings, titles | {"change_mwh": "Δ MWh", "files": "From"})
    for note in difference.notes:
        say(note)
