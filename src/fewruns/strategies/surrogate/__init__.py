"""A search that fits a model to the runs, and runs what would teach it most about the minimum."""

from fewruns.strategies.surrogate.search import SurrogateSearch

__all__ = ["SurrogateSearch"]
