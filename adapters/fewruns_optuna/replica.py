"""An optimizer that follows a study's stored trials, whichever process made them."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

from optuna.distributions import json_to_distribution
from optuna.trial import FrozenTrial, TrialState

import fewruns as fr
from fewruns_optuna.space import Space
from fewruns_optuna.stored import Record, Settings, read_record

# Enqueued and retried trials are run like any other, though they may never reach the sampler.
RUN_BY_THE_STUDY = ("fixed_params", "failed_trial")


class Replica:
    """`optimizer` is None until some parameter is known. Trials past `last_run` are not charged."""

    def __init__(self, settings: Settings, direction: str, last_run: float = math.inf) -> None:
        self.settings, self._direction, self._last_run = settings, direction, last_run
        given = {name: json_to_distribution(text) for name, text in settings.search_space.items()}
        self.space = Space(given)
        self._start_over()

    def _start_over(self) -> None:
        self.optimizer = self._create() if self.space.distributions else None
        self.seen = 0  # trial numbers below this are finished or in `_unfinished`
        self._unfinished: set[int] = set()
        self._asked: dict[int, dict[str, float]] = {}
        self._told = 0

    def _create(self) -> fr.Optimizer:
        settings = self.settings
        options = dict(settings.options)
        if isinstance(options.get("x0"), Mapping):  # it may name parameters not yet seen
            options["x0"] = self.space.nearest(self.space.numbers(options["x0"]))
        return fr.create(
            settings.method,
            self.space.variables(),
            budget=settings.budget,
            seed=settings.seed,
            direction=self._direction,
            **options,
        )

    def follow(self, trials: list[FrozenTrial]) -> None:
        """Catch up. Only new and unfinished trials are read, unless the space has changed."""
        news = self._news(trials)
        changes = [self.space.learn(t) for t in news if t.state == TrialState.COMPLETE]
        if any(changes):
            self._start_over()
            news = self._news(trials)
        if self.optimizer is None:
            return

        # Each ask goes back among the tells where it happened, since methods depend on that order.
        finished = [trial for trial in news if trial.state.is_finished()]
        finished.sort(key=lambda trial: (trial.datetime_complete, trial.number))
        places = {trial.number: self._told + i for i, trial in enumerate(finished)}
        events: list[tuple[float, bool, int, FrozenTrial]] = []
        for trial in news:
            place, record = places.get(trial.number, math.inf), read_record(trial)
            if trial.number not in self._asked and (record or trial.number in places):
                events.append(
                    (min(record.told, place) if record else place, False, trial.number, trial)
                )
            if trial.number in places:
                events.append((place, True, trial.number, trial))
        for _, is_tell, _, trial in sorted(events, key=lambda event: event[:3]):
            (self._tell if is_tell else self._restore)(self.optimizer, trial)
        self._told += len(finished)
        seen, self.seen = self.seen, trials[-1].number + 1 if trials else 0
        self._unfinished = self._unfinished.union(range(seen, self.seen)) - places.keys()

    def _news(self, trials: list[FrozenTrial]) -> list[FrozenTrial]:
        if trials and trials[-1].number == len(trials) - 1:
            return [trials[number] for number in sorted(self._unfinished)] + trials[self.seen :]
        # Another process has yet to commit a trial with a lower number.
        return [t for t in trials if t.number >= self.seen or t.number in self._unfinished]

    def propose(self, number: int) -> Record:
        optimizer, spare_seed = self.optimizer, self.settings.derive_seed(number)
        if optimizer is None:
            return Record(number, {}, spare_seed, None, self._told)
        self._make_room(optimizer)
        if optimizer.done:  # stopped early, but a sampler cannot refuse a trial
            trial = fr.Trial(number, optimizer.recommend().x, spare_seed)
            optimizer.restore(trial)
        else:
            trial = optimizer.ask(id=number)
        self._asked[number] = trial.x
        return Record(number, trial.x, trial.seed, trial.tag, self._told)

    def _make_room(self, optimizer: fr.Optimizer) -> None:
        if optimizer.remaining == 0 and self.settings.budget:
            optimizer.extend(self.settings.budget)

    def _restore(self, optimizer: fr.Optimizer, trial: FrozenTrial) -> None:
        if not is_charged(trial) or optimizer.spent >= self._last_run:
            return
        record = read_record(trial)
        seed = record.seed if record else self.settings.derive_seed(trial.number)
        x = self.space.nearest(record.x if record else {})
        self._make_room(optimizer)
        optimizer.restore(fr.Trial(trial.number, x, seed, record.tag if record else None))
        self._asked[trial.number] = x

    def _tell(self, optimizer: fr.Optimizer, trial: FrozenTrial) -> None:
        proposed = self._asked.pop(trial.number, None)
        # A pruned trial's value is a partial one, so it counts as a failed run.
        value = trial.value if trial.state == TrialState.COMPLETE else None
        if not trial.params and not proposed:
            return
        try:
            x: Any = (proposed or self.space.nearest({})) | self.space.numbers(trial.params)
            if proposed is None:
                optimizer.add(x, value)
            else:
                optimizer.tell(trial.number, value, x=None if x == proposed else x)
        except ValueError:  # outside the present space: it stays charged, and teaches nothing
            pass


def is_charged(trial: FrozenTrial) -> bool:
    """Whether a trial counts toward the budget. Added ones and other samplers' are a warm start."""
    return read_record(trial) is not None or any(k in trial.system_attrs for k in RUN_BY_THE_STUDY)
