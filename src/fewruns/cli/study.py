"""The study file: read, checked, and with the places of the files kept beside it."""

from __future__ import annotations

import re
import tomllib
import warnings
from collections.abc import Callable, Collection
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from fewruns.base import checks
from fewruns.base.errors import FewrunsError, OptionError
from fewruns.base.text_file import read_text
from fewruns.cli.errors import CommandError
from fewruns.cli.space import read_designs, read_space
from fewruns.cli.values.keys import BY_OUTPUT, read_rule, text_at
from fewruns.cli.values.outputs import OutputsReader
from fewruns.cli.values.reader import Reader
from fewruns.problem.cube import read_cube
from fewruns.problem.finite import Listed
from fewruns.problem.goal import DIRECTIONS, Goal
from fewruns.problem.variables import Designs, Variable
from fewruns.problem.wishes import WISHES, read_goal
from fewruns.run.runners.choose import read_local_workers, read_timeout

MOST_MEGABYTES = 1
DEEPEST_KEY = 20  # tomllib takes time and memory by the square of the parts of a dotted key

GOAL_KEYS = (*WISHES, "baseline", "warm_start", "stop_eoc")
SEARCH_KEYS = ("budget", "method", "direction", "seed", "crn", "confirm", "max_seed", *GOAL_KEYS)
VALUE_KEYS = ("result", "pattern", "field", "rows", "decimal")
PROGRAM_KEYS = (
    "command",
    "workers",
    "timeout",
    "time_limit",
    "templates",
    "folder",
    "copy",
    *VALUE_KEYS,
)
KEYS = (*SEARCH_KEYS, *PROGRAM_KEYS, "space", "designs", "options")
_ALSO_OPTIONS = {"stop_eoc"}  # of the selection methods

_PART = r"""(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')[ \t]*+"""
_DEEP_KEY = re.compile(
    r'''"""(?:[^\\]|\\[\s\S])*?(?:"{3,5}|\Z)|'''
    r"""'''[\s\S]*?(?:'{3,5}|\Z)|#.*|"""
    rf"""(?P<key>{_PART}(?:\.[ \t]*+{_PART}){{{DEEPEST_KEY}}})|{_PART}|["'].*"""
)


@dataclass(frozen=True, kw_only=True)
class Study:
    """`search` holds the arguments of `fewruns.create`, but for the space and the journal.

    With designs, each of the `variables` is a choice among the values that it has in them.
    `result` and `run_folder` are paths with placeholders, and `copies` go into each run's folder.
    """

    path: Path
    variables: dict[str, Variable]
    space: dict[str, Variable] | Designs
    search: dict[str, Any]
    goal: Goal
    command: list[str]
    workers: int
    timeout: float | None
    time_limit: float | None
    templates: dict[str, str]
    reader: Reader | OutputsReader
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
    def clock(self) -> dict[str, Any]:
        """The arguments that apply only while one command makes the runs."""
        return {} if self.time_limit is None else {"time_limit": self.time_limit}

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
    options = _table(entries, "options", _ALSO_OPTIONS.__contains__)
    templates = _table(entries, "templates", lambda key: (path.parent / key).is_file())
    variables, space = _space(entries)
    _check_nothing_strayed(entries, variables)
    _require(entries, "budget")
    for key in options.keys() & {*KEYS, "journal"} - _ALSO_OPTIONS:
        raise OptionError(f"{key} is not an option of a method")
    for key in options.keys() & entries.keys():
        raise OptionError(f"{key} is given twice, at the top and under [options]; keep one")
    workers = read_local_workers(entries.get("workers", 1))
    timeout = read_timeout(entries.get("timeout"))
    for source, target in templates.items():
        if not isinstance(target, str) or not target or "\0" in source + target:
            raise OptionError('a template is written like "in.template" = "in-{id}.txt", in quotes')
    search = {"method": "auto", **{k: entries[k] for k in SEARCH_KEYS if k in entries}, **options}
    if isinstance(space, Designs) and isinstance(search.get("baseline"), str):
        names = space.names or ()
        search["baseline"] = space.items[
            names.index(checks.one_of("design", search["baseline"], names))
        ]
    if "warm_start" in search:
        search["warm_start"] = _warm_start(entries, path.parent)
    goal = _goal(space, search)
    return Study(
        path=path,
        variables=variables,
        space=space,
        search=search,
        goal=goal,
        command=_command(entries["command"]) if "command" in entries else [],
        workers=workers,
        timeout=timeout,
        time_limit=entries.get("time_limit"),
        templates=templates,
        reader=read_rule(entries, goal.outputs if goal.objectives else None),
        result=text_at(entries, "result", '"out-{id}.csv"'),
        run_folder=text_at(entries, "folder", '"runs/{id}"'),
        copies=_copies(entries),
    )


