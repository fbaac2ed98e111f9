"""Choosing among a finite list of designs."""

from fewruns.strategies.selection.guaranteed import KNPlusPlus, Rinott
from fewruns.strategies.selection.subset import SubsetSelection

__all__ = ["KNPlusPlus", "Rinott", "SubsetSelection"]
