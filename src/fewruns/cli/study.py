"""The study file: read, checked, and with the places of the files kept beside it."""

from __future__ import annotations

import re
import tomllib
import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from fewruns.base import checks
from fewruns.base.errors import FewrunsError, OptionError
from fewruns.cli.errors import CommandError
from fewruns.cli.numerals import MARKS
from fewruns.cli.space import read_space
from fewruns.cli.text_file import read_text
from fewruns.cli.values.reader import SUMMARIES, Reader
from fewruns.problem.variables import Variable
from fewruns.run.runners.choose import read_local_workers, read_timeout

MOST_MEGABYTES = 1
DEEPEST_KEY = 20  # tomllib takes time and memory by the square of the parts of a dotted key

SEARCH_KEYS = ("budget", "method", "direction", "seed", "crn", "confirm", "max_seed")
VALUE_KEYS = ("result", "pattern", "field", "rows", "decimal")
PROGRAM_KEYS = ("command", "workers", "timeout", "templates", "folder", "copy", *VALUE_KEYS)
KEYS = (*SEARCH_KEYS, *PROGRAM_KEYS, "space", "options")

_PART = r"""(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')[ \t]*+"""
_DEEP_KEY = re.compile(
    r'''"""(?:[^\\]|\\[\s\S])*?(?:"{3,5}|\Z)|'''
    r"""'''[\s\S]*?(?:'{3,5}|\Z)|#.*|"""
    rf"""(?P<key>{_PART}(?:\.[ \t]*+{_PART}){{{DEEPEST_KEY}}})|{_PART}|["'].*"""
)


@dataclass(frozen=True, kw_only=True)
class Study:
    """`search` holds the arguments of `fewruns.create`, but for the space and the journal.

    `result` and `run_folder` are paths with placeholders, and `copies` go into each run's folder.
    """

    path: Path
    space: dict[str, Variable]
    search: dict[str, Any]
    command: list[str]
    workers: int
    timeout: float | None
    templates: dict[str, str]
    reader: Reader
    result: str | None
    run_folder: str | None
    copies: list[str]

    @property
    def folder(self) -> Path:
        return self.path.parent

    @property
    def journal(self) -> Path:
        return journal_of(self.path)

    @property
    def failures(self) -> Path:
        """The folder with the output of each failed run."""
        return self.folder / f"{self.path.stem}.failed"


def journal_of(study: Path) -> Path:
    return study.parent / f"{study.stem}.journal.jsonl"


def read_study(path: Path) -> Study:
    file = read_text(path, MOST_MEGABYTES)
    text = file.readable()
    for token in _DEEP_KEY.finditer(text):  # strings and comments are matched to be passed over
        if token["key"]:
            line = text.count("\n", 0, token.start()) + 1
            raise CommandError(f"{path}: line {line}: a key has more than {DEEPEST_KEY} parts")
    try:
        study = _study(path, tomllib.loads(text))
    except tomllib.TOMLDecodeError as error:
        raise CommandError(f"{path} is not valid TOML: {error}{_hint(text, error)}") from None
    except (FewrunsError, RecursionError, ValueError) as error:  # the last two: absurd TOML
        raise CommandError(f"{path}: {error}") from None
    if file.has_unknown_code_page:
        message = f"{path} is not UTF-8, and was read as Windows-1252; save it as UTF-8"
        warnings.warn(message, stacklevel=1)
    return study


def _hint(text: str, error: tomllib.TOMLDecodeError) -> str:
    place = re.search(r"at line (\d+)", str(error))
    line = text.split("\n")[int(place[1]) - 1] if place else ""
    if re.search("[“”‘’]", line):
        return "; use straight quotes"
    if "\u00a0" in line:
        return "; the line has a no-break space"
    return "; put text with a backslash in 'single quotes'" if "\\" in line else ""


def _study(path: Path, entries: dict[str, Any]) -> Study:
    for key in entries:
        checks.one_of("key", key, KEYS)
    space, options, templates = (_table(entries, key) for key in ("space", "options", "templates"))
    for key in ("budget", "space"):
        if key not in entries:
            raise OptionError(f"{key} is missing; `fewruns run --help` shows a study file")
    for key in options.keys() & {*KEYS, "journal"}:
        raise OptionError(f"{key} is not an option of a method")
    workers = read_local_workers(entries.get("workers", 1))
    timeout = read_timeout(entries.get("timeout"))
    for source, target in templates.items():
        if not isinstance(target, str) or not target or "\0" in source + target:
            raise OptionError('a template is written like "in.template" = "in-{id}.txt", in quotes')
    return Study(
        path=path,
        space=read_space(space),
        search={
            "method": "auto",
            **{k: entries[k] for k in SEARCH_KEYS if k in entries},
            **options,
        },
        command=_command(entries["command"]) if "command" in entries else [],
        workers=workers,
        timeout=timeout,
        templates=templates,
        reader=_reader(entries),
        result=_text(entries, "result", '"out-{id}.csv"'),
        run_folder=_text(entries, "folder", '"runs/{id}"'),
        copies=_copies(entries),
    )


def _table(entries: dict[str, Any], name: str) -> dict[str, Any]:
    table = entries.get(name, {})
    if not isinstance(table, dict):
        raise OptionError(f"{name} must be a table, headed [{name}], got {checks.brief(table)}")
    for key, value in table.items():  # TOML gives a table every key that follows its heading
        if key in (*SEARCH_KEYS, *PROGRAM_KEYS) and not isinstance(value, dict):
            raise OptionError(f"{key} stands under [{name}]; move it above the first [table]")
    return table


def _command(command: Any) -> list[str]:
    def is_argument(word: Any) -> bool:
        return checks.is_number(word) or (isinstance(word, str) and "\0" not in word)

    if not isinstance(command, list) or not command or not all(map(is_argument, command)):
        raise OptionError(
            'command must list the program and each argument, like ["./sim", "--beds", "{beds}"], '
            f"got {checks.brief(command)}"
        )
    return list(map(str, command))


def _text(entries: dict[str, Any], key: str, example: str) -> str | None:
    text = entries.get(key)
    if text is not None and (not isinstance(text, str) or not text.strip() or "\0" in text):
        raise OptionError(f"{key} must be text, like {example}, got {checks.brief(text)}")
    return text


def _copies(entries: dict[str, Any]) -> list[str]:
    names = entries.get("copy", [])
    if not isinstance(names, list) or not all(isinstance(x, str) and "\0" not in x for x in names):
        raise OptionError(f'copy must list files, like ["model.dat"], got {checks.brief(names)}')
    if names and "folder" not in entries:
        raise OptionError('copy fills the folder of each run; add folder = "runs/{id}"')
    return names


def _reader(entries: dict[str, Any]) -> Reader:
    if "pattern" in entries and "field" in entries:
        raise OptionError("pattern reads text, and field reads JSON or a table; keep one of them")
    if "rows" in entries and "field" not in entries:
        raise OptionError("rows makes one value of a column; name that column with field")
    marks = {name: mark for mark, name in MARKS.items()}
    decimal, rows = entries.get("decimal"), entries.get("rows")
    return Reader(
        pattern=_pattern(entries["pattern"]) if "pattern" in entries else None,
        field=_text(entries, "field", '"cost"'),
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
