"""The `itc` command.

Offers `main`. Its modules import what is slow to load only inside the commands.
May import every other package.
"""

import gc
import os
import sys
from collections.abc import Callable
from functools import cache
from importlib import import_module

# Importing one registers its commands.
_MODULES = (
    "runs",
    "public",
    "data",
    "costs",
    "reversals",
    "documents",
    "payments",
    "lookups",
    "audit",
    "grid",
    "study",
    "market",
    "flows",
)


@cache
def _command_tree() -> Callable[..., object]:
    """Build the tree of all commands, once for a process: Typer would build it again for each call."""
    from typer.main import get_command

    from itc.cli.app import app

    for module in _MODULES:
        import_module(f"itc.cli.{module}")
    return get_command(app)


def main() -> None:
    """Run the command line. A refusal or a fault of the system ends in a message, not a traceback."""
    # Imports and the journal make many objects that live for good. Collecting less often saves a tenth of a command.
    gc.set_threshold(100_000)
    from itc.cli.app import report_refusal
    from itc.core.errors import Refusal

    run_command = _command_tree()
    for stream in (sys.stdout, sys.stderr):
        if not hasattr(stream, "reconfigure"):
            continue
        if stream.isatty():
            stream.reconfigure(errors="replace")
        else:
            stream.reconfigure(errors="replace", encoding="utf-8")
    try:
        run_command(prog_name="itc")
    except Refusal as refusal:
        sys.exit(report_refusal(refusal))
    except BrokenPipeError:
        # The reader has gone, as after `| head`. Python's last flush must not fail again.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except OSError as error:
        place = f"{error.filename}: " if error.filename else ""
        mend = "Fix that, and repeat the command: no record is left half written."
        sys.exit(report_refusal(Refusal(f"{place}{error.strerror or error}. {mend}")))
