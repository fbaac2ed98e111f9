"""Find the best settings of a slow, noisy simulator in few runs, and say how sure that is."""

from fewruns.core.errors import (
    AllRunsFailed,
    BudgetError,
    BudgetExhausted,
    FewrunsError,
    JournalError,
    OptionError,
    SpaceError,
    TrialError,
)
from fewruns.core.optimizer import Optimizer
from fewruns.core.recommendation import Recommendation
from fewruns.core.trial import Trial
from fewruns.core.variables import Choice, Designs, Float, Int
from fewruns.methods.create import create, methods
from fewruns.methods.es import EvolutionStrategy
from fewruns.methods.ga import GeneticAlgorithm
from fewruns.methods.partition import PartitionSearch
from fewruns.methods.reopen import load
from fewruns.methods.selection import KNPlusPlus, Rinott, SubsetSelection
from fewruns.methods.surrogate import SurrogateSearch
from fewruns.methods.taguchi import TaguchiEDA
from fewruns.run.loop import maximize, minimize

__version__ = "0.1.0"

__all__ = [
    "AllRunsFailed",
    "BudgetError",
    "BudgetExhausted",
    "Choice",
    "Designs",
    "EvolutionStrategy",
    "FewrunsError",
    "Float",
    "GeneticAlgorithm",
    "Int",
    "JournalError",
    "KNPlusPlus",
    "Optimizer",
    "OptionError",
    "PartitionSearch",
    "Recommendation",
    "Rinott",
    "SpaceError",
    "SubsetSelection",
    "SurrogateSearch",
    "TaguchiEDA",
    "Trial",
    "TrialError",
    "create",
    "load",
    "maximize",
    "methods",
    "minimize",
]
