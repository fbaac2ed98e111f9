"""A parametrization as a flat vector of numbers."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
from _fewruns_box.box import Entries, Vector
from nevergrad.parametrization import parameter as p
from nevergrad.parametrization.choice import BaseChoice
from nevergrad.parametrization.container import Container

import fewruns as fr
from fewruns_nevergrad.leaves import coding_of


class Layout:
    """The vectors of all leaves, end to end."""

    def __init__(self, parametrization: p.Parameter) -> None:
        self._reference = parametrization
        self._codings = [coding_of(leaf) for leaf in _leaves(parametrization)]
        described = [coding.entries for coding in self._codings]
        self._cuts = np.cumsum([len(entries.start) for entries in described])[:-1]
        columns: list[Any] = [np.concatenate(column) for column in zip(*described, strict=True)]
        self.entries = Entries(*columns)

    def candidate(self, vector: Vector) -> p.Parameter:
        child = self._reference.spawn_child()
        pieces = np.split(vector, self._cuts)
        for coding, leaf, numbers in zip(self._codings, _leaves(child), pieces, strict=True):
            coding.write(leaf, numbers)
        return child

    def vector(self, candidate: p.Parameter) -> Vector:
        leaves = zip(self._codings, _leaves(candidate), strict=True)
        vector = np.concatenate([coding.read(leaf) for coding, leaf in leaves]).astype(float)
        return np.clip(vector, self.entries.lower, self.entries.upper)


def _leaves(parameter: p.Parameter) -> Iterator[p.Parameter]:
    if isinstance(parameter, BaseChoice):
        yield parameter
        yield from _leaves(parameter.choices)
    elif isinstance(parameter, Container):
        for content in parameter._content.values():
            yield from _leaves(content)
    elif isinstance(parameter, p.Data):
        yield parameter
    elif parameter.dimension:
        raise fr.SpaceError(
            f"fewruns cannot search a {type(parameter).__name__} in a parametrization; "
            "build it from Nevergrad's Array, Scalar, Log, Choice and containers"
        )
