"""Picking a method by the space and the budget."""

from __future__ import annotations

from typing import Any

from fewruns.api.configure import configure
from fewruns.base import checks
from fewruns.base.errors import BudgetError, SpaceError
from fewruns.problem.cube import Cube, read_cube
from fewruns.problem.finite import MOST_COMBINATIONS, combinations
from fewruns.problem.variables import Designs
from fewruns.problem.wishes import WISHES, read_goal
from fewruns.strategies.base import Strategy
from fewruns.strategies.es.strategy import Evolution
from fewruns.strategies.ga.algorithm import Genetic
from fewruns.strategies.ga.variation import unordered
from fewruns.strategies.search import OPEN_ENDED_PLAN
from fewruns.strategies.selection.shortlist import RandomShortlist
from fewruns.strategies.selection.subset import Subset
from fewruns.strategies.surrogate.fitted import MOST_CHOICE_VALUES
from fewruns.strategies.surrogate.search import Surrogate
from fewruns.study.study import Study

RUNS_PER_COMBINATION = 5  # with fewer, a search that learns from neighbours does better
# Beyond these the model sees a small part of the runs, or has too few for its length scales.
MOST_SURROGATE_RUNS, MOST_SURROGATE_VARIABLES = 3000, 100
FEWEST_GA_RUNS, FEWEST_GA_VARIABLES = 2000, 10  # the runs are from benchmarks/genetic.py
MANY_RUNS_EACH = 50  # from benchmarks/choose_rule.py
STOPPING_RULES = ("stop_pgs", "stop_wald", "stop_eoc")
LIST_OPTIONS = ("m", "pairs", *STOPPING_RULES)


def pick(space: Any, arguments: dict[str, Any]) -> tuple[type[Strategy], dict[str, Any]]:
    """Selection for a list, or for variables with few combinations. Otherwise a search."""
    budget = arguments["budget"]
    runs = budget if budget is not None and checks.is_whole(budget) else OPEN_ENDED_PLAN
    if isinstance(space, Designs):
        return _for_a_list(space, len(space.items), runs, arguments)
    cube = read_cube(space)
    size = combinations(cube)
    # One Choice has no neighbours to learn from.
    runs_each = 1 if cube.dimension == 1 and cube.categorical.all() else RUNS_PER_COMBINATION
    for_a_list = [name for name in LIST_OPTIONS if arguments.get(name) is not None]
    # A search takes stop_eoc too, and is the better choice unless every combination can be run.
    if for_a_list == ["stop_eoc"] and not 0 < size <= min(
        size if budget is None else runs, MOST_COMBINATIONS
    ):
        for_a_list = []
    if for_a_list and not 0 < size <= MOST_COMBINATIONS:
        raise SpaceError(
            f"{for_a_list[0]} is an option for a finite list, and this space is continuous or has "
            f"more than {MOST_COMBINATIONS:,} combinations; pass Designs([...]), or leave it out"
        )
    if for_a_list or 0 < size <= min(runs / runs_each, MOST_COMBINATIONS):
        return _for_a_list(space, size, runs, arguments)
    beyond_the_model = cube.levels[cube.categorical].sum() > MOST_CHOICE_VALUES
    too_large = (
        runs > MOST_SURROGATE_RUNS or cube.dimension > MOST_SURROGATE_VARIABLES or beyond_the_model
    )
    many_choices = cube.dimension >= FEWEST_GA_VARIABLES and unordered(cube).all()
    if many_choices and (too_large or runs >= FEWEST_GA_RUNS) and "x0" not in arguments:
        search: type[Strategy] = Genetic
    else:
        search = Evolution if too_large else Surrogate
    if search is Surrogate or _needs(cube, arguments) <= search.handles:
        return search, arguments
    if beyond_the_model and 0 < size <= MOST_COMBINATIONS:
        return _for_a_list(space, size, runs, arguments)
    return Surrogate, arguments


def _for_a_list(
    space: Any, size: int, runs: int, arguments: dict[str, Any]
) -> tuple[type[Strategy], dict[str, Any]]:
    """A shortlist, if the budget does not hold a run for each design."""
    ruled = {"rule": _rule_for(runs / max(size, 1), arguments), **arguments}
    try:
        Study(configure(Subset, space, **ruled))
    except BudgetError:
        return RandomShortlist, arguments
    return Subset, ruled


def _needs(cube: Cube, arguments: dict[str, Any]) -> frozenset[str]:
    if arguments.get("objective") is None:
        return frozenset()
    wishes = {name: arguments[name] for name in WISHES if name in arguments}
    return read_goal(cube, arguments["direction"], **wishes)[1].needs


def _rule_for(runs_each: float, arguments: dict[str, Any]) -> str:
    """Rules that weigh variances pay off once there are runs to estimate them."""
    if arguments.get("pairs") is not None:
        return "ocba-pairs"
    m, stops = arguments.get("m"), any(arguments.get(name) is not None for name in STOPPING_RULES)
    paired = arguments.get("crn") is True  # then one variance serves for all designs
    if checks.is_whole(m) and m != 1:
        return "ocba-sb"
    return "ocba-ll" if stops or (runs_each >= MANY_RUNS_EACH and not paired) else "ocba-sb"
