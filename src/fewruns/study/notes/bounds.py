"""The answer sits on a bound, and the trend points past it."""

from __future__ import annotations

import numpy as np

from fewruns.base.arrays import FloatArray
from fewruns.models.gp.fit import Data, Process, fit
from fewruns.models.gp.posterior import Posterior
from fewruns.stats.slopes import UNKNOWN, Slope, slopes
from fewruns.stats.threads import one_thread
from fewruns.study.notes.merit import merit
from fewruns.study.notes.nearby import (
    FEWEST_RUNS,
    MOST_MODELLED_RUNS,
    modelled,
    small_process,
    thinned,
    trend_terms,
    windows,
)
from fewruns.study.notes.record import Record
from fewruns.study.notes.wording import listed
from fewruns.study.printing import show

STRETCH = 0.02  # of a range
SIGNIFICANCE = 0.01  # for all variables together, since a search leaves idle ones on a bound too
# Of the values' spread, for a whole range. Less is not worth a new search.
SMALLEST_SLOPE = 0.05


def on_a_bound(record: Record) -> str | None:
    if record.cube is None or not (sides := record.sides).any():
        return None
    texts = []
    for axis in _pressed(record, sides):
        variable, upper = record.cube.axes[record.cube.free[axis]], sides[axis] > 0
        bound = show(variable.render(variable.high if upper else variable.low))
        end = "upper" if upper else "lower"
        texts.append(f"the {end} bound of {record.variable(axis)} ({bound.removesuffix('.0')})")
    if not texts:
        return None
    return (
        f"The answer sits at or near {listed(texts)}, and the trend points past "
        f"{'it' if len(texts) == 1 else 'them'}. If such settings are possible, widen the space, "
        "and keep these runs with warm_start."
    )


def _pressed(record: Record, sides: FloatArray) -> list[int]:
    """The variables whose slope leads out at the cube's face, which is half a step past a level."""
    runs, axes = record.distinct(merit(record)), np.flatnonzero(sides)
    if len(runs.rows) < FEWEST_RUNS:
        return []
    face = np.where(sides != 0, (sides + 1) / 2, record.centre)
    least = SMALLEST_SLOPE * float(np.ptp(np.quantile(runs.values, [0.1, 0.9])))

    def judged(slope: Slope, before: bool | None) -> bool | None:
        """Whether it falls outward, or None if that is open. A closer fit overrules a wider one."""
        if slope.value < -least and slope.chance_below_zero() < SIGNIFICANCE / len(sides):
            return True
        if slope.value - 2 * slope.error > -least:
            return False
        return before if before or slope is UNKNOWN else None

    falls: list[bool | None] = [None] * len(axes)
    for near, offsets in windows(record, runs, face):
        terms = trend_terms(offsets * np.where(sides, sides, 1))
        found = slopes(terms, near.values, axes.tolist(), (near.seeds,) * record.crn)
        falls = list(map(judged, found, falls))
    if None in falls and least and (process := small_process(record)) is not None:
        data = modelled(record, thinned(runs, MOST_MODELLED_RUNS))
        found = _modelled_slopes(process, data, face, sides)
        falls = [judged(s, None) if f is None else f for s, f in zip(found, falls, strict=True)]
    return [int(axis) for axis, does in zip(axes, falls, strict=True) if does]


def _modelled_slopes(
    process: Process, data: Data, face: FloatArray, sides: FloatArray
) -> list[Slope]:
    """Outward, over the last short stretch before the face."""
    inward = face - STRETCH * np.diag(sides)[sides != 0]
    with one_thread():
        model = Posterior(process, fit(process, data, None).vector, data, inward[:0])
        means, covariances = model.joint(np.vstack([face, inward]))
    variances = covariances[0, 0] + covariances.diagonal()[1:] - 2 * covariances[0, 1:]
    scale = float(model.cost_slopes(means[:1])[0]) / STRETCH
    errors = np.sqrt(np.maximum(variances, 1e-18))
    return [
        Slope(scale * (means[0] - mean), scale * error, len(data.costs))
        for mean, error in zip(means[1:], errors, strict=True)
    ]
