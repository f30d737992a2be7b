"""The public interface as data. `python tests/interface.py` prints it, to be stored when a release is made."""

import inspect
import json
import re
import shlex
import shutil
import tempfile
from contextlib import chdir
from importlib import import_module

import typer

import itc
from itc import cli
from itc.api.disputes import Disputes
from itc.api.payments import Payments
from itc.cli.app import app
from itc.grid import methods
from itc.inputs.config.rulebooks import load_rulebook, rulebook_names
from itc.settlement.costs.forms import CostForms
from support import ROOT
from support import itc as run

# In the order in which they work on docs/example.
COMMANDS = """init .
ingest measurements
validate 2025-01
validate 2025-01..2025-02
forecast 2025
approve forecast-2025 --tso all --on 2024-11-25
settle 2025-01
ingest correction.csv --restate
settle 2025-01..2025-02
calendar 2025 --today 2025-03-12
clear 2025
report final-2025
runs
ledger
explain final-2025 CH --hour 2025-01-01T00:00Z
diff provisional-2025-01-v1 provisional-2025-01-v2
query 'FROM postings'
export flows 2025-01
areas DK
rulebooks ec2005
compare 2025-01
audit export final-2025 bundle.zip
audit verify bundle.zip
audit rerun final-2025 --set netting=none
audit check
payments list --today 2027-01-01
payments accounts
payments side final-2025 --from FR --to IT --amount 5 --reason Agreed --dry-run
dispute open final-2025 FR --amount 5 --deadline 2027-01-01 --reason Load
dispute list
tariffs final-2025
publish site
withdraw correction.csv --reason Wrong --dry-run
void final-2025 --reason Early --dry-run
settle 2025"""


def commands(command=None, path="itc"):
    """Yield a line for a command, for each of its arguments, flags and choices, and for its subcommands."""
    for module in cli._MODULES:
        import_module(f"itc.cli.{module}")
    command = command or typer.main.get_command(app)
    yield path
    arguments = [parameter for parameter in command.params if parameter.param_type_name == "argument"]
    for place, argument in enumerate(arguments, 1):
        if argument.required:
            yield f"{path} argument {place}"
        else:
            yield f"{path} argument {place} (optional)"
    command_options = [parameter for parameter in command.params if parameter.param_type_name == "option"]
    for option in command_options:
        for flag in option.opts:
            yield f"{path} {flag} = {option.default!r}"
            for choice in _choices(inspect.signature(command.callback), option):
                yield f"{path} {flag} {choice}"
    for name, inner in getattr(command, "commands", {}).items():
        yield from commands(inner, f"{path} {name}")


def _choices(signature, option):
    """Return the values that an option's `Literal` annotation allows, if it has one."""
    parameter = signature.parameters.get(option.name)
    if parameter is None:
        return []
    listed = re.search(r"Literal\[(.*?)\]", str(parameter.annotation))
    return listed[1].split(", ") if listed else []


def _public_members():
    """Return the methods, properties and functions of the Python API by name."""
    public = {}
    for name, member in inspect.getmembers(itc.Workspace):
        if not name.startswith("_") or name == "__init__":
            public[f"Workspace.{name}"] = member
    for name in ("verify_bundle", "what_if_bundle", "estimate", "reconcile"):
        public[name] = getattr(itc, name)
    for desk in (Payments, Disputes, CostForms):
        for name, member in inspect.getmembers(desk):
            if not name.startswith("_"):
                public[f"{desk.__name__}.{name}"] = member
    for name in ("load", "horizontal", "wwt", "losses", "trace", "use"):
        public[f"grid.{name}"] = getattr(methods, name)
    return public


def api():
    """Yield a line for each name of the Python API, and for each parameter with its position and default."""
    for name, member in _public_members().items():
        yield name
        if not callable(member):
            continue
        for place, parameter in enumerate(inspect.signature(member).parameters.values()):
            default = getattr(parameter.default, "__name__", repr(parameter.default))
            default = default.replace("_empty", "required")
            position = "keyword" if parameter.kind is parameter.KEYWORD_ONLY else place
            yield f"{name}({position}: {parameter.name} = {default})"


def options():
    """Yield a line for the default and for each choice of every rulebook's options."""
    for rulebook in map(load_rulebook, rulebook_names()):
        for name, option in rulebook.options.items():
            yield f"{rulebook.name} {name} = {option.default}"
            for choice in option.choices:
                yield f"{rulebook.name} {name} {choice}"


def _fields(value, path):
    """Yield the path of a JSON value and of all that it holds, each with its type unless it is null."""
    if isinstance(value, dict):
        for key, inner in value.items():
            yield from _fields(inner, f"{path}.{key}")
    elif isinstance(value, list):
        for inner in value:
            yield from _fields(inner, f"{path}[]")
    yield path if value is None else f"{path}: {type(value).__name__}"


def json_fields():
    """Run `COMMANDS` on the example, and yield a line for each JSON field that they print."""
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        for line in COMMANDS.splitlines():
            result = run(*shlex.split(line), "--json")
            yield from _fields(json.loads(result.out), f"{line} → ")
            if line.startswith("init"):
                shutil.copytree(ROOT / "docs" / "example", folder, dirs_exist_ok=True)


def interface():
    """Return the whole public interface as sorted lines, each once."""
    return sorted({*commands(), *api(), *options(), *json_fields()})


if __name__ == "__main__":
    print("\n".join(interface()))
