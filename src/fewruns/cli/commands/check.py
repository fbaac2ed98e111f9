"""`fewruns check`: a few runs of a study's program, to see that it is ready for a search."""

from __future__ import annotations

import shlex
from argparse import Namespace
from contextlib import closing
from dataclasses import asdict, replace
from typing import Any

from fewruns.cli.errors import CommandError
from fewruns.cli.journal import check_arguments, next_id
from fewruns.cli.programs.audit import Audit
from fewruns.cli.programs.guards import only_run_of, signals_interrupt
from fewruns.cli.programs.runner import ProgramRunner
from fewruns.cli.programs.trial_program import TrialProgram
from fewruns.cli.study import read_study
from fewruns.cli.terminal import Reply, note, printable
from fewruns.cli.values.reading import BARE, Reading, shown, source
from fewruns.problem.wishes import WISHES
from fewruns.run.checkup import Checkup
from fewruns.run.simulator import Result
from fewruns.study.trial import Trial


def execute(arguments: Namespace) -> Reply:
    study = read_study(arguments.study)
    check_arguments(study)
    program = TrialProgram(study, for_search=False)
    runner, audit = ProgramRunner(program, 1), Audit(study, history=None)
    first_id = next_id(study)  # so that the files of a search under way stay
    worked: list[tuple[str, dict[str, Reading]]] = []

    def run(trial: Trial) -> Result:
        trial = replace(trial, id=first_id + trial.id)
        command = shlex.join(program.arguments(trial))
        runner.start(trial)
        while (ended := runner.finished(wait=True)) is None:
            pass
        result, readings = ended[1], runner.latest.readings
        if result.error is not None:
            return result
        if readings is None:
            failure = f"{runner.latest.explanation()}; see {program.log_of(trial)}"
            note(f"{command} failed: {failure}")
            return Result("given up", error=CommandError(failure))
        note(f"{command} gave {shown(readings, study.goal.outputs)}")
        worked.append((command, readings))
        audit.observe(trial, program.given(trial), readings)
        return result

    seed, max_seed = study.search.get("seed", 0), study.search.get("max_seed")
    wishes = {key: study.search[key] for key in WISHES if key in study.search}
    with only_run_of(study), signals_interrupt(), closing(runner):
        found = Checkup(
            run,
            study.space,
            program.takes_seed,
            seed,
            max_seed,
            program.rounding.coordinates,
            **wishes,
        ).findings()
    if doubt := audit.doubt():
        found.notes.insert(0, f"{doubt[0].upper()}{doubt[1:]}.")
    command, readings = worked[0]
    lines = [f"command {command}"]
    lines += [f"{'' if i else 'read':8}{source(*each)}" for i, each in enumerate(readings.items())]
    text = "\n".join(map(printable, [*lines, *str(found).split("\n")]))
    fields: dict[str, Any] = {
        "command": command,
        "line": next((x.line for x in readings.values()), ""),
    }
    if BARE not in readings:
        fields["lines"] = {name: reading.line for name, reading in readings.items()}
    return Reply(text, fields | asdict(found))
