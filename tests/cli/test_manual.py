"""The blocks of the guides to the command line, and a short version of the traffic example."""

import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="the blocks are for a POSIX shell")

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "docs/guides" / name for name in ("command-line.md", "input-files.md")]
TEXT = "".join(page.read_text(encoding="utf-8") for page in PAGES)
BLOCKS = re.findall(r"(?s)```(sh|toml)\n(.*?)```", TEXT)


def shell(block, folder, environment):
    words = ["sh", "-ec", block]
    ended = subprocess.run(words, cwd=folder, env=environment, capture_output=True, text=True)
    assert ended.returncode == 0, f"{block}\n{ended.stderr}"
    return ended.stdout


@pytest.mark.slow
def test_the_page_runs_from_top_to_bottom(tmp_path, shell_environment):
    printed = ""
    for language, block in BLOCKS:
        if language == "toml":  # its first line names its file
            (tmp_path / block.split()[1]).write_text(block)
        elif "examples/traffic" not in block:
            printed += shell(block, tmp_path, shell_environment)
    assert "has an effect, and fixes the result" in printed
    assert printed.count("stopped: budget") >= 4 and not list(tmp_path.glob("*.failed"))
    assert (tmp_path / "history.csv").exists() and (tmp_path / "plots" / "progress.png").exists()
    assert "wait <= 10: wait = " in printed and "x       more nurses" in printed
    assert "beds" in (tmp_path / "report.html").read_text(encoding="utf-8")


@pytest.mark.slow
def test_sumo_beats_its_default_timings_on_fresh_seeds(tmp_path, shell_environment):
    results = shutil.ignore_patterns("study.journal.*", "study.failed")
    folder = shutil.copytree(
        ROOT / "examples/traffic", tmp_path / "examples/traffic", ignore=results
    )
    study = folder / "study.toml"
    study.write_text(re.sub(r"budget = \d+", "budget = 16", study.read_text()))
    (block,) = (block for _, block in BLOCKS if "examples/traffic" in block)
    printed = shell(f"{block.rstrip()} --seeds 4", tmp_path, shell_environment)
    saving, error = map(float, re.search(r"saved +(\S+) ± (\S+)", printed).groups())
    assert saving > 4 * error > 0
