"""Where a run takes place, and the file that it leaves its result in."""

from __future__ import annotations

import os
import shutil
import warnings
from collections.abc import Callable, Iterable, Mapping
from itertools import count
from pathlib import Path
from typing import Any

from fewruns.base.errors import OptionError
from fewruns.base.text_file import FileError, read_text
from fewruns.cli.errors import CommandError
from fewruns.cli.programs.placeholders import Placeholders
from fewruns.cli.programs.program import end_of
from fewruns.cli.study import Study
from fewruns.cli.values.reading import NoValue

MOST_MEGABYTES = 50


class Workplace:
    """Making one moves aside whatever an earlier run left there, so nothing stale can be read."""

    def __init__(self, study: Study, placeholders: Placeholders, values: Mapping[str, Any]) -> None:
        self._study = study
        self.folder = study.folder
        self.result: Path | None = None
        self._result_is_its_own = "id" in placeholders.used_in(study.result or "")
        if study.run_folder is not None:
            self.folder /= placeholders.fill(study.run_folder, values)
            _move_aside(self.folder)
            self.folder.mkdir(parents=True)
            for name in study.copies:
                _copy(study.folder / name, self.folder / _place_of_copy(name))
        if study.result is not None:
            self.result = self.folder / placeholders.fill(study.result, values)
            if self.result.is_dir():
                raise CommandError(f"result must name a file, and {self.result} is a folder")
            if (aside := _move_aside(self.result)) and not self._result_is_its_own:
                message = f"{self.result} was there before the run, and is now {aside.name}"
                warnings.warn(message, stacklevel=1)
            self.result.parent.mkdir(parents=True, exist_ok=True)

    def read_result(self) -> str:
        assert self.result is not None
        try:
            if not self.result.is_file():
                raise NoValue("the program did not write this file")
            if self._study.reader.reads_the_end and self.result.stat().st_size > 1_000_000:
                with self.result.open("rb") as file:  # a log of any length
                    return end_of(file)
            return read_text(self.result, MOST_MEGABYTES).readable()
        except (FileError, OSError) as error:
            raise NoValue(str(error)) from None

    def tidy(self, inputs: Iterable[Path], keep_results: bool) -> None:
        """A run's own folder stays whole. Elsewhere only a result with a name of its own stays."""
        if self._study.run_folder is not None:
            if not keep_results:
                shutil.rmtree(self.folder)
            return
        for file in inputs:
            file.unlink(missing_ok=True)
        if self.result is not None and not (keep_results and self._result_is_its_own):
            self.result.unlink(missing_ok=True)


def check_places(study: Study, names_in: Callable[[str, str], set[str]]) -> None:
    """`names_in` gives the placeholders of a text, and needs to know which key that is."""
    if study.run_folder is not None:
        _check_folder(study, names_in(study.run_folder, "folder"))
    written = {target: "templates" for target in study.templates.values()}
    if study.result is not None:
        _check_result(study, study.result)
        written[study.result] = "result"
    for name, key in written.items():
        is_shared = study.run_folder is None or _leaves_folder(name)
        if "id" not in names_in(name, key) and is_shared and study.workers > 1:
            raise OptionError(
                f"{study.workers} workers would all write {name}; put {{id}} in that name and in "
                'the command, or give each run a folder with folder = "runs/{id}"'
            )


def _check_folder(study: Study, names: set[str]) -> None:
    if "id" not in names or os.pardir in Path(str(study.run_folder).rpartition("{id")[2]).parts:
        raise OptionError('folder needs {id} to be each run\'s own, like "runs/{id}"')
    runs = (study.folder / str(study.run_folder)).resolve()
    for name in study.copies:
        source = study.folder / name
        if not source.exists():
            raise OptionError(f"copy: there is no {name!r} in the study's folder")
        if runs.is_relative_to(source.resolve()):
            raise OptionError(f"copy: {name!r} holds the folders of the runs; name what is in it")
    present = [_place_of_copy(x) for x in (*study.copies, *study.templates.values())]
    for word in study.command[1:]:
        is_local = not _leaves_folder(word) and os.path.isfile(study.folder / word)
        if is_local and word != study.result and not any(map(Path(word).is_relative_to, present)):
            message = f"the command names {word}, which is not in a run's folder; add it to copy"
            warnings.warn(message, stacklevel=1)


def _check_result(study: Study, result: str) -> None:
    own = [*study.templates.values(), *study.copies]
    if study.run_folder is None:
        own += [*study.templates, study.path.name, study.journal.name, study.command[0]]
    if os.path.normpath(result) in map(os.path.normpath, own):
        raise OptionError(f"result names {result}, an input; name the file that the program writes")


def _leaves_folder(name: str) -> bool:
    return os.path.isabs(name) or os.path.normpath(name).split(os.sep)[0] == os.pardir


def _place_of_copy(name: str) -> Path:
    return Path(os.path.basename(os.path.normpath(name)) if _leaves_folder(name) else name)


def _copy(source: Path, target: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    if source.is_dir():
        shutil.copytree(source, target, dirs_exist_ok=True)
    else:
        shutil.copy2(source, target)


def _move_aside(path: Path) -> Path | None:
    """Its new name, if it exists. It may be the user's, so it is never deleted."""
    if not os.path.lexists(path):
        return None
    names = (path.with_name(f"{path.name}.old{number or ''}") for number in count())
    return path.rename(next(name for name in names if not os.path.lexists(name)))
