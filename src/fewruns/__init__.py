"""Find the best settings of a slow, noisy simulator in few runs, and say how sure that is."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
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

# The names load on first use, so that `fewruns --help` does not wait for NumPy.
_HOMES = (
    "core.errors",
    "core.optimizer",
    "core.recommendation",
    "core.trial",
    "core.variables",
    "methods.create",
    "methods.es",
    "methods.ga",
    "methods.partition",
    "methods.reopen",
    "methods.selection",
    "methods.surrogate",
    "methods.taguchi",
    "run.loop",
)

# A folder binds its name here when first imported, which would hide the function `methods`.
import_module("fewruns.methods")
del globals()["methods"]

if not TYPE_CHECKING:  # or a misspelt name would pass a type check

    def __getattr__(name: str) -> Any:
        if name not in __all__:
            raise AttributeError(f"module 'fewruns' has no attribute {name!r}")
        homes = (vars(import_module(f"fewruns.{home}")) for home in _HOMES)
        globals()[name] = found = next(home[name] for home in homes if name in home)
        return found


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
