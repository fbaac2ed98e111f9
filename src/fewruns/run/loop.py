"""`minimize` and `maximize`: the ask/tell loop, run for the user."""

from __future__ import annotations

import math
import os
import warnings
from collections.abc import Callable
from contextlib import closing, suppress
from typing import Any

from fewruns.api.create import create
from fewruns.api.optimizer import study_of
from fewruns.base import checks
from fewruns.base.errors import AllRunsFailed, BudgetError, OptionError
from fewruns.run.breakdown import FailureWatch
from fewruns.run.dispatch import Callback, Dispatch, logger
from fewruns.run.progress import Progress
from fewruns.run.runners.choose import choose_runner
from fewruns.run.simulator import Catch, Simulator
from fewruns.study.notes.seeding import NO_NOISE_IN_WORKERS
from fewruns.study.origin import Origin
from fewruns.study.recommendation import Recommendation, revised, with_origin
from fewruns.study.study import Study


def minimize(
    f: Callable[..., Any],
    space: Any,
    *,
    budget: int | None,
    method: str = "auto",
    seed: int | None = None,
    progress: bool | None = None,
    workers: int | None = None,
    executor: Any = None,
    journal: str | os.PathLike[str] | None = None,
    timeout: float | None = None,
    catch: Catch = (),
    callback: Callback | None = None,
    **options: Any,
) -> Recommendation:
    """Find the setting with the lowest mean of `f`, and return it with its `history`.

    Args:
        f: The simulator. It is called as `f(x)`, or as `f(x, seed=trial.seed)` if it has a
            parameter named `seed`. It returns a number, an `Estimate`, or those by name. None, NaN
            and ±inf say that the run failed.
        space: The variables or the designs, as for `create`.
        budget: The most runs of `f`. None needs a `callback`, a `time_limit` or a stopping rule.
        method: One of `methods()`. "auto" picks by the space and the budget.
        seed: The same seed repeats the search, if it makes one run at a time.
        progress: Whether to show a progress bar. By default, only in a terminal or a notebook.
        workers: How many runs to make at once, each in a process of its own. By default one,
            in this process, or as many as `executor` has workers.
        executor: A `concurrent.futures.Executor` or a Dask `Client` to make the runs on.
        journal: A file that records the search, so that the same call resumes it after a crash.
        timeout: The seconds after which a run counts as failed. Without `executor`, it puts
            `f` in a worker process, so that the run can be killed.
        catch: Exceptions from `f` that count as a failed run. Any other propagates, as Ctrl-C
            does, with the search attached as `.optimizer` and the interrupted trials pending.
        callback: Called as `callback(optimizer, trial, value)` after each run, where `value` is
            None for a failed one. It stops the search by returning True, once the runs in
            flight have ended.
        **options: The other arguments of `create`, such as `crn`, `objective`, `constraints`,
            `baseline`, `warm_start`, `time_limit` and the method's own options.

    If runs start to fail at settings that have worked, or whenever their seed is large, the search
    stops and refunds them. It returns its answer so far, with the `stop_reason` "outage" or
    "max_seed".

    >>> import fewruns as fr
    >>> best = fr.minimize(lambda x: (x[0] - 2) ** 2, [(-5, 5)], budget=100, seed=1)
    >>> print(best.x.round(2))
    [2.]
    """
    return _run(
        "minimize",
        f,
        space,
        budget=budget,
        method=method,
        seed=seed,
        progress=progress,
        workers=workers,
        executor=executor,
        journal=journal,
        timeout=timeout,
        catch=catch,
        callback=callback,
        **options,
    )


