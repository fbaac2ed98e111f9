"""The search was still improving when it ended."""

from __future__ import annotations

import numpy as np

from fewruns.models.gp.fit import CLEAR_EVIDENCE, Process, fit
from fewruns.models.gp.posterior import Posterior
from fewruns.problem.observations import Table
from fewruns.stats.dependence import ranks
from fewruns.stats.threads import one_thread
from fewruns.strategies.surrogate.modelling import Belief
from fewruns.study.notes.merit import merit
from fewruns.study.notes.nearby import MOST_MODELLED_RUNS, modelled, small_process, thinned
from fewruns.study.notes.record import Record, Runs
from fewruns.study.stopping.opportunity import opportunity_cost

FEWEST_RUNS = 16
# As shares of all that the search has gained: lately, and what a model expects to be left.
FAINT_GAIN, CLEAR_GAIN, GAIN_LEFT = 0.02, 0.08, 0.12
FAINT_TREND, CLEAR_TREND = 1.5, 3.0  # in standard errors
VERY_SHORT, SHORT = 8, 20  # runs for each variable
STILL_IMPROVING = (
    "The search was still improving when it ended, and more runs would probably find a clearly "
    "better setting. Go on with extend, or with a larger budget on the same journal."
)


def still_improving(record: Record) -> str | None:
    """Late runs also improve while a search only closes in on its answer, so a model must agree."""
    if record.is_list:
        return None
    runs = record.distinct(merit(record))
    before = runs.take(runs.rows < len(record) - len(record.study.confirmation or ()))
    if (quarter := len(before.rows) // 4) < FEWEST_RUNS / 4:
        return None
    values, late = before.values, before.values[-2 * quarter :]
    earlier, latest = np.quantile(late.reshape(2, -1), 0.25, axis=1)
    own = runs.values[(record.points == record.centre).all(axis=1)[runs.sites]]
    final = np.median(own if len(own) else np.sort(late[quarter:])[:5])
    if (gained := np.median(values[:quarter]) - min(latest, final)) <= 0:
        return None
    trend = -(ranks(late) - 0.5) @ np.linspace(-1, 1, len(late)) * 6 / np.sqrt(len(late))
    trend *= earlier - latest > FAINT_GAIN * gained / 2
    leap = np.median(np.sort(values[: 2 * len(values) // 3])[:5]) - final
    if (runs_each := len(values) / len(record.centre)) <= VERY_SHORT:
        was_improving = True  # it has gained, and its runs are too few to show when
    elif runs_each <= SHORT:
        was_improving = trend > FAINT_TREND or leap > FAINT_GAIN * gained
    else:  # most such searches have converged, and are spared the cost of a model
        was_improving = trend > CLEAR_TREND and leap > CLEAR_GAIN * gained
    if not was_improving:
        return None
    if (process := small_process(record)) is None:
        return STILL_IMPROVING if trend > CLEAR_TREND else None
    with one_thread():
        left = _gain_left(record, process, thinned(runs, MOST_MODELLED_RUNS))
    left *= 2 if runs_each <= VERY_SHORT else 1  # a model of so few runs sees too little
    return STILL_IMPROVING if left > GAIN_LEFT * gained else None


def _gain_left(record: Record, process: Process, runs: Runs) -> float:
    assert record.cube is not None
    data = modelled(record, runs)
    model = Posterior(process, fit(process, data, None).vector, data, data.points[:0])
    if model.evidence_of_signal() < CLEAR_EVIDENCE:
        return 0.0
    seen = Table(data.points, runs.sites, runs.seeds, runs.values)
    best = record.cube.snap(model.descend(data.points[model.fitted.argmin()], steps=8))
    tried = Table(
        record.points[record.sites], record.sites, record.seeds, np.where(record.failed, np.nan, 0)
    )
    belief = Belief(model, model, seen, tried, best, None)
    return opportunity_cost(record.cube, belief, record.centre, np.random.default_rng(0))
