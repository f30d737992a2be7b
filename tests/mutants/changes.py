"""Which code is changed, which tests must notice, and the small wrong changes, made by rule."""

import ast
import re
from collections import Counter
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).resolve().parent.parent.parent
PACKAGE = ROOT / "src" / "itc"


class Group(NamedTuple):
    """Files to change, and the tests that must notice. None of the tests needs a server, a browser or a process."""

    files: tuple[str, ...]  # patterns within src/itc/, or within sql/ if they end in .sql
    tests: tuple[str, ...]  # files or folders within tests/


GROUPS = (
    Group(
        files=("**/*.sql", "core/money.py", "rules/fund.py", "rules/months.py", "rules/results.py", "ledger/runs.py"),
        tests=(
            "test_scenarios.py",
            "core/test_money.py",
            "rules",
            "ledger/test_order.py",
            "ledger/test_dead_ends.py",
            "ledger/test_runs.py",
        ),
    ),
    Group(
        files=("ledger/postings.py", "ledger/dependencies.py", "lake/records.py"),
        tests=("ledger/test_postings.py", "ledger/test_dependencies.py"),
    ),
    Group(
        files=("ledger/payments/*.py",),
        tests=(
            "ledger/payments/test_arithmetic.py",
            "ledger/payments/test_matching.py",
            "ledger/payments/test_notices.py",
            "ledger/payments/test_register.py",
            "ledger/payments/test_rows.py",
        ),
    ),
    Group(
        files=("inputs/bank_tables.py", "inputs/parsing/cells.py", "inputs/parsing/table.py"),
        tests=(
            "inputs/test_bank_tables.py",
            "inputs/parsing/test_cells.py",
            "inputs/parsing/test_table.py",
            "ledger/payments/test_matching.py",
        ),
    ),
    Group(
        files=("hourly/*.py",),
        tests=(
            "hourly/test_gap_filling.py",
            "hourly/test_hourly_energy.py",
            "hourly/test_hourly_tables.py",
            "hourly/test_totals_and_parts.py",
            "hourly/test_series.py",
            "hourly/test_several_sources.py",
        ),
    ),
)

# In these files only the named functions and classes work out money.
ONLY_FUNCTIONS = {
    "core/money.py": ("half_up", "total", "share_out"),
    "rules/months.py": ("add_up_months", "_of_month"),
    "ledger/runs.py": ("party_row", "with_dues", "_transfers"),
    "lake/records.py": ("_LedgerRecord", "_LedgerRecord.year", "_LedgerRecord.parties"),
    "inputs/parsing/table.py": ("Table.rows", "Table.decimal_mark", "Table.day_comes_first", "cells_in"),
}

# What decides no amount, each with the reason. A key is the start of a path, or the name of a function.
LEFT_OUT_FILES = {
    "sql/lake/": "Views for queries.",
    "sql/volumes/one_hour.sql": "A view for `itc explain`.",
    "hourly/by_party.py": "It copies finished hours into a party's workbook.",
    "hourly/export.py": "It writes the table of `itc export flows`, which no run reads.",
    "hourly/frames.py": "It shows finished hours to a user's own expectations.",
    "hourly/left_out.py": "It words why a series does not count, for `itc validate`.",
}
LEFT_OUT_FUNCTIONS = {
    "Ends.__str__": "It names a series in messages.",
    "Position.__repr__": "It words a summary for the Python prompt.",
    "Timeline.describe": "It words a list of hours for messages.",
}

