"""The values drift with time, and the order of the runs passes for an effect of the settings."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fewruns.base.arrays import FloatArray
from fewruns.models.gp.fit import fit
from fewruns.stats.groups import group
from fewruns.stats.slopes import slopes, swept_out
from fewruns.stats.threads import one_thread
from fewruns.strategies.answer import Answer
from fewruns.study.notes.nearby import (
    FEWEST_RUNS,
    MOST_MODELLED_RUNS,
    modelled,
    small_process,
    thinned,
    trend_terms,
    windows,
)
from fewruns.study.notes.record import Record, Runs
from fewruns.study.notes.wording import values_of

SIGNIFICANCE = 0.002  # for all outputs together
LUCK = 0.7  # in errors of a setting's mean: the trend that favouring lucky settings can feign
SUSPICION = 0.001  # in a quadratic fit, whose misfit can pass for drift
DECISIVE = 6.0  # a log Bayes factor, beyond the 5 that Kass and Raftery (1995) call very strong
MOST_KNOTS, RUNS_PER_KNOT = 8, 12


class Drift(NamedTuple):
    """`size` is the change from the first run to the last, in a series of the record."""

    name: str | None
    size: float

    def note(self, record: Record) -> str:
        size = record.goal.value(self.size) if self.name is None else self.size
        effect = "The choice and its figures may reflect the order of the runs."
        if _can_reorder(record):
            effect = (
                "The choice allows for that trend, but its chance of being right is unknown, and "
                "is given as that of a blind guess."
            )
        return (
            f"The {values_of(self.name)} drift with time: at equal settings, they "
            f"{'rose' if size > 0 else 'fell'} by about {float(f'{abs(size):.2g}'):g} during the "
            f"search. {effect} Find what changes from run to run, such as a cache, a shared file "
            "or the machine's load, and search again."
        )


def find_drift(record: Record) -> Drift | None:
    if not record.study.observations.noisy and record.study.observations.noise_free:
        return None
    for name, runs in record.series.items():
        if len(runs.rows) >= FEWEST_RUNS:
            size = _in_repeats(record, runs)
            if size is None and name in list(record.series)[:3]:
                size = _in_model(record, runs)
            if size is not None:
                return Drift(name, size)
    return None


def _shapes(record: Record, runs: Runs) -> list[FloatArray]:
    """A steady change and one that levels off, as a warm-up does. Each goes from 0 to 1."""
    elapsed = runs.rows / (len(record) - 1)
    return [elapsed, np.log1p(20 * elapsed) / np.log(21)]


def _in_repeats(record: Record, runs: Runs) -> float | None:
    """The trend within settings, which takes no model of what the settings do."""
    repeats = runs.repeated()
    # A search repeats the lucky first runs, so that later ones look worse. Those prove no drift.
    later = np.ones(len(repeats.rows), bool)
    later[np.unique(repeats.sites, return_index=True)[1]] = False
    found = [(1.0, 0.0)]
    for tested in (repeats, repeats.take(later).repeated()):
        if len(tested.rows) < 4:
            continue
        groupings = [(tested.sites,), (tested.sites, tested.seeds)][: 1 + record.crn]
        for groups in groupings:
            for shape in _shapes(record, tested):
                clusters = tested.seeds if record.crn else None
                (slope,) = slopes(shape[:, None], tested.values, [0], groups, clusters)
                if slope.value < 0 and record.goal.is_plain:
                    found.append((slope.chance(), slope.value))
                elif tested is not repeats:
                    each = len(tested.rows) / len(np.unique(tested.sites))
                    beyond = max(abs(slope.value) - LUCK * slope.noise / each**0.5, 0)
                    found.append((slope._replace(value=beyond).chance(), slope.value))
    chance, size = min(found)
    return size if chance < SIGNIFICANCE / len(record.series) / (1 + record.crn) else None


def _in_model(record: Record, runs: Runs) -> float | None:
    """The trend that a quadratic suggests, if a Gaussian process is far likelier without it."""
    if record.is_list or (process := small_process(record)) is None:
        return None
    suspects = []
    for near, offsets in windows(record, runs, record.centre):
        terms, clusters = trend_terms(offsets), near.seeds if record.crn else None
        for kind, shape in enumerate(_shapes(record, near)):
            (slope,) = slopes(np.column_stack([shape, terms]), near.values, [0], (), clusters)
            suspects.append((slope.chance(), slope.value, kind))
    chance, size, kind = min(suspects, default=(1.0, 0.0, 0))
    if chance > SUSPICION:
        return None
    seen = thinned(record.distinct(runs), MOST_MODELLED_RUNS)
    data = modelled(record, seen)
    steady = data._replace(costs=seen.values - size * _shapes(record, seen)[kind])
    with one_thread():
        without = fit(process, steady, None)
        evidence = fit(process, data, without.vector).misfit - without.misfit
    return size if evidence > DECISIVE else None


def despite_drift(record: Record) -> Answer:
    """The answer without the claims that drift voids. A list is ranked without the trend."""
    answer = record.answer
    blind = 1 / math.comb(len(record.settings), min(len(answer.subset or ()), len(record.settings)))
    pcs = None if answer.pcs is None else min(answer.pcs, blind)
    answer = replace(answer, pcs=pcs, guaranteed=answer.guaranteed and False)
    if not _can_reorder(record) or answer.subset is None:
        return answer
    runs = record.series[None]
    means = group(runs.sites, runs.values - _trend(record, runs), len(record.settings))
    order = np.argsort(np.where(means.counts, means.means, np.inf), kind="stable")
    order = order[means.counts[order] > 0][: len(answer.subset)]
    subset = record.settings[order, 0].astype(int).tolist()
    subset += [design for design in answer.subset if design not in subset]
    answer = replace(answer, subset=tuple(subset[: len(answer.subset)]))
    if subset[0] == answer.point[0]:
        return answer
    own = Answer.from_costs(record.settings[order[0]], runs.values[runs.sites == order[0]])
    return replace(answer, point=own.point, mean=own.mean, stderr=own.stderr, dof=own.dof, n=own.n)


def _can_reorder(record: Record) -> bool:
    return record.is_list and record.goal.is_plain


def _trend(record: Record, runs: Runs) -> FloatArray:
    """What time adds to each run: a broken line, fitted within designs and within common seeds."""
    repeats = len(runs.rows) - len(np.unique(runs.sites))
    knots = np.linspace(0, len(record) - 1, min(max(repeats // RUNS_PER_KNOT, 2), MOST_KNOTS))
    ramps = np.clip((runs.rows[:, None] - knots[:-1]) / np.diff(knots), 0, 1)
    sites = np.unique(runs.sites, return_inverse=True)[1]
    swept = swept_out(np.column_stack([runs.values, ramps]), [sites])
    # A slight penalty on bends carries the trend through times at which no design was repeated.
    bends = np.diff(np.eye(len(knots) - 1), axis=0) / 2
    terms, values = np.vstack([swept[:, 1:], bends]), np.append(swept[:, 0], np.zeros(len(bends)))
    return np.asarray(ramps @ np.linalg.lstsq(terms, values, rcond=None)[0])
