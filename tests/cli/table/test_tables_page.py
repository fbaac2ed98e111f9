"""The examples of docs/guides/tables.md print what the page shows."""

import re
import subprocess
import sys
from pathlib import Path

import pytest

from fewruns.cli import main

DOCS = Path(__file__).parents[3] / "docs"
PAGE = (DOCS / "guides/tables.md").read_text(encoding="utf-8")


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="the blocks are for a POSIX shell")
def test_the_page_runs_from_top_to_bottom(tmp_path, shell_environment):
    printed = ""
    for language, block in re.findall(r"(?s)```(sh|text)\n(.*?)```", PAGE):
        if language == "sh":
            words, options = ["sh", "-ec", block], {"cwd": tmp_path, "env": shell_environment}
            printed = subprocess.check_output(words, text=True, **options)
        else:
            assert block in printed


def test_the_page_lists_every_flag(capsys):
    with pytest.raises(SystemExit):
        main(["next", "--help"])
    flags = set(re.findall(r"--[a-z-]+", capsys.readouterr().out)) - {"--help"}
    reference = (DOCS / "reference/tables.md").read_text(encoding="utf-8")
    assert flags == set(re.findall(r"(?m)^\| `(--[a-z-]+)", reference))
