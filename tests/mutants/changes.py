"""Small wrong changes to the money code, made by rule."""

import ast
import re
from collections import Counter
from typing import NamedTuple

# Views for queries and for `explain` make no amount.
NO_MONEY = ("sql/lake/", "sql/volumes/one_hour.sql")
PYTHON = {
    "money.py": ("half_up", "total", "share_out"),
    "rules/fund.py": None,
    "rules/months.py": ("add_up_months", "_of_month"),
    "rules/results.py": None,
    "payments/transfers.py": None,
    "payments/interest.py": None,
    "ledger/runs.py": ("with_dues", "_transfers"),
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
_SWAPS = {
    ast.Add: ast.Sub,
    ast.Sub: ast.Add,
    ast.Mult: ast.Add,
    ast.Div: ast.Mult,
    ast.Lt: ast.GtE,
    ast.Gt: ast.LtE,
    ast.GtE: ast.Lt,
    ast.Eq: ast.NotEq,
    ast.Is: ast.IsNot,
    ast.IsNot: ast.Is,
    ast.And: ast.Or,
    ast.Or: ast.And,
}


class Mutant(NamedTuple):
    path: str
    line: int
    name: str  # it has no line number, so that the list of survivors outlasts edits elsewhere
    text: str


def mutants(package):
    seen = Counter()
    paths = [path.relative_to(package).as_posix() for path in sorted(package.glob("sql/**/*.sql"))]
    for path in [*(path for path in paths if not path.startswith(NO_MONEY)), *PYTHON]:
        text = (package / path).read_text(encoding="utf-8")
        lines = text.split("\n")
        for first, last, start, end, new in _in_python(text, PYTHON[path]) if path in PYTHON else _in_sql(lines):
            before, after = lines[first - 1][:start], lines[last - 1][end:]
            whole = "\n".join(lines[first - 1 : last])
            old = " ".join(whole[start : len(whole) - len(after)].split())
            name = " ".join(f"{path}: {before.strip()[-24:]} [{old} → {new.strip()}] {after.strip()[:24]}".split())
            seen[name] += 1
            changed = "\n".join([*lines[: first - 1], before + new + after, *lines[last:]])
            yield Mutant(path, first, name + f" ({seen[name]})" * (seen[name] > 1), changed)


def _in_sql(lines):
    for number, line in enumerate(lines, 1):
        code = line.partition("--")[0].rstrip()
        for pattern, new in SQL_RULES:
            yield from ((number, number, *match.span(), new) for match in re.finditer(pattern, code))


def _in_python(text, functions):
    for top in ast.parse(text).body:
        if functions is None or getattr(top, "name", None) in functions:
            for node in ast.walk(top):
                for new in _variants(node):
                    yield node.lineno, node.end_lineno, node.col_offset, node.end_col_offset, f"({ast.unparse(new)})"


def _variants(node):
    match node:
        case ast.BinOp(left, sign, right) if type(sign) in _SWAPS:
            yield ast.BinOp(left, _SWAPS[type(sign)](), right)
        case ast.Compare(left, [sign], right) if type(sign) in _SWAPS:
            yield ast.Compare(left, [_SWAPS[type(sign)]()], right)
        case ast.BoolOp(sign, values):
            yield ast.BoolOp(_SWAPS[type(sign)](), values)
        case ast.UnaryOp(ast.USub() | ast.Not(), operand):
            yield operand
        case ast.Call(ast.Name("max" | "abs"), [first, *_]):
            yield first
        case ast.Constant(int(number)) if not isinstance(number, bool):
            yield ast.Constant(number + 1)
