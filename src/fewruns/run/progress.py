"""The progress bar."""

from __future__ import annotations

import sys
import warnings
from collections import deque
from statistics import median
from typing import Any

from fewruns.api.optimizer import Optimizer

RECENT_RUNS = 15


class Progress:
    """Shows the median of the latest values: the best one seen would mostly show luck.

    With `show=None` it appears in a terminal or a notebook, and stays out of logs.
    """

    def __init__(self, optimizer: Optimizer, show: bool | None) -> None:
        self._bar: Any = None
        self._recent: deque[float] = deque(maxlen=RECENT_RUNS)
        self._failed = 0
        if show is not False:
            with warnings.catch_warnings():  # without ipywidgets, a notebook gets a bar of text
                warnings.filterwarnings("ignore", "IProgress not found")
                from tqdm.auto import tqdm

            hide = None if show is None and not _in_notebook() else False  # None: unless a terminal
            told = optimizer.spent - len(optimizer.pending)  # before a resume
            bar = tqdm(
                total=optimizer.budget,
                initial=told,
                desc=optimizer.method,
                unit="run",
                disable=hide,
            )
            self._bar = None if bar.disable else bar

    def step(self, value: float | None, failed: bool) -> None:
        if self._bar is None:
            return
        self._failed += failed
        if value is not None:
            self._recent.append(value)
        notes = [f"recent median {median(self._recent):.5g}"] if self._recent else []
        notes += [f"{self._failed} failed"] if self._failed else []
        self._bar.set_postfix_str(", ".join(notes), refresh=False)
        self._bar.update()

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()


def _in_notebook() -> bool:
    ipython = sys.modules.get("IPython")
    return ipython is not None and hasattr(ipython.get_ipython(), "kernel")
