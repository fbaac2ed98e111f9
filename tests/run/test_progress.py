"""Where the progress bar shows."""

import subprocess
import sys

import pytest

from examples import hospital

SEARCH = "import fewruns as fr; _ = fr.minimize(sum, [(0, 1)], budget=20, method='es')"


@pytest.mark.slow
def test_a_notebook_without_widgets_shows_a_bar_and_no_warning():
    def keep(message):
        shown.append(message["content"].get("text", ""))

    shown = []
    kernels = pytest.importorskip("jupyter_client.manager")
    manager, client = kernels.start_new_kernel(stderr=subprocess.DEVNULL)
    try:
        code = f"import sys; sys.modules['ipywidgets'] = None; {SEARCH}"
        client.execute_interactive(code, output_hook=keep, timeout=120)
    finally:
        client.stop_channels()
        manager.shutdown_kernel(now=True)
    assert "20/20" in "".join(shown) and "Warning" not in "".join(shown)


def test_the_hospital_example_draws_no_bar_into_a_pipe(monkeypatch, capsys, tmp_path):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "argv", ["hospital.py", "--method", "es", "--budget", "20"])
    monkeypatch.setattr(
        hospital, "simulate", lambda plan, seed: {"cost": seed % 7, "wait_minutes": seed % 5}
    )
    hospital.main()
    printed = capsys.readouterr()
    assert "hospital.html" in printed.out and printed.err == ""
