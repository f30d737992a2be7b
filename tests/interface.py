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
    for module in cli._MODULES:
        import_module(f"itc.cli.{module}")
    command = command or typer.main.get_command(app)
    yield path
    for place, argument in enumerate(p for p in command.params if p.param_type_name == "argument"):
        yield f"{path} argument {place + 1}" + " (optional)" * (not argument.required)
    for option in (p for p in command.params if p.param_type_name == "option"):
        for flag in option.opts:
            yield f"{path} {flag} = {option.default!r}"
            yield from (f"{path} {flag} {choice}" for choice in _choices(inspect.signature(command.callback), option))
    for name, inner in getattr(command, "commands", {}).items():
        yield from commands(inner, f"{path} {name}")


def _choices(signature, option):
    parameter = signature.parameters.get(option.name)
    listed = re.search(r"Literal\[(.*?)\]", str(parameter.annotation)) if parameter else None
    return listed[1].split(", ") if listed else []


def api():
    public = {f"Workspace.{n}": f for n, f in inspect.getmembers(itc.Workspace) if n[0] != "_" or n == "__init__"}
    public |= {name: getattr(itc, name) for name in ("verify_bundle", "what_if_bundle", "estimate", "reconcile")}
    for desk in (Payments, Disputes, CostForms):
        public |= {f"{desk.__name__}.{n}": f for n, f in inspect.getmembers(desk) if n[0] != "_"}
    public |= {
        f"grid.{name}": getattr(methods, name) for name in ("load", "horizontal", "wwt", "losses", "trace", "use")
    }
    for name, function in public.items():
        yield name
        for place, parameter in enumerate(
            inspect.signature(function).parameters.values() if callable(function) else []
        ):
            default = getattr(parameter.default, "__name__", repr(parameter.default)).replace("_empty", "required")
            position = "keyword" if parameter.kind is parameter.KEYWORD_ONLY else place
            yield f"{name}({position}: {parameter.name} = {default})"


def options():
    for book in map(load_rulebook, rulebook_names()):
        for name, option in book.options.items():
            yield f"{book.name} {name} = {option.default}"
            yield from (f"{book.name} {name} {choice}" for choice in option.choices)


def _fields(value, path):
    if isinstance(value, dict):
        for key, inner in value.items():
            yield from _fields(inner, f"{path}.{key}")
    elif isinstance(value, list):
        for inner in value:
            yield from _fields(inner, f"{path}[]")
    yield path if value is None else f"{path}: {type(value).__name__}"


def json_fields():
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        for line in COMMANDS.splitlines():
            yield from _fields(json.loads(run(*shlex.split(line), "--json").out), f"{line} → ")
            if line.startswith("init"):
                shutil.copytree(ROOT / "docs" / "example", folder, dirs_exist_ok=True)


def interface():
    return sorted({*commands(), *api(), *options(), *json_fields()})


if __name__ == "__main__":
    print("\n".join(interface()))
