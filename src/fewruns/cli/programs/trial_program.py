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
from fewruns.cli.errors import CommandError
from fewruns.cli.programs import templates
from fewruns.cli.programs.placeholders import Placeholders
from fewruns.cli.programs.program import Outcome, Program
from fewruns.cli.space import TRIAL_FIELDS
from fewruns.cli.study import Study
from fewruns.cli.text_file import read_text
from fewruns.problem.variables import Choice, Float
from fewruns.study.trial import Trial

OUTPUT_KEPT = 100_000  # characters of each stream, from the end


class TrialProgram:
    """Whatever can be checked without a run is checked on construction."""

    def __init__(self, study: Study) -> None:
        if not study.command:
            raise CommandError(
                f"{study.path}: command is missing; add one, or use `fewruns ask` and `tell`"
            )
        self._study, self._stop = study, Event()
        self._program = Program(study.folder, study.timeout, study.pattern)
        self._placeholders = Placeholders([*study.space, *TRIAL_FIELDS])
        self._templates = [
            templates.Template(path, read_text(path, templates.MOST_MEGABYTES), target)
            for source, target in study.templates.items()
            for path in [study.folder / source]
        ]
        try:
            self._check()
        except OptionError as error:
            raise CommandError(f"{study.path}: {error}") from None

    def run(self, trial: Trial) -> Outcome:
        """Any number of threads may call this at once."""
        values = {**trial.x, "id": trial.id, "seed": trial.seed}
        arguments = [self._placeholders.fill(word, values) for word in self._study.command]
        files: list[Path] = []
        try:
            for template in self._templates:
                files.append(template.write(self._study.folder, self._placeholders, values))
            outcome = self._program.run(arguments, self._stop)
            if outcome.failure and not self._stop.is_set():
                self._keep(trial, arguments, outcome, files)
            return outcome
        finally:
            for file in files:
                with suppress(OSError):  # a file that stays must not cost the run its result
                    file.unlink()

    def stop(self) -> None:
        """End the runs in progress."""
        self._stop.set()

    def log_of(self, trial: Trial) -> Path:
        return self._study.failures / f"{trial.id}.log"

    def _keep(self, trial: Trial, words: list[str], outcome: Outcome, files: list[Path]) -> None:
        self._study.failures.mkdir(exist_ok=True)
        self.log_of(trial).write_text(
            f"trial {trial.id} failed: {outcome.failure}\ncommand: {shlex.join(words)}\n"
            f"\n--- error output ---\n{outcome.stderr[-OUTPUT_KEPT:]}"
            f"\n--- output ---\n{outcome.stdout[-OUTPUT_KEPT:]}",
            encoding="utf-8",
        )
        for file in filter(Path.exists, files):
            shutil.copyfile(file, self._study.failures / f"{trial.id}-{file.name}")

    def _check(self) -> None:
        study, used = self._study, set()
        for word in study.command:
            used |= self._names_in(word, "command")
        if not self._placeholders.used_in(study.command[0]):
            self._program.locate(study.command[0])
        for template in self._templates:
            in_content = self._names_in(template.content.exact, template.source.name)
            if "id" not in self._names_in(template.target, "templates") and study.workers > 1:
                raise OptionError(
                    f"{study.workers} workers would all write {template.target}; "
                    "put {id} in that name and in the command"
                )
            if not study.journal.exists() and (study.folder / template.target).exists():
                raise template.in_the_way(study.folder / template.target)
            samples = [str(value) for name in in_content for value in self._samples(name)]
            if template.content.has_unknown_code_page and not all(map(str.isascii, samples)):
                raise OptionError(
                    f"{template.source.name} is not UTF-8, so it is unknown how to write a "
                    "choice with letters beyond ASCII into it; save it as UTF-8"
                )
            used |= in_content
        if unused := [f"{{{name}}}" for name in study.space if name not in used]:
            message = (
                f"the program never gets {', '.join(unused)}; add to the command or a template"
            )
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
        variable = self._study.space.get(name)
        if isinstance(variable, Choice):
            return list({(type(v), str(v).isascii()): v for v in variable.values}.values())
        return [0.5] if isinstance(variable, Float) else [1]
