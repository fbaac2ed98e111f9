"""Schmidt, chapter 2: what each rule costs, and whether it keeps its word."""

from __future__ import annotations

from functools import partial
from typing import Any

import numpy as np

from benchmarks.papers import beds
from benchmarks.papers.beds import SHAPE, Bed, Search, runs_and_error
from benchmarks.report import mean_and_error, publish, repeat, save_figure, table

PAGE = "evidence/papers-selection.md"
TRUE_PRIOR = {"mean": 0, "eta": 1, "alpha": SHAPE, "beta": SHAPE - 1}
COSTS = (0.08, 0.04, 0.02, 0.014, 0.009)
CHANCES = (0.7, 0.8, 0.9, 0.95, 0.98)


def opportunity_costs(
    method: str, rule: str, levels: tuple[float, ...], seed: int, **options: Any
) -> list[tuple[float, float, float]]:
    """On RPI1, at each stage: the runs, the cost averaged over the posterior, and the cost."""
    stop = {} if rule == "budget" else {rule: levels[0]}
    search, rng = (
        Search(method, beds.rpi1, seed, n0=6, **stop, **options),
        np.random.default_rng(seed),
    )
    results = []
    for _ in search.stages(rule, levels):
        # RPI1 draws from a conjugate prior, so the posterior of the true means is exact.
        weights = search.counts + 1
        means = search.sums / weights
        scales = SHAPE - 1 + (search.squares - weights * means**2) / 2
        shapes = SHAPE + search.counts / 2
        draws = means + np.sqrt(scales / shapes / weights) * rng.standard_t(2 * shapes, (300, 5))
        chosen = means.argmin() if "prior" in options else search.ranking()[0]
        expected = (draws[:, chosen] - draws.min(axis=1)).mean()
        results.append((search.counts.sum(), expected, search.truth[chosen] - search.truth.min()))
    return results


def equal_costs(budgets: tuple[int, ...], seed: int) -> np.ndarray:
    """Equal allocation does not adapt, so its sample means can be drawn directly."""
    rng = np.random.default_rng(seed)
    truth, deviations = beds.rpi1(rng)
    errors = deviations / np.sqrt(np.array(budgets)[:, None] / len(truth))
    costs = truth[(truth + errors * rng.normal(size=(50, 1, 5))).argmin(axis=-1)] - truth.min()
    return np.column_stack([budgets, costs.mean(axis=0), costs.mean(axis=0)])


def ladder() -> None:
    budgets = (30, 50, 80, 120, 160, 200)
    rungs = {
        "`equal`": (291, partial(equal_costs, (30, 60, 120, 200, 300, 400)), 40_000),
        "`ocba-ll`": (164, partial(opportunity_costs, "ocba-ll", "budget", budgets), 3000),
        "`ocba-ll`, `stop_eoc`": (
            94,
            partial(opportunity_costs, "ocba-ll", "stop_eoc", COSTS),
            2500,
        ),
        "`ocba-ll`, `stop_eoc`, `prior`": (
            79,
            partial(opportunity_costs, "ocba-ll", "stop_eoc", COSTS, prior=TRUE_PRIOR),
            2500,
        ),
    }
    for method in ("vip-ll", "vip-ll-1", "vip-01", "vip-01-1", "ocba-pcs"):
        experiment = partial(opportunity_costs, method, "stop_eoc", COSTS)
        rungs[f"`{method}`, `stop_eoc`"] = ("", experiment, 400)

    from matplotlib.figure import Figure

    figure = Figure(figsize=(10, 4), layout="constrained")
    efficiency, target = figure.subplots(1, 2)
    rows = []
    for name, (published, experiment, repeats) in rungs.items():
        results = repeat(experiment, repeats)
        needed, error = runs_and_error(0.01, results[..., :2])
        runs, costs, _ = results.mean(axis=0).T
        check = mean_and_error(np.array([np.interp(needed, runs, row) for row in results[..., 2]]))
        rows.append(
            [name, published, f"{needed:.0f} ± {error:.0f}", "{:.4f} ± {:.4f}".format(*check)]
        )
        style = {"marker": ".", "linestyle": "-" if published else ":"}
        (line,) = efficiency.semilogy(runs, costs, label=name.replace("`", ""), **style)
        if "stop_eoc" in name:
            target.loglog(COSTS, costs, color=line.get_color(), **style)
    target.loglog(COSTS, COSTS, "k--", label="on target")
    efficiency.set(title="Efficiency on RPI1", xlabel="mean runs", ylabel="opportunity cost")
    target.set(title="Target", xlabel="stop_eoc", ylabel="opportunity cost")
    _plain_ticks(target.xaxis, COSTS)
    efficiency.legend(fontsize=8)
    target.legend()
    save_figure(figure, "ladder")
    header = ["", "thesis", "ours", "cost of the true means there"]
    publish(PAGE, "schmidt-ladder", table(header, rows))


def mistakes(
    method: str, bed: Bed, rule: str, levels: tuple[float, ...], seed: int, **options: Any
) -> list[tuple[float, bool]]:
    """At each stage: the runs, and whether the choice is worse than the best by delta or more."""
    stop = {} if rule == "budget" else {rule: levels[0]}
    search = Search(method, bed, seed, n0=6, **stop, **options)
    return [
        (search.counts.sum(), _is_bad(search, search.ranking()[0], options.get("delta", 0)))
        for _ in search.stages(rule, levels)
    ]


def outcome(method: str, bed: Bed, seed: int, **options: Any) -> tuple[float, bool, float]:
    """The runs of a whole search, whether its choice is bad, and its own `pcs`."""
    search = Search(method, bed, seed, **options)
    search.run()
    best = search.optimizer.recommend()
    return search.counts.sum(), _is_bad(search, best.x, options.get("delta", 0)), best.pcs


