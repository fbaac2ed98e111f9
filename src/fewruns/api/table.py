"""The methods by name."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from fewruns.allocation.rules import RULE_NAMES
from fewruns.api.optimizer import Optimizer
from fewruns.strategies.es import EvolutionStrategy
from fewruns.strategies.ga import GeneticAlgorithm
from fewruns.strategies.partition import PartitionSearch
from fewruns.strategies.selection import KNPlusPlus, Rinott, SubsetSelection
from fewruns.strategies.surrogate import SurrogateSearch
from fewruns.strategies.taguchi import TaguchiEDA


class Method(NamedTuple):
    """`finite` methods compare a list of designs. The others search over variables."""

    build: Callable[..., Optimizer]
    finite: bool


METHODS: dict[str, Method] = {
    **{rule: Method(partial(SubsetSelection, rule=rule), finite=True) for rule in RULE_NAMES},
    "kn++": Method(KNPlusPlus, finite=True),
    "rinott": Method(Rinott, finite=True),
    "surrogate": Method(SurrogateSearch, finite=False),
    "es": Method(EvolutionStrategy, finite=False),
    "taguchi-eda": Method(TaguchiEDA, finite=False),
    "partition": Method(PartitionSearch, finite=False),
    "ga": Method(GeneticAlgorithm, finite=False),
}
