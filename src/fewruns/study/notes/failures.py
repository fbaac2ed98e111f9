"""Many runs failed, and where."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from fewruns.base.arrays import BoolArray, FloatArray
from fewruns.stats.dependence import chance_of_clustering
from fewruns.study.notes.record import Record
from fewruns.study.notes.wording import listed
from fewruns.study.printing import show

FEWEST_FAILURES = 5
# Of the runs. A search soon keeps away from a place where runs fail, so fewer suffice there.
MANY, MANY_IN_ONE_PLACE = 0.1, 0.02
SIGNIFICANCE = 0.01
MOST_CONDITIONS = 3


class Place(NamedTuple):
    """`evidence` is the log likelihood ratio for a failure rate of its own, less a penalty."""

    evidence: float
    text: str
    inside: BoolArray


def many_failures(record: Record) -> str | None:
    failed, count = record.failed, int(record.failed.sum())
    if count < max(FEWEST_FAILURES, MANY_IN_ONE_PLACE * len(failed)) or failed.all():
        return None
    opening = f"{count:,} of the {len(failed):,} runs failed"
    if (place := _place(record)) is not None:
        inside, advice = place.inside, "Mend the simulator there, or leave those settings out."
        if place.text.startswith("between"):
            advice = "Find out what went wrong then, since the search took it for bad settings."
        return (
            f"{opening}: {failed[inside].sum():,} of the {inside.sum():,} {place.text}, and "
            f"{failed[~inside].sum():,} of the others. {advice}"
        )
    if count < MANY * len(failed):
        return None
    where = "with no clear pattern in their settings"
    if not record.is_list:
        points = record.points[record.sites]
        if chance_of_clustering(points, failed.astype(float)) < SIGNIFICANCE / 10:
            misses = ((points[failed] - np.median(points[failed], axis=0)) ** 2).sum(axis=1)
            typical = record.sites[failed][misses.argmin()]
            where = f"in clusters, such as that around {record.design(typical)}"
    return (
        f"{opening}, {where}. The figures describe only the runs that worked. Find the cause, and "
        "if a failure means a bad result, return a bad value for it."
    )


def _place(record: Record) -> Place | None:
    places = [_period(record.failed)]
    if record.is_list:
        places.append(_designs(record))
    if record.cube is not None:
        places.append(_box(record))
    best = max(places, key=lambda place: place.evidence)
    holds_most = record.failed[best.inside].sum() >= 0.7 * record.failed.sum()
    return best if best.evidence > 0 and holds_most else None


def _evidence(
    failures: FloatArray, runs: FloatArray, failed: BoolArray, tries: float
) -> FloatArray:
    """For parts of the runs with so many `failures`. It is positive if significant for `tries`."""
    from scipy.special import xlogy

    def likelihood(hits: FloatArray, count: FloatArray) -> FloatArray:
        return np.asarray(
            xlogy(hits, hits) + xlogy(count - hits, count - hits) - xlogy(count, count)
        )

    total, count = np.array(failed.sum(), float), np.array(len(failed), float)
    parted = likelihood(failures, runs) + likelihood(total - failures, count - runs)
    gain = np.where(failures * count > total * runs, parted - likelihood(total, count), 0)
    return np.asarray(gain - np.log(tries / SIGNIFICANCE))


def _period(failed: BoolArray) -> Place:
    """The stretch of time that starts and ends with a failure, and stands out most."""
    rows = np.flatnonzero(failed)
    ends = np.unique(np.linspace(0, len(rows) - 1, 100).astype(np.intp))
    first, last = (ends[each] for each in np.triu_indices(len(ends)))
    counts, spans = last - first + 1.0, rows[last] - rows[first] + 1.0
    # A search visits a bad place early, and then learns. In an outage nearly all runs fail.
    evidence = np.where(counts > 0.8 * spans, _evidence(counts, spans, failed, len(failed)), -1)
    start, end = rows[first[evidence.argmax()]], rows[last[evidence.argmax()]]
    inside = (start <= np.arange(len(failed))) & (np.arange(len(failed)) <= end)
    return Place(evidence.max(), f"between run {start + 1:,} and run {end + 1:,}", inside)


def _designs(record: Record) -> Place:
    failures, runs = np.bincount(record.sites, record.failed), np.bincount(record.sites)
    order = np.lexsort((-failures, -failures / runs))
    # To name one more design is to pick it out of all, unless its own runs point to it.
    tries = np.minimum(np.arange(1, len(runs) + 1), 600 / np.log(len(runs) + 1))
    tries = np.minimum(tries * np.log(np.e * len(runs) / np.arange(1, len(runs) + 1)), 600)
    evidence = _evidence(failures[order].cumsum(), runs[order].cumsum(), record.failed, 1) - tries
    named = order[: evidence.argmax() + 1]
    texts = [record.design(site) for site in named]
    return Place(evidence.max(), f"of {listed(texts)}", np.isin(record.sites, named))


def _box(record: Record) -> Place:
    """Conditions on single variables, added while each one is significant."""
    box = Place(0.0, "", np.ones(len(record), bool))
    for _ in range(MOST_CONDITIONS):
        best = max(_conditions(record, box.inside), key=lambda place: place.evidence)
        if best.evidence <= 0:
            break
        text = f"{box.text} and {best.text}" if box.text else f"with {best.text}"
        box = Place(box.evidence + best.evidence, text, box.inside & best.inside)
    return box


def _conditions(record: Record, among: BoolArray) -> Iterator[Place]:
    """For each variable, the value of a choice or the side of a threshold where most runs fail."""
    assert record.cube is not None
    failed, tries = record.failed[among], 10 * record.cube.dimension
    for i, axis in enumerate(record.cube.free_axes):
        units, name = record.points[record.sites, i], record.variable(i)
        levels, codes = np.unique(units[among], return_inverse=True)
        failures, runs = (np.bincount(codes, each).astype(float) for each in (failed, None))
        parts = {"=": (failures, runs)}
        if not axis.categorical:
            above = failures[::-1].cumsum()[::-1], runs[::-1].cumsum()[::-1]
            parts = {"<=": (failures.cumsum(), runs.cumsum()), ">=": above}
        for sign, part in parts.items():
            evidence = _evidence(*part, failed, tries)
            level = levels[evidence.argmax()]
            inside = {"=": units == level, "<=": units <= level, ">=": units >= level}[sign]
            number = record.cube.coordinates(np.full(record.cube.dimension, level))[
                record.cube.free[i]
            ]
            value = show(axis.render(float(number)), (axis.digits() - 2 * (not axis.step),))
            yield Place(evidence.max(), f"{name} {sign} {value}", inside)
