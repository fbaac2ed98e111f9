"""A search as the sum of its events: they are logged here, and passed to the strategy."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from fewruns.base.arrays import FloatArray
from fewruns.base.errors import BudgetExhausted
from fewruns.problem.cube import Cube
from fewruns.problem.observations import Observations, Table
from fewruns.problem.outcome import Outcome
from fewruns.problem.restriction import check_askable
from fewruns.problem.run import BARRED, Run, tagged
from fewruns.strategies.answer import Answer
from fewruns.strategies.base import View
from fewruns.study.budget import Budget
from fewruns.study.confirmation import Confirmation
from fewruns.study.earlier import EarlierResults
from fewruns.study.events import (
    Added,
    Asked,
    Cancelled,
    Concluded,
    Corrected,
    Event,
    Extended,
    Refunded,
    Reopened,
    SeedsLimited,
    Told,
    WarmStarted,
)
from fewruns.study.first_runs import steered
from fewruns.study.ledger import Ledger
from fewruns.study.seeds import Seeds, read_max_seed
from fewruns.study.setup import Setup
from fewruns.study.stopping.rule import StoppingRule

MOST_PENDING_SHARE = 0.25


class Study:
    """Only `after` changes it, so `Study(study.setup, study.log)` is the same search again."""

    def __init__(self, setup: Setup, log: Iterable[Event] = ()) -> None:
        self.setup, self.space = setup, setup.space
        self.log: list[Event] = []
        self.ledger = Ledger()
        self.budget = Budget(setup, self.ledger)
        width = None if setup.goal.is_plain else len(setup.goal.outputs)
        self.observations = Observations(setup.space.dimension, width)
        self.confirmation: Confirmation | None = None
        self.seeds = Seeds(setup.seed, setup.max_seed)
        self.earlier = EarlierResults()
        self.out_of_time = False
        self._unheard: set[int | None] = set()  # pending runs of a confirmation that was given up
        self._stopped_early: str | None = None
        self._rule_met: str | None = None  # a late result can take this back
        self._last_tag: dict[str, Any] = {}
        self.baseline = self._point_of(setup.baseline)
        self.strategy = setup.strategy.build(self._view(), setup.options)
        self._stopping = StoppingRule(self._view(), setup.stop_eoc)
        for event in log:
            self._apply(event)

    def next_run(self, trial_id: int) -> Asked:
        """The strategy's proposal, or a run of the confirmation."""
        check_askable(self.space)
        if self.confirmation_is_due():
            point, paired = self._to_confirm()
            tag = {"confirm": 1} if paired is None else {"confirm": 1, "baseline": 1}
            seed = self.seeds.fresh(trial_id) if paired is None else paired
        else:
            proposal = self.strategy.propose(self.seeds.generator(trial_id))
            point, tag, stream = steered(proposal, self.setup, self.ledger, self.observations)
            tag.update(self._stopping.look(self.answer))
            seed = self.seeds.shared(stream) if self.setup.crn else self.seeds.fresh(trial_id)
        coordinates = self.coordinates(point)
        tag.update(self.space.label(coordinates))
        # Most runs have the tag of the one before, and the log need keep it only once.
        self._last_tag = self._last_tag if tag == self._last_tag else tag
        return Asked(trial_id, coordinates, seed, self._last_tag)

    def after(self, event: Event) -> Study:
        """This study with the event applied, or a new one if the event changes the past."""
        if isinstance(event, Refunded):
            gone = set(event.ids)
            return Study(self.setup, (e for e in self.log if getattr(e, "id", None) not in gone))
        if isinstance(event, Corrected):
            return Study(self.setup, [*map(event.applied_to, self.log), event])
        self._apply(event)
        return self

    def stop_reason(self) -> str | None:
        spent = self.ledger.spent == self.budget.total
        ending = self._rule_met or ("time_limit" if self.out_of_time else None)
        if ending and (spent or self._stopped_early or not self.confirmation_is_due()):
            return ending
        if self.budget.total is None and self.ledger.spent >= (self.seeds.max_seed or np.inf):
            return "max_seed"
        return self._stopped_early or ("budget" if spent else None)

    def would_confirm_early(self) -> bool:
        """Whether the next run would fix the answer while much of the search is still pending."""
        begins = self.confirmation is None and self.confirmation_is_due()
        return begins and len(self.ledger.pending) > MOST_PENDING_SHARE * self.ledger.spent

    def exhausted(self) -> BudgetExhausted:
        return BudgetExhausted(
            f"the search is done after {self.ledger.spent} runs ({self.stop_reason()}); "
            "call recommend() for the answer, or extend(runs) to go on"
        )

    def answer(self) -> Answer:
        """The strategy's, or the nearest point that has worked if that one has only failed."""
        if not self.setup.goal.is_plain:
            return self.strategy.answer_after(self.fresh_runs())
        answer = self.strategy.answer()
        if answer.n or not self.ledger.failed:
            return answer
        table = self.observations.table()
        good = table.distinct()
        if not len(good.costs) or not (table.points == answer.point).all(axis=1).any():
            return answer
        nearest = np.argmin(((good.points - answer.point) ** 2).sum(axis=1))
        costs = good.costs[good.sites == good.sites[nearest]]
        return answer.replaced_by(Answer.from_costs(good.points[nearest], costs))

    def coordinates(self, point: FloatArray) -> FloatArray:
        known = self.observations.coordinates(point)
        return self.space.decode(point) if known is None else known

    def fresh_runs(self) -> Table:
        """The confirming runs that were told, at any point, and failed ones too."""
        return self.observations.table_of(self.confirmation.told if self.confirmation else ())

    def history(self) -> list[dict[str, Any]]:
        render, named = self.space.render, bool(self.setup.goal.objectives)
        return [
            entry.row(render(entry.coordinates), named) for entry in self.ledger.entries.values()
        ]

    def named_history(self) -> list[dict[str, Any]]:
        """Each row also has its `design`'s name, if the user gave names."""
        rows, space = self.history(), self.space
        if isinstance(space, Cube) or space.given_name(0) is None:
            return rows
        names = (space.given_name(int(e.coordinates[0])) for e in self.ledger.entries.values())
        return [row | {"design": name} for row, name in zip(rows, names, strict=True)]

    def _to_confirm(self) -> tuple[FloatArray, int | None]:
        """The next confirming run's point, and its seed if it is the baseline's half of a pair.

        The baseline runs last, when the answer is least likely to move to another point.
        """
        confirmation, is_plain = self.confirmation, self.setup.goal.is_plain
        if (
            confirmation is not None
            and self.baseline is not None
            and (self.owed() <= self.budget.paired or self._is_settled(confirmation))
        ):
            point = (confirmation if is_plain else self.answer()).point
            is_baseline = np.array_equal(point, self.baseline)
            seed = None if is_baseline else confirmation.seed_for_baseline(point)
            return point if seed is None else self.baseline, seed
        if is_plain:
            return (confirmation or self.answer()).point, None
        pending = [run.point for run in confirmation.pending.values()] if confirmation else []
        return self.strategy.to_confirm(self.fresh_runs(), pending), None

    def _apply(self, event: Event) -> None:
        self.log.append(event)
        if isinstance(event, Asked):
            self._open(*event)
        elif isinstance(event, Told):
            self._close(*event)
        elif isinstance(event, Cancelled):
            run = self.ledger.withdraw(event.id)
            assert run.seed is not None
            self.seeds.give_back(run.seed)
            self._release(run)
        elif isinstance(event, Added):
            self._add(*event)
        elif isinstance(event, WarmStarted):
            self._warm_start(event)
        elif isinstance(event, Concluded):
            self.out_of_time, self.budget.confirm = True, event.confirm
        elif isinstance(event, Corrected) and self.confirmation is not None:
            self.confirmation.reconsider(event.id)
        elif isinstance(event, Corrected) and self.setup.stop_eoc:
            self._rule_met = None  # its looks were at the wrong result
            self._stopping.start_over()
        elif isinstance(event, SeedsLimited):
            self.seeds.max_seed = read_max_seed(event.max_seed, None)
        elif isinstance(event, Extended | Reopened):
            self._rule_met, self.out_of_time = None, False
            self.budget.plan_anew(
                event.budget if isinstance(event, Extended) else self.budget.total
            )
            self._stopping.start_over()
            self._give_up_confirmation()

    def _add(self, coordinates: FloatArray, outcome: Outcome, seed: int | None) -> None:
        self.ledger.add(coordinates, outcome, seed)
        self._learn(self._run(None, coordinates, seed, None), outcome)

    def _warm_start(self, event: WarmStarted) -> None:
        self.earlier.record(event)
        self.seeds.avoid([run.seed for run in event.results + event.hints], not self.ledger.next_id)
        for coordinates, outcome, seed in event.hints:
            run = Run(None, self.space.encode(coordinates), -1, seed, None)
            self.setup.goal.measure(run, outcome)
            self.observations.hint(run)
        self.observations.earlier += len(event.results)
        for result in event.results:
            self._add(*result)

    def _view(self) -> View:
        setup = self.setup
        return View(
            setup.method,
            self.space,
            setup.goal,
            setup.crn,
            self._point_of(setup.start()),
            self.budget,
            self.observations,
            self.seeds.generator,
        )

    def _point_of(self, coordinates: FloatArray | None) -> FloatArray | None:
        return None if coordinates is None else self._run(None, coordinates, None, None).point

    def _run(
        self, trial_id: int | None, coordinates: FloatArray, seed: int | None, tag: Any
    ) -> Run:
        point = self.space.encode(coordinates)
        if not self.space.allows(coordinates):
            return Run(trial_id, point, BARRED, seed, tag)
        return Run(trial_id, point, self.observations.register(point, coordinates), seed, tag)

    def _open(self, trial_id: int, coordinates: FloatArray, seed: int, tag: Any) -> None:
        run = self._run(trial_id, coordinates, seed, tag)
        confirms = self.confirmation_is_due() and tagged(tag, "confirm")
        self.ledger.open(trial_id, run, coordinates)
        self.seeds.mark_used(seed)
        self._stopping.asked(tag)
        self._rule_met = self._rule_met or self._stopping.reason()
        if run.site == BARRED:
            return
        if confirms and self.confirmation is not None and tagged(tag, "baseline"):
            self.confirmation.baseline.pending[trial_id] = run
            return
        if confirms and self.confirmation is None:
            self.confirmation = Confirmation(run.point, self.observations)
        confirmation = self.confirmation
        if confirms and confirmation is not None and not self.setup.goal.is_plain:
            confirmation.point = run.point
        if confirms and confirmation is not None and np.array_equal(confirmation.point, run.point):
            confirmation.pending[trial_id] = run
        else:
            self.strategy.asked(run)

    def _close(self, trial_id: int, outcome: Outcome, moved: FloatArray | None) -> None:
        run = self.ledger.close(trial_id, outcome)
        if moved is not None:
            self.ledger.entries[trial_id].coordinates = moved
            self._release(run)
            run = self._run(None, moved, run.seed, None)
        self._learn(run, outcome)

    def _learn(self, run: Run, outcome: Outcome) -> None:
        if run.site == BARRED:
            return
        self.setup.goal.measure(run, outcome)
        confirmation = self.confirmation
        if confirmation is not None and (told := confirmation.withdraw(run)) is not None:
            told.append(run)
            if confirmation.keeps_failing():
                self._give_up_confirmation()
            elif not self.stop_reason() and self._needs_no_more(confirmation):
                self._stopped_early = "no noise"
        elif run.id in self._unheard:
            self._unheard.remove(run.id)
            self._teach(replace(run, id=None))
        else:
            self._teach(run)

    def _needs_no_more(self, confirmation: Confirmation) -> bool:
        """Without noise, a few runs at the answer and at the baseline say all."""
        alone = self.baseline is None or np.array_equal(confirmation.point, self.baseline)
        compared = alone or confirmation.baseline.are_enough_without_noise()
        return compared and self._is_settled(confirmation)

    def _is_settled(self, confirmation: Confirmation) -> bool:
        """A limit can be in doubt with no noise in sight, as on an event that has yet to occur."""
        if not confirmation.shows_no_noise():
            return False
        goal = self.setup.goal
        chance = self.answer().feasibility if goal.limits else None
        return chance is None or max(chance, 1 - chance) >= goal.confidence

    def _teach(self, run: Run) -> None:
        self.observations.append(run)
        self.strategy.observe(run)
        self._rule_met = self.strategy.reason_to_stop() or self._stopping.reason()

    def _release(self, run: Run) -> None:
        if self.confirmation is not None and self.confirmation.withdraw(run) is not None:
            if len(self.confirmation) == 0:
                self.confirmation = None
        elif run.id in self._unheard:
            self._unheard.remove(run.id)
        elif run.site != BARRED:
            self.strategy.cancelled(run)

    def confirmation_is_due(self) -> bool:
        owed, remaining = self.owed(), self.budget.remaining
        has_ended = self._rule_met or self.out_of_time
        return owed > 0 if has_ended else remaining is not None and remaining <= owed

    def owed(self) -> int:
        """The runs that the confirmation has yet to make."""
        owed, remaining = self.budget.confirm - len(self.confirmation or ()), self.budget.remaining
        return min(owed, remaining or owed)

    def _give_up_confirmation(self) -> None:
        """Hand the confirmation's runs to the strategy, as results that it did not ask for."""
        confirmation, self.confirmation, self._stopped_early = self.confirmation, None, None
        if confirmation is not None:
            self._unheard |= {*confirmation.pending, *confirmation.baseline.pending}
            for run in confirmation.told + confirmation.baseline.told:
                self._teach(replace(run, id=None))