def maximize(
    f: Callable[..., Any],
    space: Any,
    *,
    budget: int | None,
    method: str = "auto",
    seed: int | None = None,
    progress: bool | None = None,
    workers: int | None = None,
    executor: Any = None,
    journal: str | os.PathLike[str] | None = None,
    timeout: float | None = None,
    catch: Catch = (),
    callback: Callback | None = None,
    **options: Any,
) -> Recommendation:
    """Find the setting with the highest mean of `f`. The arguments are those of `minimize`.

    >>> import fewruns as fr
    >>> fr.maximize(lambda price: price * (10 - price), fr.Designs([3, 5, 8]), budget=15).x
    5
    """
    return _run(
        "maximize",
        f,
        space,
        budget=budget,
        method=method,
        seed=seed,
        progress=progress,
        workers=workers,
        executor=executor,
        journal=journal,
        timeout=timeout,
        catch=catch,
        callback=callback,
        **options,
    )


def _run(
    direction: str,
    f: Callable[..., Any],
    space: Any,
    /,
    *,
    method: str,
    journal: str | os.PathLike[str] | None,
    progress: bool | None,
    workers: int | None,
    executor: Any,
    timeout: float | None,
    catch: Catch,
    callback: Callback | None,
    **arguments: Any,
) -> Recommendation:
    # Everything is checked before `create`, which may begin a journal.
    if (given := arguments.setdefault("direction", direction)) != direction:
        raise OptionError(f"{direction}() sets the direction itself, got direction={given!r}")
    simulator = Simulator(f, catch, space)
    runner = choose_runner(simulator, workers, executor, timeout)
    show = None if progress is None else checks.flag("progress", progress)
    if callback is not None and not callable(callback):
        raise OptionError(f"callback must be callable, got {checks.brief(callback)}")
    open_ended = arguments["budget"] is None and callback is None
    open_ended &= arguments.get("time_limit") is None and arguments.get("stop_eoc") is None
    cold: dict[str, Any] = arguments | {"warm_start": None}
    if open_ended and not study_of(create(method, space, **cold)).strategy.has_stopping_rule:
        raise BudgetError(
            "nothing would stop a search with budget=None; "
            "give a budget, a stopping rule, a time_limit or a callback"
        )

    optimizer = create(method, space, journal=journal, **arguments)
    if arguments.get("crn") and not simulator.takes_seed:
        message = "crn=True has no effect, as f is given no seed; give f a parameter named seed"
        warnings.warn(message, stacklevel=3)
    watch = FailureWatch(optimizer, simulator.takes_seed)
    try:
        with closing(Progress(optimizer, show)) as bar, closing(runner):
            dispatch = Dispatch(optimizer, runner, watch, bar, callback)
            breakdown = dispatch.run()
        best, history = optimizer.recommend(), optimizer.history
        with_origin(best, Origin(study_of(optimizer)))
        _check_some_worked(study_of(optimizer), dispatch.last_error)
    except BaseException as error:
        with suppress(AttributeError):  # a frozen exception must still reach the user
            error.optimizer = optimizer  # type: ignore[attr-defined]
        raise
    if not simulator.takes_seed:  # it is then likely to have no noise, as workers are reseeded
        best = revised(best, notes=[note for note in best.notes if note != NO_NOISE_IN_WORKERS])
    if breakdown is None:
        return revised(best, history=history, stop_reason=best.stop_reason or "callback")
    note = f"The search stopped early: {breakdown.message}."
    note += f" The last error was {dispatch.last_error!r}." * (dispatch.last_error is not None)
    logger.warning("%s", note)
    return revised(best, history=history, stop_reason=breakdown.reason, notes=[note, *best.notes])


def _check_some_worked(study: Study, last_error: BaseException | None) -> None:
    """The results of a warm start say nothing of whether `f` works."""
    runs = [e for e in study.ledger.entries.values() if e.id is not None or not study.earlier.used]
    failed = [entry.outcome for entry in runs if entry.state == "failed"]
    if not failed or any(entry.state == "complete" for entry in runs):
        return
    cause = "f returned None, NaN or an infinity"
    if failed[-1].outputs is not None:
        lacking = [n for n in study.setup.goal.outputs if math.isnan(failed[-1].number(n))]
        cause = f"the last gave no finite {lacking[0] if lacking else 'value of the objective'}"
    cause = repr(last_error) if last_error else cause
    raise AllRunsFailed(f"all {len(failed)} runs failed: {cause}") from last_error
