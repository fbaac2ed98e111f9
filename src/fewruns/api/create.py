"""Making an optimizer from a method's name."""

from __future__ import annotations

import os
from typing import Any

from fewruns.api.auto import auto
from fewruns.api.optimizer import Optimizer
from fewruns.api.reopen import auto_with_journal
from fewruns.api.table import METHODS
from fewruns.base import checks
from fewruns.base.errors import OptionError


def methods() -> list[str]:
    """The names that `create` takes."""
    return ["auto", *METHODS]


def create(
    method: str,
    space: Any,
    *,
    budget: int | None,
    seed: int | None = None,
    direction: str = "minimize",
    crn: bool = False,
    confirm: int | None = None,
    journal: str | os.PathLike[str] | None = None,
    **options: Any,
) -> Optimizer:
    """An optimizer for an `ask`/`tell` loop.

    Args:
        method: One of `methods()`. "auto" picks by the space and the budget.
        space: A dict of `Float`, `Int` and `Choice`; a list of (low, high) pairs;
            `scipy.optimize.Bounds`; or `Designs`.
        budget: The most simulator runs to spend. None is open-ended.
        seed: The same seed and the same results give the same trials.
        direction: "minimize" or "maximize".
        crn: Give the trials that are compared the same seed (common random numbers).
        confirm: How many of the last runs repeat the recommendation on fresh seeds. By default
            min(10, budget // 20) for a search with a budget of 60 or more, and otherwise 0.
        journal: A file that records every event. If it holds this search already, the search
            resumes, and its pending trials are offered again first. A larger budget extends it.
        options: The method's own, as listed by its class.

    >>> import fewruns as fr
    >>> opt = fr.create("auto", {"beds": fr.Int(10, 60)}, budget=100, seed=1)
    >>> while not opt.done:
    ...     trial = opt.ask()
    ...     opt.tell(trial, abs(trial.x["beds"] - 42))
    >>> opt.recommend().x
    {'beds': 42}
    """
    checks.one_of("method", method, methods())
    if method != "auto" and METHODS[method].finite and options.get("rule", method) != method:
        raise OptionError(f"method {method!r} contradicts rule={options['rule']!r}")
    common: dict[str, Any] = dict(
        budget=budget, seed=seed, direction=direction, crn=crn, confirm=confirm
    )
    if method != "auto":
        return METHODS[method].build(space, journal=journal, **common, **options)
    if journal is not None:
        return auto_with_journal(space, journal, common, options)
    return auto(space, **common, **options)
