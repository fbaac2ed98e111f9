"""The answer sits on a bound, and the trend points past it."""

from __future__ import annotations

import numpy as np

from fewruns.base.arrays import FloatArray
from fewruns.models.gp.fit import fit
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

STRETCH, LONG_STRETCH = 0.02, 0.3  # of a range
KEPT = 0.4  # of the long stretch's slope. A parabola with its vertex on the bound keeps 0.07.
SIGNIFICANCE = 0.01  # for all variables together, since a search leaves idle ones on a bound too
# Of the values' spread, for a whole range. Less is not worth a new search.
SMALLEST_SLOPE = 0.05


def on_a_bound(record: Record, may_model: bool) -> str | None:
    """A model is dear, so a search that goes on is judged by quick fits alone."""
    if record.cube is None or not (sides := record.sides).any():
        return None
    texts = []
    for axis in _pressed(record, sides, may_model):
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


def _pressed(record: Record, sides: FloatArray, may_model: bool) -> list[int]:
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
    if may_model and None in falls and least and (process := small_process(record)) is not None:
        data = modelled(record, thinned(runs, MOST_MODELLED_RUNS))
        with one_thread():
            model = Posterior(process, fit(process, data, None).vector, data, data.points[:0])
            short, long = (_modelled_slopes(model, face, sides, s) for s in (STRETCH, LONG_STRETCH))
        for i in (i for i, does in enumerate(falls) if does is None):
            # A search that keeps to the bound leaves the slope there vague. Then a clear fall on
            # the way to it will do, if that does not seem to level off.
            goes_on = short[i].value < -max(least, short[i].error / 2, -KEPT * long[i].value)
            falls[i] = judged(short[i], None) or (goes_on and judged(long[i], None))
    return [int(axis) for axis, does in zip(axes, falls, strict=True) if does]


def _modelled_slopes(
    model: Posterior, face: FloatArray, sides: FloatArray, stretch: float
) -> list[Slope]:
    """Outward, over the last `stretch` before the face."""
    means, covariances = model.joint(np.vstack([face, face - stretch * np.diag(sides)[sides != 0]]))
    variances = covariances[0, 0] + covariances.diagonal()[1:] - 2 * covariances[0, 1:]
    scale = float(model.cost_slopes(means[:1])[0]) / stretch
    errors = np.sqrt(np.maximum(variances, 1e-18))
    return [
        Slope(scale * (means[0] - mean), scale * error, len(model.fitted))
        for mean, error in zip(means[1:], errors, strict=True)
    ]
