"""The keys of a study file that say where a run's result is."""

from __future__ import annotations

import difflib
import re
import warnings
from collections.abc import Collection
from typing import Any

from fewruns.base import checks
from fewruns.base.errors import OptionError
from fewruns.base.numerals import MARKS
from fewruns.cli.values.outputs import ERROR_ENDINGS, OutputsReader
from fewruns.cli.values.reader import SUMMARIES, Reader

BY_OUTPUT = ("pattern", "field", "rows")  # each may be a table


def read_rule(entries: dict[str, Any], outputs: tuple[str, ...] | None) -> Reader | OutputsReader:
    """`outputs` are those that the study's formulas use, or None if it has no objective."""
    tables = {key: _flat(entries[key]) for key in BY_OUTPUT if isinstance(entries.get(key), dict)}
    if outputs is None:
        for key in tables:
            raise OptionError(
                f"[{key}] names several outputs; add an objective that says which to optimize, "
                'like objective = "cost"'
            )
        if "rows" in entries and "field" not in entries:
            raise OptionError("rows makes one value of a column; name that column with field")
        return _reader(entries)
    shared = {
        key: entries[key] for key in (*BY_OUTPUT, "decimal") if key in entries.keys() - tables
    }
    for key in shared.keys() & {"pattern", "field"}:
        if len(outputs) != 1:
            raise OptionError(
                f"the study uses {len(outputs)} outputs, so {key} must be a table, headed [{key}], "
                "with a line for each output that its name alone does not find"
            )
        tables[key] = {outputs[0]: shared.pop(key)}
    own = {}
    for name in dict.fromkeys(name for table in tables.values() for name in table):
        keys = {key: table[name] for key, table in tables.items() if name in table}
        try:
            if "pattern" in keys and keys.get("rows", shared.get("rows", "last")) != "last":
                raise OptionError(
                    "a pattern takes its last match; give rows as a table, for other outputs only"
                )
            own[name] = _reader(shared | keys)
        except OptionError as error:
            raise OptionError(f'"{name}": {error}') from None
    _warn_of_misspelt(own, outputs)
    return OutputsReader(outputs, own, _reader(shared))


def text_at(entries: dict[str, Any], key: str, example: str) -> str | None:
    text = entries.get(key)
    if text is not None and (not isinstance(text, str) or not text.strip() or "\0" in text):
        raise OptionError(f"{key} must be text, like {example}, got {checks.brief(text)}")
    return text


def _warn_of_misspelt(named: Collection[str], outputs: Collection[str]) -> None:
    """The output would then be looked for by its name, which may label something else."""
    unused = {name.lower(): name for name in named if name not in outputs}
    unused = {key: name for key, name in unused.items() if not name.endswith(ERROR_ENDINGS)}
    for output in (name for name in outputs if name not in named):
        for close in difflib.get_close_matches(output.lower(), unused, n=1, cutoff=0.75):
            message = f"the study says how to read {unused[close]}, but its formulas use {output}"
            warnings.warn(message, stacklevel=1)


def _flat(table: dict[str, Any], prefix: str = "") -> dict[str, Any]:
    """TOML reads the key `ward.wait` as a table within the table."""
    flat: dict[str, Any] = {}
    for name, value in table.items():
        is_table = isinstance(value, dict)
        flat |= _flat(value, f"{prefix}{name}.") if is_table else {prefix + name: value}
    return flat


def _reader(entries: dict[str, Any]) -> Reader:
    if "pattern" in entries and "field" in entries:
        raise OptionError("pattern reads text, and field reads JSON or a table; keep one of them")
    marks = {name: mark for mark, name in MARKS.items()}
    decimal, rows = entries.get("decimal"), entries.get("rows")
    return Reader(
        pattern=_pattern(entries["pattern"]) if "pattern" in entries else None,
        field=text_at(entries, "field", '"cost"'),
        rows=None if rows is None else checks.one_of("rows", rows, SUMMARIES),
        mark=None if decimal is None else marks[checks.one_of("decimal", decimal, marks)],
    )


def _pattern(text: Any) -> re.Pattern[str]:
    try:
        pattern = re.compile(text, re.MULTILINE)
    except (re.error, TypeError, OverflowError) as error:
        raise OptionError(f"pattern is not a regular expression: {error}") from None
    if pattern.groups > 1:
        raise OptionError("pattern must have one group, around the value; write others as (?:...)")
    return pattern
