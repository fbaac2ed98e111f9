"""Score our methods beside the peers' stored runs, into docs/evidence/benchmarks.md."""

from __future__ import annotations

import argparse
from collections.abc import Collection
from concurrent.futures import ProcessPoolExecutor
from itertools import product

import numpy as np

from benchmarks.arena import scoring
from benchmarks.arena.more_rough import MORE_ROUGH
from benchmarks.arena.own_problems import OWN_PROBLEMS
from benchmarks.arena.peers import PEERS
from benchmarks.arena.problems import PROBLEMS
from benchmarks.arena.rough import ROUGH
from benchmarks.arena.scoring import HERE, Row, overall
from benchmarks.report import publish, save_figure, table

OURS = ["auto", "es", "taguchi-eda", "partition"]
Logs = dict[str, dict[str, list[float]]]


def compare(part: str, names: list[str], labels: Collection[str], budget: int, seeds: int) -> Logs:
    """Run ours, and publish them in a table with every peer that has run all these problems."""
    jobs = product(names, labels, [budget], range(seeds))
    with ProcessPoolExecutor() as pool:
        rows = list(pool.map(scoring.run_once, *zip(*jobs, strict=True)))
    found = scoring.log_regrets(scoring.read_rows(HERE / "peers.csv") + rows, budget)
    logs = {name: by for name, by in found.items() if all(label in by for label in labels)}
    logs = dict(sorted(logs.items(), key=lambda item: overall(item[1], labels)[0]))
    lines = [_line(name, by, labels, rows) for name, by in logs.items()]
    text = table(["", "seeds", "regret", "covered", *labels], lines)
    publish("evidence/benchmarks.md", part, f"{text}\n\n{_losses(logs, labels)}".strip())
    return logs


def _line(
    name: str, logs: dict[str, list[float]], labels: Collection[str], rows: list[Row]
) -> list[str]:
    mean, error = overall(logs, labels)
    covered = [row["covered"] for row in rows if row["solver"] == name and row["covered"] != ""]
    seeds = sorted({len(logs[label]) for label in labels})
    return [
        name if name in PEERS else f"**{name}**",
        "–".join(map(str, seeds)),
        f"{np.exp(mean):.4f}" + ("" if np.isnan(error) else f" ± {error:.0%}"),
        f"{np.mean(covered):.0%}" if covered else "",
        *(f"{np.exp(np.mean(logs[label])):.3f}" for label in labels),
    ]


def _losses(logs: Logs, labels: Collection[str]) -> str:
    """Where the best peer beats `auto`. Ax has too few seeds to judge one problem by."""
    peers, found = [name for name in logs if name in PEERS and name != "ax"], []
    if not peers:
        return ""
    for label in labels:
        scores = {name: overall(logs[name], [label]) for name in peers}
        best = min(scores, key=scores.__getitem__)
        mean, error = overall(logs["auto"], [label])
        if mean > scores[best][0]:
            z = (mean - scores[best][0]) / np.hypot(error, scores[best][1])
            found.append(f"{label} ({best}, by {z:.1f} standard errors)")
    return (
        f"A peer{' other than Ax' * ('ax' in logs)} beats `auto` on: {', '.join(found) or 'none'}."
    )


def arena() -> None:
    from matplotlib.figure import Figure

    logs = compare("arena", OURS + list(scoring.VARIANTS), PROBLEMS, 200, seeds=10)
    names = [name for name in logs if name in PEERS or name in OURS]
    figure = Figure(figsize=(8, 4.5), layout="constrained")
    ax = figure.subplots()
    for row, name in enumerate(names):
        colour = "grey" if name in PEERS else "tab:blue"
        each = [np.exp(np.mean(logs[name][label])) for label in PROBLEMS]
        ax.plot(each, [row] * len(each), ".", color=colour, alpha=0.4)
        ax.plot(np.exp(overall(logs[name], PROBLEMS)[0]), row, "D", color=colour)
    ax.set_yticks(range(len(names)), names)
    ax.invert_yaxis()
    ax.set(xscale="log", xlabel="regret after 200 runs (lower is better)")
    ax.set_title("Each dot is a problem, and the diamond their geometric mean")
    save_figure(figure, "arena")


PARTS = {
    "arena": arena,
    "own": lambda: compare("own", OURS, OWN_PROBLEMS, 200, seeds=5),
    "rough": lambda: compare("rough", OURS, ROUGH, 200, seeds=10),
    "more-rough": lambda: compare("more-rough", OURS, MORE_ROUGH, 200, seeds=5),
    "50": lambda: compare("50", OURS, PROBLEMS, 50, seeds=10),
    "1000": lambda: compare("1000", OURS, PROBLEMS, 1000, seeds=3),
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=list(PARTS), default=list(PARTS))
    for part in parser.parse_args().only:
        PARTS[part]()
