"""How long the `fewruns` command takes, beside a bare interpreter and pandas in the same run."""

from __future__ import annotations

import os
import subprocess
import sys
import sysconfig
import tempfile
import time
from pathlib import Path
from statistics import median

import numpy as np

from benchmarks.report import publish, table

FEWRUNS = Path(sysconfig.get_path("scripts"), "fewruns")
ROWS, DESIGNS = 1_000_000, 200
PANDAS = "import sys, pandas; pandas.read_csv(sys.argv[1]).groupby('layout').cost.mean()"


def seconds(words: list[str | Path], times: int, status: int = 0) -> list[str]:
    """The median time on the clock, and the mean CPU time, which a busy machine changes less."""
    elapsed, before = [], os.times()
    for _ in range(times):
        start = time.perf_counter()
        ended = subprocess.run(words, capture_output=True, text=True)
        elapsed.append(time.perf_counter() - start)
        if ended.returncode != status:
            raise RuntimeError(ended.stderr)
    after = os.times()
    cpu = (
        after.children_user + after.children_system - before.children_user - before.children_system
    )
    return [f"{median(elapsed):.2f} s", f"{cpu / times:.2f} s"]


def write_tables(folder: Path) -> dict[str, Path]:
    rng = np.random.default_rng(0)
    designs = rng.integers(DESIGNS, size=ROWS)
    runs = enumerate(zip(designs.tolist(), rng.normal(designs, 50).tolist(), strict=True))
    text = "run,layout,cost\n" + "".join(f"{i},plan {d},{cost:.4f}\n" for i, (d, cost) in runs)
    paths = {name: folder / f"{name}.csv" for name in ("plain", "german", "huge")}
    paths["plain"].write_text(text)
    paths["german"].write_text(text.replace(",", ";").replace(".", ","), encoding="utf-16")
    with paths["huge"].open("wb") as file:
        file.truncate(10**9)
    return paths


def main() -> None:
    rows = [
        ["`python -c pass`", *seconds([sys.executable, "-c", "pass"], 21)],
        ["`fewruns --help`", *seconds([FEWRUNS, "--help"], 21)],
    ]
    with tempfile.TemporaryDirectory() as folder:
        paths = write_tables(Path(folder))
        for label, name, status in [
            (f"`next` on {ROWS:,} rows of {DESIGNS} designs", "plain", 0),
            ("the same in UTF-16, with decimal commas", "german", 0),
            ("refusing a table of 1 GB", "huge", 1),
        ]:
            words = [FEWRUNS, "next", paths[name], "--design", "layout", "--value", "cost"]
            rows.append([label, *seconds(words, 3, status)])
        peer = [sys.executable, "-c", PANDAS, paths["plain"]]
        rows.append(["pandas, for only the means of the first table", *seconds(peer, 3)])
    publish("evidence/command-line.md", "speed", table(["command", "elapsed", "CPU"], rows))


if __name__ == "__main__":
    main()
