"""`explain`, and what it returns."""

from __future__ import annotations

import os
import textwrap
from pathlib import Path
from typing import Any

from fewruns.api.optimizer import Optimizer
from fewruns.problem.outcome import Estimate
from fewruns.report.analysis import Analysed, Analysis, variable_name
from fewruns.report.record import Record
from fewruns.study.recommendation import Recommendation

MOST_PRINTED = 10


def explain(search: Optimizer | Recommendation, output: str | None = None) -> Explanation:
    """Say which settings matter and how exact they must be, from the runs already made.

    Args:
        search: An optimizer of any method, or a result of `minimize` or `maximize`.
        output: The name of an output, or a formula of outputs. By default the first objective.

    >>> import fewruns as fr
    >>> space = {"beds": fr.Int(10, 60), "colour": fr.Choice(["red", "blue"])}
    >>> best = fr.minimize(lambda x: (x["beds"] - 42) ** 2, space, budget=40, seed=1)
    >>> why = fr.explain(best)
    >>> list(why.importance)
    ['beds', 'colour']
    >>> why.tolerance(10)
    {'beds': (39, 45), 'colour': ['red', 'blue']}
    """
    return Explanation(Analysis(Record(search), output))


class Explanation(Analysed):
    """A model of a search's runs, as they were when `explain` was called.

    The variables of a list of bounds are named 0, 1 and so on. If the runs show no clear effect of
    the settings, `importance`, `tolerance` and `alternatives` are empty.
    """

    @property
    def fit(self) -> float:
        """The share of the variation between left-out runs that the model predicts, from 0 to 1."""
        return self._analysis.response.validation.score

    @property
    def notes(self) -> list[str]:
        """Plain sentences on why to doubt these figures, such as a poor fit. Usually none."""
        analysis = self._analysis
        alone = (
            f"These figures are about {analysis.name} alone. A setting that is as good in that may "
            "be far worse in another objective."
        )
        return analysis.cautions() + [alone] * (len(analysis.record.goal.objectives) > 1)

    @property
    def importance(self) -> dict[Any, float]:
        """Each variable's share of the variation in the mean, largest first. They sum to 1."""
        return self._analysis.importance()

    def predict(self, x: Any) -> Estimate:
        """The true mean at a setting, with a 95% interval for that mean and not for one run.

        Args:
            x: A setting in the space, in the form of `trial.x`.

        >>> import fewruns as fr
        >>> best = fr.minimize(lambda x: 2 * x["beds"], {"beds": fr.Int(10, 60)}, budget=20, seed=1)
        >>> round(fr.explain(best).predict({"beds": 12}).mean)
        24
        """
        return self._analysis.predict(x)

    def tolerance(self, loss: float) -> dict[Any, Any]:
        """How far each variable can move from the answer, while the others stay as they are.

        A number gets its lowest and highest value, and a `Choice` a list. All constraints hold.

        Args:
            loss: By how much the predicted mean may worsen, in its own units. For an output that
                is no objective, a change either way counts.

        >>> import fewruns as fr
        >>> best = fr.minimize(lambda x: 2 * x["beds"], {"beds": fr.Int(10, 60)}, budget=20, seed=1)
        >>> fr.explain(best).tolerance(7)
        {'beds': (10, 13)}
        """
        return self._analysis.tolerance(loss)

    def alternatives(self, loss: float, count: int = 5) -> list[Any]:
        """Other settings that meet the constraints, as unlike the answer and each other as can be.

        Args:
            loss: As for `tolerance`. A setting stays within it by a margin for the model's doubt.
            count: The most settings to return.

        >>> import fewruns as fr
        >>> best = fr.minimize(lambda x: 2 * x["beds"], {"beds": fr.Int(10, 60)}, budget=20, seed=1)
        >>> fr.explain(best).alternatives(21, count=1)
        [{'beds': 20}]
        """
        return self._analysis.alternatives(loss, count)

    def to_html(
        self, path: str | os.PathLike[str], *, title: str | None = None, loss: float | None = None
    ) -> None:
        """Write one page with the answer and its reasons. It needs no other file and no network.

        Args:
            path: The file to write. One that exists is replaced.
            title: The page's heading.
            loss: For the page's tolerances. By default about the answer's margin of error.

        >>> import fewruns as fr
        >>> best = fr.minimize(lambda x: 2 * x["beds"], {"beds": fr.Int(10, 60)}, budget=20, seed=1)
        >>> fr.explain(best).to_html("report.html", title="Beds for the winter")
        """
        from fewruns.report.page.render import document

        Path(path).write_bytes(document(self._analysis, title, loss).encode("utf-8", "replace"))

    def _repr_html_(self) -> str:
        from fewruns.report.page.render import fragment

        return fragment(self._analysis)

    def __repr__(self) -> str:
        ranked = list(self.importance.items())
        shares = [f"{share:4.0%}  {variable_name(name)}" for name, share in ranked[:MOST_PRINTED]]
        if rest := ranked[MOST_PRINTED:]:
            shares.append(f"{sum(share for _, share in rest):4.0%}  the other {len(rest)}")
        rows = {
            "warning": [line for note in self.notes for line in textwrap.wrap(note, 88)],
            "output": [self._analysis.name] * (self._analysis.formula is not None),
            "fit": [f"predicts {self.fit:.0%} of the variation between left-out runs"],
            "importance": shares,
        }
        return "\n".join(
            f"{'' if i else label:12}{line}"
            for label, lines in rows.items()
            for i, line in enumerate(lines)
        )
