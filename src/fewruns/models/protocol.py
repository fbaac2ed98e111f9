"""What an acquisition function may ask of a model."""

from __future__ import annotations

from typing import Protocol

from fewruns.base.arrays import FloatArray


class Model(Protocol):
    """A fitted belief about the mean cost, on a scale of the model's own that keeps its order."""

    @property
    def noise_variance(self) -> float:
        """Of one more run."""

    def predict(self, points: FloatArray) -> FloatArray:
        """The mean at each point."""

    def joint(self, points: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The means at `points`, and their covariances."""

    def stepped(self, points: FloatArray, steps: FloatArray) -> FloatArray:
        """`points`, moved by shares of each range as the model sees it. Choices stay."""

    def length_scales(self) -> FloatArray:
        """For each variable, how far it must move to matter. Only their ratios have meaning."""
