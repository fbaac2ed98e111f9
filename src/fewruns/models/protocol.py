"""What an acquisition function may ask of a model."""

from __future__ import annotations

from typing import NamedTuple, Protocol

from fewruns.base.arrays import FloatArray


class Outlook(NamedTuple):
    """What is believed of some points, and what a run at each could teach.

    `doubts[i]` is the deviation of the difference between point i and the first. `shifts[s, i, j]`
    is the deviation of the change in its mean that a run at point j would bring, and
    `overlaps[i, j]` the share of the variance at point i that this run would explain.

    With common random numbers there are three kinds s of run: one on a new seed, one on the latest
    seed, and a pair on a new seed, at point j and at the first.
    """

    means: FloatArray
    doubts: FloatArray
    shifts: FloatArray
    overlaps: FloatArray


class Guide(Protocol):
    """How to step from a point."""

    @property
    def noise_variance(self) -> float:
        """Of one more run near the best ones."""

    def stepped(self, points: FloatArray, steps: FloatArray) -> FloatArray:
        """`points`, moved by shares of each range as the model sees it. Choices stay."""

    def length_scales(self) -> FloatArray:
        """For each variable, how far it must move to matter. Only their ratios have meaning."""


class Model(Guide, Protocol):
    """A fitted belief about the mean cost, on a scale of the model's own that keeps its order."""

    def predict(self, points: FloatArray) -> FloatArray:
        """The mean at each point."""

    def outlook(self, points: FloatArray) -> Outlook:
        """The first point is the present best."""

    def descend(self, point: FloatArray, steps: int) -> FloatArray:
        """The nearby minimum of the mean, over the ordered variables."""

    def cost(self, mean: float) -> float:
        """A mean in the units of the costs."""
