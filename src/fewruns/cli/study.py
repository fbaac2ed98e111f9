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
from fewruns.cli.space import read_space
from fewruns.cli.text_file import read_text
from fewruns.problem.variables import Variable
from fewruns.run.runners.choose import read_local_workers, read_timeout

MOST_MEGABYTES = 1

SEARCH_KEYS = ("budget", "method", "direction", "seed", "crn", "confirm")
PROGRAM_KEYS = ("command", "workers", "timeout", "pattern", "templates")
KEYS = (*SEARCH_KEYS, *PROGRAM_KEYS, "space", "options")


@dataclass(frozen=True, kw_only=True)
class Study:
    """`search` holds the arguments of `fewruns.create`, but for the space and the journal."""

    path: Path
    space: dict[str, Variable]
    search: dict[str, Any]
    command: list[str]
    workers: int
    timeout: float | None
    pattern: re.Pattern[str] | None
    templates: dict[str, str]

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
        pattern=_pattern(entries["pattern"]) if "pattern" in entries else None,
        templates=templates,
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


def _pattern(text: Any) -> re.Pattern[str]:
    try:
        pattern = re.compile(text, re.MULTILINE)
    except (re.error, TypeError, OverflowError) as error:
        raise OptionError(f"pattern is not a regular expression: {error}") from None
    if pattern.groups > 1:
        raise OptionError("pattern must have one group, around the value; write others as (?:...)")
    return pattern
