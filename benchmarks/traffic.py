"""The traffic example in full, with several seeds for the search."""

from __future__ import annotations

import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from benchmarks.report import publish, table

EXAMPLE = Path(__file__).parent.parent / "examples" / "traffic"


def times_lost(seed: int) -> list[str]:
    with tempfile.TemporaryDirectory() as folder:
        results = shutil.ignore_patterns("study.journal.*", "study.failed")
        shutil.copytree(EXAMPLE, folder, ignore=results, dirs_exist_ok=True)
        study = Path(folder, "study.toml")
        study.write_text(study.read_text().replace("seed = 1", f"seed = {seed}"))
        subprocess.run([sys.executable, "-m", "fewruns", "run", study], check=True)
        printed = subprocess.check_output([sys.executable, Path(folder, "compare.py")], text=True)
    return re.findall(r"\S+ ± \S+ s", printed)


if __name__ == "__main__":
    header = ["search seed", "SUMO's default timings", "recommended timings", "saved"]
    rows = [[seed, *times_lost(seed)] for seed in (1, 2, 3)]
    publish("evidence/command-line.md", "traffic", table(header, rows))
