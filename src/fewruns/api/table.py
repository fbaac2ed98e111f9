"""The methods by name."""

from __future__ import annotations

from fewruns.allocation.rules import RULE_NAMES
from fewruns.problem.goal import LIMITS, NONLINEAR, OBJECTIVES
from fewruns.strategies.base import Strategy
from fewruns.strategies.es.strategy import Evolution
from fewruns.strategies.ga.algorithm import Genetic
from fewruns.strategies.partition.search import Partition
from fewruns.strategies.selection.guaranteed import Screening, TwoStage
from fewruns.strategies.selection.referee import REFEREED_RULES
from fewruns.strategies.selection.subset import Subset
from fewruns.strategies.surrogate.search import Surrogate
from fewruns.strategies.taguchi.eda import Taguchi

METHODS: dict[str, type[Strategy]] = {
    **dict.fromkeys(RULE_NAMES, Subset),
    "kn++": Screening,
    "rinott": TwoStage,
    "surrogate": Surrogate,
    "es": Evolution,
    "taguchi-eda": Taguchi,
    "partition": Partition,
    "ga": Genetic,
}


def handled_by(method: str) -> frozenset[str]:
    """Its strategy's `handles`. The rules for lists share one, and only some take any goal."""
    goals = {LIMITS, NONLINEAR, OBJECTIVES} if method in REFEREED_RULES else set()
    return METHODS[method].handles | goals
