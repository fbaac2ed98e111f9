"""`fewruns check`: a few runs of a study's program, to see that it is ready for a search."""

from __future__ import annotations

import shlex
from argparse import Namespace
from contextlib import closing
from dataclasses import asdict, replace

from fewruns.cli.errors import CommandError
from fewruns.cli.journal import check_arguments, next_id
from fewruns.cli.programs.guards import only_run_of, signals_interrupt
from fewruns.cli.programs.runner import ProgramRunner
from fewruns.cli.programs.trial_program import TrialProgram
from fewruns.cli.study import read_study
from fewruns.cli.terminal import Reply, note, printable
from fewruns.cli.values.misreads import Misreads
from fewruns.cli.values.reading import Reading
from fewruns.run.checkup import Checkup
from fewruns.run.simulator import Result
from fewruns.study.trial import Trial


def execute(arguments: Namespace) -> Reply:
    study = read_study(arguments.study)
    check_arguments(study)
    program = TrialProgram(study, for_search=False)
    runner, misreads = ProgramRunner(program, 1), Misreads(study.reader, [], unit_file=None)
    first_id = next_id(study)  # so that the files of a search under way stay
    worked: list[tuple[str, Reading]] = []

    def run(trial: Trial) -> Result:
        trial = replace(trial, id=first_id + trial.id)
        command = shlex.join(program.arguments(trial))
        runner.start(trial)
        while (ended := runner.finished(wait=True)) is None:
            pass
        result, reading = ended[1], runner.latest.reading
        if result.error is not None:
            return result
        if reading is None:
            failure = f"{runner.latest.explanation()}; see {program.log_of(trial)}"
            note(f"{command} failed: {failure}")
            return Result("given up", error=CommandError(failure))
        note(f"{command} gave {reading.value:.6g}")
        worked.append((command, reading))
        misreads.observe(trial, program.given(trial), reading)
        return result

    seed, max_seed = study.search.get("seed", 0), study.search.get("max_seed")
    with only_run_of(study), signals_interrupt(), closing(runner):
        found = Checkup(
            run, study.space, program.takes_seed, seed, max_seed, program.rounding.coordinates
        ).findings()
    if doubt := misreads.doubt():
        found.notes.insert(0, f"{doubt[0].upper()}{doubt[1:]}.")
    command, reading = worked[0]
    lines = [f"command {command}", f"read    {reading.value:.15g} from {reading.line!r}"]
    text = "\n".join(map(printable, [*lines, *str(found).split("\n")]))
    return Reply(text, {"command": command, "line": reading.line, **asdict(found)})
