"""The forms that `warm_start` takes, each as a list of rows."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator, Mapping
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

from fewruns.api.opening import open_journal
from fewruns.api.warm.csv_rows import csv_rows
from fewruns.base.checks import brief
from fewruns.base.errors import FewrunsError, OptionError
from fewruns.base.text_file import read_text
from fewruns.journal.file import FORMAT
from fewruns.problem.cube import Cube
from fewruns.problem.rows import as_dict, table_rows
from fewruns.study.events import Added
from fewruns.study.study import Study

MOST_RESULTS, MOST_MEGABYTES = 100_000, 100
KEYS = ("results", "old_values")

Rows = Iterable[tuple[str, Mapping[str, Any]]]  # each with its place, for a message


class Source(NamedTuple):
    """`old_values` has the value that each new variable had in all of the earlier runs."""

    name: str
    rows: list[tuple[str, Mapping[str, Any]]]
    old_values: Mapping[str, Any]


def read_source(given: Any) -> Source:
    old_values = {}
    if isinstance(given, Mapping):
        old_values = given.get("old_values", {})
        if "results" not in given or given.keys() - KEYS or not isinstance(old_values, Mapping):
            raise OptionError(
                'as a dict, warm_start must be like {"results": "old.jsonl", "old_values": '
                f'{{"nurses": 3}}}}, got {brief(given)}'
            )
        given = given["results"]
    is_path = isinstance(given, str | os.PathLike)
    name = f"warm_start ({os.fspath(given)})" if is_path else "warm_start"
    try:
        rows = list(islice(_in_file(Path(given)) if is_path else _listed(given), MOST_RESULTS + 1))
    except (OSError, FewrunsError) as error:
        cause = error.strerror if isinstance(error, OSError) else error
        raise OptionError(f"{name}: {cause}") from error
    if len(rows) > MOST_RESULTS:
        raise OptionError(f"{name} takes at most {MOST_RESULTS:,} results")
    return Source(name, rows, old_values)


def _in_file(path: Path) -> Rows:
    with path.open("rb") as file:
        start = file.read(200)
    if FORMAT.encode() in start and b"{" in start:
        return _listed(_rows_of(open_journal(path).study))
    return csv_rows(read_text(path, MOST_MEGABYTES).readable(), MOST_RESULTS + 1)


def _listed(given: Any) -> Rows:
    rows = table_rows(given)
    rows = getattr(given, "history", given) if rows is None else rows
    if not isinstance(rows, Iterable) or isinstance(rows, bytes | Mapping):
        raise OptionError(
            "it takes history rows, a DataFrame, or the path of a CSV file or a journal, "
            f"got {brief(given)}"
        )
    for number, row in enumerate(map(as_dict, rows)):
        if not isinstance(row, Mapping):
            raise OptionError(
                f'a row must be a dict such as {{"x": ..., "value": 1.5}}, got {brief(row)}'
            )
        yield f"row {number}", row


def _rows_of(study: Study) -> Iterator[dict[str, Any]]:
    """With the results that it could use only as hints: a wider space may hold them again."""
    yield from study.named_history()
    if isinstance(study.space, Cube):
        yield from (_hint_row(hint, study.space) for hint in study.earlier.hints)


def _hint_row(hint: Added, cube: Cube) -> dict[str, Any]:
    numbers = zip(cube.axes, hint.coordinates.tolist(), strict=True)
    values = [axis.render(number) if axis.categorical else number for axis, number in numbers]
    outcome = hint.outcome
    row = {"x": dict(zip(cube.terms, values, strict=True)), "seed": hint.seed}
    return row | {"value": outcome.value, "stderr": outcome.stderr, "outputs": outcome.outputs}
