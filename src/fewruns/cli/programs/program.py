"""A simulator that is a program: one run of it, from its arguments to its output."""

from __future__ import annotations

import errno
import os
import shutil
import subprocess
import sysconfig
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryFile
from threading import Event
from typing import IO, NamedTuple

from fewruns.base.errors import OptionError
from fewruns.cli.values.reader import plain_text
from fewruns.cli.values.reading import Reading
from fewruns.run.process_tree import kill_tree

OUTPUT_READ = 10_000_000  # bytes, from the end
STOP_CHECK_SECONDS = 0.1


class Execution(NamedTuple):
    """One run of a program. It has either `readings` by name, or a `failure` that says why not.

    `is_cut` says that `stdout` is only the end of what it printed.
    """

    failure: str = ""
    stdout: str = ""
    stderr: str = ""
    readings: dict[str, Reading] | None = None
    is_unreadable: bool = False
    is_cut: bool = False

    def explanation(self) -> str:
        """The failure, with the program's last words. A stack trace's frames are left out."""
        lines = (self.stderr.strip() or self.stdout.strip()).splitlines()
        said = [line for line in lines if line[:1].strip() and not line.startswith("Traceback")]
        new = [line[:200].strip() for line in said[-3:] if line.strip() not in self.failure]
        words = " | ".join(new)
        return f"{self.failure} ({words})" if words else self.failure


@dataclass(frozen=True)
class Program:
    folder: Path
    timeout: float | None = None

    def locate(self, name: str) -> str:
        """The executable: a path from the folder, or a name on PATH or installed beside fewruns."""
        local = self.folder.absolute() / name
        if os.path.dirname(name):
            found = shutil.which(str(local)) or shutil.which(f"{local}.exe")
        else:
            found = shutil.which(name) or shutil.which(name, path=sysconfig.get_path("scripts"))
        if found:
            return str(Path(found).absolute())
        if not local.is_file():
            raise OptionError(f"the program {name!r} was not found")
        if shutil.which(str(local)):
            raise OptionError(f"the program {name!r} is not on PATH; write './{name}'")
        raise OptionError(f"{name!r} is not executable; make it so, or name its interpreter first")

    def run(self, arguments: list[str], folder: Path, stop: Event) -> Execution:
        """Run it in `folder`, without a shell. Another thread can end it by setting `stop`."""
        executable = self.locate(arguments[0])
        # Files, as pipes stay open for as long as any child that the program leaves behind.
        with TemporaryFile() as stdout, TemporaryFile() as stderr:
            try:
                # Outside our process group it misses Ctrl-C, which would look like a failed run.
                process = subprocess.Popen(
                    [executable, *arguments[1:]],
                    cwd=folder,
                    stdin=subprocess.DEVNULL,
                    stdout=stdout,
                    stderr=stderr,
                    start_new_session=True,
                    creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
                )
            except OSError as error:
                hint = "; check its #! line" * (error.errno in (errno.ENOENT, errno.ENOEXEC))
                return Execution(f"it could not be started ({error.strerror}{hint})")
            failure = self._wait(process, stop)
            is_cut = stdout.seek(0, os.SEEK_END) > OUTPUT_READ
            return Execution(failure, end_of(stdout), end_of(stderr), is_cut=is_cut)

    def _wait(self, process: subprocess.Popen[bytes], stop: Event) -> str:
        """Wait for the end, and say what was wrong with it."""
        started = time.monotonic()
        while process.poll() is None:
            late = self.timeout is not None and time.monotonic() - started > self.timeout
            if late or stop.is_set():
                kill_tree(process.pid)
                process.wait()
                return f"it ran past the timeout of {self.timeout:g} s" if late else "stopped"
            with suppress(subprocess.TimeoutExpired):
                process.wait(STOP_CHECK_SECONDS)
        if process.returncode < 0:
            return f"it was killed by signal {-process.returncode}"
        return f"it exited with status {process.returncode}" if process.returncode else ""


def end_of(file: IO[bytes]) -> str:
    start = max(0, file.seek(0, os.SEEK_END) - OUTPUT_READ)
    file.seek(start)
    return plain_text(file.read(OUTPUT_READ))
