"""The genetic algorithm."""

from fewruns.methods.ga.algorithm import GeneticAlgorithm

__all__ = ["GeneticAlgorithm"]
