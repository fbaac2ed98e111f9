"""What the sampler keeps in a study's storage, as JSON system attributes."""

from __future__ import annotations

import hashlib
import json
import math
from typing import Any, NamedTuple

from optuna import Study
from optuna.distributions import BaseDistribution, json_to_distribution
from optuna.trial import FrozenTrial, TrialState

import fewruns as fr

KEY = "fewruns"
FORMAT = 1
CONSTRAINTS = "constraints"  # Optuna's own key


class Settings(NamedTuple):
    """The sampler's arguments, which `recommend` needs in another process."""

    method: str
    budget: int | None
    seed: int
    options: dict[str, Any]
    search_space: dict[str, str]  # Optuna's JSON for each distribution
    fixed: dict[str, Any] | None = None  # by a `PartialFixedSampler` around the sampler

    def distributions(self) -> dict[str, BaseDistribution]:
        return {name: json_to_distribution(text) for name, text in self.search_space.items()}

    def derive_seed(self, *key: int | str) -> int:
        """A seed for what the optimizer does not propose, such as the first trial."""
        digest = hashlib.blake2b(repr((self.seed, key)).encode(), digest_size=4).digest()
        return int.from_bytes(digest) >> 1


class Record(NamedTuple):
    """A trial as it was proposed. `told` counts the results that its worker had seen by then."""

    number: int
    x: dict[str, float]
    seed: int
    tag: Any
    told: int


def read_settings(study: Study) -> Settings | None:
    stored = study._storage.get_study_system_attrs(study._study_id).get(KEY)
    if stored is None:
        return None
    if stored["format"] > FORMAT:
        raise fr.OptionError(f"study {study.study_name!r} is from a newer fewruns; upgrade it")
    return Settings(**{name: stored[name] for name in Settings._fields if name in stored})


def write_settings(study: Study, settings: Settings) -> None:
    stored = {"format": FORMAT, **settings._asdict()}
    study._storage.set_study_system_attr(study._study_id, KEY, stored)


def read_record(trial: FrozenTrial) -> Record | None:
    """The trial's own record. A retried trial carries a copy of another's."""
    stored = trial.system_attrs.get(KEY)
    return Record(**stored) if stored and stored["number"] == trial.number else None


def write_record(study: Study, trial: FrozenTrial, record: Record) -> None:
    study._storage.set_trial_system_attr(trial._trial_id, KEY, record._asdict())


def all_trials(study: Study) -> list[FrozenTrial]:
    """From the storage, because `HyperbandPruner` shows a sampler only one bracket."""
    return study._storage.get_all_trials(study._study_id, deepcopy=False)


def metric_names(study: Study) -> list[str] | None:
    """From the storage, because `HyperbandPruner`'s view of a study lacks them."""
    return study._storage.get_study_system_attrs(study._study_id).get("study:metric_names")


def has_result(trial: FrozenTrial) -> bool:
    return trial.state == TrialState.COMPLETE and all(map(math.isfinite, trial.values))


def read_constraints(trial: FrozenTrial) -> dict[str, float] | None:
    """By name or position. None if `constraints_func` failed on the trial.

    `set_constraint` stores each under `constraints:<name>`, and a sampler all under `constraints`.
    """
    attributes, prefix = trial.system_attrs, f"{CONSTRAINTS}:"
    if (listed := attributes.get(CONSTRAINTS, ())) is None:
        return None
    named = {key.removeprefix(prefix): v for key, v in attributes.items() if key.startswith(prefix)}
    return {str(position): float(value) for position, value in enumerate(listed)} | named


def write_constraints(study: Study, trial: FrozenTrial, values: list[float] | None) -> None:
    study._storage.set_trial_system_attr(trial._trial_id, CONSTRAINTS, values)


def as_json(options: dict[str, Any]) -> dict[str, Any]:
    def plain(value: Any) -> Any:
        if not hasattr(value, "tolist"):
            raise fr.OptionError(f"options are stored with the study as JSON, got {value!r}")
        return value.tolist()

    return json.loads(json.dumps(options, default=plain))
