"""Arithmetic on numbers, variables and outputs, as a user writes it in a string."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field

import numpy as np

from fewruns.base.arrays import BoolArray, FloatArray
from fewruns.problem import formula_tree
from fewruns.problem.formula_parser import PLAIN_NAME, Parser, backticked

Values = Mapping[str, FloatArray | float]


@dataclass(frozen=True)
class Formula:
    """`names` are in order of first use."""

    text: str
    names: tuple[str, ...]
    tree: formula_tree.Node = field(repr=False, compare=False)

    def __call__(self, values: Values) -> FloatArray:
        """The values broadcast. Where the formula is undefined, the result is NaN or infinite."""
        arrays = {name: np.asarray(values[name], float) for name in self.names}
        with np.errstate(all="ignore"):
            return np.array(formula_tree.evaluate(self.tree, arrays))

    def degree(self, names: Collection[str]) -> int:
        """0 if it uses none of `names`, 1 if it is affine in them, and 2 otherwise."""
        return formula_tree.degree(self.tree, names)


@dataclass(frozen=True)
class Comparison:
    text: str
    left: Formula
    operator: str
    right: Formula

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(self.left.names + self.right.names))

    def degree(self, names: Collection[str]) -> int:
        return max(self.left.degree(names), self.right.degree(names))

    def excess(self, values: Values) -> FloatArray:
        """By how much the comparison is broken: at most 0 where it holds."""
        left, right = self.left(values), self.right(values)
        with np.errstate(all="ignore"):
            return np.asarray(right - left if ">" in self.operator else left - right)

    def affine(self) -> tuple[FloatArray, float]:
        """For a linear comparison, the excess as a coefficient for each name and a constant."""
        # An imaginary unit carries each coefficient through the arithmetic, apart from constants.
        units = dict(zip(self.names, 1j * np.eye(len(self.names) + 1), strict=False))
        with np.errstate(all="ignore"):
            left, right = (formula_tree.evaluate(s.tree, units) for s in (self.left, self.right))
            excess = np.atleast_1d(right - left if ">" in self.operator else left - right)
        return excess.imag[:-1], float(excess.real[-1])

    def holds(self, values: Values) -> BoolArray:
        """Whether it is true in floating point. Where a side is undefined, it is not."""
        excess = self.excess(values)
        if self.operator == "==":
            return np.asarray(excess == 0)
        return np.asarray(excess <= 0 if "=" in self.operator else excess < 0)


def parse(text: str) -> Formula:
    """Bad text raises an `OptionError` that names the cause and the place."""
    tree = Parser(text).formula()
    return _formula(text, tree)


def parse_comparison(text: str) -> Comparison:
    left, relation, right = Parser(text).comparison()
    before, after = text[: relation.start], text[relation.start + len(relation.text) :]
    return Comparison(text.strip(), _formula(before, left), relation.text, _formula(after, right))


def quoted(name: str) -> str:
    """The name as a formula must spell it."""
    return name if PLAIN_NAME.fullmatch(name) else backticked(name)


def _formula(text: str, tree: formula_tree.Node) -> Formula:
    return Formula(text.strip(), tuple(dict.fromkeys(formula_tree.names_in(tree))), tree)
