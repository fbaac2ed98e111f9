"""Starting a program so that it can be ended with all of its children."""

from __future__ import annotations

import os
import signal
import subprocess
import sys
from collections import defaultdict
from contextlib import suppress
from pathlib import Path
from typing import IO


def start(
    arguments: list[str], folder: Path, stdout: IO[bytes], stderr: IO[bytes]
) -> subprocess.Popen[bytes]:
    # Outside our process group it misses Ctrl-C, which would make it look like a failed run.
    return subprocess.Popen(
        arguments,
        cwd=folder,
        stdin=subprocess.DEVNULL,
        stdout=stdout,
        stderr=stderr,
        start_new_session=True,
        creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
    )


def kill(process: subprocess.Popen[bytes]) -> None:
    if sys.platform == "win32":
        subprocess.run(["taskkill", "/F", "/T", "/PID", str(process.pid)], capture_output=True)
    else:
        for group in _process_groups(process.pid):
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(group, signal.SIGKILL)
    process.kill()
    process.wait()


def _process_groups(leader: int) -> set[int]:
    """The leader's group and, on Linux, those that its descendants made, as mpirun does."""
    children, groups, family = defaultdict(list), {leader}, [leader]
    for folder in Path("/proc").glob("[0-9]*"):
        with suppress(OSError, ValueError):
            stat = (folder / "stat").read_bytes()
            parent, group, session = map(int, stat.rpartition(b")")[2].split()[1:4])
            children[leader if session == leader else parent].append((int(folder.name), group))
    while family:
        for child, group in children.pop(family.pop(), []):
            family.append(child)
            groups.add(group)
    return groups
