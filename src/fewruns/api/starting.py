"""The arguments that belong to one call and not to the search: its warm start and time limit."""

from __future__ import annotations

import warnings
from typing import Any

from fewruns.api.clock import Clock
from fewruns.api.keeper import Keeper
from fewruns.api.warm.results import warm_start_event
from fewruns.api.warm.sources import read_source
from fewruns.base import checks
from fewruns.study.checking import checked
from fewruns.study.study import Study


class Start:
    """All is read and checked before a journal is begun."""

    def __init__(self, space: Any, warm_start: Any, time_limit: Any) -> None:
        self._space = space
        limit = None if time_limit is None else checks.positive("time_limit", time_limit)
        self._clock = None if limit is None else Clock(limit)
        self._source = None if warm_start is None else read_source(warm_start)

    def check(self, study: Study) -> None:
        if self._source is not None:
            warm_start_event(self._source, self._space, study)

    def furnish(self, keeper: Keeper) -> Keeper:
        keeper.clock = self._clock
        if self._source is None:
            return keeper
        with keeper.turn():  # so that of several processes, only the first adds the results
            event = warm_start_event(self._source, self._space, keeper.study)
            if event is not None:
                keeper.commit(checked(keeper.study, event))
        if event is not None and event.left_out:
            warnings.warn(keeper.study.earlier.notes()[0], stacklevel=3)
        return keeper
