"""The search that a result came from, kept so that it can be explained later."""

from __future__ import annotations

import pickle
from contextlib import suppress
from typing import Any

from fewruns.study.study import Study


class Origin:
    """It holds the setup and the log, and builds the study when that is first wanted.

    A pickle keeps them as bytes that stay unopened until then. So a result pickles and unpickles
    whatever its search held, such as a lambda for a constraint.
    """

    def __init__(self, study: Study | None = None, packed: bytes = b"") -> None:
        self._parts = None if study is None else (study.setup, study.log[:])
        self._packed = packed
        self._study: Study | None = None

    def study(self) -> Study | None:
        """None if the search did not survive pickling."""
        if self._parts is None:
            with suppress(Exception):
                self._parts = pickle.loads(self._packed)
        if self._study is None and self._parts is not None:
            self._study = Study(*self._parts)
        return self._study

    def __deepcopy__(self, _memo: Any) -> Origin:
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        import cloudpickle

        packed = self._packed
        with suppress(Exception):
            packed = packed or cloudpickle.dumps(self._parts)
        return Origin, (None, packed)
