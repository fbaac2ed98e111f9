"""The parameters that hold numbers, each as a vector that can be read and set.

A Nevergrad parameter is an array of raw data under a stack of layers, such as bounds, an exponent
or rounding, which turn the data into its value.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from _fewruns_box.box import Entries, Vector
from nevergrad.parametrization import _datalayers as layers
from nevergrad.parametrization import parameter as p
from nevergrad.parametrization.choice import BaseChoice

LINEAR = (layers.Add, layers.Multiply)
ROUNDING = 1e-12  # relative. A layer raises on a value that its own rounding takes past a bound.


class Reals:
    """Searched by their raw data, which is the value itself in a plain `Array` or `Scalar`, and
    the exponent in a `Log`. Any raw data gives a value, so this suits every stack of layers."""

    def __init__(self, leaf: Any) -> None:
        lower, upper = _raw_bounds(leaf)
        self.entries = _entries(self.read(leaf), lower.ravel(), upper.ravel(), _sigma(leaf).ravel())

    def read(self, leaf: Any) -> Vector:
        return np.ravel(leaf._value)

    def write(self, leaf: Any, numbers: Vector) -> None:
        del leaf.value  # what the layers have cached
        leaf._value = numbers.reshape(leaf._value.shape).copy()
        if leaf.integer:
            with p.helpers.deterministic_sampling(leaf):
                _ = leaf.value  # caches the nearest integer, where a layer would round at random


class Angles(Reals):
    """The raw data is a point of the plane. Only its direction matters, so that is searched."""

    def __init__(self, leaf: Any) -> None:
        self._start = start = np.arctan2(*leaf._value[::-1]).ravel()
        self.entries = _entries(start, start - np.pi, start + np.pi, sigma=1)

    def read(self, leaf: Any) -> Vector:
        turned = np.arctan2(*leaf._value[::-1]).ravel() - self._start
        return self._start + (turned + np.pi) % (2 * np.pi) - np.pi

    def write(self, leaf: Any, numbers: Vector) -> None:
        super().write(leaf, np.stack([np.cos(numbers), np.sin(numbers)]))


class Integers:
    """Searched by their values, where those are evenly spaced in the raw data."""

    def __init__(self, leaf: Any) -> None:
        sigma = _sigma(leaf)
        lower, upper = np.full(sigma.shape, -np.inf), np.full(sigma.shape, np.inf)
        for layer in _operations(leaf):
            if isinstance(layer, LINEAR):
                lower, upper = _ends(layer.forward, lower, upper)
                sigma = np.abs(layer.forward(sigma) - layer.forward(0))
            else:
                lower, upper = _within(layer, lower, upper)
        self._inside = _inside(lower.ravel(), upper.ravel())
        lower, upper = np.ceil(lower).ravel(), np.floor(upper).ravel()
        sigma = np.maximum(sigma, 1).ravel()
        self.entries = _entries(self.read(leaf), np.minimum(lower, upper), upper, sigma, whole=True)

    def read(self, leaf: Any) -> Vector:
        return np.ravel(leaf.value)

    def write(self, leaf: Any, numbers: Vector) -> None:
        numbers = np.clip(numbers, *self._inside).reshape(leaf._value.shape)
        leaf.value = numbers.item() if isinstance(leaf, p.Scalar) else numbers


class Choices:
    """Searched by their indices, which are set outright: weights would be sampled at random."""

    def __init__(self, leaf: Any) -> None:
        ordered, last = isinstance(leaf, p.TransitionChoice) and leaf._ref is None, len(leaf) - 1
        sigma = max(last / 4, 1)
        self.entries = _entries(self.read(leaf), 0, last, sigma, whole=True, unordered=not ordered)

    def read(self, leaf: Any) -> Vector:
        return np.ravel(leaf.indices.value)

    def write(self, leaf: Any, numbers: Vector) -> None:
        leaf.indices.value = numbers.astype(int)


def coding_of(leaf: p.Parameter) -> Reals | Integers | Choices:
    if isinstance(leaf, BaseChoice):
        return Choices(leaf)
    if layers.AngleOp.filter_from(leaf):
        return Angles(leaf)
    linear = all(isinstance(layer, LINEAR) or _is_bound(layer) for layer in _operations(leaf))
    return Integers(leaf) if linear and layers.Int.filter_from(leaf) else Reals(leaf)


def _entries(
    start: Vector, lower: Any, upper: Any, sigma: Any, whole: bool = False, unordered: bool = False
) -> Entries:
    lower, upper, sigma = (np.full(start.shape, x, float) for x in (lower, upper, sigma))
    flags = np.full(start.shape, whole), np.full(start.shape, unordered)
    return Entries(lower, upper, np.clip(start, lower, upper), sigma, *flags)


def _sigma(leaf: Any) -> Vector:
    return np.broadcast_to(np.abs(leaf.sigma.value), leaf._value.shape).astype(float)


def _operations(leaf: Any) -> list[Any]:
    """The layers that change the numbers, from the raw data up. Rounding comes after them all."""
    return layers.Operation.filter_from(leaf)


def _is_bound(layer: Any) -> bool:
    return isinstance(layer, layers.BoundLayer) and not isinstance(layer, layers.Modulo)


def _raw_bounds(leaf: Any) -> tuple[Vector, Vector]:
    """The raw data that no bound has to fold back, as far up as the layers can be inverted.

    A smooth bound, such as arctan, takes in all numbers and so limits none.
    """
    lower, upper = np.full(leaf._value.shape, -np.inf), np.full(leaf._value.shape, np.inf)
    plain = True
    for layer in reversed(_operations(leaf)):
        if _is_bound(layer) and getattr(layer, "_method", "") not in ("arctan", "tanh", "gaussian"):
            lower, upper = _within(layer, lower, upper)
            continue
        plain = False
        if isinstance(layer, LINEAR):
            lower, upper = _ends(layer.backward, lower, upper)
        elif isinstance(layer, layers.Exponent):
            lower, upper = _ends(layer.backward, np.maximum(lower, 0), upper)
        else:
            lower, upper = np.full_like(lower, -np.inf), np.full_like(upper, np.inf)
    return (lower, upper) if plain else _inside(lower, upper)


def _within(bound: Any, lower: Vector, upper: Vector) -> tuple[Vector, Vector]:
    low, high = bound.bounds
    return np.clip(lower, low, high), np.clip(upper, low, high)


def _ends(monotone: Callable[[Vector], Vector], *ends: Vector) -> tuple[Vector, Vector]:
    with np.errstate(divide="ignore", invalid="ignore"):
        one, other = map(monotone, ends)
    return np.minimum(one, other), np.maximum(one, other)


def _inside(lower: Vector, upper: Vector) -> tuple[Vector, Vector]:
    def margin(bound: Vector) -> Vector:
        size = np.where(np.isfinite(bound), np.maximum(np.abs(bound), 1), 0)
        return np.minimum(ROUNDING * size, np.minimum(upper - lower, 1) / 1000)

    return lower + margin(lower), upper - margin(upper)
