"""Named hyperparameters, their priors, and the one vector that an optimizer needs them in."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from fewruns.base.arrays import FloatArray

Values = Mapping[str, FloatArray]


class Normal(NamedTuple):
    """The prior of `size` numbers, with bounds that keep the algebra sound.

    With a `spread`, it is the prior of their common value, around which they scatter by that
    much. Many variables then share their evidence. With `log`, all of this holds for the logs.
    """

    mean: float
    deviation: float
    lowest: float
    highest: float
    size: int = 1
    spread: float | None = None
    log: bool = True


class Prior:
    def __init__(self, laws: Mapping[str, Normal]) -> None:
        self._laws = laws
        sizes = [law.size for law in laws.values()]
        ends = np.cumsum(sizes)
        self._places = {
            name: slice(end - size, end) for name, end, size in zip(laws, ends, sizes, strict=True)
        }
        rows = np.repeat([law[:4] for law in laws.values()], sizes, axis=0).astype(float)
        self.means, self._deviations, self.lowest, self.highest = rows.T

    def unpack(self, vector: FloatArray) -> Values:
        return {
            name: np.exp(vector[place]) if self._laws[name].log else vector[place]
            for name, place in self._places.items()
        }

    def pack(self, gradients: Mapping[str, FloatArray | float]) -> FloatArray:
        return np.hstack([gradients[name] for name in self._laws])

    def shifted(self, vector: FloatArray, **shifts: float) -> FloatArray:
        vector = vector.copy()
        for name, shift in shifts.items():
            vector[self._places[name]] += shift
        return vector

    def penalty(self, vector: FloatArray) -> tuple[float, FloatArray]:
        """The negative log density up to a constant, and its gradient."""
        offsets = vector - self.means
        gradient = offsets / self._deviations**2
        for name, law in self._laws.items():
            if law.spread and law.size:
                own = offsets[self._places[name]]
                shared = own.mean() / (law.spread**2 + law.size * law.deviation**2)
                gradient[self._places[name]] = (own - own.mean()) / law.spread**2 + shared
        return float(offsets @ gradient) / 2, gradient
