"""Cut each variable into intervals, and spend runs on the boxes that may hold the minimum."""

from fewruns.strategies.partition.search import PartitionSearch

__all__ = ["PartitionSearch"]
