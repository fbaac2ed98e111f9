"""Which trials the sampler ran in this study. `add_trial` copies a trial's attributes too."""

from __future__ import annotations

import math
import secrets

from optuna import Study
from optuna.trial import FrozenTrial

from fewruns_optuna import stored
from fewruns_optuna.stored import Record

MARK = f"{stored.KEY}:study"


class Ownership:
    """A study has a random token, and each of its own trials is marked with it.

    A name or an id would not do: they repeat across storages, and `copy_study` changes them.
    Workers that start together may each draw a token, so each token has an attribute of its own.
    That holds how many trials came before marks did: fewruns 0.1 wrote none.
    """

    def __init__(self, study: Study) -> None:
        self._storage, self._study_id = study._storage, study._study_id
        self._foreign: set[str] = set()
        self._read()

    def _read(self) -> None:
        attributes = self._storage.get_study_system_attrs(self._study_id)
        self._tokens = {key: n for key, n in attributes.items() if key.startswith(f"{MARK}:")}
        untouched = math.inf if stored.KEY in attributes else 0
        self._unmarked = max(self._tokens.values(), default=untouched)

    def token(self) -> str:
        """The study's token. Draw it before the settings are first stored."""
        if not self._tokens:
            token = f"{MARK}:{secrets.token_hex(8)}"
            self._unmarked = min(self._unmarked, self._storage.get_n_trials(self._study_id))
            self._storage.set_study_system_attr(self._study_id, token, self._unmarked)
            self._tokens = {token: self._unmarked}
        return min(self._tokens)

    def claim(self, trial: FrozenTrial) -> None:
        self._storage.set_trial_system_attr(trial._trial_id, MARK, [self.token(), trial.number])

    def record(self, trial: FrozenTrial) -> Record | None:
        """What was proposed for the trial in this study."""
        return stored.read_record(trial) if self._owns(trial) else None

    def is_charged(self, trial: FrozenTrial) -> bool:
        """Added trials and other samplers' are a warm start, and not counted in the budget."""
        return self._owns(trial) and (is_queued(trial) or stored.read_record(trial) is not None)

    def _owns(self, trial: FrozenTrial) -> bool:
        if MARK not in trial.system_attrs:
            return trial.number < self._unmarked
        token, number = trial.system_attrs[MARK]
        if token not in self._tokens and token not in self._foreign:
            self._read()
            self._foreign |= {token} - self._tokens.keys()
        return token in self._tokens and number == trial.number


def is_queued(trial: FrozenTrial) -> bool:
    """Enqueued and retried trials bring their parameters, and may never ask for a proposal."""
    return "fixed_params" in trial.system_attrs or "failed_trial" in trial.system_attrs
