"""Renew what the introductory pages show: each `text` block that follows a `python` block.

It also copies the README's headline from the benchmarks' page. The picture of the report needs
Chromium.
"""

from __future__ import annotations

import contextlib
import io
import os
import re
import subprocess
import tempfile
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt

import fewruns as fr
from benchmarks.report import DOCS, publish, save_figure, table

BLOCK = re.compile(r"(?s)(```python\n(.*?)```\n)(\n```text\n.*?```\n)?")
SETS = {"arena": "noisy test problems", "rough": "0/1 results, counts, plateaus and glitches"}
PEERS = {
    "ax": "Ax",
    "pybads": "PyBADS",
    "pycma": "pycma",
    "optuna-tpe": "Optuna's TPE",
    "random": "random search",
}


def renew(page: Path) -> dict[str, Any]:
    """Run a page's code, write what it prints into the page, and return its variables."""
    names: dict[str, Any] = {}

    def run(block: re.Match[str]) -> str:
        with contextlib.redirect_stdout(io.StringIO()) as printed:
            exec(block[2], names)
        return f"{block[1]}\n```text\n{printed.getvalue()}```\n" if block[3] else block[1]

    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        text = BLOCK.sub(run, page.read_text(encoding="utf-8"))
    page.write_text(text, encoding="utf-8")
    return names


def copy_headline() -> None:
    page, rows = (DOCS / "evidence" / "benchmarks.md").read_text(encoding="utf-8"), []
    for name, label in SETS.items():
        part = page.split(f"<!-- {name} -->")[1].split("<!--")[0]
        found = re.findall(r"(?m)^\| \**([^|*]+)\** \| \d+ \| ([\d.]+)[^|]*\| ([^|]*) \|", part)
        regrets = {solver: f"{float(regret):.3f}" for solver, regret, _ in found}
        covered = next(share for solver, _, share in found if solver == "auto")
        peers = [regrets.get(peer, "not run") for peer in PEERS]
        rows.append([label, f"**{regrets['auto']}**", *peers, covered])
    header = ["", "fewruns `auto`", *PEERS.values(), "`auto`'s 95% intervals that held"]
    publish("../README.md", "headline", table(header, rows))


def draw_first_study(best: fr.Recommendation) -> None:
    runs, cost, wait = best.to_frame(), best.outputs["cost"], best.outputs["wait"]
    figure, ax = plt.subplots(figsize=(7.5, 2.9), layout="constrained")
    ax.axhline(10, color="tab:red", linewidth=1, label="the limit")
    ax.plot(runs["cost"], runs["wait"], ".", color="0.6", label="one run")
    today = (cost.mean + best.improvement.mean, wait.mean - best.changes["wait"].mean)
    ax.plot(*today, "s", color="tab:orange", label="today")
    reach = [[abs(end - wait.mean)] for end in wait.interval]
    ax.errorbar(cost.mean, wait.mean, reach, fmt="o", capsize=4, label="the answer, 95% interval")
    ax.set(xlabel="cost", ylabel="wait (minutes)", xlim=(6000, 13000), ylim=(5, 15))
    ax.spines[["top", "right"]].set_visible(False)
    ax.legend(frameon=False, loc="upper right", ncols=2)
    save_figure(figure, "study")


def photograph_report(best: fr.Recommendation) -> None:
    """The top of the tutorial's report, as Chromium shows it."""
    with tempfile.TemporaryDirectory() as folder:
        page = Path(folder, "report.html")
        fr.explain(best).to_html(page, title="Staff for the walk-in clinic")
        flags = ["--headless", "--disable-background-networking", "--hide-scrollbars"]
        flags += [f"--user-data-dir={folder}", "--window-size=900,900"]
        if hasattr(os, "geteuid") and os.geteuid() == 0:
            flags.append("--no-sandbox")
        picture = f"--screenshot={DOCS / 'images' / 'report.png'}"
        subprocess.run(
            ["chromium", *flags, picture, page.as_uri()], check=True, capture_output=True
        )


if __name__ == "__main__":
    plt.switch_backend("agg")
    copy_headline()
    draw_first_study(renew(DOCS.parent / "README.md")["best"])
    renew(DOCS / "noise.md")
    photograph_report(renew(DOCS / "tutorial.md")["best"])
