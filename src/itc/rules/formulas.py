"""The small formula language of a rulebook's workings. Formulas are only shown and checked; SQL makes the amounts.

It has + - * / **, `a if test else b`, min, max, and:
  cents(x), rate(x)     rounded half up to 2 and 4 decimals
  total(name)           the sum over the fund's parties
  share(sum, name)      the party's share of a sum, by largest remainder
  assets()              quantity × unit cost of the party's assets, without merchant ones
A division by zero gives 0.
"""

import ast
from collections.abc import Callable
from functools import cache

SIGNS: dict[type[ast.AST], tuple[str, str, int]] = {  # in text, in a spreadsheet, and how tightly it binds
    ast.Lt: ("<", "<", 0),
    ast.Gt: (">", ">", 0),
    ast.Add: ("+", "+", 1),
    ast.Sub: ("−", "-", 1),
    ast.Mult: ("×", "*", 2),
    ast.Div: ("/", "/", 2),
    ast.Pow: ("^", "^", 3),
}
ROUNDINGS = {"cents": 2, "rate": 4}


@cache
def parsed(formula: str) -> ast.expr:
    return ast.parse(formula, mode="eval").body


def name_of(node: ast.expr) -> str:
    if not isinstance(node, ast.Name):
        raise ValueError(f"A name is expected in place of {ast.unparse(node)}")
    return node.id


def as_text(
    node: ast.expr, word: Callable[[str, bool], str], holds: Callable[[ast.expr], bool], binding: int = 0
) -> str:
    """`word` gives a name's text, or its total's. Of a choice, only the branch that applies is shown."""

    def text(inner: ast.expr, level: int = 0) -> str:
        return as_text(inner, word, holds, level)

    match node:
        case ast.Constant(value):
            return str(value)
        case ast.Name(name):
            shown = word(name, False)
            return f"({shown})" if binding and shown.startswith("−") else shown
        case ast.UnaryOp(ast.USub(), operand):
            shown = text(operand, 3)
            return shown if shown == "0.00" else f"−{shown}"
        case ast.BinOp(left, sign, right):
            symbol, _, level = SIGNS[type(sign)]
            joined = f"{text(left, level)} {symbol} {text(right, level + 1)}"
            return f"({joined})" if level < binding else joined
        case ast.IfExp(test, then, otherwise):
            return text(then if holds(test) else otherwise, binding)
        case ast.Call(ast.Name("cents" | "rate"), [inner]):
            return text(inner, binding)
        case ast.Call(ast.Name("total"), [summed]):
            shown = word(name_of(summed), True)
            return f"({shown})" if binding and shown.startswith("−") else shown
        case ast.Call(ast.Name("share"), [amount, weight]):
            return f"{text(amount, 2)} × {text(weight, 3)} / {word(name_of(weight), True)}"
        case ast.Call(ast.Name("assets"), []):
            return word("assets", False)
        case ast.Call(ast.Name("min" | "max" as function), arguments):
            return f"{function}({'; '.join(map(text, arguments))})"
    raise ValueError(f"A formula cannot hold {ast.unparse(node)}")


def as_spreadsheet(node: ast.expr, cell: Callable[[str], str], call: Callable[[str, list[str]], str]) -> str:
    """`cell` gives a name's address. `call` gives the formula of total, share or assets, from their names."""

    def whole(inner: ast.expr) -> str:
        return as_spreadsheet(inner, cell, call)

    def of(inner: ast.expr) -> str:
        return f"({whole(inner)})" if isinstance(inner, ast.BinOp | ast.UnaryOp) else whole(inner)

    match node:
        case ast.Constant(value):
            return str(value)
        case ast.Name(name):
            return cell(name)
        case ast.UnaryOp(ast.USub(), operand):
            return f"-{of(operand)}"
        case ast.BinOp(left, ast.Div(), right):
            return f"IF({of(right)}=0,0,{of(left)}/{of(right)})"
        case ast.BinOp(left, sign, right) | ast.Compare(left, [sign], [right]):
            return f"{of(left)}{SIGNS[type(sign)][1]}{of(right)}"
        case ast.IfExp(test, then, otherwise):
            return f"IF({of(test)},{of(then)},{of(otherwise)})"
        case ast.Call(ast.Name("cents" | "rate" as rounding), [inner]):
            return f"ROUND({whole(inner)},{ROUNDINGS[rounding]})"
        case ast.Call(ast.Name("total" | "share" | "assets" as function), arguments):
            return call(function, [name_of(argument) for argument in arguments])
        case ast.Call(ast.Name("min" | "max" as function), arguments):
            return f"{function.upper()}({','.join(map(of, arguments))})"
    raise ValueError(f"A formula cannot hold {ast.unparse(node)}")
