"""Find the best settings of a slow, noisy simulator in few runs, and say how sure that is."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from fewruns.api.classes import (
        EvolutionStrategy,
        GeneticAlgorithm,
        KNPlusPlus,
        PartitionSearch,
        Rinott,
        SubsetSelection,
        SurrogateSearch,
        TaguchiEDA,
    )
    from fewruns.api.create import create, load, methods
    from fewruns.api.optimizer import Optimizer
    from fewruns.base.errors import (
        AllRunsFailed,
        BudgetError,
        BudgetExhausted,
        FewrunsError,
        JournalError,
        OptionError,
        SpaceError,
        TrialError,
    )
    from fewruns.problem.outcome import Estimate
    from fewruns.problem.variables import Choice, Designs, Float, Int
    from fewruns.report.explanation import explain
    from fewruns.run.checkup import check
    from fewruns.run.loop import maximize, minimize
    from fewruns.study.recommendation import Recommendation
    from fewruns.study.trial import Trial

__version__ = "0.2.0"

__all__ = [
    "AllRunsFailed",
    "BudgetError",
    "BudgetExhausted",
    "Choice",
    "Designs",
    "Estimate",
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
    "check",
    "create",
    "explain",
    "load",
    "maximize",
    "methods",
    "minimize",
]

# The names load on first use, so that `fewruns --help` does not wait for NumPy.
_HOMES = (
    "base.errors",
    "problem.variables",
    "problem.outcome",
    "api.optimizer",
    "api.classes",
    "api.create",
    "run.loop",
    "run.checkup",
    "report.explanation",
)

if not TYPE_CHECKING:  # or a misspelt name would pass a type check

    def __getattr__(name: str) -> Any:
        if name not in __all__:
            raise AttributeError(f"module 'fewruns' has no attribute {name!r}")
        homes = (vars(import_module(f"fewruns.{home}")) for home in _HOMES)
        globals()[name] = found = next(home[name] for home in homes if name in home)
        return found


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
