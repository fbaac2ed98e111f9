"""What the runs of a search say about the settings around its answer."""

from __future__ import annotations

import math
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from fewruns.base import checks
from fewruns.base.arrays import BoolArray, FloatArray
from fewruns.base.errors import OptionError, SpaceError
from fewruns.problem.cube import Cube
from fewruns.problem.formula import Formula, parse, quoted
from fewruns.problem.outcome import Estimate
from fewruns.problem.terms import check_numeric
from fewruns.report.ground.base import Ground, Line
from fewruns.report.ground.importance import twin_of
from fewruns.report.ground.listing import Listing
from fewruns.report.ground.variables import Variables
from fewruns.report.record import Record
from fewruns.report.response.protocol import Response, band
from fewruns.report.responses import Responses
from fewruns.stats.threads import one_thread

POOR_FIT = 0.5
FEWEST_RUNS = 8  # with fewer, a model cannot tell how wrong it may be
IDLE_WEIGHT = 0.1  # of a variable without effect, in how unlike two settings are
CAUTION = 0.7  # of a 95% interval's reach: the error that a prediction is allowed for
DOUBTFUL_LOSS = 3  # a tolerance also ends where that error could multiply the loss by this


class Slice(NamedTuple):
    """The predictions along a line. `usable` marks where the constraints hold and runs work."""

    name: Any
    line: Line
    means: FloatArray
    band: FloatArray
    usable: BoolArray


class Analysed:
    """What the pictures may know of an explanation, whose page in turn needs them."""

    def __init__(self, analysis: Analysis) -> None:
        self._analysis = analysis


def analysis_of(search: Any) -> Analysis:
    if isinstance(search, Analysed):
        return search._analysis  # noqa: SLF001
    return Analysis(Record(search), None)