def _is_bad(search: Search, design: int, delta: float) -> bool:
    return bool(search.truth[design] - search.truth.min() >= max(delta, 1e-12))


def against_kn() -> None:
    rows = []
    for name, published, method, options in (
        ("`ocba-ll`, `stop_pgs=0.99`", 57, "ocba-ll", {"stop_pgs": 0.99}),
        ("`kn++`, `alpha=0.01`", 161, "kn++", {"alpha": 0.01}),
    ):
        results = repeat(partial(outcome, method, beds.rpi1, delta=0.4, n0=6, **options), 2500)
        (runs, bad, _), (error, bad_error, _) = mean_and_error(results)
        rows.append([name, published, f"{runs:.1f} ± {error:.1f}", f"{bad:.4f} ± {bad_error:.4f}"])
    publish(PAGE, "schmidt-kn", table(["", "thesis", "ours", "bad selections"], rows))


def curves() -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(11, 6.5), layout="constrained")
    grounds = {
        "Slippage": partial(beds.slippage, k=5),
        "Monotone means": partial(beds.monotone, k=5),
        "RPI2": partial(beds.rpi2, k=5),
    }
    budgets, errors = (30, 50, 80, 120, 160), 1 - np.array(CHANCES)
    for (title, bed), (efficiency, target) in zip(
        grounds.items(), figure.subplots(2, 3).T, strict=True
    ):
        delta = 0.2 if title == "RPI2" else 0.0
        for method, rule, levels in (
            ("ocba-pgs", "budget", budgets),
            ("ocba-pgs", "stop_pgs", CHANCES),
            ("ocba-ll", "stop_wald", CHANCES),
        ):
            runs, bad = (
                repeat(partial(mistakes, method, bed, rule, levels, delta=delta), 400)
                .mean(axis=0)
                .T
            )
            (line,) = efficiency.semilogy(runs, _seen(bad), ".-", label=f"{method}, {rule}")
            if rule != "budget":
                target.loglog(errors, _seen(bad), ".-", color=line.get_color())
        zone, alphas = delta or 0.5, errors[::2]
        experiments = [partial(outcome, "kn++", bed, delta=zone, alpha=a, n0=6) for a in alphas]
        runs, bad, _ = np.array([repeat(each, 400).mean(axis=0) for each in experiments]).T
        (line,) = efficiency.semilogy(runs, _seen(bad), ".-", label="kn++")
        target.loglog(alphas, _seen(bad), ".-", color=line.get_color())
        if not delta:
            instance, runs = bed(np.random.default_rng(0)), np.arange(30, 201)
            efficiency.plot(
                runs, [1 - beds.equal_pcs(instance, n) for n in runs], "k:", label="equal"
            )
            optimal = 1 - np.array(beds.optimal_static_pcs(instance, 200))[runs]
            efficiency.plot(runs, optimal, "k-", label="optimal static")
        target.loglog(errors, errors, "k--")
        efficiency.set(title=title, xlabel="mean runs", ylabel="share of bad selections")
        target.set(xlabel="error rate asked for", ylabel="share of bad selections")
        _plain_ticks(target.xaxis, errors)
    figure.axes[0].legend(fontsize=8)
    save_figure(figure, "efficiency")


def _seen(shares: np.ndarray) -> np.ndarray:
    return np.where(shares > 0, shares, np.nan)


def _plain_ticks(axis: Any, ticks: Any) -> None:
    axis.set_ticks(ticks, [f"{tick:.3g}" for tick in ticks])
    axis.set_ticks([], minor=True)


def promises() -> None:
    slippage, noises = partial(beds.slippage, k=5), (beds.normal, beds.exponential, beds.lognormal)
    cases = [
        ("`kn++`", "slippage", 0.95, "kn++", slippage, {"delta": 0.5}),
        ("`rinott`", "slippage", 0.95, "rinott", slippage, {"delta": 0.5}),
        ("`stop_wald`", "slippage", 0.95, "ocba-ll", slippage, {"delta": 0.5, "stop_wald": 0.95}),
        ("`stop_pgs`", "slippage", 0.95, "ocba-ll", slippage, {"delta": 0.5, "stop_pgs": 0.95}),
        ("`stop_pgs`", "slippage", 0.99, "ocba-ll", slippage, {"delta": 0.5, "stop_pgs": 0.99}),
        ("`stop_pgs`", "RPI1", 0.95, "ocba-ll", beds.rpi1, {"delta": 0.5, "stop_pgs": 0.95}),
        ("`stop_pgs`", "RPI1", 0.99, "ocba-ll", beds.rpi1, {"delta": 0.5, "stop_pgs": 0.99}),
        ("`pcs`, 100 runs", "slippage", None, "ocba-ll", slippage, {"budget": 100}),
        ("`pcs`, 100 runs", "RPI1", None, "ocba-ll", beds.rpi1, {"budget": 100}),
    ]
    rows = []
    for name, ground, promised, method, bed, options in cases:
        cells = []
        for noise in noises:
            repeats = 1000 if promised and bed is beds.rpi1 else 500
            if method != "ocba-ll" and noise is beds.normal:
                repeats = 4000
            results = repeat(partial(outcome, method, bed, noise=noise, **options), repeats)
            (runs, bad, pcs), (_, error, _) = mean_and_error(results)
            note = f"{runs:.0f} runs" if promised else f"says {pcs:.3f}"
            cells.append(f"{1 - bad:.3f} ± {error:.3f} ({note})")
        rows.append([name, ground, promised or "", *cells])
    header = ["", "bed", "promised", *(f"{noise.__name__} noise" for noise in noises)]
    publish("evidence/selection.md", "promises", table(header, rows))
