"""Reading the options of `SubsetSelection` that have parts."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from itertools import islice
from typing import Any

import numpy as np

from fewruns.allocation.beliefs import Pairs, Prior
from fewruns.allocation.comparisons import union
from fewruns.allocation.stopping import Targets
from fewruns.base import checks
from fewruns.base.errors import OptionError, SpaceError
from fewruns.problem.finite import Finite

MOST_PAIRS = 500_000


def read_targets(pgs: Any, eoc: Any, wald: Any) -> Targets:
    if wald is not None:  # a confidence like `stop_pgs`, or an error rate as Wald wrote it
        wald = min(checks.probability("stop_wald", wald), 1 - wald)
    return Targets(
        None if pgs is None else checks.probability("stop_pgs", pgs),
        None if eoc is None else checks.positive("stop_eoc", eoc),
        wald,
    )


def read_prior(prior: Any, direction: str) -> Prior | None:
    """The prior for costs, which are the user's values with the sign of the direction."""
    if prior is None:
        return None
    if isinstance(prior, list | tuple) and len(prior) == len(Prior._fields):
        prior = dict(zip(Prior._fields, prior, strict=True))
    if not isinstance(prior, Mapping) or set(prior) != set(Prior._fields):
        raise OptionError(
            f"prior must be a dict of mean, eta, alpha and beta, got {checks.brief(prior)}"
        )
    if not checks.is_number(mean := prior["mean"]) or abs(mean) > checks.LARGEST:
        raise OptionError(f"the prior's mean must be a number, got {checks.brief(mean)}")
    rest = (checks.positive(f"the prior's {name}", prior[name]) for name in Prior._fields[1:])
    return Prior(-float(mean) if direction == "maximize" else float(mean), *rest)


def read_pairs(pairs: Any, designs: Finite) -> Pairs:
    """Each pair once. A whole number is a position, and anything else is a design."""
    if isinstance(pairs, str | bytes | Mapping) or not isinstance(pairs, Iterable):
        raise OptionError(
            "ocba-pairs needs pairs, a list of positions such as [(0, 1), (0, 2)], "
            f"got {checks.brief(pairs)}"
        )
    given, rows = list(islice(pairs, MOST_PAIRS + 1)), []
    if len(given) > MOST_PAIRS:
        raise OptionError(f"pairs holds at most {MOST_PAIRS:,} comparisons")
    for pair in given:
        listed = isinstance(pair, list | tuple) or np.ndim(pair) > 0
        row = [_position(entry, designs) for entry in pair] if listed else []
        if len(row) != 2 or row[0] == row[1]:
            raise OptionError(f"a pair must hold two different designs, got {checks.brief(pair)}")
        if max(row) < designs.size:  # a design that a constraint leaves out needs no comparison
            rows.append(row)
    first, second = np.array(rows, np.intp).reshape(-1, 2).T
    return union((first, second))


def _position(entry: Any, designs: Finite) -> int:
    if isinstance(entry, int | np.integer) and not isinstance(entry, bool):
        if 0 <= entry < (size := designs.listed_size):
            return designs.placed(int(entry))
        raise OptionError(f"a position in pairs must be from 0 to {size - 1}, got {entry}")
    try:
        return int(designs.read(entry)[0])
    except SpaceError:
        raise OptionError(f"pairs names a design not in the list: {checks.brief(entry)}") from None
