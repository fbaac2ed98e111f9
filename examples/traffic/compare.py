"""Put the recommended timings beside SUMO's own, on seeds that the search has not used.

Run `fewruns run study.toml` first.
"""

from __future__ import annotations

import argparse
import re
import statistics
import subprocess
import tempfile
from pathlib import Path

import sumo

import fewruns as fr

HERE = Path(__file__).resolve().parent
SUMO = Path(sumo.SUMO_HOME, "bin", "sumo")


def seconds_lost(seed: int, *options: str | Path) -> float:
    """Per car. It includes waiting to enter the map, so that no queue can hide beyond its edge."""
    command = [SUMO, "-c", HERE / "street.sumocfg", "--seed", str(seed), *options]
    output = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    return sum(map(float, re.findall(r"(?:TimeLoss|DepartDelay): (\S+)", output)))


def describe(values: list[float]) -> str:
    return f"{statistics.mean(values):.1f} ± {statistics.stdev(values) / len(values) ** 0.5:.1f} s"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=30)
    count = parser.parse_args().seeds

    search = fr.load(HERE / "study.journal.jsonl")
    timings, used = search.recommend().x, {run["seed"] for run in search.history}
    seeds = [seed for seed in range(count + len(used)) if seed not in used][:count]
    with tempfile.TemporaryDirectory() as folder:
        signals = Path(folder, "signals.xml")
        signals.write_text((HERE / "signals.template.xml").read_text().format(**timings))
        tuned = [seconds_lost(seed, "-a", signals) for seed in seeds]
    default = [seconds_lost(seed) for seed in seeds]

    print(f"Time lost per car on {count} fresh seeds (± one standard error)")
    print(f"SUMO's default timings  {describe(default)}")
    print(f"recommended timings     {describe(tuned)}")
    print(
        f"saved                   {describe([a - b for a, b in zip(default, tuned, strict=True)])}"
    )


if __name__ == "__main__":
    main()
