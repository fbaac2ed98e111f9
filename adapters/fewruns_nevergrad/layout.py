"""A parametrization as a flat vector of numbers."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from nevergrad.parametrization import _datalayers, _layering
from nevergrad.parametrization import parameter as p
from nevergrad.parametrization.choice import BaseChoice
from nevergrad.parametrization.container import Container
from numpy.typing import NDArray

Vector = NDArray[np.float64]
FARTHEST_BOUND = 1e9  # in sigmas. A smooth bound, such as arctan, lies at about 1e16.


class Entries(NamedTuple):
    """For each number: its bounds, which may be infinite, its start, its scale and its kind."""

    lower: Vector
    upper: Vector
    start: Vector
    sigma: Vector
    whole: NDArray[np.bool_]
    unordered: NDArray[np.bool_]


class Layout:
    """A choice is its index, and an integer its value. Any other number is in Nevergrad's
    standardized units, where a `Log` is linear, the start is 0 and sigma is 1.
    """

    def __init__(self, parametrization: p.Parameter) -> None:
        self._reference = parametrization
        described = [_describe(leaf) for leaf in _leaves(parametrization)]
        self._cuts = np.cumsum([len(entries.start) for entries in described])[:-1]
        columns: list[Any] = [np.concatenate(column) for column in zip(*described, strict=True)]
        self.entries = Entries(*columns)

    def candidate(self, vector: Vector) -> p.Parameter:
        child = self._reference.spawn_child()
        leaves = zip(
            _leaves(child), _leaves(self._reference), np.split(vector, self._cuts), strict=True
        )
        for leaf, reference, numbers in leaves:
            if isinstance(leaf, BaseChoice):  # set outright: weights would be sampled at random
                leaf.indices.value = numbers.astype(int)
            elif _is_whole(leaf):
                _assign(leaf, numbers)
            else:
                leaf.set_standardized_data(numbers, reference=reference)
        return child

    def vector(self, candidate: p.Parameter) -> Vector:
        pieces = []
        for leaf, reference in zip(_leaves(candidate), _leaves(self._reference), strict=True):
            if isinstance(leaf, BaseChoice):
                pieces.append(np.ravel(leaf.indices.value))
            elif _is_whole(leaf):
                pieces.append(np.ravel(leaf.value))
            else:
                pieces.append(leaf.get_standardized_data(reference=reference))
        return np.clip(np.concatenate(pieces).astype(float), self.entries.lower, self.entries.upper)


def _leaves(parameter: p.Parameter) -> Iterator[Any]:
    if isinstance(parameter, BaseChoice):
        yield parameter
        yield from _leaves(parameter.choices)
    elif isinstance(parameter, Container):
        for content in parameter._content.values():
            yield from _leaves(content)
    elif isinstance(parameter, p.Data):
        yield parameter


def _is_whole(leaf: p.Data) -> bool:
    """Whether it is a plain integer. One on a log scale is searched as a real number."""
    kinds = {type(layer) for layer in leaf._layers}
    return _layering.Int in kinds and _datalayers.Exponent not in kinds


def _assign(leaf: p.Data, numbers: Vector) -> None:
    leaf.value = (
        float(numbers[0]) if isinstance(leaf, p.Scalar) else numbers.reshape(np.shape(leaf.value))
    )


def _describe(leaf: Any) -> Entries:
    if isinstance(leaf, BaseChoice):
        ordered = isinstance(leaf, p.TransitionChoice) and leaf._ref is None
        start = np.ravel(leaf.indices.value).astype(float)
        ones, last = np.ones(len(start)), len(leaf) - 1
        flags = np.ones(len(start), bool)
        return Entries(
            0 * ones, last * ones, start, max(last / 4, 1) * ones, flags, flags & (not ordered)
        )

    shape = np.shape(leaf.value) or (1,)
    lower, upper = (
        np.broadcast_to(missing if bound is None else bound, shape).ravel().astype(float)
        for bound, missing in zip(leaf.bounds, (-np.inf, np.inf), strict=True)
    )
    flags = np.zeros(len(lower), bool)
    if _is_whole(leaf):
        lower, upper = np.ceil(lower), np.floor(upper)
        start = np.clip(np.ravel(leaf.value).astype(float), lower, upper)
        sigma = np.maximum(np.broadcast_to(leaf.sigma.value, shape).ravel(), 1)
        return Entries(lower, upper, start, sigma, ~flags, flags)
    ends = _standardized(leaf, lower), _standardized(leaf, upper)
    zeros = np.zeros(len(lower))
    return Entries(np.minimum(*ends), np.maximum(*ends), zeros, zeros + 1, flags, flags)


def _standardized(leaf: p.Data, bound: Vector) -> Vector:
    finite = np.isfinite(bound)
    moved = leaf.copy()
    with np.errstate(divide="ignore"):
        _assign(moved, np.where(finite, bound, np.ravel(leaf.value)))
        numbers = np.where(finite, moved.get_standardized_data(reference=leaf), bound)
    return np.where(np.abs(numbers) < FARTHEST_BOUND, numbers, np.copysign(np.inf, numbers))