class Analysis:
    """The figures of an explanation, for one output or formula. Models are fitted on first use."""

    def __init__(self, record: Record, output: str | None, models: Responses | None = None) -> None:
        if record.failed.all():
            raise OptionError("there is nothing to explain until a run has a result")
        self.record, self.models = record, models or Responses(record)
        self.formula = _formula(record, output)
        self.name = "value" if self.formula is None else self.formula.text
        goal = record.goal
        signs = {formula.tree: sign for formula, sign in goal.objectives}
        # 1 if more is worse, −1 if less is, and 0 if any change counts.
        self.sign = goal.value(1.0) if self.formula is None else signs.get(self.formula.tree, 0)

    @cached_property
    def response(self) -> Response:
        with one_thread():
            response = self.models.of(self.formula)
            _ = response.validation
        return response

    @cached_property
    def ground(self) -> Ground:
        record, space = self.record, self.record.space
        return Variables(record, space) if isinstance(space, Cube) else Listing(record, space)

    @cached_property
    def shares(self) -> FloatArray:
        if not self.response.validation.has_signal:
            return np.zeros(len(self.ground.names))
        with one_thread():
            return self.ground.shares(self.response)

    def ranking(self) -> list[int]:
        """The variables' columns, the most important first."""
        return np.argsort(-self.shares, kind="stable").tolist()

    def importance(self) -> dict[Any, float]:
        ranked = self.ranking() if self.shares.any() else []
        return {self.ground.names[column]: float(self.shares[column]) for column in ranked}

    def cautions(self) -> list[str]:
        """What a reader must know before believing any of the figures."""
        validation, names = self.response.validation, self.ground.names
        of = validation.output or self.name
        if not validation.has_signal:
            return [
                f"The runs show no clear effect of the settings on {_noun(self.name)}, so "
                "nothing is ranked. More runs, longer runs or wider ranges may show one."
            ]
        notes = []
        if validation.score < POOR_FIT:
            notes.append(
                f"The model predicts badly: it accounts for only {validation.score:.0%} of the "
                f"variation in {_noun(of)} between runs that it has not seen. The rest is noise "
                "or detail that it missed, so take the shares and ranges as rough."
            )
        if not self.shares.any():
            notes.append("The runs do not show which variables make the difference.")
        elif (twin := twin_of(first := self.ranking()[0], self.ground.runs)) is not None:
            notes.append(
                f"{variable_name(names[first])} and {variable_name(names[twin])} changed together "
                "in the runs, so the share of one may belong to the other."
            )
        return [*notes, *self.response.notes]

    def predict(self, x: Any) -> Estimate:
        point = self.record.point_of(x)
        with one_thread():
            estimate = self.response.estimate(point)
        if math.isnan(estimate.mean):
            if isinstance(self.ground, Listing):
                raise SpaceError(f"the design {checks.brief(x)} has no result to predict from")
            raise SpaceError(f"{self.name} is not defined at {checks.brief(x)}")
        is_guess = isinstance(self.ground, Variables) and len(self.ground.runs) < FEWEST_RUNS
        return Estimate(estimate.mean, None, None, estimate.n) if is_guess else estimate

    def tolerance(self, loss: float) -> dict[Any, Any]:
        loss, ground = read_loss(loss), self.ground
        if not self.response.validation.has_signal:
            return {}

        def passes(points: FloatArray) -> BoolArray:
            return self._are_within(points, loss, DOUBTFUL_LOSS * loss)

        with one_thread():
            return {name: ground.tolerance(i, passes) for i, name in enumerate(ground.names)}

    def alternatives(self, loss: float, count: int) -> list[Any]:
        loss, count = read_loss(loss), checks.whole("count", count, 1)
        if not self.response.validation.has_signal:
            return []

        # The farthest points that a model accepts are those where it errs most kindly.
        def passes(points: FloatArray) -> BoolArray:
            return self._are_within(points, loss, loss)

        with one_thread():
            points = self._spread(self.ground.pool(passes, self._spread), count + 1)[1:]
        return [self.record.space.render(self.record.space.decode(point)) for point in points]

    def slice(self, column: int) -> Slice:
        line = self.ground.line(column)
        with one_thread():
            means, ends = self.response.means(line.points), band(self.response, line.points)
            usable = line.allowed & self.models.is_safe(line.points)
        means = np.where(np.isfinite(means), means, np.nan)
        return Slice(self.ground.names[column], line, means, ends, usable)

    def _are_within(self, points: FloatArray, loss: float, with_doubt: float) -> BoolArray:
        """Whether the constraints hold, and the predicted loss is small enough even if it errs."""
        losses = self._losses(points)
        if (good := losses <= loss).any():
            near = points[good]
            sure = losses[good] + self._doubts(near) <= with_doubt
            good[good] = sure & self.models.is_safe(near)
        return good

    def _losses(self, points: FloatArray) -> FloatArray:
        means = self.response.means(np.vstack([self.record.answer, points]))
        with np.errstate(invalid="ignore"):
            changes = means[1:] - means[0]
        return self.sign * changes if self.sign else np.abs(changes)

    def _doubts(self, points: FloatArray) -> FloatArray:
        """How much worse than predicted a point may be, beyond the doubt about the answer."""
        points = np.vstack([self.record.answer, points])
        below, above = np.abs(band(self.response, points) - self.response.means(points))
        reaches = above if self.sign > 0 else below if self.sign else np.maximum(below, above)
        with np.errstate(invalid="ignore"):
            return CAUTION * np.sqrt(np.maximum(reaches[1:] ** 2 - reaches[0] ** 2, 0))

    def _spread(self, points: FloatArray, count: int) -> FloatArray:
        """The first point, then each time the one farthest from those taken (Gonzalez, 1985)."""
        ground = self.ground
        features = ground.features(points)
        weights = IDLE_WEIGHT + np.sqrt(self.shares / (self.shares.max() or 1))
        taken, distances = [0], np.full(len(points), np.inf)
        while len(taken) < min(count, len(points)):
            gaps = features - features[taken[-1]]
            gaps = np.where(ground.unordered, (gaps != 0) / 2, gaps)
            distances = np.minimum(distances, np.linalg.norm(weights * gaps, axis=1))
            distances[taken] = -1
            if not distances.max() and isinstance(ground, Variables):
                break
            taken.append(int(distances.argmax()))
        return points[taken]


def variable_name(name: Any) -> str:
    return f"x[{name}]" if isinstance(name, int) else str(name)


def _noun(name: str) -> str:
    return "the value" if name == "value" else name


def read_loss(loss: Any) -> float:
    if not checks.is_number(loss) or loss < 0:
        raise OptionError(
            f"loss must be a number of at least 0, in the output's units, got {checks.brief(loss)}"
        )
    return float(loss)


def _formula(record: Record, output: Any) -> Formula | None:
    objectives, names = record.goal.objectives, record.output_names
    if output is None:
        return objectives[0].formula if objectives else None
    if not isinstance(output, str):
        raise OptionError(f"output must be a name or a formula, got {checks.brief(output)}")
    if not names:
        raise OptionError(f"this search's runs have no named outputs, got output={output!r}")
    formula = parse(quoted(output) if output in names else output)
    for name in formula.names:
        if name not in names and name not in record.space.terms:
            raise OptionError(f"unknown output {name!r}; choose from {checks.brief(names)}")
    check_numeric(record.space, formula.names)
    return formula
