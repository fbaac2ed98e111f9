"""The sampler: it answers Optuna's calls from one proposal for each trial."""

from __future__ import annotations

import copy
import threading
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from datetime import datetime
from typing import Any

import numpy as np
import optuna
from optuna import Study
from optuna.distributions import BaseDistribution, distribution_to_json
from optuna.samplers import BaseSampler, PartialFixedSampler, RandomSampler
from optuna.trial import FrozenTrial, TrialState

import fewruns as fr
from fewruns_optuna import stored
from fewruns_optuna.goal import Goal
from fewruns_optuna.ownership import Ownership, is_queued
from fewruns_optuna.ranges import nearest
from fewruns_optuna.replica import Replica, create_optimizer
from fewruns_optuna.space import Space
from fewruns_optuna.stored import Record, Settings

NOT_OPTIONS = {
    "direction": "pass it to optuna.create_study",
    "objective": "return the value from the objective, or several with create_study(directions=)",
    "constraints": "call trial.set_constraint, or pass constraints_func",
    "warm_start": "call study.add_trials",
    "baseline": "start from it with x0, or compare with it through fewruns.minimize",
}


class Sampler(BaseSampler):
    """Runs a fewruns method in an Optuna study. Read the answer with `recommend(study)`.

    Args:
        method: One of `fewruns.methods()`.
        budget: The study's planned number of trials, over all workers. The method sizes itself by
            it, and confirms its answer at the end. Past it, the search goes on for as many again.
        seed: Workers on one study can share it. By default, the one stored with the study.
        search_space: Optuna distributions by name. Without it, the first trial is random.
        stop_study: End `study.optimize` once the budget is spent or a stopping rule is met.
        constraints_func: Gives a finished trial's constraint values, each met if its mean is at
            most 0. From Optuna 5 on, the objective can call `trial.set_constraint` instead.
        options: As for `fewruns.create`, such as `crn`, `confidence` and the method's own.

    >>> import optuna
    >>> from fewruns_optuna import Sampler
    >>> sampler = Sampler(budget=200, constraints_func=lambda t: [t.user_attrs["wait"] - 10])
    >>> study = optuna.create_study(sampler=sampler)
    """

    _stop_study = False  # for a sampler that was pickled without it

    def __init__(
        self,
        method: str = "auto",
        *,
        budget: int | None = None,
        seed: int | None = None,
        search_space: Mapping[str, BaseDistribution] | None = None,
        stop_study: bool = False,
        constraints_func: Callable[[FrozenTrial], Sequence[float]] | None = None,
        **options: Any,
    ) -> None:
        for name, advice in NOT_OPTIONS.items():
            if name in options:
                raise fr.OptionError(f"the sampler takes no {name}: {advice}")
        if constraints_func is not None and not callable(constraints_func):
            raise fr.OptionError(
                f"constraints_func must be a function of a trial, got {constraints_func!r}"
            )
        if not isinstance(stop_study, bool | np.bool_):
            raise fr.OptionError(f"stop_study must be True or False, got {stop_study!r}")
        if search_space is not None and not isinstance(search_space, Mapping):
            raise fr.SpaceError(f"search_space must be a dict, got {search_space!r}")
        Space(search_space or {}, {}).variables()
        checked = fr.create("auto", {"x": fr.Float(0, 1)}, budget=budget, seed=seed)
        space = {name: distribution_to_json(d) for name, d in (search_space or {}).items()}
        self._settings = Settings(
            method, checked.budget, checked.seed, stored.as_json(options), space
        )
        self._seed_is_given = seed is not None
        self._stop_study = bool(stop_study)
        self._constraints_func = constraints_func
        self._check_options(["minimize"])
        self._lock = threading.Lock()
        self._replica: Replica | None = None
        self._followed: tuple[object, ...] = ()

    def _check_options(self, directions: list[str]) -> None:
        """Fail now, and not after the first slow trial, as far as the space is not needed."""
        settings, goal = self._settings, Goal(directions)
        if self._constraints_func is not None:
            goal.constraints.add(0, {"0": 0.0})
            goal.constraints.review()
        if settings.search_space:
            create_optimizer(settings, Space(settings.distributions(), {}), goal)
            return
        goal.avoid(())
        options = goal.arguments() | ({} if settings.method == "auto" else settings.options)
        with suppress(fr.SpaceError, fr.BudgetError):
            any_space = {"x": fr.Int(1, 100_000)}
            fr.create(settings.method, any_space, budget=settings.budget, **options)

    def infer_relative_search_space(
        self, study: Study, trial: FrozenTrial
    ) -> dict[str, BaseDistribution]:
        with self._lock:
            space = self._follow(study).space
            return {n: d for n, d in space.distributions.items() if n not in space.dependent}

    def sample_relative(
        self, study: Study, trial: FrozenTrial, search_space: dict[str, BaseDistribution]
    ) -> dict[str, Any]:
        x = self._proposal(study, trial)[0].x
        return {
            name: distribution.to_external_repr(nearest(distribution, x[name]))
            for name, distribution in search_space.items()
            if name in x
        }

    def sample_independent(
        self,
        study: Study,
        trial: FrozenTrial,
        param_name: str,
        param_distribution: BaseDistribution,
    ) -> Any:
        """For a parameter that is new, or whose range is not the same in every trial."""
        record, space = self._proposal(study, trial)
        if param_name in record.x:
            with self._lock:
                number = space.given_to(param_name, record.x[param_name], param_distribution)
            return param_distribution.to_external_repr(number)
        start = self._settings.options.get("x0")
        if not record.x and isinstance(start, Mapping) and param_name in start:
            number = param_distribution.to_internal_repr(start[param_name])
            return param_distribution.to_external_repr(nearest(param_distribution, number))
        random = RandomSampler(self._settings.derive_seed(record.seed, trial.number, param_name))
        return random.sample_independent(study, trial, param_name, param_distribution)

    def before_trial(self, study: Study, trial: FrozenTrial) -> None:
        if is_queued(trial):
            with self._lock:
                Ownership(study).claim(trial)

    def after_trial(
        self, study: Study, trial: FrozenTrial, state: TrialState, values: Sequence[float] | None
    ) -> None:
        if self._constraints_func and state in (TrialState.COMPLETE, TrialState.PRUNED):
            _evaluate(self._constraints_func, study, trial)
        if self._stop_study:
            # The storage learns of its end only after this call.
            ending = copy.copy(study._storage.get_trial(trial._trial_id))
            ending.state, ending.values, ending.datetime_complete = state, values, datetime.now()
            with self._lock:
                done = self._follow(study, ending).done
            if done:
                with suppress(RuntimeError):  # under ask and tell there is no loop to stop
                    study.stop()

    def reseed_rng(self) -> None:
        """Nothing to do: random draws derive from the trial's number, so threads differ anyway."""

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"_lock": None, "_replica": None, "_followed": ()}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update({"_constraints_func": None} | state, _lock=threading.Lock())

    def _proposal(self, study: Study, trial: FrozenTrial) -> tuple[Record, Space]:
        with self._lock:
            replica = self._follow(study)
            record = stored.read_record(study._storage.get_trial(trial._trial_id))
            if record is None:
                record = replica.propose(trial.number)
                replica.ownership.claim(trial)
                stored.write_record(study, trial, record)
            return record, replica.space

    def _follow(self, study: Study, ending: FrozenTrial | None = None) -> Replica:
        trials = stored.all_trials(study)
        if ending is not None:
            trials = [ending if trial.number == ending.number else trial for trial in trials]
        fixed = _fixed_params(study.sampler)
        followed = (study._storage, study._study_id, study.study_name, fixed)
        replica, self._replica = self._replica, None  # an error must not leave it half updated
        known = trials[-1].number + 1 if trials else 0
        if replica is None or followed != self._followed or known < replica.seen:
            goal, earlier = Goal.of(study), stored.read_settings(study)
            if len(goal.directions) > 1:
                self._check_options(goal.directions)
            if earlier is not None and not self._seed_is_given:
                self._settings = self._settings._replace(seed=earlier.seed)
            settings, ownership = self._settings._replace(fixed=fixed or None), Ownership(study)
            ownership.token()
            replica = Replica(settings, goal, ownership)
            replica.follow(trials)
            if earlier != settings:
                stored.write_settings(study, settings)
        else:
            replica.follow(trials)
        self._replica, self._followed = replica, followed
        return replica


