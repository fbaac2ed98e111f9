"""A formula as a tree, and what can be computed from one."""

from __future__ import annotations

import operator
from collections.abc import Callable, Collection, Iterator, Mapping
from functools import reduce
from typing import Any, NamedTuple

import numpy as np

OPERATORS: dict[str, Callable[[Any, Any], Any]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "**": operator.pow,
}
OF_ONE: dict[str, Callable[..., Any]] = {
    "abs": np.abs,
    "sqrt": np.sqrt,
    "log": np.log,
    "exp": np.exp,
}
OF_SEVERAL: dict[str, Callable[..., Any]] = {"min": np.minimum, "max": np.maximum}
CONSTANT, AFFINE, NONLINEAR = 0, 1, 2


class Chain(NamedTuple):
    """Operands joined from left to right, so that a long sum is no deeper than a short one."""

    first: Node
    rest: tuple[tuple[str, Node], ...]


class Call(NamedTuple):
    function: str
    arguments: tuple[Node, ...]


Node = np.float64 | str | Chain | Call  # a string is a name


def evaluate(node: Node, values: Mapping[str, Any]) -> Any:
    """The values must be NumPy's, whose arithmetic raises no errors."""
    if isinstance(node, str):
        return values[node]
    if isinstance(node, Chain):
        result = evaluate(node.first, values)
        for symbol, operand in node.rest:
            result = OPERATORS[symbol](result, evaluate(operand, values))
        return result
    if isinstance(node, Call):
        arguments = [evaluate(argument, values) for argument in node.arguments]
        if node.function in OF_ONE:
            return OF_ONE[node.function](*arguments)
        return reduce(OF_SEVERAL[node.function], arguments)
    return node


def names_in(node: Node) -> Iterator[str]:
    if isinstance(node, str):
        yield node
    elif isinstance(node, Chain):
        yield from names_in(node.first)
        for _, operand in node.rest:
            yield from names_in(operand)
    elif isinstance(node, Call):
        for argument in node.arguments:
            yield from names_in(argument)


def degree(node: Node, names: Collection[str]) -> int:
    if isinstance(node, str):
        return AFFINE if node in names else CONSTANT
    if isinstance(node, Call):
        return NONLINEAR if any(degree(part, names) for part in node.arguments) else CONSTANT
    if not isinstance(node, Chain):
        return CONSTANT
    total = degree(node.first, names)
    for symbol, operand in node.rest:
        other = degree(operand, names)
        if symbol in "+-":
            total = max(total, other)
        elif symbol == "*":
            total = min(total + other, NONLINEAR)
        elif other or (symbol == "**" and total and not _is_one(operand)):
            total = NONLINEAR
    return total


def _is_one(node: Node) -> bool:
    return isinstance(node, float) and bool(node == 1)
