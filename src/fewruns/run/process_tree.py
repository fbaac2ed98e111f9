"""Ending a process together with everything that it started."""

from __future__ import annotations

import os
import signal
import sys
from contextlib import suppress
from typing import Any


def kill_tree(leader: int, alive: bool = True) -> None:
    """Kill a process that leads a session of its own, its descendants, and its session.

    A child can leave the process group, as mpirun does, and an orphan has no parent to be found
    by. Once the leader is no longer `alive`, its number may belong to another process.
    """
    family: set[Any] = set()
    with suppress(ImportError):  # a run must end even where psutil's compiled part does not load
        family = _family(leader, alive)
    if sys.platform != "win32":  # a group dies at once, so none of it can start another child
        with suppress(OSError):
            os.killpg(leader, signal.SIGKILL)
    if alive:  # it may not have its group yet
        with suppress(OSError):
            os.kill(leader, getattr(signal, "SIGKILL", signal.SIGTERM))
    for process in family:
        with suppress(Exception):  # it has ended
            process.kill()


def _family(leader: int, alive: bool) -> set[Any]:
    import psutil

    family: set[psutil.Process] = set()
    for process in psutil.process_iter():
        with suppress(psutil.Error, OSError):
            in_session = sys.platform != "win32" and os.getsid(process.pid) == leader
            if process not in family and (alive if process.pid == leader else in_session):
                family.update([process, *process.children(recursive=True)])
    return family