def _require(entries: dict[str, Any], key: str) -> None:
    if key not in entries:
        raise OptionError(f"{key} is missing; `fewruns run --help` shows a study file")


def _space(entries: dict[str, Any]) -> tuple[dict[str, Variable], dict[str, Variable] | Designs]:
    """The variables that a program is given, and what is searched."""
    space, designs = _table(entries, "space"), _table(entries, "designs")
    if "designs" not in entries:
        _require(entries, "space")
        variables = read_space(space)
        return variables, variables
    if "space" in entries:
        raise OptionError("a study searches a [space] or compares [designs]; keep one of them")
    return read_designs(designs)


def _check_nothing_strayed(entries: dict[str, Any], variables: Collection[str]) -> None:
    """These tables are keyed by the user's names, and an output may well be called `seed`."""
    words = re.findall(r"\w+", repr([entries.get("objective"), entries.get("constraints")]))
    if isinstance(objective := entries.get("objective"), dict):
        _table(entries, "objective", lambda key: objective[key] in DIRECTIONS)
    for name, own in {"baseline": variables, **dict.fromkeys(BY_OUTPUT, words)}.items():
        if isinstance(entries.get(name), dict):
            _table(entries, name, own.__contains__)


def _warm_start(entries: dict[str, Any], folder: Path) -> Path | dict[str, Any]:
    """A path, or a table with the path under `results`."""
    if not isinstance(entries["warm_start"], dict):
        return folder / str(text_at(entries, "warm_start", '"earlier.csv"'))
    table = _table(entries, "warm_start")
    if (path := text_at(table, "results", '"earlier.csv"')) is None:
        raise OptionError(
            '[warm_start] needs the path of the results, like results = "earlier.csv"'
        )
    return table | {"results": folder / path}


def _goal(space: Any, search: dict[str, Any]) -> Goal:
    searched = Listed(space) if isinstance(space, Designs) else read_cube(space)
    wishes = {key: search[key] for key in WISHES if key in search}
    return read_goal(searched, search.get("direction", "minimize"), **wishes)[1]


def _table(
    entries: dict[str, Any], name: str, belongs: Callable[[str], bool] = lambda key: False
) -> dict[str, Any]:
    """`belongs` says whether a key of a study file is in its right place in this table too."""
    table = entries.get(name, {})
    if not isinstance(table, dict):
        raise OptionError(f"{name} must be a table, headed [{name}], got {checks.brief(table)}")
    for key, value in table.items():  # TOML gives a table every key that follows its heading
        if key in (*SEARCH_KEYS, *PROGRAM_KEYS) and not (isinstance(value, dict) or belongs(key)):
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


def _copies(entries: dict[str, Any]) -> list[str]:
    names = entries.get("copy", [])
    if not isinstance(names, list) or not all(isinstance(x, str) and "\0" not in x for x in names):
        raise OptionError(f'copy must list files, like ["model.dat"], got {checks.brief(names)}')
    if names and "folder" not in entries:
        raise OptionError('copy fills the folder of each run; add folder = "runs/{id}"')
    return names
