"""Orthogonal arrays to find the region, then an epsilon-greedy search inside it."""

from fewruns.strategies.taguchi.eda import TaguchiEDA

__all__ = ["TaguchiEDA"]
