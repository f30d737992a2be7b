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
from typing import NamedTuple

# How tightly an operator binds. A part that binds less tightly than its surroundings is put in brackets.
_LOOSEST = 0
_SUM = 1
_PRODUCT = 2
_POWER = 3


class Sign(NamedTuple):
    """How an operator is written, and how tightly it binds."""

    in_text: str
    in_spreadsheet: str
    binding: int


SIGNS: dict[type[ast.AST], Sign] = {
    ast.Lt: Sign("<", "<", _LOOSEST),
    ast.Gt: Sign(">", ">", _LOOSEST),
    ast.Add: Sign("+", "+", _SUM),
    ast.Sub: Sign("−", "-", _SUM),
    ast.Mult: Sign("×", "*", _PRODUCT),
    ast.Div: Sign("/", "/", _PRODUCT),
    ast.Pow: Sign("^", "^", _POWER),
}
ROUNDINGS = {"cents": 2, "rate": 4}


@cache
def parsed(formula: str) -> ast.expr:
    """Parse a formula into its syntax tree."""
    return ast.parse(formula, mode="eval").body


def name_of(node: ast.expr) -> str:
    """Give the name that a node holds. Any other kind of node is a `ValueError`."""
    if not isinstance(node, ast.Name):
        raise ValueError(f"A name is expected in place of {ast.unparse(node)}")
    return node.id


def as_text(
    node: ast.expr, word: Callable[[str, bool], str], holds: Callable[[ast.expr], bool], binding: int = _LOOSEST
) -> str:
    """Write a formula for a reader. Of a choice, only the branch that applies is shown.

    `word(name, is_total)` gives the text of a name or of its total. `holds` says whether a test is true. `binding` is
    how tightly the surrounding operator binds.
    """

    def text(inner: ast.expr, level: int = _LOOSEST) -> str:
        return as_text(inner, word, holds, level)

    match node:
        case ast.Constant(value):
            return str(value)
        case ast.Name(name):
            shown = word(name, False)
            return f"({shown})" if binding and shown.startswith("−") else shown
        case ast.UnaryOp(ast.USub(), operand):
            shown = text(operand, _POWER)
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
            return f"{text(amount, _PRODUCT)} × {text(weight, _POWER)} / {word(name_of(weight), True)}"
        case ast.Call(ast.Name("assets"), []):
            return word("assets", False)
        case ast.Call(ast.Name("min" | "max" as function), arguments):
            return f"{function}({'; '.join(map(text, arguments))})"
    raise ValueError(f"A formula cannot hold {ast.unparse(node)}")


def as_spreadsheet(node: ast.expr, cell: Callable[[str], str], call: Callable[[str, list[str]], str]) -> str:
    """Write a formula for a spreadsheet's cell.

    `cell` gives a name's address. `call` gives the formula of `total`, `share` or `assets`, from the names of its
    arguments.
    """

    def whole(inner: ast.expr) -> str:
        return as_spreadsheet(inner, cell, call)

    def bracketed(inner: ast.expr) -> str:
        return f"({whole(inner)})" if isinstance(inner, ast.BinOp | ast.UnaryOp) else whole(inner)

    match node:
        case ast.Constant(value):
            return str(value)
        case ast.Name(name):
            return cell(name)
        case ast.UnaryOp(ast.USub(), operand):
            return f"-{bracketed(operand)}"
        case ast.BinOp(left, ast.Div(), right):
            return f"IF({bracketed(right)}=0,0,{bracketed(left)}/{bracketed(right)})"
        case ast.BinOp(left, sign, right) | ast.Compare(left, [sign], [right]):
            return f"{bracketed(left)}{SIGNS[type(sign)].in_spreadsheet}{bracketed(right)}"
        case ast.IfExp(test, then, otherwise):
            return f"IF({bracketed(test)},{bracketed(then)},{bracketed(otherwise)})"
        case ast.Call(ast.Name("cents" | "rate" as rounding), [inner]):
            return f"ROUND({whole(inner)},{ROUNDINGS[rounding]})"
        case ast.Call(ast.Name("total" | "share" | "assets" as function), arguments):
            return call(function, [name_of(argument) for argument in arguments])
        case ast.Call(ast.Name("min" | "max" as function), arguments):
            return f"{function.upper()}({','.join(map(bracketed, arguments))})"
    raise ValueError(f"A formula cannot hold {ast.unparse(node)}")
