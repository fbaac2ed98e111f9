"""Choosing among a finite list of designs."""

from fewruns.methods.selection.guaranteed import KNPlusPlus, Rinott
from fewruns.methods.selection.subset import SubsetSelection

__all__ = ["KNPlusPlus", "Rinott", "SubsetSelection"]
