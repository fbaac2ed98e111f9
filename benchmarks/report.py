"""Running repeats in parallel, and writing their results into the docs."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np

DOCS = Path(__file__).parent.parent / "docs"


def repeat(experiment: Callable[[int], Any], times: int) -> np.ndarray:
    """The experiment's results for the seeds from 0 up, a row each."""
    with ProcessPoolExecutor() as pool:
        return np.array(list(pool.map(experiment, range(times), chunksize=max(1, times // 40))))


def mean_and_error(results: np.ndarray) -> tuple[Any, Any]:
    return results.mean(axis=0), results.std(axis=0, ddof=1) / np.sqrt(len(results))


def table(header: Sequence[object], rows: Iterable[Sequence[object]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines)


def publish(page: str, name: str, text: str) -> None:
    """Print a result, and put it between its markers in a page of the docs."""
    print(f"\n{name}\n{text}", flush=True)
    path, start, end = DOCS / page, f"<!-- {name} -->", f"<!-- /{name} -->"
    before = path.read_text(encoding="utf-8")
    after, found = re.subn(f"(?s){start}.*{end}", lambda _: f"{start}\n{text}\n{end}", before)
    if not found:
        raise LookupError(f"{path} has no place for {name}")
    path.write_text(after, encoding="utf-8")


def save_figure(figure: Any, name: str) -> None:
    (DOCS / "images").mkdir(exist_ok=True)
    figure.savefig(DOCS / "images" / f"{name}.png", dpi=100)
