"""The ask/tell contract, the same for every method."""

from __future__ import annotations

import copy
import inspect
import os
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import fields
from typing import Any, ClassVar

from fewruns.api.configure import snapshot
from fewruns.api.keeper import Keeper
from fewruns.api.opening import keep
from fewruns.api.starting import Start
from fewruns.base import checks
from fewruns.base.errors import BudgetError, BudgetExhausted, TrialError
from fewruns.problem.goal import USUAL_CONFIDENCE, USUAL_FRONT_SIZE
from fewruns.problem.outcome import read_outcome
from fewruns.strategies.base import Strategy
from fewruns.study.checking import checked
from fewruns.study.events import Added, Asked, Cancelled, Corrected, Extended, Told
from fewruns.study.frame import to_frame
from fewruns.study.recommendation import Recommendation
from fewruns.study.study import Study
from fewruns.study.trial import Trial
from fewruns.study.verdict import recommend

_FRONTS: dict[type[Strategy], type[Optimizer]] = {}


class Optimizer:
    """A search that the user drives with `ask` and `tell`. Make one with `fewruns.create`.

    Threads can share it. A pickle or a copy is a snapshot, which writes to no journal.

    Its arguments are those of `fewruns.create`.

    >>> import fewruns as fr
    >>> opt = fr.create("auto", {"beds": fr.Int(10, 60)}, budget=20, seed=1)
    >>> while not opt.done:
    ...     opt.tell(trial := opt.ask(), (trial.x["beds"] - 42) ** 2)
    >>> opt.recommend().x
    {'beds': 42}
    """

    _strategy: ClassVar[type[Strategy]]

    def __init_subclass__(cls, strategy: type[Strategy] | None = None) -> None:
        """Let `help` and editors show the strategy's options in place of `**options`."""
        super().__init_subclass__()
        if strategy is not None:
            cls._strategy, _FRONTS[strategy] = strategy, cls
            _, *common, _ = inspect.signature(Optimizer.__init__).parameters.values()
            own = (
                inspect.Parameter(f.name, common[-1].kind, default=f.default, annotation=f.type)
                for f in fields(strategy.Options)
            )
            cls.__signature__ = inspect.Signature([*common, *own])  # type: ignore[attr-defined]
        elif "__init__" in vars(cls):
            cls.__signature__ = None  # type: ignore[attr-defined]

    def __init__(
        self,
        space: Any,
        *,
        budget: int | None,
        seed: int | None = None,
        direction: str = "minimize",
        crn: bool = False,
        confirm: int | None = None,
        journal: str | os.PathLike[str] | None = None,
        max_seed: int | None = None,
        objective: str | Sequence[str] | Mapping[str, str] | None = None,
        constraints: Sequence[str | Callable[[Any], bool]] | None = None,
        confidence: float = USUAL_CONFIDENCE,
        front_size: int = USUAL_FRONT_SIZE,
        baseline: Any = None,
        warm_start: Any = None,
        time_limit: float | None = None,
        **options: Any,
    ) -> None:
        if not hasattr(self, "_strategy"):
            raise TypeError("Optimizer is a base class; make one with fewruns.create")
        common = dict(budget=budget, seed=seed, direction=direction, crn=crn, confirm=confirm)
        wishes = dict(
            objective=objective,
            constraints=constraints,
            confidence=confidence,
            front_size=front_size,
        )
        common |= dict(max_seed=max_seed, baseline=baseline)
        arguments = common | snapshot(options | wishes)
        start = Start(space, warm_start, time_limit)
        keeper = keep(self._strategy, type(self).__name__, space, arguments, journal, start.check)
        self._keeper = start.furnish(keeper)

    @property
    def method(self) -> str:
        """The name of the method that runs. With "auto", the one that it picked."""
        return self._keeper.study.setup.method

    @property
    def seed(self) -> int:
        """The seed that repeats this search, also when none was given."""
        return self._keeper.study.setup.seed

    @property
    def direction(self) -> str:
        """Either "minimize" or "maximize"."""
        return self._keeper.study.setup.goal.direction

    @property
    def budget(self) -> int | None:
        """The most runs that can be asked for. None is open-ended."""
        return self._keeper.study.budget.total

    @property
    def spent(self) -> int:
        """The runs asked for and not cancelled."""
        return self._keeper.study.budget.spent

    @property
    def remaining(self) -> int | None:
        """The runs left in the budget. None is open-ended."""
        return self._keeper.study.budget.remaining

    @property
    def done(self) -> bool:
        """Whether `ask` has nothing more to give. Trials may still be pending."""
        with self._keeper.lock:
            return self._stop_reason() is not None and not self._keeper.can_reopen()

    @property
    def pending(self) -> list[Trial]:
        """The trials that have been asked for and not yet told, oldest first."""
        with self._keeper.lock:
            return [self._pending_trial(i) for i in self._keeper.study.ledger.pending]

    @property
    def history(self) -> list[dict[str, Any]]:
        """Every run in the order asked, as a dict with `id`, `x`, `seed`, `value` and `state`.

        The state is "pending", "complete" or "failed". A result that was added has no id.
        With an `objective`, a row also has `outputs`, and `value` is the first objective on that
        run. A run that told its own error has `stderr`.
        """
        with self._keeper.lock:
            return self._keeper.study.history()

    def to_frame(self) -> Any:
        """The history as a flat pandas DataFrame, with a row for each run. It needs pandas.

        The columns are `id`, `seed`, the variables, the outputs, `value` and `state`. A told error
        adds `stderr` or `cost.stderr`, and named designs add `design`. A name that is taken becomes
        `x.name` or `outputs.name`.

        >>> import fewruns as fr
        >>> opt = fr.create("auto", {"beds": fr.Int(10, 60)}, budget=20, objective="cost")
        >>> opt.tell(opt.ask(), {"cost": 12.5, "wait": 3})
        >>> list(opt.to_frame().columns)
        ['id', 'seed', 'beds', 'cost', 'wait', 'value', 'state']
        """
        with self._keeper.lock:
            return to_frame(self._keeper.study.named_history())

    def ask(self, id: int | None = None) -> Trial:
        """The next run to make, charged to the budget. It never waits for pending trials.

        A search that was resumed from a journal first offers its pending trials again, uncharged.
        It raises `BudgetExhausted` once the search is `done`.

        Args:
            id: The trial's id, if you number trials yourself. By default ids count from 0.

        >>> import fewruns as fr
        >>> opt = fr.create("auto", {"beds": fr.Int(10, 60)}, budget=20)
        >>> opt.ask().id, opt.ask().id, opt.remaining
        (0, 1, 18)
        """
        keeper = self._keeper
        with keeper.turn():
            keeper.reopen()
            study = keeper.study
            for trial_id in keeper.to_offer and keeper.unclaimed():
                if id is None or (checks.is_whole(id) and id == trial_id):
                    keeper.to_offer.remove(trial_id)
                    return self._pending_trial(trial_id)
            if study.stop_reason() is not None:
                raise study.exhausted()
            trial_id = study.ledger.next_id if id is None else study.ledger.unused_id(id)
            run = keeper.next_run(trial_id)
            keeper.commit(run)
            return Trial(run.id, study.space.render(run.coordinates), run.seed, run.tag.copy())

    def ask_many(self, n: int) -> list[Trial]:
        """Up to `n` trials, for a round of runs. The list is empty once the search is `done`.

        A round also ends where the confirmation would begin, if over a quarter of the search's
        results are still to come: they should have a say in what is confirmed.

        Args:
            n: The most trials to return. Each is charged, as by `ask`.

        >>> import fewruns as fr
        >>> opt = fr.create("auto", [(0, 1)], budget=20)
        >>> while trials := opt.ask_many(8):
        ...     print(len(trials))
        ...     for trial in trials:
        ...         opt.tell(trial, trial.x[0])
        8
        8
        4
        """
        n, keeper = checks.whole("n", n, 0), self._keeper
        trials: list[Trial] = []
        with keeper.lock, suppress(BudgetExhausted):
            while len(trials) < n:
                if trials and not keeper.unclaimed() and keeper.study.would_confirm_early():
                    break
                trials.append(self.ask())
        return trials

    def tell(self, trial: Trial | int, value: Any, *, x: Any = None) -> None:
        """Record the result of a pending trial. Trials can be told in any order.

        With a journal, the result is on the disk when this returns. An error changes nothing.

        Args:
            trial: The trial or its id.
            value: A number, an `Estimate`, or several of those by name: a mapping, a named tuple,
                a dataclass, a pandas Series or a DataFrame of one row. None, NaN and ±inf mean
                that the run failed.
            x: The point that was really run, if it differs from `trial.x`.

        >>> import fewruns as fr
        >>> opt = fr.create("auto", {"beds": fr.Int(10, 60)}, budget=20)
        >>> opt.tell(opt.ask(), 12.5)
        >>> opt.tell(opt.ask(), None)
        >>> [run["state"] for run in opt.history]
        ['complete', 'failed']
        """
        with self._keeper.turn():
            study = self._keeper.study
            told = Told(study.ledger.pending_id(trial), read_outcome(value))
            if x is not None:
                told = told._replace(moved=study.space.read(x, study.ledger.pending[told.id].tag))
            self._keeper.commit(checked(study, told))

    def correct(self, trial: Trial | int, value: Any) -> None:
        """Replace the result of a told trial. The search goes on as if it had been told so.

        Args:
            trial: The trial or its id.
            value: The right result, in any form that `tell` takes. None says that the run failed.

        >>> import fewruns as fr
        >>> opt = fr.create("auto", [(0, 1)], budget=20)
        >>> opt.tell(trial := opt.ask(), 125.0)
        >>> opt.correct(trial, 12.5)
        >>> opt.history[0]["value"]
        12.5
        """
        with self._keeper.turn():
            study = self._keeper.study
            corrected = Corrected(study.ledger.told_id(trial), read_outcome(value))
            self._keeper.commit(checked(study, corrected))

    def cancel(self, trial: Trial | int) -> None:
        """Withdraw a pending trial, and refund its run.

        Args:
            trial: The trial or its id.

        >>> import fewruns as fr
        >>> opt = fr.create("auto", {"beds": fr.Int(10, 60)}, budget=20)
        >>> opt.cancel(opt.ask())
        >>> opt.spent
        0
        """
        with self._keeper.turn():
            self._keeper.commit(Cancelled(self._keeper.study.ledger.pending_id(trial)))

    def restore(self, trial: Trial) -> None:
        """Record a trial that was asked for elsewhere or earlier, as pending and charged.

        Restoring and telling a search's trials, in the order that they were asked and told,
        rebuilds it in an optimizer with the same arguments.

        Args:
            trial: The trial, with its `id`, `x`, `seed` and, if you kept it, its `tag`.

        >>> import fewruns as fr
        >>> opt = fr.create("auto", {"beds": fr.Int(10, 60)}, budget=20)
        >>> opt.restore(fr.Trial(id=0, x={"beds": 30}, seed=7))
        >>> opt.tell(0, 12.5)
        >>> opt.spent
        1
        """
        if not isinstance(trial, Trial):
            raise TrialError(f"restore takes a Trial, got {checks.brief(trial)}")
        with self._keeper.turn():
            study = self._keeper.study
            coordinates = study.space.read(trial.x, trial.tag)
            asked = Asked(trial.id, coordinates, trial.seed, copy.deepcopy(trial.tag))
            self._keeper.commit(checked(study, asked))

    def add(self, x: Any, value: Any) -> None:
        """Record a result that was not asked for, such as an earlier run. It is not charged.

        Args:
            x: The point that was run, in the form of `trial.x`.
            value: Its result, in any form that `tell` takes.

        >>> import fewruns as fr
        >>> opt = fr.create("auto", {"beds": fr.Int(10, 60)}, budget=20)
        >>> opt.add({"beds": 30}, 12.5)
        >>> len(opt.history), opt.spent
        (1, 0)
        """
        with self._keeper.turn():
            study = self._keeper.study
            self._keeper.commit(checked(study, Added(study.space.read(x), read_outcome(value))))

    def extend(self, runs: int) -> None:
        """Raise the budget, so that the search goes on. Its answer is confirmed anew.

        Args:
            runs: How many runs to add to the budget.

        >>> import fewruns as fr
        >>> opt = fr.create("auto", {"beds": fr.Int(10, 60)}, budget=20)
        >>> opt.extend(10)
        >>> opt.budget
        30
        """
        runs = checks.whole("runs", runs, 0, BudgetError)
        with self._keeper.turn():
            if runs or self.budget is None:
                extended = Extended((self.budget or 0) + runs)
                self._keeper.commit(checked(self._keeper.study, extended))

    def recommend(self) -> Recommendation:
        """The best point so far, and how sure that is. It does not change what is asked next.

        >>> import fewruns as fr
        >>> opt = fr.create("auto", fr.Designs([30, 40]), budget=20)
        >>> opt.add(30, 12.5)
        >>> opt.add(40, 9.0)
        >>> opt.recommend().x
        40
        """
        with self._keeper.lock:
            return recommend(self._keeper.study, self._stop_reason())

    def __getstate__(self) -> dict[str, Any]:
        with self._keeper.lock:
            study = self._keeper.study
            return vars(self) | {"_keeper": (study.setup, study.log[:], self._keeper.unclaimed())}

    def __setstate__(self, state: dict[str, Any]) -> None:
        setup, log, unclaimed = state["_keeper"]
        vars(self).update(state, _keeper=Keeper(Study(setup, log)))
        self._keeper.to_offer = unclaimed

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self.method!r}: spent {self.spent} of {self.budget}>"

    def _stop_reason(self) -> str | None:
        keeper = self._keeper
        return None if keeper.to_offer and keeper.unclaimed() else keeper.study.stop_reason()

    def _pending_trial(self, trial_id: int) -> Trial:
        study = self._keeper.study
        run = study.ledger.pending[trial_id]
        assert run.seed is not None
        x = study.space.render(study.ledger.entries[trial_id].coordinates)
        return Trial(trial_id, x, run.seed, copy.deepcopy(run.tag))


# The other layers' way in, which adds nothing to the public class.


def study_of(optimizer: Optimizer) -> Study:
    return keeper_of(optimizer).study


def keeper_of(optimizer: Optimizer) -> Keeper:
    return optimizer._keeper  # noqa: SLF001


def front_of(strategy: type[Strategy]) -> type[Optimizer]:
    """The strategy's public class. It need not have one of its own."""
    return _FRONTS.get(strategy, Optimizer)


def in_front_of(keeper: Keeper) -> Optimizer:
    optimizer = object.__new__(front_of(keeper.study.setup.strategy))
    optimizer._keeper = keeper
    return optimizer
