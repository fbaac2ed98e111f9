"""A study's command and templates, as something that runs a trial."""

from __future__ import annotations

import shlex
import shutil
import warnings
from contextlib import suppress
from pathlib import Path
from threading import Event
from typing import Any

from fewruns.base.errors import OptionError
from fewruns.base.text_file import read_text
from fewruns.cli.errors import CommandError
from fewruns.cli.programs import templates
from fewruns.cli.programs.placeholders import Placeholders
from fewruns.cli.programs.program import Execution, Program
from fewruns.cli.programs.rounding import Rounding
from fewruns.cli.programs.workplace import Workplace, check_places
from fewruns.cli.space import TRIAL_FIELDS
from fewruns.cli.study import Study
from fewruns.cli.values.reader import Reader
from fewruns.cli.values.reading import BARE, NoValue, Unreadable
from fewruns.problem.formula import parse_comparison
from fewruns.problem.variables import Choice, Float
from fewruns.problem.wishes import listed
from fewruns.study.trial import Trial

OUTPUT_KEPT = 100_000  # characters of each stream, from the end


class TrialProgram:
    """Whatever can be checked without a run is checked on construction.

    Runs that are not `for_search` leave no files but those of their failures.
    """

    def __init__(self, study: Study, for_search: bool = True) -> None:
        if not study.command:
            raise CommandError(
                f"{study.path}: command is missing; add one, or use `fewruns ask` and `tell`"
            )
        self._study, self._for_search, self._stop = study, for_search, Event()
        self._program = Program(study.folder, study.timeout)
        self._placeholders = Placeholders([*study.variables, *TRIAL_FIELDS])
        self._templates = [
            templates.Template(path, read_text(path, templates.MOST_MEGABYTES), target)
            for source, target in study.templates.items()
            for path in [study.folder / source]
        ]
        inputs = [*study.command, *(template.content.exact for template in self._templates)]
        formats = set().union(*map(self._placeholders.formats_in, inputs))
        self._given = {name for name, _ in formats}
        try:
            self._check()
            self.rounding = Rounding(study.variables, formats, _constrained(study))
        except OptionError as error:
            raise CommandError(f"{study.path}: {error}") from None

    @property
    def takes_seed(self) -> bool:
        return "seed" in self._given

    def arguments(self, trial: Trial) -> list[str]:
        return [self._placeholders.fill(word, _values(trial)) for word in self._study.command]

    def given(self, trial: Trial) -> dict[str, Any]:
        """The values that reach the program."""
        return {name: value for name, value in _values(trial).items() if name in self._given}

    def run(self, trial: Trial) -> Execution:
        """Any number of threads may call this at once."""
        place = Workplace(self._study, self._placeholders, _values(trial))
        files: list[Path] = []
        succeeded = False
        try:
            for template in self._templates:
                files.append(template.write(place.folder, self._placeholders, _values(trial)))
            execution = self._program.run(self.arguments(trial), place.folder, self._stop)
            if not execution.failure:
                execution = self._with_value(execution, place, trial)
            succeeded = not execution.failure
            if not succeeded and not self._stop.is_set():
                self._keep(trial, execution, [*files, *filter(None, [place.result])])
            return execution
        finally:
            with suppress(OSError):  # a file that stays must not cost the run its result
                place.tidy(files, keep_results=self._for_search or not succeeded)

    def stop(self) -> None:
        """End the runs in progress."""
        self._stop.set()

    def log_of(self, trial: Trial) -> Path:
        return self._study.failures / f"{'' if self._for_search else 'check-'}{trial.id}.log"

    def _with_value(self, execution: Execution, place: Workplace, trial: Trial) -> Execution:
        source = "" if place.result is None else f"{place.result.name}: "
        reader = self._study.reader
        try:
            text = execution.stdout if place.result is None else place.read_result()
            if isinstance(reader, Reader):
                readings = {BARE: reader.read(text, self.given(trial))}
            else:
                readings = reader.read(text, _values(trial), execution.is_cut and not source)
        except NoValue as error:
            is_unreadable = isinstance(error, Unreadable)
            return execution._replace(failure=f"{source}{error}", is_unreadable=is_unreadable)
        return execution._replace(readings=readings)

    def _keep(self, trial: Trial, execution: Execution, files: list[Path]) -> None:
        log = self.log_of(trial)
        log.parent.mkdir(exist_ok=True)
        log.write_text(
            f"trial {trial.id} failed: {execution.failure}\n"
            f"command: {shlex.join(self.arguments(trial))}\n"
            f"\n--- error output ---\n{execution.stderr[-OUTPUT_KEPT:]}"
            f"\n--- output ---\n{execution.stdout[-OUTPUT_KEPT:]}",
            encoding="utf-8",
        )
        if self._study.run_folder is None:  # a run's own folder keeps its files
            for file in filter(Path.is_file, files):
                shutil.copyfile(file, log.with_name(f"{log.stem}-{file.name}"))

    def _check(self) -> None:
        study = self._study
        for word in study.command:
            self._names_in(word, "command")
        if not self._placeholders.used_in(study.command[0]):
            self._program.locate(study.command[0])
        check_places(study, self._names_in)
        for template in self._templates:
            in_content = self._names_in(template.content.exact, template.source.name)
            is_new = not study.journal.exists() and study.run_folder is None
            if is_new and (study.folder / template.target).exists():
                raise template.in_the_way(study.folder / template.target)
            samples = [str(value) for name in in_content for value in self._samples(name)]
            if template.content.has_unknown_code_page and not all(map(str.isascii, samples)):
                raise OptionError(
                    f"{template.source.name} is not UTF-8, so it is unknown how to write a "
                    "choice with letters beyond ASCII into it; save it as UTF-8"
                )
        if unused := [f"{{{name}}}" for name in study.variables if name not in self._given]:
            message = (
                f"the program never gets {', '.join(unused)}; add to the command or a template"
            )
            warnings.warn(message, stacklevel=1)
        if study.search.get("crn") is True and not self.takes_seed:
            message = "crn = true has no effect, as the program never gets {seed}"
            warnings.warn(message, stacklevel=1)

    def _names_in(self, text: str, where: str) -> set[str]:
        """The placeholders in `text`, each of which must be able to format its values."""
        try:
            names = self._placeholders.used_in(text)
            samples = {name: self._samples(name) for name in names}
            for i in range(max(map(len, samples.values()), default=0)):
                self._placeholders.fill(text, {k: v[i % len(v)] for k, v in samples.items()})
        except OptionError as error:
            raise OptionError(f"{where}: {error}") from None
        return names

    def _samples(self, name: str) -> list[Any]:
        """A value of each kind that a placeholder can take."""
        variable = self._study.variables.get(name)
        if isinstance(variable, Choice):
            return list({(type(v), str(v).isascii()): v for v in variable.values}.values())
        return [0.5] if isinstance(variable, Float) else [1]


def _constrained(study: Study) -> set[str]:
    """The variables in constraints that no run may break."""
    rules = map(parse_comparison, listed(study.search.get("constraints")))
    return {name for x in rules if study.variables.keys() >= {*x.names} for name in x.names}


def _values(trial: Trial) -> dict[str, Any]:
    return {**trial.x, "id": trial.id, "seed": trial.seed}
