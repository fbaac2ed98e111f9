"""`fewruns report`: the recommendation so far, the history as CSV, the plots and the page."""

from __future__ import annotations

import shlex
from argparse import Namespace
from pathlib import Path
from typing import Any

from fewruns.api.classes import PartitionSearch
from fewruns.api.optimizer import Optimizer
from fewruns.cli.errors import CommandError
from fewruns.cli.history_csv import write_history
from fewruns.cli.journal import recorded
from fewruns.cli.summary import summary
from fewruns.cli.terminal import Reply, note
from fewruns.study.recommendation import Recommendation

PENDING_SHOWN = 20
VARIABLES_PER_PICTURE = 36


def execute(arguments: Namespace) -> Reply:
    search = recorded(arguments.study)
    best = search.recommend()
    if arguments.csv:
        write_history(arguments.csv, list(best.x), search.history)
        note(f"wrote {arguments.csv}")
    if arguments.plots:
        _write_plots(arguments.plots, search, best)
    if arguments.html:
        _write_page(arguments.html, search, arguments.study.name)

    text, fields = summary(best)
    pending = [trial.id for trial in search.pending]
    text += f"\nruns    {search.spent - len(pending)} of {search.budget}"
    if pending:
        more = ", ..." * (len(pending) > PENDING_SHOWN)
        text += f"\npending {', '.join(map(str, pending[:PENDING_SHOWN]))}{more}"
    return Reply(text, fields)


def _write_page(path: Path, search: Optimizer, study: str) -> None:
    from fewruns.report.analysis import Analysis
    from fewruns.report.page.render import document
    from fewruns.report.record import Record

    earlier = path.read_bytes() if path.is_file() else b""
    if earlier and not (earlier[:14].lower() == b"<!doctype html" and b"fewruns" in earlier):
        raise CommandError(f"{path} is not an earlier page; move it, or name another file")
    code = (
        f"# Put seed = {search.seed} at the top of the study file, and move its journal away.\n"
        f"fewruns run {shlex.quote(study)}    # or fewruns ask and fewruns tell"
    )
    page = document(Analysis(Record(search), None), title=None, loss=None, code=code)
    path.write_bytes(page.encode("utf-8", "replace"))
    note(f"wrote {path}")


def _write_plots(folder: Path, search: Optimizer, best: Recommendation) -> None:
    try:
        from fewruns import plot
    except ImportError as error:
        raise CommandError(str(error)) from None
    from matplotlib import pyplot

    def save(name: str, ax: Any) -> None:
        folder.mkdir(parents=True, exist_ok=True)
        ax.figure.savefig(folder / f"{name}.png", dpi=120)
        pyplot.close(ax.figure)
        note(f"wrote {folder / name}.png")

    if folder.exists() and not folder.is_dir():
        raise CommandError(f"--plots takes a folder, and {folder} is a file")
    pyplot.switch_backend("agg")  # it needs no display
    save("progress", plot.progress(search))
    names = list(best.x)
    for page, start in enumerate(range(0, len(names), VARIABLES_PER_PICTURE), 1):
        panels = plot.variables(search, names[start : start + VARIABLES_PER_PICTURE])
        save("variables" if page == 1 else f"variables-{page}", panels[0])
    if best.subset is not None:
        save("designs", plot.designs(search))
    if best.front:
        save("front", plot.front(search))
    if isinstance(search, PartitionSearch):
        save("boxes", plot.boxes(search))
