"""Picking a method by the space and the budget."""

from __future__ import annotations

from typing import Any

import numpy as np

from fewruns.api.optimizer import Optimizer
from fewruns.base import checks
from fewruns.base.errors import BudgetError, SpaceError
from fewruns.problem.cube import read_cube
from fewruns.problem.finite import MOST_COMBINATIONS, combinations
from fewruns.problem.variables import Designs
from fewruns.strategies.es import EvolutionStrategy
from fewruns.strategies.ga import GeneticAlgorithm
from fewruns.strategies.ga.variation import unordered
from fewruns.strategies.search import OPEN_ENDED_PLAN
from fewruns.strategies.selection import SubsetSelection
from fewruns.strategies.surrogate.search import MOST_CHOICE_VALUES, SurrogateSearch

RUNS_PER_COMBINATION = 5  # with fewer, a search that learns from neighbours does better
# Beyond these the model sees a small part of the runs, or has too few for its length scales.
MOST_SURROGATE_RUNS, MOST_SURROGATE_VARIABLES = 3000, 100
FEWEST_GA_RUNS, FEWEST_GA_VARIABLES = 2000, 10  # the runs are from benchmarks/genetic.py
MANY_RUNS_EACH = 50  # from benchmarks/choose_rule.py
STOPPING_RULES = ("stop_pgs", "stop_eoc", "stop_wald")
LIST_OPTIONS = ("m", "pairs", *STOPPING_RULES)


def auto(space: Any, *, budget: int | None, **arguments: Any) -> Optimizer:
    """Selection for a list, or for variables with few combinations. Otherwise a search."""
    runs = budget if budget is not None and checks.is_whole(budget) else OPEN_ENDED_PLAN
    if isinstance(space, Designs):
        try:
            rule = _rule_for(runs / max(len(space.items), 1), arguments)
            return SubsetSelection(space, budget=budget, **{"rule": rule, **arguments})
        except BudgetError:
            return Shortlist(space, budget=budget, **arguments)
    cube = read_cube(space)
    size = combinations(cube)
    # One Choice has no neighbours to learn from.
    runs_each = 1 if cube.dimension == 1 and cube.categorical.all() else RUNS_PER_COMBINATION
    for_a_list = [name for name in LIST_OPTIONS if arguments.get(name) is not None]
    if for_a_list and not 0 < size <= MOST_COMBINATIONS:
        raise SpaceError(
            f"{for_a_list[0]} is an option for a finite list, and this space is continuous or has "
            f"more than {MOST_COMBINATIONS:,} combinations; pass Designs([...]), or leave it out"
        )
    if for_a_list or 0 < size <= min(runs / runs_each, MOST_COMBINATIONS):
        rule = _rule_for(runs / max(size, 1), arguments)
        return SubsetSelection(space, budget=budget, **{"rule": rule, **arguments})
    too_large = (
        runs > MOST_SURROGATE_RUNS
        or cube.dimension > MOST_SURROGATE_VARIABLES
        or cube.levels[cube.categorical].sum() > MOST_CHOICE_VALUES
    )
    many_choices = cube.dimension >= FEWEST_GA_VARIABLES and unordered(cube).all()
    if many_choices and (too_large or runs >= FEWEST_GA_RUNS) and "x0" not in arguments:
        return GeneticAlgorithm(space, budget=budget, **arguments)
    return (EvolutionStrategy if too_large else SurrogateSearch)(space, budget=budget, **arguments)


def _rule_for(runs_each: float, arguments: dict[str, Any]) -> str:
    """Rules that weigh variances pay off once there are runs to estimate them."""
    if arguments.get("pairs") is not None:
        return "ocba-pairs"
    m, stops = arguments.get("m"), any(arguments.get(name) is not None for name in STOPPING_RULES)
    paired = arguments.get("crn") is True  # then one variance serves for all designs
    if checks.is_whole(m) and m != 1:
        return "ocba-sb"
    return "ocba-ll" if stops or (runs_each >= MANY_RUNS_EACH and not paired) else "ocba-sb"


class Shortlist(SubsetSelection):
    """For more designs than runs: half of the runs try random designs, and half compare them."""

    def _least_search_runs(self) -> int:
        return self._m

    def _next_design(self, rng: np.random.Generator) -> int:
        untried = np.flatnonzero(self._race.attempts == 0)
        if not len(untried):
            return super()._next_design(rng)
        wanted = (self._search_budget() or 0) // (2 * self._n0)
        if self._size - len(untried) < wanted or self._race.measured <= self._m:
            return int(rng.choice(untried))
        short = np.flatnonzero(self._race.has_result() & (self._race.attempts < self._n0))
        return int(short[0]) if len(short) else self._race.next_design(self._rule, self._m, rng)
