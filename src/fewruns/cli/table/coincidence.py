"""Whether a value is a statistic of some runs, and how easily a run could equal it by luck."""

from __future__ import annotations

import math
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from fewruns.base.arrays import FloatArray

ROUGHEST = 1 / 8  # the share by which a rounded or outdated figure may be off
TIE = 0.1  # the chance that two designs give equal results, as at a bound or on one seed


class Match(NamedTuple):
    statistic: str
    luck: float
    """The chance that a run comes as close to this statistic."""
    any_luck: float
    """The chance that it comes as close to this or to any statistic that is as hard to hit."""


class Statistics:
    """The figures that a summary row might give of these runs."""

    def __init__(self, values: FloatArray) -> None:
        from scipy.special import stdtrit

        self._runs = runs = values[np.isfinite(values)].clip(-1e150, 1e150)
        self._figures: list[tuple[str, float]] = []
        if not (n := len(runs)):
            return
        self._step = min(map(_step, runs[:: 1 + n // 50].tolist()))
        self._mean, median = float(runs.mean()), float(np.median(runs))
        # By the range alone, one penalty of 9999 would make any tie among the others look unlikely.
        reaches = (median, 3 * np.median(np.abs(runs - median))), (self._mean, np.ptp(runs) / 2)
        self._spreads = [(centre, max(float(reach), 1.5 * self._step)) for centre, reach in reaches]
        deviation = float(runs.std(ddof=min(n - 1, 1)))
        self._figures = [
            ("sum", float(runs.sum())),
            ("mean", self._mean),
            ("deviation", deviation),
            ("deviation", deviation * math.sqrt(1 - 1 / n)),
            ("error", deviation / math.sqrt(n)),
            ("margin", deviation / math.sqrt(n) * float(stdtrit(max(n - 1, 1), 0.975))),
            ("variance", deviation**2),
            ("median", median),
            ("minimum", float(runs.min())),
            ("maximum", float(runs.max())),
            ("count", n),
        ]

    def matches(self, value: float, named: str | None) -> list[Match]:
        """The statistics that the value equals. A row that names one can only be that one."""
        if not self._figures or not math.isfinite(value):  # it may sum up another column
            return [Match(named, 1, 1)] if named and self._figures else []
        step, found = _step(value), []
        for statistic, figure in self._figures:
            error = abs(value - figure)
            if named not in (None, statistic) or error > self._tolerance(statistic, step, named):
                continue
            if len(self._runs) == 1 and not named and statistic not in ("sum", "mean"):
                continue
            if error > abs(figure) * ROUGHEST + 1e-9 and min(step, self._step) >= 1:
                continue  # nobody rounds a mean of 1.5 to 2
            width = max(2 * error, min(step, self._step))
            luck = self._luck(figure, width, named)
            if statistic == "count" and not named:
                luck = max(luck, TIE)  # small whole numbers turn up everywhere
            rivals = {round(f / width, 0): self._luck(f, width, None) for _, f in self._figures}
            any_luck = sum(p for p in rivals.values() if p <= 1.5 * luck and not named)
            # A run seldom has more decimals than all the others, and a mean often does.
            finer = 0.3 ** min(len(self._runs), 5) if width <= step < self._step else 1
            found.append(Match(statistic, luck * finer, min(1, max(luck, any_luck)) * finer))
        return found

    def _tolerance(self, statistic: str, step: float, named: str | None) -> float:
        """A summary may be rounded, or of unrounded results. A named sum may miss some rows."""
        n, rounding = len(self._runs), self._step * (self._step < 1 or bool(named))
        if statistic == "sum":
            outdated = abs(self._mean) * n * (ROUGHEST if named else 1e-12)
            return step / 2 + max(rounding * math.sqrt(n) / 2, outdated)
        if statistic in ("minimum", "maximum", "count"):
            return min(step, self._step) / 2
        return step / 2 + max(rounding / math.sqrt(n), abs(self._mean) * 1e-12)

    def _luck(self, figure: float, width: float, named: str | None) -> float:
        """Another design's run is taken to be Cauchy around these, and to share their ties."""
        density = max(
            1 / (math.pi * scale * (1 + min(abs(figure - centre) / scale, 1e100) ** 2))
            for centre, scale in self._spreads
        )
        ties = int(np.sum(np.abs(self._runs - figure) <= min(width, self._step) / 2))
        share = max(ties - 1, 0 if named else TIE * ties) / len(self._runs)
        return min(1.0, max(width * density, share))


def joint_luck(rows: list[list[Match]]) -> float:
    """The chance that all of these rows equal one and the same statistic by luck."""
    lucks = [{match.statistic: match.luck for match in matches} for matches in rows]
    shared = set(lucks[0]).intersection(*lucks)
    return min(
        (math.prod(each[statistic] for each in lucks) for statistic in shared), default=math.inf
    )


def combined_luck(lucks: list[float]) -> float:
    """The chance that as many lucks have a product as small as these have, by Fisher's method."""
    from scipy.special import gammaincc

    return float(gammaincc(len(lucks), -np.log(np.maximum(lucks, 1e-300)).sum()))


def _step(value: float) -> float:
    """The size of the last decimal that a value has."""
    exponent = Decimal(f"{value:.12g}").normalize().as_tuple().exponent
    return 10.0 ** max(min(int(exponent), 0), -150)
