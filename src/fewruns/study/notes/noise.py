"""The runs showed only noise."""

from __future__ import annotations

import numpy as np

from fewruns.problem.observations import Table
from fewruns.stats.dependence import chance_of_group_effect, ranks
from fewruns.stats.slopes import ROUNDING, swept_out
from fewruns.strategies.only_noise import FEWEST_RUNS, only_noise
from fewruns.strategies.search import ONLY_NOISE
from fewruns.study.notes.record import Record, Runs

# Every method abandons unlucky settings, which makes equal ones look a little unequal.
SIGNIFICANCE = 0.001
SURE = 0.9  # a chance of correct selection that shows more than noise
ADVICE = (
    "Check that the settings reach the simulator, and then widen the space or lengthen each run."
)


def shows_only_noise(record: Record) -> bool:
    """A search may have judged so itself, but it follows fainter signs than a user should."""
    answer = record.answer
    if ONLY_NOISE in answer.notes:
        return True
    if answer.evident or (answer.pcs or 0) >= SURE or len(record.settings) < 2:
        return False
    if record.goal.variables and not record.goal.is_plain:  # a formula gives them an effect
        return False
    series = map(record.distinct, record.series.values())
    varying = [runs for runs in series if len(np.unique(runs.values)) > 1]
    return bool(varying) and all(_is_noise(record, runs) for runs in varying)


def note(record: Record) -> str | None:
    if ONLY_NOISE in record.answer.notes:
        return None
    if record.is_list:
        return (
            "The runs showed no difference between the designs that stands out from the noise. "
            "Take the one that suits you best otherwise, or make more or longer runs."
        )
    return f"The runs showed no effect of the settings that stands out from the noise. {ADVICE}"


def _is_noise(record: Record, runs: Runs) -> bool:
    if record.cube is not None and not (record.is_list and record.crn):
        table = Table(record.points[runs.sites], runs.sites, runs.seeds, runs.values)
        return only_noise(table, record.cube.start(), record.centre, SIGNIFICANCE)
    if len(runs.rows) < FEWEST_RUNS or len(runs.repeated().rows) < FEWEST_RUNS / 2:
        return False
    values = (runs.values - runs.values[0]) / np.ptp(runs.values)
    tests = [(runs.sites, ranks(values)), (runs.sites, values)]
    if record.crn:  # a large common noise can hide what the pairs show clearly
        _, seeds, counts = np.unique(runs.seeds, return_inverse=True, return_counts=True)
        paired = counts[seeds] > 1
        within = swept_out(values[:, None], [seeds])[paired, 0]
        tests += [(runs.sites[paired], within)] * bool((np.abs(within) > ROUNDING).any())
    return all(chance_of_group_effect(*test) > SIGNIFICANCE for test in tests)
