"""The running score of designs that compete for runs."""

from __future__ import annotations

import copy
import math
from array import array

import numpy as np

from fewruns.allocation.beliefs import LEAST_VARIANCE, PLAIN, Beliefs, Pairs, Prior, Stance, filled
from fewruns.allocation.rules import Rule
from fewruns.base.arrays import BoolArray, FloatArray, IntArray
from fewruns.problem.run import Run
from fewruns.stats.groups import Groups, PairedFit, fit_paired, group

REFIT_GROWTH = 0.02  # refitting paired means at this growth keeps the cost of a step level

Moments = tuple[int, float, float]  # count, mean, sum of squared deviations


class Race:
    """Counts the runs of each design, keeps their moments, and puts them to a rule.

    With `paired`, the j-th replications of all designs share a seed. The rule sees new results
    `batch` at a time. A `prior` enters the moments as if it were earlier runs.
    """

    def __init__(
        self, size: int, *, paired: bool, batch: int = 1, prior: Prior | None = None
    ) -> None:
        self.size = size
        self.measured = 0  # designs with a result
        self._paired, self._batch, self._prior = paired, batch, prior
        capacity = max(size, 16)
        self._attempts = np.zeros(capacity, np.intp)
        self._counts = np.zeros(capacity, np.intp)
        self._means = np.full(capacity, np.nan)
        self._variances = np.full(capacity, np.nan)
        self._moments: dict[int, Moments] = {}

        self._pending: dict[int | None, tuple[int, int]] = {}  # by id: design, replication
        self._issued = np.zeros(capacity, np.intp)
        self._refunded: dict[int, set[int]] = {}
        self._designs, self._seeds, self._costs = array("q"), array("q"), array("d")
        self._absorbed = 0
        self._fit: PairedFit | None = None

    @property
    def attempts(self) -> IntArray:
        """Each design's runs: pending, failed or complete."""
        return self._attempts[: self.size]

    @property
    def counts(self) -> IntArray:
        """Each design's results that are in its moments."""
        return self._counts[: self.size]

    @property
    def means(self) -> FloatArray:
        """Each design's own mean, which is NaN until it has a result."""
        return self._means[: self.size]

    @property
    def repeated(self) -> bool:
        return bool(self._counts.max() > 1)

    def constant(self) -> BoolArray:
        """Which designs have repeated runs that all agree."""
        return self._variances[: self.size] == 0

    def has_result(self) -> BoolArray:
        return ~np.isnan(self._means[: self.size])

    def moments(self, design: int) -> Moments:
        return self._moments[design]

    def enter(self, earlier: Moments | None = None) -> int:
        """Add a design, perhaps with its `moments` from another race, and return its index."""
        if self.size == len(self._attempts):
            self._attempts, self._issued = _doubled(self._attempts, 0), _doubled(self._issued, 0)
            self._counts, self._means = _doubled(self._counts, 0), _doubled(self._means, np.nan)
            self._variances = _doubled(self._variances, np.nan)
        design, self.size = self.size, self.size + 1
        if earlier is not None:
            count, self._means[design], squares = self._moments[design] = earlier
            self._attempts[design] = self._counts[design] = count
            self._variances[design] = squares / (count - 1) if count > 1 else np.nan
            self.measured += 1
        return design

    def replication(self, design: int) -> int:
        """The number of the design's next replication. A cancelled one is offered again."""
        refunded = self._refunded.get(design)
        return min(refunded) if refunded else int(self._issued[design])

    def asked(self, design: int, run: Run) -> None:
        replication = self.replication(design)
        if refunded := self._refunded.get(design):
            refunded.remove(replication)
        else:
            self._issued[design] = replication + 1
        self._pending[run.id] = design, replication
        self._attempts[design] += 1

    def design_of(self, run: Run) -> int | None:
        """The design of a run that is pending in this race."""
        entry = self._pending.get(run.id)
        return entry[0] if entry else None

    def replication_of(self, run: Run) -> int:
        """The replication of a pending run, and -1 for a result that was not asked for."""
        return self._pending.get(run.id, (0, -1))[1]

    def cancelled(self, run: Run) -> None:
        design, replication = self._pending.pop(run.id)
        self._refunded.setdefault(design, set()).add(replication)
        self._attempts[design] -= 1

    def told(self, design: int, run: Run) -> None:
        if self._pending.pop(run.id, None) is None:
            self._attempts[design] += 1
        if math.isnan(run.cost):
            return
        self._designs.append(design)
        self._seeds.append(-len(self._designs) if run.seed is None else run.seed)
        self._costs.append(run.cost)
        if design not in self._moments or len(self._costs) - self._absorbed >= self._wait():
            self.absorb()

    def next_design(
        self, rule: Rule, m: int, rng: np.random.Generator, **by_design: FloatArray
    ) -> int:
        """The rule's choice among the designs with a result, of which there must be more than m.

        `by_design` holds any further arrays that the rule takes.
        """
        live: slice | IntArray = slice(self.size)
        if self.measured < self.size:
            live = self.has_result().nonzero()[0]
        means, variances = self._estimates()
        means, counts = means[live], self._attempts[live]
        if self._prior:
            counts = counts + self._prior.eta  # type: ignore[assignment]
        further = {name: column[live] for name, column in by_design.items()}
        choice = rule(counts, means, variances[live], m, rng, **further)
        if self._paired:
            choice = _keep_paired(choice, self._issued[live], means, m)
        return choice if isinstance(live, slice) else int(live[choice])

    def beliefs(self, stance: Stance, *, planned: bool = False, fresh: bool = False) -> Beliefs:
        """For all designs, with a mean of NaN where there is no result.

        `planned` also counts pending and failed runs, as a rule does. `fresh` includes the
        results that wait for their batch to fill.
        """
        if fresh and self._absorbed < len(self._costs):
            caught_up = copy.deepcopy(self)
            caught_up.absorb()
            return caught_up.beliefs(stance)
        means, variances = (column[: self.size] for column in self._estimates())
        counts = np.maximum(self.attempts if planned else self.counts, 1)
        if not variances.min() > LEAST_VARIANCE:
            unknown = planned or not self.repeated
            spread = float(np.nanvar(means)) if unknown and self.measured else 0.0
            variances = filled(counts, variances, fallback=spread)
        return Beliefs(
            counts + self._prior.eta if self._prior else counts, means, variances, stance
        )

    def in_step(self, design: int, pairs: Pairs) -> int:
        """`design`, unless it is alone on its seeds: then the nearest that it is compared with."""
        if not self._paired:
            return design
        a, b = pairs
        rivals = np.concatenate([b[a == design], a[b == design]])
        if (self._issued[rivals] >= self._issued[design]).any():
            return design
        return int(rivals[np.abs(self._means[rivals] - self._means[design]).argmin()])

    def results(self) -> tuple[IntArray, FloatArray]:
        """The design and the cost of each run that worked."""
        return np.array(self._designs, np.intp), np.array(self._costs)

    def groups(self) -> Groups:
        """Each design's own results."""
        return group(*self.results(), self.size)

    def paired_fit(self) -> PairedFit:
        return self._fit_paired(len(self._costs))

    def ranking(self) -> IntArray:
        """The designs with a result, best first. Of two equal means, the surer comes first."""
        if self._paired:
            means = self.paired_fit().means
        elif self._absorbed < len(self._costs):
            means = self.beliefs(PLAIN, fresh=True).means
        else:
            means = self._means
        live = self.has_result().nonzero()[0]
        return live[np.lexsort((-self._counts[live], means[live]))]

    def _wait(self) -> int:
        """How many results the rule sees at a time."""
        return max(self._batch, int(REFIT_GROWTH * self._absorbed) if self._paired else 1)

    def _estimates(self) -> tuple[FloatArray, FloatArray]:
        """Means and variances. When paired, the seeds' luck is taken out of both."""
        if not self._paired:
            return self._means, self._variances
        if self._fit is None or len(self._fit.means) < self.size:
            self._fit = self._fit_paired(self._absorbed)
        means = np.where(self.has_result(), self._fit.means, np.nan)
        return means, np.full(self.size, self._fit.variance if self._fit.dof else np.nan)

    def absorb(self) -> None:
        """Take the results that wait for their batch into the moments."""
        prior = self._prior
        weight, dofs = (prior.eta, 2 * prior.alpha) if prior else (0, -1)
        for row in range(self._absorbed, len(self._costs)):  # Welford's update
            design, cost = self._designs[row], self._costs[row]
            first = (0, prior.mean, 2 * prior.beta) if prior else (0, cost, 0.0)
            count, mean, squares = self._moments.get(design, first)
            count, deviation = count + 1, cost - mean
            mean += deviation / (count + weight)
            squares += deviation * (cost - mean)
            self._moments[design] = count, mean, squares
            self._counts[design], self._means[design] = count, mean
            if count + dofs > 0:
                self._variances[design] = squares / (count + dofs)
        self.measured, self._absorbed = len(self._moments), len(self._costs)
        self._fit = None

    def _fit_paired(self, rows: int) -> PairedFit:
        designs, seeds = (
            np.array(self._designs[:rows], np.intp),
            np.array(self._seeds[:rows], np.intp),
        )
        return fit_paired(designs, seeds, np.array(self._costs[:rows]), self.size)


def _keep_paired(choice: int, issued: IntArray, means: FloatArray, m: int) -> int:
    """A run alone on its seed compares nothing, so a design that is ahead waits for its rival."""
    if np.count_nonzero(issued >= issued[choice]) > 1:
        return choice
    order = np.argsort(means, kind="stable")
    return int(order[m] if choice in order[:m] else order[m - 1])


def _doubled(values: np.ndarray, fill: float) -> np.ndarray:
    return np.concatenate([values, np.full_like(values, fill)])