SQL_RULES = (
    (r" \+ ", " - "),
    (r" - ", " + "),
    (r" \* (?!FROM|EXCLUDE)", " + "),
    (r"(?<=\()-", ""),
    (r" >= ", " > "),
    (r" < ", " <= "),
    (r" > ", " < "),
    (r"(?<=netting) = |(?<=direction) = |(?<=adjustment) = |(?<=schedules) = |(?<=holder) = (?=near)", " <> "),
    (r"\bgreatest\(", "least("),
    (r"\bleast\(", "greatest("),
    (r"\babs\(", "("),
    (r"\bNOT (?!MATERIALIZED)", ""),
    (r"\bround\((?=eur|quotient)", "trunc("),
    (r"\bLEFT JOIN", "JOIN"),
    (r" FILTER \(\w+\)", ""),
    (r"(?<=\bif\()\w+(?=,)", "true"),
    (r"(?<=\bif\()\w+(?=,)", "false"),
    (r"(?:(?<=WHERE )|(?<=AND ))[\w.]+(?: [<>]=? [\w.]+)?(?= AND|$|;| GROUP|\))", "true"),
    (r"(?<!\(38, )(?<=, )0(?=\))", "1"),
    (r"(?<=, )1(?=[,)])", "2"),
    (r"\b0(?= AS \w+_eur)", "1"),
    (r"(?<=, )[24](?=\))", "3"),
    (r"(?<=, )part_hours", "period_hours"),
    (r"(?<=, )period_hours", "part_hours"),
    (r"\bmember_hours", "8760"),
    (r"(?<=, )hours(?=, year_hours\)(?: AS|$))", "year_hours"),
)
OTHER_OPERATOR = {
    ast.Add: ast.Sub,
    ast.Sub: ast.Add,
    ast.Mult: ast.Add,
    ast.Div: ast.Mult,
    ast.FloorDiv: ast.Mult,
    ast.Mod: ast.FloorDiv,
    ast.BitAnd: ast.BitOr,
    ast.BitOr: ast.BitAnd,
    ast.Lt: ast.GtE,
    ast.LtE: ast.Gt,
    ast.Gt: ast.LtE,
    ast.GtE: ast.Lt,
    ast.Eq: ast.NotEq,
    ast.NotEq: ast.Eq,
    ast.Is: ast.IsNot,
    ast.IsNot: ast.Is,
    ast.In: ast.NotIn,
    ast.NotIn: ast.In,
    ast.And: ast.Or,
    ast.Or: ast.And,
}
# A call of one of these is replaced by its first argument.
DROPPED_CALLS = ("abs", "max", "min", "np.abs", "np.maximum")
CONTEXT_CHARACTERS = 24


class Mutant(NamedTuple):
    """One file with one change."""

    name: str  # without a line number or a Python file's path, so that it outlasts edits elsewhere and moves
    path: str
    lines: range  # a test that runs none of these cannot notice the change
    text: str  # of the whole file
    group: Group
    at_import: bool = False  # the change lies outside any function's body

    @property
    def is_sql(self):
        return self.path.endswith(".sql")


def file_at(path):
    """The file that a mutant's path stands for."""
    if path.endswith(".sql"):
        return ROOT / path
    return PACKAGE / path


def unchanged(mutant):
    """A control: it is tried as this mutant is, but has the file's real text."""
    text = file_at(mutant.path).read_text(encoding="utf-8")
    return mutant._replace(name=f"{mutant.path} without a change", text=text)


def all_mutants():
    """Every mutant, each with a name of its own."""
    mutants = []
    seen = Counter()
    for group in GROUPS:
        for path in _paths_of(group):
            make = _sql_mutants if path.endswith(".sql") else _python_mutants
            for mutant in make(path, group):
                seen[mutant.name] += 1
                if seen[mutant.name] > 1:
                    mutant = mutant._replace(name=f"{mutant.name} ({seen[mutant.name]})")
                mutants.append(mutant)
    return mutants


def _paths_of(group):
    paths = []
    for pattern in group.files:
        if pattern.endswith(".sql"):
            found = [file.relative_to(ROOT) for file in (ROOT / "sql").glob(pattern)]
        else:
            found = [file.relative_to(PACKAGE) for file in PACKAGE.glob(pattern)]
        if not found:
            raise SystemExit(f"No file matches {pattern}. Correct GROUPS in changes.py.")
        paths += sorted(path.as_posix() for path in found)
    return [path for path in paths if not path.startswith(tuple(LEFT_OUT_FILES))]


def _name(place, before, old, new, after):
    """Words a change, as in `half_up: units if numerator >= [0 → 1] else -units`."""
    before = before.strip()[-CONTEXT_CHARACTERS:]
    after = after.strip()[:CONTEXT_CHARACTERS]
    words = f"{place}: {before} [{old.strip()} → {new.strip()}] {after}".split()
    return " ".join(words)


