"""Our methods in Nevergrad's own noisy suites, with win rates in docs/evidence/adapters.md."""

from __future__ import annotations

import argparse
import importlib.util
import sys
import warnings
from concurrent.futures import ProcessPoolExecutor
from functools import cache
from importlib.machinery import ModuleSpec
from itertools import product
from types import ModuleType
from typing import Any, NamedTuple
from unittest.mock import MagicMock

import fewruns_nevergrad  # noqa: F401 (registers ours)
import nevergrad as ng
import numpy as np

from benchmarks.report import publish, save_figure, table

# Here FewrunsAuto is mostly FewrunsSurrogate, which is too slow to run twice. FewrunsGA is for
# discrete problems, and meets Nevergrad's optimizers for those in `genetic.py`.
LEFT_OUT = ("FewrunsSurrogate", "FewrunsGA")
OURS = [n for n in ng.optimizers.registry if n.startswith("Fewruns") and n not in LEFT_OUT]
PEERS = ["NGOpt", "TBPSA", "OptimisticNoisyOnePlusOne", "SPSA", "CMA"]
LARGEST_BUDGET = 1000
OTHER_SUITES_NEED = ("cv2", "gym", "pyproj", "requests", "torch", "torchvision")


class Setting(NamedTuple):
    suite: str
    function: Any
    budget: int


class _Placeholders:
    """Stands in for several gigabytes of packages that `nevergrad.benchmark` imports for its image
    and control suites. The noisy suites use none of them."""

    def __init__(self) -> None:
        self._absent = {name for name in OTHER_SUITES_NEED if not importlib.util.find_spec(name)}

    def find_spec(self, name: str, *_: object) -> ModuleSpec | None:
        absent = name.partition(".")[0] in self._absent
        return ModuleSpec(name, self, is_package=True) if absent else None

    def create_module(self, spec: ModuleSpec) -> Any:
        return MagicMock(__path__=[], __spec__=spec, Tensor=type("Tensor", (), {}))

    def exec_module(self, module: ModuleType) -> None:
        pass


@cache
def machinery() -> ModuleType:
    sys.meta_path.append(_Placeholders())
    return importlib.import_module("nevergrad.benchmark")


@cache
def settings() -> list[Setting]:
    """All that metanoise and spsa_benchmark run up to 1,000, and every 11th function of
    yanoisybbob, whose own budgets are larger, at 200."""
    found = {}
    for suite in ("metanoise", "spsa_benchmark", "yanoisybbob"):
        for experiment in machinery().registry[suite](seed=0):
            budget = 200 if suite == "yanoisybbob" else experiment.optimsettings.budget
            key = (suite, str(sorted(experiment.function.descriptors.items())), budget)
            if budget <= LARGEST_BUDGET:
                found.setdefault(key, Setting(suite, experiment.function, budget))
    many = [setting for setting in found.values() if setting.suite == "yanoisybbob"]
    return [setting for setting in found.values() if setting.suite != "yanoisybbob"] + many[::11]


def loss(index: int, seed: int, optimizer: str) -> float:
    """The noise-free value of the recommendation. One seed gives all optimizers one instance."""
    _, function, budget = settings()[index]
    function.parametrization.function.deterministic = False  # or peers return their luckiest run
    experiment = machinery().Experiment(
        function, optimizer, budget=budget, seed=1000 * seed + index
    )
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        result = experiment.run()
    if result["error"]:  # Nevergrad itself only takes a note
        raise RuntimeError(f"{result['error']} in {experiment}")
    return float(np.nan_to_num(result["loss"], nan=1e300, posinf=1e300))  # SPSA can diverge


def run(indices: list[int], seeds: int, optimizers: list[str]) -> np.ndarray:
    """Losses by setting, seed and optimizer."""
    jobs = product(indices, range(seeds), optimizers)
    with ProcessPoolExecutor() as pool:
        losses = list(pool.map(loss, *zip(*jobs, strict=True)))
    return np.reshape(losses, (len(indices), seeds, len(optimizers)))


def win_rates(losses: np.ndarray) -> np.ndarray:
    """How often each optimizer beats each other one on the same instance. A tie is half a win."""
    runs = losses.reshape(-1, losses.shape[-1])
    return (np.sign(runs[:, None, :] - runs[:, :, None]) + 1).mean(axis=0) / 2


def report(losses: np.ndarray) -> None:
    from matplotlib.figure import Figure

    suites = np.array([setting.suite for setting in settings()])
    parts = {"all": losses} | {suite: losses[suites == suite] for suite in dict.fromkeys(suites)}
    rows = [
        [part, chosen[..., 0].size, name, *(f"{rate:.0%}" for rate in rates[len(OURS) :])]
        for part, chosen in parts.items()
        for name, rates in zip(OURS, win_rates(chosen), strict=False)
    ]
    publish("evidence/adapters.md", "win-rates", table(["suite", "pairings", "", *PEERS], rows))

    rates, names = win_rates(losses), np.array(OURS + PEERS)
    order = np.argsort(-rates.mean(axis=1))
    rates, names = rates[np.ix_(order, order)], names[order]
    figure = Figure(figsize=(8, 7), layout="constrained")
    ax = figure.subplots()
    ax.imshow(rates, cmap="RdBu", vmin=-0.2, vmax=1.2)
    for (row, column), rate in np.ndenumerate(rates):
        ax.text(column, row, "" if row == column else f"{rate:.0%}", ha="center", va="center")
    ax.set_xticks(range(len(names)), names, rotation=40, ha="right")
    ax.set_yticks(range(len(names)), names)
    ax.set_title("How often the row beats the column")
    save_figure(figure, "nevergrad")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--tiny", action="store_true", help="two settings, printed only")
    parser.add_argument("--only", nargs="+", help="these optimizers, printed only")
    parser.add_argument("--suite", default="spsa_benchmark", help="for --only")
    args = parser.parse_args()
    if args.only:
        indices = [i for i, setting in enumerate(settings()) if setting.suite == args.suite]
        rates = win_rates(run(indices, args.seeds, args.only)).round(2)
        rows = ([name, *row] for name, row in zip(args.only, rates, strict=True))
        print(table([f"{len(indices) * args.seeds} pairings", *args.only], rows))
    elif args.tiny:
        # NGOpt and CMA need fcmaes and an older NumPy, which the tests do without.
        names = OURS + PEERS[1:-1]
        rates = win_rates(run([2, len(settings()) - 1], 1, names)).mean(axis=1)
        print(table(["optimizer", "wins"], zip(names, rates.round(2), strict=True)))
    else:
        report(run(list(range(len(settings()))), args.seeds, OURS + PEERS))


if __name__ == "__main__":
    main()
