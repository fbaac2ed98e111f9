"""The runs to make next, and the CSV file that lists them."""

from __future__ import annotations

import re
from argparse import Namespace
from collections.abc import Iterator
from decimal import Decimal
from itertools import chain, count, islice

import numpy as np

from fewruns.allocation.rules import ocba_sb
from fewruns.base.arrays import BoolArray, IntArray
from fewruns.cli.errors import CommandError
from fewruns.cli.history_csv import write_csv
from fewruns.cli.table.labels import Labels
from fewruns.cli.table.replications import Replications
from fewruns.strategies.selection.base import FAILURES_TO_DROP
from fewruns.study.standings import Standings


def dropped(table: Standings) -> BoolArray:
    return (table.counts == 0) & (table.failures >= FAILURES_TO_DROP)


def untried(table: Standings) -> BoolArray:
    return (table.counts == 0) & ~dropped(table)


def plan_runs(table: Standings, sign: float, m: int, runs: int) -> IntArray:
    """Each design's next runs: one if it has no result yet, and the rest as OCBA-SB spends them."""
    plan = np.zeros_like(table.counts)
    plan[np.flatnonzero(untried(table))[:runs]] = 1
    live = np.flatnonzero(table.counts)
    made = (table.counts + table.failures)[live]
    counts, costs, variances = made.copy(), sign * table.means[live], table.variances[live]
    rng = np.random.default_rng(0)  # it only breaks ties, and one table gets one plan
    for _ in range(runs - plan.sum()):
        counts[ocba_sb(counts, costs, variances, m, rng) if m < len(live) else counts.argmin()] += 1
    plan[live] = counts - made
    return plan


def write_plan(flags: Namespace, made: Replications, plan: IntArray, order: IntArray) -> None:
    """A row for each run, with empty cells for its results. A plan that was filled in is kept."""
    if flags.csv.exists() and flags.csv.samefile(flags.table):
        raise CommandError(f"--csv would replace {flags.table} itself; name another file")
    rows = []
    for design in order[plan[order] > 0].tolist():
        for seed in islice(_next_seeds(made, design), plan[design]):
            rows.append([*map(_typed, [*made.settings[design], *seed]), *[None] * made.width])
    delimiter = made.delimiter if made.delimiter in ";\t" else ","
    write_csv(
        flags.csv,
        made.headings,
        rows,
        delimiter,
        lambda line: not line.rstrip("\r\n")[-made.width :].strip(delimiter),
    )


def _next_seeds(made: Replications, design: int) -> Iterator[list[str]]:
    """The replications that other designs have had, the most shared first, and then new ones."""
    if made.seeds is None:
        return ([] for _ in count())
    names, codes = made.seeds
    uses = np.bincount(codes, minlength=len(names))
    uses[codes[made.designs.codes == design]] = 0
    lacking = np.argsort(-uses, kind="stable")[: np.count_nonzero(uses)]
    return ([name] for name in chain(map(names.__getitem__, lacking), _new_seeds(made.seeds)))


def _new_seeds(seeds: Labels) -> Iterator[str]:
    """After 7 comes 8, and after "run 7" comes "run 8"."""
    numbered = (re.fullmatch(r"(\D*)(\d{1,30})(?:\.0*)?", name) for name in seeds.names)
    last, prefix = max(((int(m[2]), m[1]) for m in numbered if m), default=(0, "new "))
    return (f"{prefix}{number}" for number in count(last + 1))


def _typed(cell: str) -> str | Decimal:
    """As text, -5 would get the apostrophe that keeps a spreadsheet from seeing a formula."""
    return Decimal(cell) if re.fullmatch(r"-(0|[1-9][0-9]*)(\.[0-9]{1,6})?", cell) else cell
