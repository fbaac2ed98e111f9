"""An evolution strategy that re-runs the offspring whose selection is in doubt."""

from fewruns.strategies.es.strategy import EvolutionStrategy

__all__ = ["EvolutionStrategy"]
