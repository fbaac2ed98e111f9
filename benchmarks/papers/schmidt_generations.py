"""Schmidt, chapter 3: the runs that a ranking or a good generation takes."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import numpy as np
from scipy.special import ndtr, ndtri

from benchmarks.papers import beds
from benchmarks.papers.beds import Search, runs_and_error
from benchmarks.report import publish, repeat, save_figure, table
from fewruns.allocation import comparisons
from fewruns.allocation.parents import Selection
from fewruns.allocation.survivors import Replacement, reseat

DELTA = 0.2
Needs = Callable[[list[int]], np.ndarray]


def comma(seed: int) -> Needs:
    return lambda order: np.column_stack(Replacement("comma").needs(np.array(order), 5, None))


def steady_state(seed: int) -> Needs:
    """Nine survivors of ten, and two tournaments among them."""
    selection, seats = Selection("tournament", 2, "independent"), np.arange(9)
    draw = selection.draw(9, 2, np.random.default_rng([seed, 1]))

    def needs(order: list[int]) -> np.ndarray:
        ranking = np.array(order)
        seats[:] = reseat(seats, ranking[:9])
        worst = Replacement("steady-state").needs(ranking, 9, None)
        return np.hstack([worst, selection.needs(draw, seats, ranking[:9], None)]).T

    return needs


def best(seed: int) -> Needs:
    return lambda order: np.column_stack(comparisons.leaders_against_rest(np.array(order), 1))


def everything(seed: int) -> Needs:
    return lambda order: np.column_stack(comparisons.leaders_in_order(np.array(order), 10))


def chance_of_bad(
    pairs: np.ndarray, means: np.ndarray, counts: np.ndarray, deviations: np.ndarray, seed: int
) -> float:
    """Over RPI2's exact posterior: an exponential prior gives a normal that is cut off at 0."""
    errors = deviations / np.sqrt(counts)
    centres = means - errors**2 / deviations
    uniform = 1 - np.random.default_rng(seed).random((400, len(means)))
    truths = centres - errors * ndtri(uniform * ndtr(centres / errors))
    return float((truths[:, pairs[:, 0]] - truths[:, pairs[:, 1]] > DELTA).any(axis=1).mean())


def adaptive(scheme: Callable[[int], Needs], levels: tuple[float, ...], seed: int) -> list[tuple]:
    needs, results = scheme(seed), []
    method, options = "ocba-pairs", {"pairs": needs}
    if scheme in (best, everything):
        method, options = "ocba-pgs" if scheme is best else "ocba-rank", {}
    search = Search(method, beds.rpi2, seed, n0=6, delta=DELTA, stop_pgs=levels[0], **options)
    for _ in search.stages("stop_pgs", levels):
        pairs, means = needs(search.ranking().tolist()), search.sums / search.counts
        bad = chance_of_bad(pairs, means, search.counts, search.deviations, seed)
        results.append((search.counts.sum(), bad))
    return results


def equal(scheme: Callable[[int], Needs], budgets: tuple[int, ...], seed: int) -> list[tuple]:
    rng, needs, results = np.random.default_rng(seed), scheme(seed), []
    truth, deviations = beds.rpi2(rng)
    for budget in budgets:
        counts = np.full(10, budget / 10)
        means = rng.normal(truth, deviations / np.sqrt(counts))
        pairs = needs(means.argsort().tolist())
        results.append((budget, chance_of_bad(pairs, means, counts, deviations, seed)))
    return results


def generations() -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(10, 4), layout="constrained")
    efficiency, target = figure.subplots(1, 2)
    levels, budgets = (0.7, 0.85, 0.93, 0.965, 0.985), (100, 300, 600, 900, 1300, 2000, 3000)
    rows = []
    for name, scheme, published, repeats in (
        ("(5, 10) strategy", comma, (1160, 385), 500),
        ("steady state", steady_state, (845, 240), 500),
        ("the best one", best, ("", ""), 100),
        ("full ranking", everything, ("", ""), 50),
    ):
        even = repeat(partial(equal, scheme, budgets), 2000)
        ocba = repeat(partial(adaptive, scheme, levels), repeats)
        ours = ["{:.0f} ± {:.0f}".format(*runs_and_error(0.02, each)) for each in (even, ocba)]
        rows.append([name, published[0], ours[0], published[1], ours[1]])
        (line,) = efficiency.semilogy(*ocba.mean(axis=0).T, ".-", label=name)
        efficiency.semilogy(*even.mean(axis=0).T, ":", color=line.get_color())
        target.loglog(1 - np.array(levels), ocba.mean(axis=0)[:, 1], ".-")
    target.loglog([0.01, 0.4], [0.01, 0.4], "k--")
    bad = "share of bad generations"
    efficiency.set(title="OCBA, and equal allocation (dotted)", xlabel="mean runs", ylabel=bad)
    efficiency.set(xlim=(0, 2000), ylim=(0.005, 1))
    target.set(title="Target", xlabel="1 − stop_pgs", ylabel=bad)
    efficiency.legend()
    save_figure(figure, "generations")
    header = ["", "equal: thesis", "equal: ours", "OCBA: thesis", "OCBA: ours"]
    publish("evidence/papers-evolution.md", "generations", table(header, rows))


def wrong_rankings(method: str, rule: str, levels: tuple[float, ...], seed: int) -> list[tuple]:
    stop = {} if rule == "budget" else {rule: levels[0]}
    search = Search(method, beds.monotone, seed, n0=6, **stop)
    places = 1 if method == "ocba-pcs" else 10
    return [
        (search.counts.sum(), (search.ranking() != np.arange(10))[:places].any())
        for _ in search.stages(rule, levels)
    ]


def rankings() -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(6, 4), layout="constrained")
    axes = figure.subplots()
    for label, method, rule, levels in (
        ("ranking: equal", "equal", "budget", (100, 250, 400, 550)),
        ("ranking: ocba-rank, stop_pgs", "ocba-rank", "stop_pgs", (0.3, 0.5, 0.7, 0.85)),
        ("ranking: ocba-rank, stop_eoc", "ocba-rank", "stop_eoc", (0.3, 0.15, 0.07, 0.03)),
        ("the best one: ocba-pcs, stop_pgs", "ocba-pcs", "stop_pgs", (0.5, 0.7, 0.85, 0.93)),
    ):
        results = repeat(partial(wrong_rankings, method, rule, levels), 200)
        axes.semilogy(*results.mean(axis=0).T, ".-", label=label)
    axes.set(xlabel="mean runs", ylabel="share wrong")
    figure.legend(loc="outside lower center", ncols=2, fontsize=9)
    save_figure(figure, "rankings")
