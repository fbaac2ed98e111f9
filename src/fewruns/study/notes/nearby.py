"""Fits to the runs: quick quadratics around the answer, and a Gaussian process where those fail."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from fewruns.base.arrays import FloatArray
from fewruns.models.gp.fit import Data, Process
from fewruns.stats.local_fit import quadratic_terms
from fewruns.strategies.surrogate.fitted import process_of
from fewruns.study.notes.record import Record, Runs

MOST_RUNS = 600  # in a fit, which bounds its cost
MOST_TERMS = 130
RUNS_PER_TERM = 2.5
FEWEST_RUNS = 12
WINDOWS = 3
MOST_MODELLED_RUNS, MOST_MODELLED_COLUMNS = 120, 60  # of a Gaussian process


def thinned(runs: Runs, most: int) -> Runs:
    """At most `most` of the runs, evenly spread in time."""
    count = len(runs.rows)
    return runs if count <= most else runs.take(np.linspace(0, count - 1, most).astype(np.intp))


def windows(record: Record, runs: Runs, centre: FloatArray) -> Iterator[tuple[Runs, FloatArray]]:
    """The runs of each window, and their offsets from `centre`."""
    assert record.cube is not None
    offsets = record.cube.offsets(record.points, centre)
    distances = (offsets**2).sum(axis=1)[runs.sites]
    size, fewest = len(distances), max(FEWEST_RUNS, RUNS_PER_TERM * (len(centre) + 3))
    for _ in range(WINDOWS):
        if size < fewest:
            return
        near = thinned(
            runs.take(distances <= np.partition(distances, size - 1)[size - 1]), MOST_RUNS
        )
        yield near, offsets[near.sites]
        size = size * 3 // 5 if size <= MOST_RUNS else size // 3


def trend_terms(offsets: FloatArray) -> FloatArray:
    """The offsets themselves, and as many terms of second order as the runs afford."""
    room = min(int(len(offsets) / RUNS_PER_TERM), MOST_TERMS)
    moved = int(offsets.any(axis=0).sum())
    return np.hstack([offsets, quadratic_terms(offsets, room)[:, 1 + moved :]])


def small_process(record: Record) -> Process | None:
    """None if the space is too large for one that is quick to fit."""
    cube = record.cube
    if cube is None or np.maximum(cube.levels * cube.categorical, 1).sum() > MOST_MODELLED_COLUMNS:
        return None
    return process_of(cube)


def modelled(record: Record, runs: Runs) -> Data:
    return Data(record.points[runs.sites], runs.values, runs.seeds if record.crn else None)
