"""The methods by name."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from fewruns.allocation.rules import RULE_NAMES
from fewruns.core.optimizer import Optimizer
from fewruns.methods.es import EvolutionStrategy
from fewruns.methods.ga import GeneticAlgorithm
from fewruns.methods.partition import PartitionSearch
from fewruns.methods.selection import KNPlusPlus, Rinott, SubsetSelection
from fewruns.methods.surrogate import SurrogateSearch
from fewruns.methods.taguchi import TaguchiEDA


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
