"""The study behind an optimizer, or behind a result of `minimize`."""

from __future__ import annotations

from typing import Any

from fewruns.api.optimizer import Optimizer, study_of
from fewruns.base.checks import brief
from fewruns.base.errors import OptionError
from fewruns.study.recommendation import Recommendation, origin_of
from fewruns.study.study import Study


def study_behind(search: Any) -> Study:
    """To read, and not to change. An optimizer's is live, and a result's is as its search ended."""
    if isinstance(search, Optimizer):
        return study_of(search)
    if not isinstance(search, Recommendation):
        raise OptionError(f"expected an optimizer or a result of minimize, got {brief(search)}")
    if (origin := origin_of(search)) is None or (study := origin.study()) is None:
        raise OptionError(
            "this recommendation does not hold its search; pass the optimizer, "
            "fewruns.load(journal), or the result just as minimize returned it"
        )
    return study