def _evaluate(
    constraints_func: Callable[[FrozenTrial], Sequence[float]], study: Study, trial: FrozenTrial
) -> None:
    """Store the values where Optuna's own samplers do, and like them None after an error."""
    values = None
    try:
        given = constraints_func(trial)
        with suppress(TypeError, ValueError):
            numbers = np.ravel(np.asarray(given, float))
            values = None if np.isnan(numbers).any() else numbers.tolist()
        if values is None:
            raise fr.TrialError(f"constraints_func must give numbers, none NaN, got {given!r}")
    finally:
        stored.write_constraints(study, trial, values)


def _fixed_params(sampler: BaseSampler) -> dict[str, Any]:
    """The values that the study's `PartialFixedSampler`s give. The outermost one wins."""
    if not isinstance(sampler, PartialFixedSampler):
        return {}
    own = {
        n: v.item() if isinstance(v, np.generic) else v for n, v in sampler._fixed_params.items()
    }
    return _fixed_params(sampler._base_sampler) | own


def trial_seed(trial: optuna.Trial | FrozenTrial) -> int:
    """The seed to give the simulator in this trial. It also reads a finished trial's seed.

    Args:
        trial: An Optuna trial of a study that uses `Sampler`.

    >>> import optuna
    >>> from fewruns_optuna import Sampler, trial_seed
    >>> study = optuna.create_study(sampler=Sampler(budget=20, seed=1))
    >>> 0 <= trial_seed(study.ask()) < 2**31
    True
    """
    if isinstance(trial, optuna.Trial):
        _ = trial.relative_params  # makes the sampler propose, if no parameter has yet
        trial = trial.storage.get_trial(trial._trial_id)
    record = stored.read_record(trial) if isinstance(trial, FrozenTrial) else None
    if record is None:
        raise fr.TrialError("this trial has no simulator seed: fewruns_optuna did not sample it")
    return record.seed
