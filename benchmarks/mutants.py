"""Plant bugs in the numerics, one at a time, and count how many the tests catch.

    python -m benchmarks.mutants --count 40 --seed 0
    python -m benchmarks.mutants --count 40 --seed 0 --only 7 12    # after closing their holes

Each bug is one changed operator, function or number. It goes into a copy of the tree, where only
the quick tests of that module run. A bug that is missed needs reading: it may change nothing, or
only retune a heuristic. The same seed plants the same bugs until the source changes. POSIX only.
"""

from __future__ import annotations

import argparse
import ast
import multiprocessing
import os
import random
import shutil
import sys
import tempfile
from collections.abc import Iterator
from importlib.util import cache_from_source
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).parent.parent
CPU_SECONDS = 60  # for one bug, which may make a loop endless
# The tests of each module, apart from a file of its own name in the mirrored folder.
TESTS = {
    "stats/student.py": ["allocation/test_rules.py"],
    "stats/rinott.py": ["allocation/test_rules.py"],
    "stats/*.py": [],
    "models/quadratic.py": [],
    "allocation/tournaments.py": ["strategies/test_ga.py"],
    "allocation/shares.py": ["strategies/test_partition.py"],
    "allocation/*.py": ["allocation/test_*.py"],
    "strategies/es/[mn]*.py": ["strategies/test_es*.py"],
    "strategies/ga/[cv]*.py": ["strategies/test_ga*.py"],
    "strategies/ga/gauge.py": ["strategies/test_ga*.py"],
    "strategies/partition/[glm]*.py": ["strategies/test_partition*.py"],
    "strategies/partition/sequential.py": ["strategies/test_partition*.py"],
    "strategies/taguchi/model.py": ["strategies/test_taguchi*.py"],
}
OPERATORS = {
    ast.Add: ast.Sub,
    ast.Sub: ast.Add,
    ast.Mult: ast.Div,
    ast.Div: ast.Mult,
    ast.Pow: ast.Mult,
    ast.USub: ast.UAdd,
}
COMPARISONS = {ast.Lt: ast.Gt, ast.LtE: ast.GtE, ast.Gt: ast.Lt, ast.GtE: ast.LtE}
OPPOSITES = {"min": "max", "argmin": "argmax", "minimum": "maximum", "sum": "mean", "any": "all"}
OPPOSITES |= {after: before for before, after in OPPOSITES.items()}
DROPPED = {"abs", "sqrt", "log", "log1p", "exp", "expm1"}


class Bug(NamedTuple):
    module: Path
    right: ast.expr | ast.AugAssign
    wrong: ast.AST

    def planted(self) -> bytes:
        lines, node = self.module.read_bytes().splitlines(keepends=True), self.right
        before = b"".join(lines[: node.lineno - 1]) + lines[node.lineno - 1][: node.col_offset]
        after = lines[node.end_lineno - 1][node.end_col_offset :] + b"".join(
            lines[node.end_lineno :]
        )
        text = ast.unparse(self.wrong)
        return before + (f"({text})" if isinstance(node, ast.expr) else text).encode() + after

    def __str__(self) -> str:
        place = f"{self.module.parent.name}/{self.module.name}:{self.right.lineno}"
        return f"{place}  {ast.unparse(self.right)}  ->  {ast.unparse(self.wrong)}"


def slips(node: ast.AST) -> Iterator[ast.AST]:
    """What a careless hand might have written in place of `node`."""

    def changed(**fields: object) -> ast.AST:
        return type(node)(**dict(ast.iter_fields(node)) | fields)

    match node:
        case ast.BinOp(op=op) | ast.AugAssign(op=op) | ast.UnaryOp(op=op) if type(op) in OPERATORS:
            yield changed(op=OPERATORS[type(op)]())
        case ast.Compare(ops=[op]) if type(op) in COMPARISONS:
            yield changed(ops=[COMPARISONS[type(op)]()])
        case ast.Call(func=ast.Attribute(attr=name) | ast.Name(id=name)) if name in DROPPED:
            yield node.args[0]
        case ast.Attribute(attr=name) if name in OPPOSITES:
            yield changed(attr=OPPOSITES[name])
        case ast.Name(id="min" | "max" as name):
            yield changed(id=OPPOSITES[name])
    if isinstance(node, ast.BinOp):
        for side, operand in (("left", node.left), ("right", node.right)):
            if isinstance(operand, ast.Constant) and type(operand.value) is int:
                yield changed(**{side: ast.Constant(operand.value + 1)})


def tests_by_module(tree: Path) -> dict[Path, list[Path]]:
    source, tests, found = tree / "src/fewruns", tree / "tests", {}
    for pattern, others in TESTS.items():
        for module in sorted(source.glob(pattern)):
            own = module.relative_to(source).with_name(f"test_{module.name}")
            # In reverse, test_es_mutation.py comes before the slower test_es.py.
            files = [f for name in (str(own), *others) for f in sorted(tests.glob(name))[::-1]]
            if files:
                found.setdefault(module, list(dict.fromkeys(files)))
    return found


def run_tests(tree: Path, files: list[Path]) -> None:
    import resource

    import pytest

    resource.setrlimit(resource.RLIMIT_CPU, (CPU_SECONDS, CPU_SECONDS))
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
    os.chdir(tree)
    sys.path.insert(0, str(tree / "src"))
    sys.exit(pytest.main(["-x", "--tb=no", "--assert=plain", *map(str, files)]))


def passes(tree: Path, files: list[Path]) -> bool:
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(["pytest", "scipy.stats"])
    process = context.Process(target=run_tests, args=(tree, files))
    process.start()
    process.join()
    return process.exitcode == 0


def is_caught(bug: Bug, tree: Path, files: list[Path]) -> bool:
    original = bug.module.read_bytes()

    def write(source: bytes) -> None:
        bug.module.write_bytes(source)
        Path(cache_from_source(bug.module)).unlink(missing_ok=True)

    write(bug.planted())
    caught = not passes(tree, files)
    write(original)
    return caught


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--count", type=int, default=40)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--only", type=int, nargs="+", help="the numbers of the bugs to try")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        tree = Path(folder)
        for name in ("src", "tests", "benchmarks", "examples"):
            shutil.copytree(ROOT / name, tree / name)
        shutil.copy(ROOT / "pyproject.toml", tree)
        tests = tests_by_module(tree)
        possible = [
            Bug(module, node, wrong)
            for module in tests
            for node in ast.walk(ast.parse(module.read_bytes()))
            for wrong in slips(node)
        ]
        drawn = enumerate(random.Random(arguments.seed).sample(possible, arguments.count))
        bugs = {n: bug for n, bug in drawn if not arguments.only or n in arguments.only}
        if not passes(tree, sorted({file for bug in bugs.values() for file in tests[bug.module]})):
            sys.exit("The tests fail without any bug, so they would seem to catch every one.")
        caught = 0
        for number, bug in bugs.items():
            caught += (found := is_caught(bug, tree, tests[bug.module]))
            print(f"{number:3} {'caught' if found else 'MISSED'}  {bug}", flush=True)
    print(f"The tests caught {caught} of {len(bugs)} bugs, drawn from {len(possible):,}.")


if __name__ == "__main__":
    main()
