"""An optimizer that follows a study's stored trials, whichever process made them."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

from optuna.trial import FrozenTrial

import fewruns as fr
from fewruns_optuna.goal import Goal
from fewruns_optuna.ownership import Ownership, is_queued
from fewruns_optuna.space import Point, Space
from fewruns_optuna.stored import Record, Settings

SELECTIONS = (fr.SubsetSelection, fr.KNPlusPlus, fr.Rinott)


def create_optimizer(
    settings: Settings, space: Space, goal: Goal, left_out: int = 0
) -> fr.Optimizer:
    """`left_out` trials have used some of the budget, and the optimizer will not hear of them."""
    options, budget = dict(settings.options), settings.budget
    if isinstance(options.get("x0"), Mapping):  # it may name parameters not yet seen
        options["x0"] = space.nearest(space.numbers(options["x0"]))

    goal.avoid(space.distributions)

    def create(runs: int | None) -> fr.Optimizer:
        common: dict[str, Any] = {"budget": runs, "seed": settings.seed, **goal.arguments()}
        return fr.create(settings.method, space.variables(), **common, **options)

    whole = create(budget)
    if budget is None or not left_out % budget:
        return whole
    rest = budget - left_out % budget
    if budget >= 60 and not isinstance(whole, SELECTIONS) and not options.get("paper"):
        usual = min(10, budget // 20) * (2 if goal.constraints.names else 1)
        options.setdefault("confirm", min(usual, rest // 2))  # as for the whole budget
    try:
        return create(rest)
    except fr.BudgetError:
        return create(rest + budget)


class Replica:
    """`optimizer` is None until some parameter is known. Trials past `last_run` are not charged."""

    def __init__(
        self, settings: Settings, goal: Goal, ownership: Ownership, last_run: float = math.inf
    ) -> None:
        self.settings, self.ownership = settings, ownership
        self.goal, self._last_run = goal, last_run
        self.space = Space(settings.distributions(), settings.fixed or {})
        self._start_over(left_out=0)

    def _start_over(self, left_out: int) -> None:
        self.optimizer = None
        if self.space.distributions:
            self.optimizer = create_optimizer(self.settings, self.space, self.goal, left_out)
        self.points: dict[int, Point | None] = {}  # of finished trials. None is left out.
        self.seen = 0  # trial numbers below this are finished or in `_unfinished`
        self._left_out = left_out
        self._unfinished: set[int] = set()
        self._asked: dict[int, Point] = {}

    @property
    def done(self) -> bool:
        """Whether the search has stopped, or the study has had its budget of trials."""
        optimizer, budget = self.optimizer, self.settings.budget or math.inf
        if optimizer is None:
            return self.seen >= budget
        return optimizer.done or optimizer.spent + self._left_out >= budget

    def follow(self, trials: list[FrozenTrial]) -> None:
        """Catch up. Only new and unfinished trials are read, unless the problem has changed."""
        news = self._news(trials)
        changed = self.space.learn(news) | self.goal.learn(news)
        points = self._locate(news)
        if changed or self._count_left_out(news, points):
            news, points = trials, self._locate(trials)
            self._start_over(self._count_left_out(news, points))
        if self.optimizer is not None:
            self._replay(self.optimizer, news, points)
        self.points |= points
        seen, self.seen = self.seen, trials[-1].number + 1 if trials else 0
        self._unfinished = self._unfinished.union(range(seen, self.seen)) - points.keys()

    def _news(self, trials: list[FrozenTrial]) -> list[FrozenTrial]:
        if trials and trials[-1].number == len(trials) - 1:
            return [trials[number] for number in sorted(self._unfinished)] + trials[self.seen :]
        # Another process has yet to commit a trial with a lower number.
        return [t for t in trials if t.number >= self.seen or t.number in self._unfinished]

    def _locate(self, trials: list[FrozenTrial]) -> dict[int, Point | None]:
        early = self.goal.constraints.came_too_early
        return {
            trial.number: None
            if early(trial.number)
            else self.space.locate(trial, self._proposed(trial))
            for trial in trials
            if trial.state.is_finished()
        }

    def _proposed(self, trial: FrozenTrial) -> Point:
        record = self.ownership.record(trial)
        return record.x if record else {}

    def _count_left_out(self, trials: list[FrozenTrial], points: dict[int, Point | None]) -> int:
        outside = (t for t in trials if t.number in points and points[t.number] is None)
        return sum(map(self.ownership.is_charged, outside))

    def _replay(
        self, optimizer: fr.Optimizer, news: list[FrozenTrial], points: dict[int, Point | None]
    ) -> None:
        """Each ask goes back among the tells where it happened, since methods depend on that."""
        finished = [trial for trial in news if trial.number in points]
        finished.sort(key=lambda trial: (trial.datetime_complete, trial.number))
        places = {trial.number: len(self.points) + i for i, trial in enumerate(finished)}
        events: list[tuple[float, bool, int, FrozenTrial]] = []
        for trial in news:
            place, record = places.get(trial.number, math.inf), self.ownership.record(trial)
            if trial.number in places and points[trial.number] is None:
                continue
            if trial.number not in self._asked and (record or trial.number in places):
                events.append(
                    (min(record.told, place) if record else place, False, trial.number, trial)
                )
            if trial.number in places:
                events.append((place, True, trial.number, trial))
        for _, is_tell, number, trial in sorted(events, key=lambda event: event[:3]):
            (self._tell if is_tell else self._restore)(optimizer, trial, points.get(number))

    def propose(self, number: int) -> Record:
        optimizer, spare_seed = self.optimizer, self.settings.derive_seed(number)
        if optimizer is None:
            return Record(number, {}, spare_seed, None, len(self.points))
        self._make_room(optimizer)
        if optimizer.done:  # stopped early, but a sampler cannot refuse a trial
            trial = fr.Trial(number, optimizer.recommend().x, spare_seed)
            optimizer.restore(trial)
        else:
            trial = optimizer.ask(id=number)
        self._asked[number] = trial.x
        return Record(number, trial.x, trial.seed, trial.tag, len(self.points))

    def _make_room(self, optimizer: fr.Optimizer) -> None:
        if optimizer.remaining == 0 and self.settings.budget:
            optimizer.extend(self.settings.budget)

    def _restore(self, optimizer: fr.Optimizer, trial: FrozenTrial, point: Point | None) -> None:
        too_late = optimizer.spent + self._left_out >= self._last_run
        if too_late or not self.ownership.is_charged(trial):
            return
        record = self.ownership.record(trial)
        seed = record.seed if record else self.settings.derive_seed(trial.number)
        # A proposal that the queue overruled is replayed as it was made, and moved when told.
        if point is None or (record and is_queued(trial)):
            point = self.space.nearest(self._proposed(trial))
        self._make_room(optimizer)
        optimizer.restore(fr.Trial(trial.number, point, seed, record.tag if record else None))
        self._asked[trial.number] = point

    def _tell(self, optimizer: fr.Optimizer, trial: FrozenTrial, point: Point | None) -> None:
        proposed = self._asked.pop(trial.number, None)
        value = self.goal.result(trial)
        if proposed is not None:
            optimizer.tell(trial.number, value, x=None if point == proposed else point)
        elif trial.params:
            optimizer.add(point, value)
