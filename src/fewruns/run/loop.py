"""`minimize` and `maximize`: the ask/tell loop, run for the user."""

from __future__ import annotations

import inspect
from collections.abc import Callable
from contextlib import closing, suppress
from dataclasses import replace
from typing import Any

import numpy as np

from fewruns.core import checks
from fewruns.core.errors import AllRunsFailed, BudgetError, OptionError
from fewruns.core.optimizer import Optimizer
from fewruns.core.recommendation import Recommendation
from fewruns.core.trial import Trial
from fewruns.methods.create import create
from fewruns.run.progress import Progress

Callback = Callable[[Optimizer, Trial, float | None], object]
Catch = type[BaseException] | tuple[type[BaseException], ...]


def minimize(
    f: Callable[..., Any],
    space: Any,
    *,
    budget: int | None,
    method: str = "auto",
    seed: int | None = None,
    progress: bool | None = None,
    catch: Catch = (),
    callback: Callback | None = None,
    **options: Any,
) -> Recommendation:
    """Find the setting with the lowest mean of `f`, and return it with its `history`.

    Args:
        f: The simulator. It is called as `f(x)`, or as `f(x, seed=trial.seed)` if it has a
            parameter named `seed`. It returns a number, or None, NaN or ±inf for a failed run.
        progress: Whether to show a progress bar. By default, only in a terminal or a notebook.
        catch: Exceptions from `f` that count as a failed run. Any other propagates, as Ctrl-C
            does, with the search attached as `.optimizer` and the interrupted trial pending.
        callback: Called as `callback(optimizer, trial, value)` after each run, where `value` is
            None for a failed one. It stops the search by returning True.

    The other arguments, such as `crn` and a method's options, are those of `create`.

    >>> import fewruns as fr
    >>> best = fr.minimize(lambda x: (x[0] - 2) ** 2, [(-5, 5)], budget=100, seed=1)
    >>> print(best.x.round(2))
    [2.]
    """
    _refuse_other_direction("minimize", options)
    optimizer = create(method, space, budget=budget, seed=seed, direction="minimize", **options)
    return _run(optimizer, f, progress, catch, callback)


def maximize(
    f: Callable[..., Any],
    space: Any,
    *,
    budget: int | None,
    method: str = "auto",
    seed: int | None = None,
    progress: bool | None = None,
    catch: Catch = (),
    callback: Callback | None = None,
    **options: Any,
) -> Recommendation:
    """Find the setting with the highest mean of `f`. The arguments are those of `minimize`."""
    _refuse_other_direction("maximize", options)
    optimizer = create(method, space, budget=budget, seed=seed, direction="maximize", **options)
    return _run(optimizer, f, progress, catch, callback)


def _refuse_other_direction(direction: str, options: dict[str, Any]) -> None:
    if (given := options.pop("direction", direction)) != direction:
        raise OptionError(f"{direction}() sets the direction itself, got direction={given!r}")


def _run(
    optimizer: Optimizer,
    f: Callable[..., Any],
    progress: bool | None,
    catch: Catch,
    callback: Callback | None,
) -> Recommendation:
    simulate, caught = _simulator(f), _exception_types(catch)
    show = None if progress is None else checks.flag("progress", progress)
    if callback is not None and not callable(callback):
        raise OptionError(f"callback must be callable, got {checks.brief(callback)}")
    if optimizer.budget is None and callback is None and not optimizer._has_stopping_rule:
        raise BudgetError(
            "nothing would stop a search with budget=None; "
            "give a budget, a stopping rule or a callback"
        )

    last_error, stopped = None, False
    try:
        with closing(Progress(optimizer, show)) as bar:
            while not (optimizer.done or stopped):
                trial = optimizer.ask()
                try:
                    result = simulate(trial)
                except caught as error:
                    result, last_error = None, error
                value = checks.run_value(result)
                optimizer.tell(trial, value)
                bar.step(value)
                if callback is not None:  # only True stops it: `file.write` returns a count
                    reply = callback(optimizer, trial, value)
                    stopped = reply is True or reply is np.True_
        best, history = optimizer.recommend(), optimizer.history
        if not any(run["state"] == "complete" for run in history):
            cause = repr(last_error) if last_error else "f returned None, NaN or an infinity"
            raise AllRunsFailed(f"all {best.failed} runs failed: {cause}") from last_error
    except BaseException as error:
        with suppress(AttributeError):  # a frozen exception must still reach the user
            error.optimizer = optimizer  # type: ignore[attr-defined]
        raise
    return replace(best, history=history, stop_reason=best.stop_reason or "callback")


def _simulator(f: Callable[..., Any]) -> Callable[[Trial], Any]:
    if not callable(f):
        raise OptionError(f"f must be callable, got {checks.brief(f)}")
    try:
        parameter = inspect.signature(f).parameters.get("seed")
    except (TypeError, ValueError):  # some compiled functions have no signature
        parameter = None
    if parameter is None:
        return lambda trial: f(trial.x)
    if parameter.kind is parameter.POSITIONAL_ONLY:
        return lambda trial: f(trial.x, trial.seed)
    return lambda trial: f(trial.x, seed=trial.seed)


def _exception_types(catch: Any) -> tuple[type[BaseException], ...]:
    types = tuple(catch) if isinstance(catch, list | tuple) else (catch,)
    if not all(isinstance(kind, type) and issubclass(kind, BaseException) for kind in types):
        raise OptionError(f"catch must list exception classes, got {checks.brief(catch)}")
    return types
