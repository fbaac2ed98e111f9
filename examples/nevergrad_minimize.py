"""Minimise a noisy function of mixed, partly unbounded parameters. Needs the extra `nevergrad`."""

import math

import fewruns_nevergrad  # noqa: F401 (registers the optimizers)
import nevergrad as ng
import numpy as np

rng = np.random.default_rng(0)


def drift(offsets: np.ndarray, gain: float, filter_kind: str) -> float:
    """Lowest at offsets (2, -1), a gain of 0.01 and the median filter."""
    error = np.sum((offsets - [2, -1]) ** 2) + (math.log10(gain) + 2) ** 2
    return float(error + (filter_kind != "median") + rng.normal(0, 0.2))


parameters = ng.p.Instrumentation(
    offsets=ng.p.Array(shape=(2,)),
    gain=ng.p.Log(lower=1e-4, upper=10),
    filter_kind=ng.p.Choice(["mean", "median", "none"]),
)
parameters.random_state = np.random.RandomState(1)

optimizer = ng.optimizers.registry["FewrunsAuto"](parameters, budget=200)
print(optimizer.minimize(drift).kwargs)
