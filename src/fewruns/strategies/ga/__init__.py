"""The genetic algorithm."""

from fewruns.strategies.ga.algorithm import GeneticAlgorithm

__all__ = ["GeneticAlgorithm"]
