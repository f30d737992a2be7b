"""How the demo ends."""

from itc.api.workspace import Workspace
from itc.cli.output import say
from itc.cli.runs_view import print_run


def print_demo(workspace: Workspace) -> None:
    """Print the demo's last clearing, how the fund's balance was carried over, and what to try next."""
    first, second = (workspace.run(f"final-{year}") for year in workspace.book().cleared_years)
    say()
    print_run(second)
    short_eur = -first.funds[0].balance_eur
    left_eur = second.funds[0].balance_eur
    say(
        f"\nIn {first.period} losses cost more than forecast, and the fund fell EUR {short_eur:,} short.\n"
        f"The rate for {second.period} included that, and the hosts were repaid. "
        f"A balance of EUR {left_eur:,} goes on to the next year.\n\n"
        f"Inputs and config    {workspace.path}\n"
        f"Results (CSV, JSON)  {workspace.lake_path / 'runs'}\n"
        f"Try next             itc ledger --workspace {workspace.path}\n"
        f"                     itc payments list --workspace {workspace.path}\n"
        f"                     itc compare {first.period} --workspace {workspace.path}\n"
        f"                     itc grid trace {workspace.path / 'grid'}\n"
        f"Open in a browser    {(workspace.documents_path / 'index.html').as_uri()}"
    )
