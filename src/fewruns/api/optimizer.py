"""The ask/tell contract, kept once for every method."""

from __future__ import annotations

import copy
import functools
import inspect
import os
import secrets
import threading
from abc import ABC, abstractmethod
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from typing import Any

import numpy as np

from fewruns.base import checks
from fewruns.base.arrays import FloatArray
from fewruns.base.errors import BudgetError, BudgetExhausted, OptionError, TrialError
from fewruns.journal.events import Journal
from fewruns.journal.opening import begin_or_resume
from fewruns.problem.cube import Cube
from fewruns.problem.finite import Finite
from fewruns.problem.observations import Observations
from fewruns.strategies.answer import Estimate
from fewruns.study.confirmation import Confirmation, default_confirm, with_choice
from fewruns.study.ledger import Ledger
from fewruns.study.recommendation import Recommendation
from fewruns.study.seeds import SEED_LIMIT, Seeds
from fewruns.study.trial import Proposal, Run, Trial, tagged

LARGEST_COST = 1e100  # users return 1e308 as a penalty, and sums of squares must stay finite
_NO_JOURNAL = nullcontext()


def _with_journal(init: Callable[..., None]) -> Callable[..., None]:
    """Events can be replayed only into a finished optimizer, so this goes around a constructor."""

    @functools.wraps(init)
    def construct(self: Optimizer, *args: Any, journal: Any = None, **kwargs: Any) -> None:
        if journal is None:
            init(self, *args, **kwargs)
        else:
            begin_or_resume(self, init, journal, *args, **kwargs)

    return construct


