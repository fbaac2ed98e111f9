"""The user's function, and what comes of a call to it in any thread or process."""

from __future__ import annotations

import copy
import inspect
import pickle
import traceback
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from time import monotonic
from typing import Any, Literal

from fewruns.base import checks
from fewruns.base.errors import OptionError
from fewruns.problem.outcome import FAILED, Outcome, read_outcome
from fewruns.problem.variables import Choice, Designs
from fewruns.run.objects.lending import Lender
from fewruns.run.objects.parts import is_value

Catch = type[BaseException] | tuple[type[BaseException], ...]
Kind = Literal["returned", "caught", "raised", "lost", "given up"]


@dataclass(slots=True)
class Result:
    """How a run ended. "raised" ends the search, and a "lost" run can be tried again.

    A run whose exception was "caught", or that was "given up", has failed.
    """

    kind: Kind
    outcome: Outcome = FAILED
    error: BaseException | None = None
    seconds: float | None = None  # that `f` took to return

    @classmethod
    def timed_out(cls, timeout: float) -> Result:
        return cls("given up", error=TimeoutError(f"it ran past the timeout of {timeout:g} s"))

    def __reduce__(self) -> tuple[Any, ...]:
        if self.error is None:
            return Result, (self.kind, self.outcome, None, self.seconds)
        trace = "".join(traceback.format_exception(self.error))
        return _arrive, (self.kind, _pickled(self.error), repr(self.error), trace)


class Simulator:
    """Calls `f` with or without the seed. It pickles if `f` does.

    `items` are the designs or the choices of the space, which `f` may know by identity.
    """

    def __init__(self, f: Callable[..., Any], catch: Catch, space: Any = None) -> None:
        if not callable(f):
            raise OptionError(f"f must be callable, got {checks.brief(f)}")
        try:
            parameter = inspect.signature(f).parameters.get("seed")
        except (TypeError, ValueError):  # some compiled functions have no signature
            parameter = None
        self.f, self._caught = f, _exception_types(catch)
        self.items, self._lender = _items_of(space), Lender()
        self._holds_objects = space is None or not all(map(is_value, self.items))
        self.takes_seed = parameter is not None
        self._by_position = parameter is not None and parameter.kind is parameter.POSITIONAL_ONLY

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"items": ()}  # a run needs only its own

    def run(self, x: Any, seed: int) -> Result:
        """One run, which leaves `x` as it was."""
        if not self._holds_objects:  # the quick way, for a dict or an array of numbers
            return self.call(copy.copy(x), seed)
        return self._lender.lend(x, partial(self.call, x, seed))

    def call(self, x: Any, seed: int) -> Result:
        start = monotonic()
        try:
            try:
                returned = self._call_f(x, seed)
            except self._caught as error:
                return Result("caught", error=error)
            return Result("returned", read_outcome(returned), seconds=monotonic() - start)
        except BaseException as error:
            return Result("raised", error=error)

    def _call_f(self, x: Any, seed: int) -> Any:
        if not self.takes_seed:
            return self.f(x)
        return self.f(x, seed) if self._by_position else self.f(x, seed=seed)


def _items_of(space: Any) -> tuple[Any, ...]:
    if isinstance(space, Designs):
        return space.items
    variables = space.values() if isinstance(space, Mapping) else ()
    return tuple(item for it in variables if isinstance(it, Choice) for item in it.values)


def _exception_types(catch: Any) -> tuple[type[BaseException], ...]:
    types = tuple(catch) if isinstance(catch, list | tuple) else (catch,)
    if not all(isinstance(kind, type) and issubclass(kind, BaseException) for kind in types):
        raise OptionError(f"catch must list exception classes, got {checks.brief(catch)}")
    return types


class _Bare:
    """Unpickles as an exception with its type and message only, without calling its constructor."""

    def __init__(self, error: BaseException) -> None:
        self._kind, self._message = type(error), str(error)

    def __reduce__(self) -> tuple[Any, ...]:
        return _bare, (self._kind, self._message)


def _bare(kind: type[BaseException], message: str) -> BaseException:
    error = kind.__new__(kind)
    BaseException.__init__(error, message)
    return error


def _pickled(error: BaseException) -> bytes:
    """Many exceptions do not survive pickling, and one that fails on arrival breaks a pool."""
    import cloudpickle

    for candidate in (error, _Bare(error)):
        with suppress(Exception):
            data = cloudpickle.dumps(candidate)
            str(pickle.loads(data))
            return data
    return b""


def _arrive(kind: Kind, pickled: bytes, description: str, trace: str) -> Result:
    try:
        error = pickle.loads(pickled)
    except Exception:
        error = RuntimeError(description)
    with suppress(AttributeError):  # a frozen exception
        error.add_note(f"In the worker:\n{trace.rstrip()}")
    return Result(kind, error=error)
