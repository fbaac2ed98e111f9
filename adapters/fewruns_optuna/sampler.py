"""The sampler: it answers Optuna's calls from one proposal for each trial."""

from __future__ import annotations

import threading
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import optuna
from optuna import Study
from optuna.distributions import BaseDistribution, distribution_to_json
from optuna.samplers import BaseSampler, RandomSampler
from optuna.trial import FrozenTrial

import fewruns as fr
from fewruns_optuna import stored
from fewruns_optuna.replica import Replica
from fewruns_optuna.space import Space, nearest
from fewruns_optuna.stored import Record, Settings


class Sampler(BaseSampler):
    """Runs a fewruns method in an Optuna study. Read the answer with `recommend(study)`.

    Args:
        method: One of `fewruns.methods()`.
        budget: The study's planned number of trials, over all workers. The method sizes itself by
            it, and confirms its answer at the end. Past it, the search goes on for as many again.
        seed: Workers on one study can share it. By default, the one stored with the study.
        search_space: Optuna distributions by name. Without it, the first trial is random.
        options: As for `fewruns.create`, such as `crn`, `confirm` and the method's own.
    """

    def __init__(
        self,
        method: str = "auto",
        *,
        budget: int | None = None,
        seed: int | None = None,
        search_space: Mapping[str, BaseDistribution] | None = None,
        **options: Any,
    ) -> None:
        if "direction" in options:
            raise fr.OptionError("the direction is the study's: pass it to optuna.create_study")
        if search_space is not None and not isinstance(search_space, Mapping):
            raise fr.SpaceError(f"search_space must be a dict, got {search_space!r}")
        Space(search_space or {}).variables()
        checked = fr.create("auto", {"x": fr.Float(0, 1)}, budget=budget, seed=seed)
        space = {name: distribution_to_json(d) for name, d in (search_space or {}).items()}
        self._settings = Settings(
            method, checked.budget, checked.seed, stored.as_json(options), space
        )
        self._seed_is_given = seed is not None
        self._check_options()
        self._lock = threading.Lock()
        self._replica: Replica | None = None
        self._followed: tuple[object, ...] = ()

    def _check_options(self) -> None:
        """Fail now, and not after the first slow trial, as far as the space is not needed."""
        settings = self._settings
        if settings.search_space:
            Replica(settings, "minimize")
        elif settings.method != "auto":
            with suppress(fr.SpaceError, fr.BudgetError):
                any_space = {"x": fr.Int(1, 100_000)}
                fr.create(settings.method, any_space, budget=settings.budget, **settings.options)

    def infer_relative_search_space(
        self, study: Study, trial: FrozenTrial
    ) -> dict[str, BaseDistribution]:
        with self._lock:
            return dict(self._follow(study).space.distributions)

    def sample_relative(
        self, study: Study, trial: FrozenTrial, search_space: dict[str, BaseDistribution]
    ) -> dict[str, Any]:
        x = self._record(study, trial).x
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
        """For a parameter that is new, or whose proposal does not fit this trial's range."""
        record = self._record(study, trial)
        if param_name in record.x:
            number = nearest(param_distribution, record.x[param_name])
            return param_distribution.to_external_repr(number)
        start = self._settings.options.get("x0")
        if not record.x and isinstance(start, Mapping) and param_name in start:
            number = param_distribution.to_internal_repr(start[param_name])
            return param_distribution.to_external_repr(nearest(param_distribution, number))
        random = RandomSampler(self._settings.derive_seed(record.seed, trial.number, param_name))
        return random.sample_independent(study, trial, param_name, param_distribution)

    def reseed_rng(self) -> None:
        """Nothing to do: random draws derive from the trial's number, so threads differ anyway."""

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"_lock": None, "_replica": None, "_followed": ()}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state, _lock=threading.Lock())

    def _record(self, study: Study, trial: FrozenTrial) -> Record:
        with self._lock:
            replica = self._follow(study)
            record = stored.read_record(study._storage.get_trial(trial._trial_id))
            if record is None:
                record = replica.propose(trial.number)
                stored.write_record(study, trial, record)
            return record

    def _follow(self, study: Study) -> Replica:
        direction, trials = stored.direction_of(study), stored.all_trials(study)
        followed = (study._storage, study._study_id, study.study_name)
        replica, self._replica = self._replica, None  # an error must not leave it half updated
        known = trials[-1].number + 1 if trials else 0
        if replica is None or followed != self._followed or known < replica.seen:
            earlier = stored.read_settings(study)
            if earlier is not None and not self._seed_is_given:
                self._settings = self._settings._replace(seed=earlier.seed)
            replica = Replica(self._settings, direction)
            replica.follow(trials)
            if earlier != self._settings:
                stored.write_settings(study, self._settings)
        else:
            replica.follow(trials)
        self._replica, self._followed = replica, followed
        return replica


def trial_seed(trial: optuna.Trial | FrozenTrial) -> int:
    """The seed to give the simulator in this trial. It also reads a finished trial's seed."""
    if isinstance(trial, optuna.Trial):
        _ = trial.relative_params  # makes the sampler propose, if no parameter has yet
        trial = trial.storage.get_trial(trial._trial_id)
    record = stored.read_record(trial) if isinstance(trial, FrozenTrial) else None
    if record is None:
        raise fr.TrialError("this trial has no simulator seed: fewruns_optuna did not sample it")
    return record.seed