def _sql_mutants(path, group):
    lines = file_at(path).read_text(encoding="utf-8").split("\n")
    for index, line in enumerate(lines):
        code = line.partition("--")[0].rstrip()
        for pattern, new in SQL_RULES:
            for match in re.finditer(pattern, code):
                before = line[: match.start()]
                after = line[match.end() :]
                name = _name(path, before, match.group(), new, after)
                text = "\n".join([*lines[:index], before + new + after, *lines[index + 1 :]])
                yield Mutant(name, path, range(index + 1, index + 2), text, group)


class Site(NamedTuple):
    """A node of a Python file, with what lies around it."""

    node: ast.AST
    parent: ast.AST | None = None
    statement: ast.AST | None = None
    place: str = ""  # the outermost function with its class, or else the class, or else nothing
    in_function: bool = False


def _python_mutants(path, group):
    tree = ast.parse(file_at(path).read_text(encoding="utf-8"))
    for site in list(_sites(Site(tree))):
        if site.place in LEFT_OUT_FUNCTIONS:
            continue
        if path in ONLY_FUNCTIONS and site.place not in ONLY_FUNCTIONS[path]:
            continue
        new = _variant(site.node)
        if new is None:
            continue
        name = _python_name(site, new)
        lines = range(site.statement.lineno, site.node.end_lineno + 1)
        text = _text_with(tree, site, new)
        yield Mutant(name, path, lines, text, group, at_import=not site.in_function)


def _sites(site):
    """This site and all below it. Type annotations are passed over, as they compute nothing."""
    yield site
    node = site.node
    annotation = getattr(node, "annotation", None) or getattr(node, "returns", None)
    place = site.place
    if isinstance(node, ast.FunctionDef | ast.ClassDef) and not site.in_function:
        place = f"{place}.{node.name}".lstrip(".")
    for child in ast.iter_child_nodes(node):
        if child is annotation:
            continue
        statement = child if isinstance(child, ast.stmt) else site.statement
        is_body = isinstance(node, ast.FunctionDef) and child in node.body
        yield from _sites(Site(child, node, statement, place, site.in_function or is_body))


def _variant(node):
    """The wrong node that takes this one's place, or None if no rule applies."""
    match node:
        case ast.BinOp(left, sign, right) if type(sign) in OTHER_OPERATOR:
            return ast.BinOp(left, _other(sign), right)
        case ast.AugAssign(target, sign, value) if type(sign) in OTHER_OPERATOR:
            return ast.AugAssign(target, _other(sign), value)
        case ast.Compare(left, [sign, *more_signs], right):
            return ast.Compare(left, [_other(sign), *more_signs], right)
        case ast.BoolOp(sign, values):
            return ast.BoolOp(_other(sign), values)
        case ast.UnaryOp(ast.USub() | ast.Not() | ast.Invert(), operand):
            return operand
        case ast.Call(function, [first, *_]) if ast.unparse(function) in DROPPED_CALLS:
            return first
        case ast.Constant(int(number)) if not isinstance(number, bool):
            return ast.Constant(number + 1)
    return None


def _other(sign):
    return OTHER_OPERATOR[type(sign)]()


def _python_name(site, new):
    place = site.place or "module"
    old_text = ast.unparse(site.node)
    new_text = ast.unparse(new)
    if site.node is site.statement:
        return _name(place, "", old_text, new_text, "")
    marked = _text_with(site.statement, site, ast.Name("THE_CHANGE"))
    before, _, after = marked.partition("THE_CHANGE")
    return _name(place, before.split("\n")[-1], old_text, new_text, after.split("\n")[0])


def _text_with(tree, site, new):
    """The source of a tree, with a new node at one site. The tree is left as it was."""
    _replace(site.parent, site.node, new)
    text = ast.unparse(tree)
    _replace(site.parent, new, site.node)
    return text


def _replace(parent, old, new):
    for field, value in ast.iter_fields(parent):
        if value is old:
            setattr(parent, field, new)
        elif isinstance(value, list) and old in value:
            value[value.index(old)] = new
