"""OCBA-sb and its rivals on lists whose deviations differ tenfold."""

from __future__ import annotations

from functools import partial

import numpy as np

from benchmarks.papers.beds import Instance, Search, as_published
from benchmarks.report import mean_and_error, publish, repeat, table

RIVALS = ("published", "ocba-m", "ocba-m+")
SEARCHES = {2: 600, 5: 400, 10: 300, 30: 150}  # by the runs for each design


def tenfold(rng: np.random.Generator) -> Instance:
    """Ten means one apart, with deviations from 1 to 10 in a random order."""
    return Instance(np.arange(10.0), rng.permutation(np.geomspace(1, 10, 10)))


def is_right(m: int, budget: int, seed: int) -> list[bool]:
    hits = []
    for rule in ("ocba-sb", *RIVALS):
        with as_published(rule == "published"):
            search = Search(rule.replace("published", "ocba-sb"), tenfold, seed, budget=budget, m=m)
        search.run()
        hits.append(bool(search.ranking()[:m].max() < m))
    return hits


def main() -> None:
    rows = []
    for each, searches in SEARCHES.items():
        hits = repeat(partial(is_right, 3, 10 * each), searches).astype(float)
        changes = zip(*mean_and_error(hits[:, 1:] - hits[:, :1]), strict=True)
        cells = (f"{change:+.3f} ± {error:.3f}" for change, error in changes)
        rows.append([each, searches, f"{hits[:, 0].mean():.3f}", *cells])
    header = ["runs a design", "searches", "`ocba-sb`", "as published", "`ocba-m`", "`ocba-m+`"]
    publish("evidence/selection.md", "uneven-lists", table(header, rows))


if __name__ == "__main__":
    main()
