"""Workers, a timeout, the page and the command line, for a Python that has fewruns and no extra."""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import psutil

import fewruns as fr

SLEEPER = "import os, time; open('pid', 'w').write(str(os.getpid())); time.sleep(600)"
MODEL = f"""
import sys
if sys.argv[1] == "30":
    exec({SLEEPER!r})
print(abs(int(sys.argv[1]) - 20))
"""
STUDY = f"""
command = {json.dumps([sys.executable, "model.py", "{beds}"])}
method = "equal"
budget = 3
timeout = 3
workers = 2

[space]
beds = {{ type = "int", low = 10, high = 30, step = 10 }}
"""


def assert_the_sleeper_has_ended() -> None:
    pid = int(Path("pid").read_text())
    Path("pid").unlink()
    deadline = time.monotonic() + 10
    try:
        while psutil.Process(pid).status() != psutil.STATUS_ZOMBIE:
            assert time.monotonic() < deadline, "a program outlived its timeout"
            time.sleep(0.05)
    except psutil.NoSuchProcess:
        pass


def workers() -> None:
    best = fr.minimize(lambda x: abs(x - 20), fr.Designs([10, 20, 30]), budget=30, workers=2)
    assert (best.x, best.mean, best.failed) == (20, 0, 0), best


def timeout() -> None:
    def simulate(beds: int) -> int:
        if beds == 30:  # in a session of its own, so that only a walk of the tree finds it
            subprocess.run([sys.executable, "-c", SLEEPER], start_new_session=True)
        return beds

    best = fr.minimize(simulate, fr.Designs([30, 20, 10]), method="equal", budget=3, timeout=3)
    assert [run["value"] for run in best.history] == [None, 20, 10], best.history
    assert_the_sleeper_has_ended()


def page() -> None:
    best = fr.minimize(lambda x: (x[0] - 2) ** 2, [(0, 5)], budget=20, seed=1)
    fr.explain(best).to_html("page.html")
    text = Path("page.html").read_text(encoding="utf-8")
    assert "Which settings matter" in text and "matplotlib is not installed" in text


def command_line() -> None:
    Path("model.py").write_text(MODEL)
    Path("study.toml").write_text(STUDY)
    command = [Path(sys.executable).with_name("fewruns"), "run", "study.toml", "--json"]
    best = json.loads(subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout)
    assert (best["x"], best["failed"]) == ({"beds": 20}, 1), best
    assert_the_sleeper_has_ended()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        os.environ["PATH"] = folder  # no pgrep, ps or any other tool
        for check in (workers, timeout, page, command_line):
            check()
            print(f"{check.__name__}: ok")
