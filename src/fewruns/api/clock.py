"""Ending a search in time to confirm its answer within a time limit."""

from __future__ import annotations

import math
from collections import deque
from importlib import import_module
from time import monotonic

import numpy as np

from fewruns.study.baseline import RUNS_TO_JUDGE
from fewruns.study.events import Concluded
from fewruns.study.study import Study

LATE_IMPORTS = ("scipy.special", "scipy.spatial", "scipy.optimize")
RECENT_RUNS = 20
SLOW_RUN = 0.8  # the quantile of the recent durations that is planned for
# For working out the answer: this share of the limit, up to so many seconds, and a few slow asks.
SPARE_SHARE, MOST_SPARE_SECONDS, SPARE_ASKS = 0.05, 30, 3


class Clock:
    """It times each run from `ask` to `tell`, so it needs to know nothing of the workers."""

    def __init__(self, limit: float) -> None:
        self._limit, self._began = limit, monotonic()
        for name in LATE_IMPORTS:  # a second in all, which no run's time would have foretold
            import_module(name)
        self._started: dict[int, float] = {}
        self._durations: deque[float] = deque(maxlen=RECENT_RUNS)
        self._at_once: deque[int] = deque(maxlen=RECENT_RUNS)
        self._asks: deque[float] = deque([0.0], maxlen=RECENT_RUNS)
        self._slowest_ask = 0.0
        self._first_wave: set[int] = set()

    def asked(self, trial_id: int, since: float) -> None:
        self._started[trial_id] = now = monotonic()
        if not self._durations:
            self._first_wave.add(trial_id)
        self._asks.append(now - since)
        self._slowest_ask = max(self._slowest_ask, now - since)

    def ran_for(self, trial_id: int, seconds: float) -> None:
        """The first runs also waited for their workers to start, which later ones will not."""
        if trial_id in self._first_wave and trial_id in self._started:
            self._started[trial_id] = monotonic() - seconds

    def told(self, trial_id: int, study: Study) -> Concluded | None:
        """The event that ends the search or shortens its confirmation, if it is time for that."""
        if (start := self._started.pop(trial_id, None)) is None:
            return None
        self._started = {i: t for i, t in self._started.items() if i in study.ledger.pending}
        self._durations.append(monotonic() - start)
        self._at_once.append(len(self._started) + 1)
        if study.stop_reason() is not None:
            return None
        if study.confirmation_is_due():
            fit = self._runs_that_fit(float(np.median(self._durations)), 0.5)
            return Concluded(len(study.confirmation or ()) + fit) if fit < study.owed() else None
        return self._end_of_search(study)

    def _end_of_search(self, study: Study) -> Concluded | None:
        fewest = RUNS_TO_JUDGE * (1 if study.baseline is None else 2)
        wanted = min(study.budget.confirm, max(fewest, study.budget.spent // 3))
        if self._runs_that_fit(float(np.quantile(self._durations, SLOW_RUN)), 1) > wanted:
            return None
        # A few slow runs may be all that is known yet, and the search deserves half the time.
        fit = self._runs_that_fit(min(self._durations), 0.5)
        is_early = monotonic() - self._began < self._limit / 2
        return None if is_early and fit else Concluded(min(wanted, fit))

    def _runs_that_fit(self, duration: float, caution: float) -> int:
        """How many more can start and end in time, given those that are in flight."""
        spare = min(SPARE_SHARE * self._limit, MOST_SPARE_SECONDS) + SPARE_ASKS * self._slowest_ask
        now, workers = monotonic(), max(self._at_once)
        end = self._began + self._limit - caution * spare
        step = max(duration + workers * float(np.mean(self._asks)), 1e-9)
        free_at = [max(now, start + duration) for start in self._started.values()]
        free_at += [now] * (workers - len(free_at))
        return sum(max(math.floor((end - time) / step), 0) for time in free_at)
