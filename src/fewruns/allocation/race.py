"""The running score of designs that compete for runs."""

from __future__ import annotations

import math
from array import array

import numpy as np

from fewruns.allocation.rules import Rule
from fewruns.core.arrays import FloatArray, IntArray
from fewruns.core.trial import Run
from fewruns.stats.groups import Groups, PairedFit, fit_paired, group

REFIT_GROWTH = 0.02  # refitting paired means at this growth keeps the cost of a step level


class Race:
    """Counts the runs of each design, keeps their moments, and puts them to a rule.

    With `paired`, the j-th replications of all designs share a seed. The rule sees new results
    `batch` at a time.
    """

    def __init__(self, size: int, *, paired: bool, batch: int = 1) -> None:
        self.size = size
        self.measured = 0  # designs with a result
        self._paired, self._batch = paired, batch
        capacity = max(size, 16)
        self._attempts = np.zeros(capacity, np.intp)
        self._means = np.full(capacity, np.nan)
        self._variances = np.full(capacity, np.nan)
        self._moments: dict[int, tuple[int, float, float]] = {}

        self._pending: dict[int | None, tuple[int, int]] = {}  # by id: design, replication
        self._issued = np.zeros(capacity, np.intp)
        self._refunded: dict[int, set[int]] = {}
        self._designs, self._seeds, self._costs = array("q"), array("q"), array("d")
        self._absorbed = 0
        self._paired_means: FloatArray | None = None

    @property
    def attempts(self) -> IntArray:
        """Each design's runs: pending, failed or complete."""
        return self._attempts[: self.size]

    def has_result(self) -> np.ndarray:
        return ~np.isnan(self._means[: self.size])

    def enter(self) -> int:
        """Add a design, and return its index."""
        if self.size == len(self._attempts):
            self._attempts, self._issued = _doubled(self._attempts, 0), _doubled(self._issued, 0)
            self._means = _doubled(self._means, np.nan)
            self._variances = _doubled(self._variances, np.nan)
        self.size += 1
        return self.size - 1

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
        wait = max(self._batch, int(REFIT_GROWTH * self._absorbed) if self._paired else 1)
        if design not in self._moments or len(self._costs) - self._absorbed >= wait:
            self._absorb()

    def next_design(self, rule: Rule, m: int, rng: np.random.Generator) -> int:
        """The rule's choice among the designs with a result, of which there must be more than m."""
        live: slice | IntArray = slice(self.size)
        if self.measured < self.size:
            live = self.has_result().nonzero()[0]
        means = self._means[live]
        if self._paired:
            if self._paired_means is None or len(self._paired_means) < self.size:
                self._paired_means = self._fit_paired(self._absorbed).means
            means = self._paired_means[live]
        choice = rule(self._attempts[live], means, self._variances[live], m, rng)
        if self._paired:
            choice = _keep_paired(choice, self._issued[live], means, m)
        return choice if isinstance(live, slice) else int(live[choice])

    def groups(self) -> Groups:
        """Each design's own results."""
        return group(np.array(self._designs, np.intp), np.array(self._costs), self.size)

    def paired_fit(self) -> PairedFit:
        return self._fit_paired(len(self._costs))

    def ranking(self) -> IntArray:
        """The designs with a result, best first. Of two equal means, the surer comes first."""
        if self._paired:
            means = self.paired_fit().means
        else:
            means = self._means if self._absorbed == len(self._costs) else self.groups().means
        live = self.has_result().nonzero()[0]
        counts = np.array([self._moments[design][0] for design in live.tolist()])
        return live[np.lexsort((-counts, means[live]))]

    def _absorb(self) -> None:
        for row in range(self._absorbed, len(self._costs)):  # Welford's update
            design, cost = self._designs[row], self._costs[row]
            count, mean, squares = self._moments.get(design, (0, cost, 0.0))
            count, deviation = count + 1, cost - mean
            mean += deviation / count
            squares += deviation * (cost - mean)
            self._moments[design] = count, mean, squares
            self._means[design] = mean
            if count > 1:
                self._variances[design] = squares / (count - 1)
        self.measured, self._absorbed = len(self._moments), len(self._costs)
        self._paired_means = None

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
