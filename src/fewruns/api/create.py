"""Making an optimizer from a method's name, or from a journal."""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from fewruns.api.auto import pick
from fewruns.api.configure import snapshot
from fewruns.api.opening import keep, open_journal, read_header, recorded_strategy, resume
from fewruns.api.optimizer import Optimizer, front_of, in_front_of
from fewruns.api.starting import Start
from fewruns.api.table import METHODS
from fewruns.base import checks
from fewruns.base.errors import OptionError
from fewruns.journal.file import JournalFile
from fewruns.journal.space import SpaceRecord
from fewruns.problem.goal import USUAL_CONFIDENCE, USUAL_FRONT_SIZE
from fewruns.strategies.selection.subset import Subset


def methods() -> list[str]:
    """The names that `create` takes.

    >>> import fewruns as fr
    >>> {"auto", "surrogate", "es", "ocba-sb"} <= set(fr.methods())
    True
    """
    return ["auto", *METHODS]


def create(
    method: str,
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
) -> Optimizer:
    """An optimizer for an `ask`/`tell` loop.

    Args:
        method: One of `methods()`. "auto" picks by the space and the budget.
        space: A dict of `Float`, `Int` and `Choice`; a list of (low, high) pairs;
            `scipy.optimize.Bounds`; or `Designs`.
        budget: The most simulator runs to spend. None is open-ended.
        seed: The same seed and the same results give the same trials.
        direction: "minimize" or "maximize".
        crn: Give the trials that are compared the same seed (common random numbers).
        confirm: How many of the last runs repeat the recommendation on fresh seeds. By default
            min(10, budget // 20) for a search with a budget of 60 or more, and otherwise 0.
            Constraints on outputs double that, and a baseline adds its own runs.
        journal: A file that records every event. If it holds this search already, the search
            resumes, and its pending trials are offered again first. A larger budget extends it.
        max_seed: The largest seed that the simulator takes. Seeds then run from 1 to this, and
            otherwise from 0 to 2**31 - 1. A search that resumes can be given another.
        objective: What to optimize when a run gives outputs by name: a formula such as "cost" or
            "40 * doctors + wait", in which an output stands for its mean. Up to four can be
            traded off, as a list or as a dict of formulas to "minimize" or "maximize".
        constraints: Texts such as "wait <= 10" or "doctors + nurses <= 30", or functions of `x`
            that return True where it is allowed. No trial breaks one that uses variables alone.
        confidence: How sure the recommendation must be that all constraints on outputs hold.
        front_size: The most members of `Recommendation.front`, with several objectives.
        baseline: Today's settings, in the form of `trial.x`. The search starts there, and the
            confirmation runs it on the answer's seeds, for `improvement` and `changes`.
        warm_start: Earlier results, which are not charged: history rows, a DataFrame, or the path
            of a CSV file or a journal. The old space may differ. For a new variable, give
            `{"results": ..., "old_values": {"nurses": 3}}`.
        time_limit: Seconds from this call. The search ends early if it must, so that its answer
            is confirmed by then. Resuming its journal goes on with the rest of the budget.
        options: The method's own, as listed by its class. Every method takes `x0`, a point to run
            first. Every search over variables also takes `stop_eoc`, and then stops and confirms
            once going on is expected to gain less than that, in the objective's units.

    >>> import fewruns as fr
    >>> opt = fr.create("auto", {"beds": fr.Int(10, 60)}, budget=100, seed=1)
    >>> while not opt.done:
    ...     trial = opt.ask()
    ...     opt.tell(trial, abs(trial.x["beds"] - 42))
    >>> opt.recommend().x
    {'beds': 42}
    """
    checks.one_of("method", method, methods())
    common = dict(budget=budget, seed=seed, direction=direction, crn=crn, confirm=confirm)
    wishes = dict(
        objective=objective, constraints=constraints, confidence=confidence, front_size=front_size
    )
    common |= dict(max_seed=max_seed, baseline=baseline)
    arguments, given_to_auto = common | snapshot(options | wishes), None
    start = Start(space, warm_start, time_limit)
    if method == "auto":
        file = None if journal is None else JournalFile(journal)
        # A search that "auto" began keeps its method, whatever "auto" would pick now.
        if file and os.path.exists(file.path) and (header := read_header(file)) and header.auto:
            strategy = recorded_strategy(file, header)
            keeper = resume(strategy, file, header, SpaceRecord(space), arguments)
            return in_front_of(start.furnish(keeper))
        (strategy, arguments), given_to_auto = pick(space, arguments), options
    elif (strategy := METHODS[method]) is Subset and arguments.setdefault("rule", method) != method:
        raise OptionError(f"method {method!r} contradicts rule={options['rule']!r}")
    class_name = front_of(strategy).__name__
    keeper = keep(strategy, class_name, space, arguments, journal, start.check, given_to_auto)
    return in_front_of(start.furnish(keeper))


def load(path: str | os.PathLike[str]) -> Optimizer:
    """The search in a journal, to report on or to go on with. Opening it changes nothing.

    Its pending trials stay pending: `ask` gives new ones. What is asked and told goes into the
    journal. A design or a choice that JSON cannot hold comes back as its label.

    Args:
        path: The file that was given as `journal`.

    >>> import fewruns as fr
    >>> best = fr.minimize(lambda x: x[0], [(0, 1)], budget=10, journal="search.jsonl")
    >>> fr.load("search.jsonl").spent
    10
    """
    return in_front_of(open_journal(path))
