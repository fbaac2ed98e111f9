"""What repeated runs show about the seeds: shared noise worth using, or noise that repeats."""

from __future__ import annotations

import numpy as np

from fewruns.base.arrays import FloatArray
from fewruns.stats.groups import fit_paired, group
from fewruns.stats.slopes import ROUNDING
from fewruns.study.events import Asked, Cancelled, Told
from fewruns.study.notes.record import Record, Runs
from fewruns.study.notes.wording import values_of

SIGNIFICANCE = 0.02
WORTH_PAIRING = 0.5  # a correlation: the share of a difference's variance that it removes
TIED_SHARE = 0.05  # a finely rounded output ties now and then by chance
FINEST_LATTICE = 200  # steps in a typical gap between the values of one setting
SEED_THE_RUN = "Build the generator inside the simulator, from the run's seed."
NO_NOISE_IN_WORKERS = (
    "Different seeds gave identical values while several runs were under way at once. That is "
    "right if the simulator has no noise. Otherwise every run has the same noise, as when each "
    f"worker gets a copy of one random generator, and the figures cannot be trusted. {SEED_THE_RUN}"
)


def crn_would_help(record: Record) -> str | None:
    """Without `crn`, only the pairs of a baseline and restored trials share seeds."""
    if record.crn or len(np.unique(record.seeds)) == len(record):
        return None
    for name, runs in record.series.items():
        correlation, chance = _correlation(record.distinct(runs))
        if correlation >= WORTH_PAIRING and chance < SIGNIFICANCE / len(record.series):
            return (
                f"Runs on one seed are strongly correlated ({correlation:.2f} in the "
                f"{values_of(name)}). Pass crn=True: the search will then compare settings on "
                "common seeds, which removes much of the noise."
            )
    return None


def _correlation(runs: Runs) -> tuple[float, float]:
    """Between the runs on one seed, and its p-value. For two settings this is Pearson's test.

    Each setting is scaled by its own spread: a baseline is often far noisier than the answer, while
    the settings that a search compares are alike.
    """
    from scipy.special import fdtrc

    _, seeds, counts = np.unique(runs.seeds, return_inverse=True, return_counts=True)
    runs = runs.take(counts[seeds] > 1).repeated()
    if not len(runs.rows):
        return 0.0, 1.0
    size, values = int(runs.sites.max()) + 1, runs.values / (np.abs(runs.values).max() or 1)
    sizes, means, squares = (each[runs.sites] for each in group(runs.sites, values, size))
    spreads = np.sqrt(squares / (sizes - 1))
    scores = (values - means) / np.where(spreads > ROUNDING, spreads, np.inf)
    variance, dof = group(runs.sites, scores, size).pooled_variance()
    paired = fit_paired(runs.sites, runs.seeds, scores, size)
    if not variance or min(paired.dof, dof - paired.dof) < 2:
        return 0.0, 1.0
    between = (variance * dof - paired.variance * paired.dof) / (dof - paired.dof)
    ratio = between / max(paired.variance, 1e-12 * variance)
    return 1 - paired.variance / variance, float(fdtrc(dof - paired.dof - 1, paired.dof - 1, ratio))


def identical_values(record: Record) -> str | None:
    """Some repeats are copies of each other, or all are and the runs were made side by side."""
    repeats = {name: record.distinct(runs).repeated() for name, runs in record.series.items()}
    ties, all_tied = {}, True
    for name, runs in repeats.items():
        runs = runs.take(np.lexsort((runs.values, runs.sites)))
        same_site = np.diff(runs.sites) == 0
        gaps, tied = np.diff(runs.values)[same_site], runs.values[1:][same_site]
        all_tied &= not gaps.any()
        if gaps.any():
            ties[name] = int((gaps == 0).sum()) * _are_copies(
                record, record.series[name], gaps, tied
            )
    if all_tied:
        values = np.concatenate([[], *(runs.values for runs in repeats.values())])
        suspect = len(values) >= 3 and (values % 1).any() and _overlapped(record)
        return NO_NOISE_IN_WORKERS if suspect else None
    name = max(ties, key=ties.__getitem__)
    if not ties[name]:
        return None
    return (
        f"Different seeds gave identical {values_of(name)} in {ties[name]:,} repeated runs, though "
        "other repeats differ. The same noise was probably used twice, as when each worker gets a "
        f"copy of one random generator, so the figures look surer than they are. {SEED_THE_RUN}"
    )


def _are_copies(record: Record, runs: Runs, gaps: FloatArray, values: FloatArray) -> bool:
    """Whether the ties are too many for chance, and not those of a count or of a fixed value.

    `gaps` part the sorted results of each setting, and `values` are the results above them.
    """
    tied, gaps = values[gaps == 0], gaps[gaps > 0]
    if len(tied) < TIED_SHARE * len(values):
        return False
    elsewhere = np.isin(runs.values, tied)
    # One value can have a chance of its own, as a wait of 0 has, but would not come all in a row.
    if not np.ptp(tied) and not (np.ptp(runs.rows[elsewhere]) == len(tied) and _overlapped(record)):
        return False
    pairs = np.unique(np.column_stack([runs.values[elsewhere], runs.sites[elsewhere]]), axis=0)
    if len(pairs) > len(np.unique(tied)) or not (tied % 1).all():
        return False
    if gaps.min() < 1e-9 * np.abs(values).max():  # a sum in another order
        return False
    gaps = np.append(gaps, 10 ** np.floor(np.log10(gaps))) if len(gaps) == 1 else gaps
    steps = np.arange(1, FINEST_LATTICE * gaps.min() / np.median(gaps) + 1)[:, None]
    multiples = gaps[:100] / gaps.min() * steps
    return not (np.abs(multiples - multiples.round()) < 1e-6).all(axis=1).any()


def _overlapped(record: Record) -> bool:
    running = 0
    for event in record.study.log:
        running += isinstance(event, Asked) - isinstance(event, Told | Cancelled)
        if running > 1:
            return True
    return False
