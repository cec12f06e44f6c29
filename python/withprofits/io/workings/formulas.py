"""Formulas as trees, so that one text gives both a cell's formula and the figure stored with it."""

from __future__ import annotations

import ast
import math
import operator
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal, TypeAlias


@dataclass(frozen=True)
class Ref:
    """A column's cell in this row or in the one above, its only cell, or all its cells."""

    sheet: str
    name: str
    cells: Literal["row", "above", "only", "all"]


@dataclass(frozen=True)
class Call:
    """A function or an operator, by its name in a spreadsheet."""

    name: str
    arguments: tuple[Node, ...]


Node: TypeAlias = float | str | Ref | Call

_SIGNS: dict[type, str] = {
    **{ast.Add: "+", ast.Sub: "-", ast.Mult: "*", ast.Div: "/", ast.Pow: "^"},
    **{ast.Eq: "=", ast.Lt: "<", ast.LtE: "<=", ast.Gt: ">", ast.GtE: ">="},
}
_BINDING = {"=": 1, "<": 1, "<=": 1, ">": 1, ">=": 1, "+": 2, "-": 2, "*": 3, "/": 3, "^": 4}
# With IF, these are all that may be used. Excel and LibreOffice have each of them.
_FUNCTIONS: dict[str, Callable[..., Any]] = {
    **{"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv},
    **{"=": operator.eq, "<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge},
    **{"^": math.pow, "MIN": min, "MAX": max},
    "SQRT": math.sqrt,
    "LN": math.log,
    "EXP": math.exp,
    "ABS": abs,
    "INT": math.floor,
    "SUM": math.fsum,
    "AND": lambda *tests: all(tests),
    "INDEX": lambda cells, place: cells[int(place) - 1],
    "SUMPRODUCT": lambda *columns: math.fsum(map(math.prod, zip(*columns, strict=True))),
}


def parsed(text: str, meaning: Callable[[str | None, str], Node]) -> Node:
    """A formula that is written with Python's operators.

    `meaning(prefix, name)` resolves `name` and `prefix.name`. What INDEX looks in has the prefix "all".
    """

    def tree(node: ast.expr) -> Node:
        match node:
            case ast.Constant(value=str(words)):
                return words
            case ast.Constant(value=int(number) | float(number)):
                return float(number)
            case ast.UnaryOp(ast.USub(), operand):
                return _simplest("-", 0.0, tree(operand))
            case ast.Name(id=name):
                return meaning(None, name)
            case ast.Attribute(value=ast.Name(id=prefix), attr=name):
                return meaning(prefix, name)
            case ast.BinOp(left, sign, right) | ast.Compare(left, [sign], [right]):
                return _simplest(_SIGNS[type(sign)], tree(left), tree(right))
            case ast.Call(func=ast.Name(id="INDEX"), args=[ast.Name(id=name), place]):
                return _simplest("INDEX", meaning("all", name), tree(place))
            case ast.Call(func=ast.Name(id=name), args=arguments):
                return _simplest(name, *map(tree, arguments))
        raise SyntaxError(text)

    return tree(ast.parse(text, mode="eval").body)


def _simplest(name: str, *arguments: Node) -> Node:
    """The call without its idle terms, so that a policy's formulas have only what it has."""
    match name, *arguments:
        case ["IF", float(test), yes, no]:
            return yes if test else no
        case ["IF", _, yes, no] if yes == no:
            return yes
        case ["INDEX", float() | Ref(cells="only") as same, _]:
            return same
        case ["*" | "/" | "SUMPRODUCT", 0.0, _] | ["*", _, 0.0] | ["SUM", 0.0]:
            return 0.0
        case ["AND", *tests] if 0.0 in tests:
            return 0.0
        case ["^", 1.0, _] | ["^", _, 0.0]:
            return 1.0
        case ["+" | "-", other, 0.0] | ["+", 0.0, other]:
            return other
        case ["*" | "/" | "^", other, 1.0] | ["*", 1.0, other]:
            return other
    if all(isinstance(argument, float) for argument in arguments):
        return float(_FUNCTIONS[name](*arguments))
    return Call(name, arguments)


def references(node: object) -> set[Ref]:
    """All that a formula reads."""
    if isinstance(node, Call):
        return set().union(*map(references, node.arguments))
    return {node} if isinstance(node, Ref) else set()


def evaluated(node: Node, read: Callable[[Ref], Any]) -> Any:
    """What a spreadsheet makes of it."""
    if not isinstance(node, Call):
        return read(node) if isinstance(node, Ref) else node
    if node.name == "IF":
        test, yes, no = node.arguments
        return evaluated(yes if evaluated(test, read) else no, read)
    return _FUNCTIONS[node.name](*[evaluated(each, read) for each in node.arguments])


def spelt(node: Node, address: Callable[[Ref], str], binding: int = 0) -> str:
    """As a spreadsheet writes it, in brackets unless it binds as tightly as `binding`."""
    if isinstance(node, Ref):
        return address(node)
    if isinstance(node, str):
        return '"' + node.replace('"', '""') + '"'
    if not isinstance(node, Call):
        number = repr(node).removesuffix(".0").upper()
        return f"({number})" if node < 0 else number
    if node.name not in _BINDING:
        return f"{node.name}({','.join(spelt(each, address) for each in node.arguments)})"
    own, (left, right) = _BINDING[node.name], node.arguments
    text = spelt(left, address, own) + node.name + spelt(right, address, own + 1)
    return text if own >= binding else f"({text})"