class Optimizer(ABC):
    """A search that the user drives with `ask` and `tell`. Make one with `fewruns.create`.

    Threads can share it. A pickle or a copy is a snapshot, which writes to no journal.
    """

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        if "__init__" in vars(cls):
            cls.__init__ = _with_journal(cls.__init__)  # type: ignore[method-assign]

    def __init__(
        self,
        method: str,
        space: Cube | Finite,
        *,
        budget: int | None,
        seed: int | None,
        direction: str,
        crn: bool,
        confirm: int | None,
        confirm_by_default: bool,
        unknown: dict[str, Any],
        journal: str | os.PathLike[str] | None = None,  # `_with_journal` has taken it
    ) -> None:
        for name in unknown:
            checks.one_of(f"{method} option", name, self._option_names())
        self._method, self._space = method, space
        self._budget = None if budget is None else checks.whole("budget", budget, 1, BudgetError)
        self._seed = secrets.randbits(63) if seed is None else checks.whole("seed", seed, 0)
        self._direction = checks.one_of("direction", direction, ("minimize", "maximize"))
        self._sign = 1.0 if direction == "minimize" else -1.0
        self._crn = checks.flag("crn", crn)
        self._confirm_follows_budget = confirm is None and confirm_by_default
        self._confirm = self._read_confirm(confirm)

        self._seeds = Seeds(self._seed)
        self._ledger = Ledger()
        self._observations = Observations(space.dimension)
        self._confirmation: Confirmation | None = None
        self._unheard: set[int | None] = set()  # pending runs of a confirmation that was given up
        self._stopped_early: str | None = None
        self._has_stopping_rule = False
        self._rule_met: str | None = None  # a late result can take this back

        self._journal: Journal | None = None
        self._unclaimed: dict[int, None] = {}  # pending at a resume, and not yet offered again
        if not hasattr(self, "_lock"):  # a journal builds anew, while other threads may be waiting
            self._lock = threading.RLock()
            self._writers: set[int] = set()  # the threads that have changed the search

    # What a method provides. It changes its state in `_asked`, `_told` and `_cancelled` only.

    @abstractmethod
    def _propose(self, rng: np.random.Generator) -> Proposal:
        """The next run, drawn with `rng` alone."""

    @abstractmethod
    def _asked(self, run: Run) -> None:
        """Note a pending run. It may come from another process or version, with any tag."""

    @abstractmethod
    def _told(self, run: Run) -> None:
        """Learn a result. One that `_asked` never announced has no id."""

    @abstractmethod
    def _cancelled(self, run: Run) -> None:
        """Forget a pending run."""

    @abstractmethod
    def _answer(self) -> Estimate:
        """The best point, judged by the results so far."""

    def _settled_options(self) -> dict[str, Any]:
        """The values picked for options left at None, so that a journal outlives the picking."""
        return {}

    @property
    def method(self) -> str:
        """The name of the method that runs. With "auto", the one that it picked."""
        return self._method

    @property
    def seed(self) -> int:
        """The seed that repeats this search, also when none was given."""
        return self._seed

    @property
    def direction(self) -> str:
        """Either "minimize" or "maximize"."""
        return self._direction

    @property
    def budget(self) -> int | None:
        """The most runs that can be asked for. None is open-ended."""
        return self._budget

    @property
    def spent(self) -> int:
        """The runs asked for and not cancelled."""
        return self._ledger.spent

    @property
    def remaining(self) -> int | None:
        """The runs left in the budget. None is open-ended."""
        return None if self._budget is None else self._budget - self._ledger.spent

    @property
    def done(self) -> bool:
        """Whether `ask` has nothing more to give. Trials may still be pending."""
        with self._lock:
            return not self._unclaimed and self._stop_reason() is not None

    @property
    def pending(self) -> list[Trial]:
        """The trials that have been asked for and not yet told, oldest first."""
        with self._lock:
            return [self._pending_trial(trial_id) for trial_id in self._ledger.pending]

    @property
    def history(self) -> list[dict[str, Any]]:
        """Every run in the order asked, as a dict with `id`, `x`, `seed`, `value` and `state`.

        The state is "pending", "complete" or "failed". Results from `add` have no id or seed.
        """
        with self._lock:
            render = self._space.render
            return [
                dict(id=e.id, x=render(e.coordinates), seed=e.seed, value=e.value, state=e.state)
                for e in self._ledger.entries.values()
            ]

    def ask(self, id: int | None = None) -> Trial:
        """The next run to make, charged to the budget. It never waits for pending trials.

        A search that was resumed from a journal first offers its pending trials again, uncharged.
        `id` is for callers that number trials themselves. Raises `BudgetExhausted` once `done`.
        """
        with self._lock, self._turn():
            if self._unclaimed and (id is None or (checks.is_whole(id) and id in self._unclaimed)):
                trial_id = next(iter(self._unclaimed)) if id is None else int(id)
                del self._unclaimed[trial_id]
                return self._pending_trial(trial_id)
            if self._stop_reason() is not None:
                raise self._exhausted()
            trial_id = self._ledger.next_id if id is None else self._ledger.unused_id(id)
            if self._confirmation_is_due():
                point = (self._confirmation or self._safe_answer()).point
                tag, seed = {"confirm": 1}, self._seeds.fresh(trial_id)
            else:
                point, tag, stream = self._propose(self._seeds.generator(trial_id))
                seed = self._seeds.shared(stream) if self._crn else self._seeds.fresh(trial_id)
            coordinates = self._coordinates(point)
            tag.update(self._space.label(coordinates))
            self._open(trial_id, coordinates, seed, tag)
            return Trial(trial_id, self._space.render(coordinates), seed, tag.copy())

    def tell(self, trial: Trial | int, value: float | None, *, x: Any = None) -> None:
        """Record the result of a pending trial. None, NaN and ±inf mean that the run failed.

        `x` is the point that was really run, if it differs. An error changes nothing.
        With a journal, the result is on the disk when this returns.
        """
        with self._lock, self._turn():
            trial_id = self._ledger.pending_id(trial)
            value = checks.run_value(value)
            entry = self._ledger.entries[trial_id]
            moved = None if x is None else self._space.read(x, self._ledger.pending[trial_id].tag)
            if moved is not None and np.array_equal(moved, entry.coordinates):
                moved = None
            if self._journal is not None:
                self._journal.told(trial_id, value, moved)
            self._unclaimed.pop(trial_id, None)
            run = self._ledger.close(trial_id, value)
            if moved is not None:
                entry.coordinates = moved
                self._release(run)
                run = self._run(None, moved, run.seed, None)
            self._learn(run, value)

    def cancel(self, trial: Trial | int) -> None:
        """Withdraw a pending trial, and refund its run."""
        with self._lock, self._turn():
            trial_id = self._ledger.pending_id(trial)
            if self._journal is not None:
                self._journal.cancelled(trial_id)
            self._unclaimed.pop(trial_id, None)
            self._release(self._ledger.withdraw(trial_id))

    def restore(self, trial: Trial) -> None:
        """Record a trial that was asked for elsewhere or earlier, as pending and charged.

        Restoring and telling a search's trials, in the order that they were asked and told,
        rebuilds it in an optimizer with the same arguments.
        """
        if not isinstance(trial, Trial):
            raise TrialError(f"restore takes a Trial, got {checks.brief(trial)}")
        with self._lock, self._turn():
            trial_id = self._ledger.unused_id(trial.id)
            if not checks.is_whole(trial.seed) or not 0 <= trial.seed < SEED_LIMIT:
                raise TrialError(f"a trial's seed must be from 0 to 2**31 - 1, got {trial.seed!r}")
            coordinates = self._space.read(trial.x, trial.tag)
            if self.remaining == 0:
                raise self._exhausted()
            self._open(trial_id, coordinates, int(trial.seed), copy.deepcopy(trial.tag))

    def add(self, x: Any, value: float | None) -> None:
        """Record a result that was not asked for, such as a warm start. It is not charged."""
        with self._lock, self._turn():
            coordinates, value = self._space.read(x), checks.run_value(value)
            if self._journal is None or self._journal.added(coordinates, value):
                self._ledger.add(coordinates, value)
                self._learn(self._run(None, coordinates, None, None), value)

    def extend(self, runs: int) -> None:
        """Raise the budget, so that the search goes on. Its answer is confirmed anew."""
        runs = checks.whole("runs", runs, 0, BudgetError)
        with self._lock, self._turn():
            if self._budget is None:
                raise BudgetError("an open-ended search (budget=None) has no budget to extend")
            self._raise_budget(self._budget + runs)

    def recommend(self) -> Recommendation:
        """The best point so far, and how sure that is. It does not change what is asked next."""
        with self._lock:
            return self._recommendation()

    def __getstate__(self) -> dict[str, Any]:
        with self._lock:
            state = vars(self) | {"_journal": None}
            del state["_lock"], state["_writers"]
            if self._writers - {threading.get_ident()}:  # pickling goes on outside the lock
                state = copy.deepcopy(state, {id(self): self, id(self._space): self._space})
            return state

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _lock=threading.RLock(), _writers=set())

    def _recommendation(self) -> Recommendation:
        estimate, confirmed = self._verdict()
        mean = None if estimate.mean is None else self._sign * estimate.mean + 0.0  # not -0.0
        interval = estimate.interval()
        if interval is not None and self._sign < 0:
            interval = (0.0 - interval[1], 0.0 - interval[0])
        return Recommendation(
            x=self._space.render(self._coordinates(estimate.point)),
            mean=mean,
            stderr=estimate.stderr,
            interval=interval,
            n=estimate.n,
            confirmed=confirmed,
            subset=None if estimate.subset is None else self._designs(estimate.subset),
            pcs=estimate.pcs,
            guaranteed=estimate.guaranteed,
            dropped=self._designs(estimate.dropped),
            method=self._method,
            stop_reason=None if self._unclaimed else self._stop_reason(),
            failed=self._ledger.failed,
        )

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self._method!r}: spent {self.spent} of {self._budget}>"

    def _turn(self) -> AbstractContextManager[None]:
        """Goes around each event, inside the lock."""
        self._writers.add(threading.get_ident())
        return _NO_JOURNAL if self._journal is None else self._journal.turn()

    def _pending_trial(self, trial_id: int) -> Trial:
        run = self._ledger.pending[trial_id]
        assert run.seed is not None
        x = self._space.render(self._ledger.entries[trial_id].coordinates)
        return Trial(trial_id, x, run.seed, copy.deepcopy(run.tag))

    def _raise_budget(self, budget: int) -> None:
        """The "extended" event."""
        if self._budget is None or budget <= self._budget:
            return
        if self._journal is not None:
            self._journal.extended(budget)
        self._budget, self._rule_met = budget, None
        if self._confirm_follows_budget:
            half_left = max(2, (budget - self.spent) // 2)
            self._confirm = min(default_confirm(budget), half_left)
        self._give_up_confirmation()

    def _designs(self, positions: tuple[int, ...]) -> list[Any]:
        return [self._space.render(np.array([i], float)) for i in positions]

    @classmethod
    def _option_names(cls) -> list[str]:
        parameters = inspect.signature(cls).parameters.values()
        return [
            parameter.name for parameter in parameters if parameter.kind is parameter.KEYWORD_ONLY
        ]

    def _read_confirm(self, confirm: int | None) -> int:
        if confirm is None:
            return default_confirm(self._budget) if self._confirm_follows_budget else 0
        confirm = checks.whole("confirm", confirm, 0)
        if confirm and self._budget is None:
            raise OptionError("confirm sets aside the last runs of a budget, got budget=None")
        if self._budget is not None and confirm >= self._budget:
            least = self._least_search_runs() + confirm
            raise BudgetError(
                f"confirm={confirm} leaves no run for the search, got budget={self._budget}; "
                f"raise the budget to at least {least} or lower confirm"
            )
        return confirm

    def _least_search_runs(self) -> int:
        return 1

    def _search_budget(self) -> int | None:
        return None if self._budget is None else self._budget - self._confirm

    def _stop_reason(self) -> str | None:
        spent = self._ledger.spent == self._budget
        if self._rule_met and (spent or self._stopped_early or not self._confirmation_is_due()):
            return self._rule_met
        return self._stopped_early or ("budget" if spent else None)

    def _exhausted(self) -> BudgetExhausted:
        return BudgetExhausted(
            f"the search is done after {self.spent} runs ({self._stop_reason()}); "
            "call recommend() for the answer, or extend(runs) to go on"
        )

    def _coordinates(self, point: FloatArray) -> FloatArray:
        known = self._observations.coordinates(point)
        return self._space.decode(point) if known is None else known

    def _run(
        self, trial_id: int | None, coordinates: FloatArray, seed: int | None, tag: Any
    ) -> Run:
        point = self._space.encode(coordinates)
        return Run(trial_id, point, self._observations.register(point, coordinates), seed, tag)

    def _open(self, trial_id: int, coordinates: FloatArray, seed: int, tag: Any) -> None:
        """The "asked" event, the same for a new trial and a restored one."""
        if self._journal is not None:
            self._journal.asked(trial_id, coordinates, seed, tag)
        run = self._run(trial_id, coordinates, seed, tag)
        confirms = self._confirmation_is_due() and tagged(tag, "confirm")
        self._ledger.open(trial_id, run, coordinates)
        self._seeds.mark_used(seed)
        if confirms and self._confirmation is None:
            self._confirmation = Confirmation(run.point, len(self._observations))
        confirmation = self._confirmation
        if confirms and confirmation is not None and np.array_equal(confirmation.point, run.point):
            confirmation.pending.add(trial_id)
        else:
            self._asked(run)

    def _learn(self, run: Run, value: float | None) -> None:
        """The "told" event."""
        if value is not None:
            run.cost = max(-LARGEST_COST, min(self._sign * value, LARGEST_COST))
        confirmation = self._confirmation
        if confirmation is not None and run.id in confirmation.pending:
            confirmation.pending.remove(run.id)
            confirmation.told.append(run)
            if confirmation.keeps_failing():
                self._give_up_confirmation()
            elif not self._stop_reason() and confirmation.shows_no_noise(self._observations):
                self._stopped_early = "no noise"
        elif run.id in self._unheard:
            self._unheard.remove(run.id)
            self._teach(replace(run, id=None))
        else:
            self._teach(run)

    def _teach(self, run: Run) -> None:
        self._observations.append(run)
        self._told(run)

    def _release(self, run: Run) -> None:
        """The "cancelled" event."""
        if self._confirmation is not None and run.id in self._confirmation.pending:
            self._confirmation.pending.remove(run.id)
            if len(self._confirmation) == 0:
                self._confirmation = None
        elif run.id in self._unheard:
            self._unheard.remove(run.id)
        else:
            self._cancelled(run)

    def _confirmation_is_due(self) -> bool:
        if self._budget is None:
            return False
        owed = self._confirm - len(self._confirmation or ())
        return owed > 0 if self._rule_met else self._budget - self._ledger.spent <= owed

    def _give_up_confirmation(self) -> None:
        """Hand the confirmation's runs to the method, as results that it did not ask for."""
        confirmation, self._confirmation, self._stopped_early = self._confirmation, None, None
        if confirmation is not None:
            self._unheard |= confirmation.pending
            for run in confirmation.told:
                self._teach(replace(run, id=None))

    def _safe_answer(self) -> Estimate:
        """The method's answer, or the nearest point that has worked if that one has only failed."""
        answer = self._answer()
        if answer.n or not self._ledger.failed:
            return answer
        table = self._observations.table()
        good = table.distinct()
        if not len(good.costs) or not (table.points == answer.point).all(axis=1).any():
            return answer
        nearest = np.argmin(((good.points - answer.point) ** 2).sum(axis=1))
        costs = good.costs[good.sites == good.sites[nearest]]
        return Estimate.from_costs(good.points[nearest], costs)

    def _verdict(self) -> tuple[Estimate, bool]:
        """The estimate to report, and whether it is confirmed."""
        answer, confirmation = self._safe_answer(), self._confirmation
        if confirmation is None:
            return answer, False
        fresh = confirmation.estimate()
        if fresh.n == 0:
            return answer, False
        late = self._observations.table(since=confirmation.told_before).successes()
        if len(late.costs) and (winner := confirmation.beaten_by(answer, late)):
            return with_choice(winner, answer), False
        return with_choice(fresh, answer), True
