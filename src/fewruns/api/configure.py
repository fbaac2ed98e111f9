"""Checking the arguments of a search, and refusing what its method cannot handle."""

from __future__ import annotations

import secrets
from collections.abc import ItemsView, Iterator, KeysView, Mapping, ValuesView
from dataclasses import fields
from itertools import islice
from typing import Any

import numpy as np

from fewruns.allocation.rules import RULE_NAMES
from fewruns.api.table import METHODS, handled_by
from fewruns.base import checks
from fewruns.base.arrays import FloatArray
from fewruns.base.errors import BudgetError, OptionError, SpaceError
from fewruns.problem.cube import Cube, read_cube
from fewruns.problem.finite import MOST_COMBINATIONS, Enumerated, Finite, Listed, combinations
from fewruns.problem.goal import Goal
from fewruns.problem.variables import MOST_ITEMS, Designs
from fewruns.problem.wishes import WISHES, read_goal
from fewruns.strategies.base import LIST, VARIABLES, Strategy
from fewruns.strategies.selection.subset import Subset
from fewruns.study.seeds import read_max_seed
from fewruns.study.setup import Setup
from fewruns.study.stopping.rule import read_threshold

COMMON = ("budget", "seed", "direction", "crn", "confirm", "journal", "max_seed", *WISHES)
COMMON += ("baseline", "warm_start", "time_limit")


def configure(
    strategy: type[Strategy],
    space: Any,
    /,
    *,
    budget: int | None,
    seed: int | None,
    direction: str,
    crn: bool,
    confirm: int | None,
    max_seed: int | None = None,
    baseline: Any = None,
    **options: Any,
) -> Setup:
    if issubclass(strategy, Subset):
        method = checks.one_of("rule", options.get("rule", Subset.Options.rule), RULE_NAMES)
    else:
        method = next(name for name, kind in METHODS.items() if kind is strategy)
    wishes = {name: options.pop(name) for name in WISHES if name in options}
    starts = {"x0": options.get("x0"), "baseline": baseline}
    searched, goal = read_goal(_space_for(method, space), direction, **wishes, starts=starts)
    _check_handles(method, goal, VARIABLES if isinstance(searched, Cube) else LIST)
    x0 = None if hasattr(strategy.Options, "x0") else options.pop("x0", None)
    eoc = options.pop("stop_eoc", None) if isinstance(searched, Cube) else None
    for name in options:
        checks.one_of(
            f"{method} option", name, [*COMMON, *(f.name for f in fields(strategy.Options))]
        )
    budget = None if budget is None else checks.whole("budget", budget, 1, BudgetError)
    return Setup(
        method=method,
        strategy=strategy,
        options=strategy.Options(**options),
        space=searched,
        budget=budget,
        seed=secrets.randbits(63) if seed is None else checks.whole("seed", seed, 0),
        goal=goal,
        crn=checks.flag("crn", crn),
        confirm=None if confirm is None else checks.whole("confirm", confirm, 0),
        max_seed=read_max_seed(max_seed, budget),
        x0=x0,
        baseline=None if baseline is None else _read_baseline(searched, baseline),
        stop_eoc=None if eoc is None else read_threshold(eoc, searched, goal),
    )


def snapshot(options: Mapping[str, Any]) -> dict[str, Any]:
    """The options as they are now, since a search can be built from them again later."""

    def kept(value: Any) -> Any:
        if isinstance(value, Iterator | ItemsView | KeysView | ValuesView):
            return list(islice(value, MOST_ITEMS + 1))
        if isinstance(value, Mapping):
            return dict(value)
        return value.copy() if isinstance(value, list | set | np.ndarray) else value

    return {name: kept(value) for name, value in options.items()}


def _read_baseline(space: Cube | Finite, baseline: Any) -> FloatArray:
    try:
        return space.read(baseline, what="baseline")
    except SpaceError as error:
        raise SpaceError(
            f"the baseline is run like any trial, so the space must allow it: {error}"
        ) from None


def _space_for(method: str, space: Any) -> Cube | Finite:
    handles = METHODS[method].handles
    if isinstance(space, Designs):
        if LIST in handles:
            return Listed(space)
        raise SpaceError(f"{method} searches over variables, got Designs; {_use_one_for(LIST)}")
    cube = read_cube(space)
    if VARIABLES in handles:
        return cube
    size = combinations(cube)
    if 0 < size <= MOST_COMBINATIONS:
        return Enumerated(cube)
    if size:
        cause = f"the space has more than {MOST_COMBINATIONS:,} combinations"
    elif cube.named:
        cause = f'"{next(axis.name for axis in cube.axes if not axis.levels)}" is continuous'
    else:
        cause = f"{checks.brief(space)} is read as continuous bounds"
    raise SpaceError(
        f"{method} compares a finite list, but {cause}; "
        f"pass Designs([...]), or {_use_one_for(VARIABLES)}"
    )


def _check_handles(method: str, goal: Goal, kind: str) -> None:
    if unmet := sorted(goal.needs - handled_by(method)):
        raise OptionError(f"{method} cannot handle {unmet[0]}; {_use_one_for(kind, *goal.needs)}")


def _use_one_for(*needs: str) -> str:
    able = (name for name in METHODS if handled_by(name).issuperset(needs))
    return f"use one of the methods {', '.join(['auto', *able])}"
