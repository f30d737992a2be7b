"""The command tree, and the options that all commands share."""

import inspect
import os
import sys
from collections.abc import Callable, Iterable
from contextlib import nullcontext
from dataclasses import dataclass
from datetime import datetime
from functools import wraps
from pathlib import Path
from textwrap import indent
from typing import TYPE_CHECKING, Annotated, Any, TypeVar

import typer
from typer.core import TyperGroup

from itc.cli.output import TerminalHandler, at_a_terminal, clear_progress, confirmed, print_json, progress, tell
from itc.core.errors import Refusal, checked_text
from itc.core.logs import logging_to
from itc.core.version import __version__

if TYPE_CHECKING:
    from itc.api.workspace import Workspace

Command = TypeVar("Command", bound=Callable[..., None])
WorkspacePath = Annotated[
    Path | None,
    typer.Option(
        "--workspace", "-w", help="The workspace. Default: ITC_WORKSPACE, then this folder.", show_default=False
    ),
]
AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON object.")]
Verbose = Annotated[bool, typer.Option("--verbose", "-v", help="Log each step to standard error.")]
DryRun = Annotated[bool, typer.Option("--dry-run", help="Show the result, but keep nothing.")]
Yes = Annotated[bool, typer.Option("--yes", "-y", help="Do not ask before repricing or reopening a period.")]
Reason = Annotated[str, typer.Option(metavar="TEXT", help="Your reason, which the journal keeps.")]
Today = Annotated[
    datetime | None,
    typer.Option(formats=["%Y-%m-%d"], metavar="DATE", help="Act as if today were this day, YYYY-MM-DD."),
]
Months = Annotated[str, typer.Argument(metavar="YYYY-MM", help="A month, or several as FIRST..LAST.")]
Year = Annotated[str, typer.Argument(metavar="YEAR", help="Such as 2024.")]
RunName = Annotated[str, typer.Argument(metavar="RUN", help="Such as final-2024-v1; final-2024 is its latest version.")]


_TASKS = {
    "Start": "demo estimate init",
    "Bring in data and costs": "ingest fetch validate accept costs",
    "Settle": "forecast settle clear run serve calendar attention",
    "Issue and collect": "report publish approve payments dispute",
    "Take something back": "withdraw void",
    "Check a result": "explain diff reconcile compare tariffs audit",
    "Look something up": "runs ledger query export areas rulebooks",
    "Study networks and markets": "grid study",
}


class _ByTask(TyperGroup):
    """Lists the commands in `itc --help` by task, not by the alphabet."""

    def format_commands(self, ctx: Any, formatter: Any) -> None:
        """Write a section for each task, with a line for each of its commands."""
        for task, names in _TASKS.items():
            rows = []
            for name in names.split():
                rows.append((f"{name:<9}", self.commands[name].get_short_help_str(limit=200)))
            with formatter.section(task):
                formatter.write_dl(rows)


def group(help_text: str, cls: type[TyperGroup] | None = None) -> typer.Typer:
    """Make a group of commands, with plain help and plain tracebacks."""
    return typer.Typer(
        cls=cls,
        help=help_text,
        no_args_is_help=True,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
    )


app = group(
    "Europe's Inter-TSO Compensation, from measurement files to the year-end clearing.\n\n"
    "New here? `itc demo` shows a whole settlement; `itc init` starts your own.",
    _ByTask,
)


@dataclass
class _Shared:
    """The options that every command takes, before or after its name."""

    workspace: Path | None = None
    as_json: bool = False
    verbose: bool = False


shared = _Shared()


def _print_version(asked: bool) -> None:
    if asked:
        print(f"itc {__version__}")
        raise typer.Exit


@app.callback()
def _before(
    workspace: WorkspacePath = None,
    as_json: AsJson = False,
    verbose: Verbose = False,
    version: Annotated[bool, typer.Option("--version", callback=_print_version, help="Print the version.")] = False,
) -> None:
    shared.workspace = workspace
    shared.as_json = as_json
    shared.verbose = verbose


def keyword(name: str, annotation: object, default: object) -> inspect.Parameter:
    """Describe a keyword-only parameter, which Typer turns into an option."""
    return inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=annotation)


def declared(call: Command, parameters: list[inspect.Parameter]) -> Command:
    """Give a function these parameters as its signature, from which Typer reads its arguments and options."""
    call.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    call.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return call


def _check_texts(values: Iterable[object]) -> None:
    """Refuse an argument that is no proper text, unless it is the name of a file that exists."""
    for value in values:
        texts = value if isinstance(value, list) else [value]
        for text in texts:
            if isinstance(text, str) and not os.path.lexists(text):
                checked_text(text)


def command(parent: typer.Typer = app, name: str | None = None, example: str = "") -> Callable[[Command], Command]:
    """Register a command that also takes --workspace, --json and --verbose after its name."""

    def register(function: Command) -> Command:
        @wraps(function)
        def call(
            workspace: Path | None = None, as_json: bool = False, verbose: bool = False, **arguments: object
        ) -> None:
            shared.workspace = workspace or shared.workspace
            shared.as_json = as_json or shared.as_json
            _check_texts(arguments.values())
            is_verbose = verbose or shared.verbose
            try:
                with logging_to(TerminalHandler()) if is_verbose else nullcontext():
                    function(**arguments)
            finally:
                clear_progress()

        extra = [
            keyword("workspace", WorkspacePath, None),
            keyword("as_json", AsJson, False),
            keyword("verbose", Verbose, False),
        ]
        epilog = "\b\nFor example:\n" + indent(example, "  ") if example else None
        parameters = [*inspect.signature(function).parameters.values(), *extra]
        parent.command(name, epilog=epilog)(declared(call, parameters))
        return function

    return register


def opened(asking: bool = False) -> "Workspace":
    """Open the chosen workspace. With `asking`, a person at a terminal is asked to confirm what needs consent."""
    from itc.api.workspace import Workspace

    confirm = confirmed if asking and at_a_terminal() else None
    return Workspace(shared.workspace, progress, confirm)


def show(as_json: object, as_text: Callable[[], None]) -> None:
    """Print a command's result: the object `as_json` with --json, and otherwise whatever `as_text` prints."""
    clear_progress()
    if shared.as_json:
        print_json(as_json)
    else:
        as_text()


def report_refusal(refusal: Refusal) -> int:
    """Print a refusal, also as JSON if that was asked for, and return the exit code."""
    if shared.as_json:
        print_json({"refused": list(refusal.faults)})
    sys.stdout.flush()
    tell(f"Refused: {refusal}")
    return 1
