import ast
import subprocess
import sys
from pathlib import Path

import pytest

ADAPTERS = Path(__file__).parents[2] / "adapters"


@pytest.mark.parametrize("package", ["optuna", "nevergrad", "simopt"])
def test_without_its_extra_an_adapter_says_what_to_install(package):
    code = f"import sys; sys.modules['{package}'] = None; import fewruns_{package}"
    result = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert f'"[{package}]"' in result.stderr.splitlines()[-1]


def test_adapters_use_only_the_public_interface():
    nodes = [
        n for path in ADAPTERS.rglob("*.py") for n in ast.walk(ast.parse(path.read_text("utf-8")))
    ]
    modules = {node.module for node in nodes if isinstance(node, ast.ImportFrom)}
    modules |= {
        alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names
    }
    assert {name for name in modules if name.partition(".")[0] == "fewruns"} == {"fewruns"}
