"""The objectives of each member of a front, and of the baseline."""

from __future__ import annotations

import numpy as np

from fewruns.problem.formula import Formula
from fewruns.problem.outcome import Estimate
from fewruns.problem.terms import variable_values
from fewruns.report.record import Record
from fewruns.report.response.protocol import chances
from fewruns.stats.intervals import TAIL
from fewruns.study.recommendation import Recommendation


def objectives_at(record: Record, member: Recommendation) -> list[Estimate]:
    """A figure that the runs cannot give is NaN."""
    first = Estimate(np.nan if member.mean is None else member.mean, member.stderr, member.interval)
    return [first, *(_of_outputs(record, member, f) for f, _ in record.goal.objectives[1:])]


def at_baseline(record: Record, formula: Formula | None) -> Estimate | None:
    """By the means of the baseline's paired runs, or else of any that it had."""
    if record.setup.baseline is None:
        return None
    point = record.space.encode(record.setup.baseline)

    def mean(name: str | None) -> float:
        table = record.table(name)
        table = table.take(record.of_baseline) if record.of_baseline.any() else table
        own = table.distinct().costs_at(point)
        return float(own.mean()) if len(own) else np.nan

    if formula is None:
        return Estimate(mean(None), None)
    known = variable_values(record.space, formula.names, point)
    means = {name: known[name] if name in known else mean(name) for name in formula.names}
    return Estimate(float(formula(means)), None)


def _of_outputs(record: Record, member: Recommendation, formula: Formula) -> Estimate:
    """Each output is drawn on its own, from a law that has the ends of its interval."""
    from scipy.special import ndtri

    means = variable_values(record.space, formula.names, record.point_of(member.x))
    outputs = {name: member.outputs.get(name) for name in formula.names if name not in means}
    draws, rng = dict(means), np.random.default_rng(0)
    for name, output in outputs.items():
        output = output or Estimate(np.nan, None)
        if formula.tree == name:
            return output
        low, high = output.interval or (np.nan, np.nan)
        scores = ndtri(chances(rng)) / -ndtri(TAIL)
        means[name] = np.array(output.mean)
        draws[name] = output.mean + scores * np.where(
            scores < 0, output.mean - low, high - output.mean
        )
    mean, values = float(formula(means)), formula(draws)
    if not np.isfinite(values).all():
        return Estimate(mean, None)
    low, high = np.quantile(values, [TAIL, 1 - TAIL]).tolist()
    return Estimate(mean, float(values.std()), (min(low, mean), max(high, mean)))
