import json
import os
import sys
from typing import NamedTuple

import pytest

from fewruns.cli import main


class Ended(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def json(self):
        assert self.status == 0, self.err
        return json.loads(self.out)

    def refusal(self):
        """The one line of a command that was refused."""
        assert self.status != 0 and self.out == ""
        (line,) = self.err.splitlines()
        return line


@pytest.fixture
def fewruns(capsys, tmp_path, monkeypatch):
    """Runs the command in this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def run(*words):
        return Ended(main(list(map(str, words))), *capsys.readouterr())

    return run


@pytest.fixture
def study(tmp_path):
    """Writes a study, in a folder with a space in its name, whose program is a Python script."""
    folder = tmp_path / "my study"
    folder.mkdir()

    def write(script="", arguments=("{a}",), top="budget = 6", tables=None):
        (folder / "sim.py").write_text(f"import sys\n{script}\n", encoding="utf-8")
        command = json.dumps([sys.executable, "-S", "sim.py", *arguments])
        tables = tables or '[space]\na = { type = "int", low = 0, high = 100 }'
        path = folder / "study.toml"
        path.write_text(f"seed = 1\ncommand = {command}\n{top}\n{tables}\n", encoding="utf-8")
        return path

    return write


@pytest.fixture
def shell_environment(tmp_path):
    """One where `fewruns` and `python` are those under test, whatever PATH holds."""
    folder = tmp_path / "bin"
    folder.mkdir()
    for name, words in (("fewruns", "-m fewruns"), ("python", "")):
        (folder / name).write_text(f'#!/bin/sh\nexec "{sys.executable}" {words} "$@"\n')
        (folder / name).chmod(0o755)
    return os.environ | {"PATH": f"{folder}{os.pathsep}{os.environ.get('PATH', os.defpath)}"}
