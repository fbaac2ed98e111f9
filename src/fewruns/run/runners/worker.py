"""What a worker process does: run what it is sent, and end when its parent does."""

from __future__ import annotations

import os
import pickle
import signal
import sys
import tempfile
import threading
from contextlib import ExitStack, suppress
from multiprocessing.connection import Connection
from queue import SimpleQueue
from typing import Any

from fewruns.run.simulator import Result
from fewruns.run.transfer.briefing import Briefed
from fewruns.run.transfer.survey import Survey

STOP = b""
STARTED = "started"  # sent before each run, so that starting up does not count as running


def serve(connection: Connection, surveys: bool) -> None:
    """The messages are a greeting, a briefing, whether this worker is the first, and then runs."""
    # Ctrl-C is for the parent. With a group of its own, what `f` starts ends with the worker.
    if sys.platform == "win32":
        signal.signal(signal.SIGINT, signal.SIG_IGN)
    else:
        os.setsid()
    messages: SimpleQueue[bytes] = SimpleQueue()
    threading.Thread(target=_listen, args=(connection, messages), daemon=True).start()
    with _Outbox(connection) as outbox:
        try:
            _work(messages, outbox, surveys)
        except Exception as error:  # `f` or `x` could not be loaded here
            with suppress(OSError):
                outbox.send(Result("raised", error=error))


def _work(messages: SimpleQueue[bytes], outbox: _Outbox, surveys: bool) -> None:
    interpreter, scope = pickle.loads(messages.get())
    interpreter.begin()
    scope.load()
    if surveys:
        outbox.send(Survey(scope))
    briefing, is_first = (pickle.loads(messages.get()) for _ in range(2))
    briefed = Briefed(briefing, is_first, outbox.send)
    del briefing  # it can be large
    interpreter.finish()
    while (message := messages.get()) != STOP:
        x, seed = briefed.read(message)
        outbox.send(STARTED)
        result = briefed.simulator.run(x, seed)
        for stream in (sys.stdout, sys.stderr):
            with suppress(AttributeError, OSError, ValueError):
                stream.flush()
        outbox.send(result)
    if is_first:
        outbox.send(briefed.moved_generators())


class _Outbox(ExitStack):
    """Whole messages, though the threads of `f` and the children that it forks all log at once."""

    def __init__(self, connection: Connection) -> None:
        super().__init__()
        self._connection = connection
        self._renew_lock()
        if sys.platform != "win32":
            os.register_at_fork(after_in_child=self._renew_lock)
            # The system frees the lock on a file when its holder is killed.
            self._file = self.enter_context(tempfile.TemporaryFile())  # noqa: SIM115

    def send(self, message: Any) -> None:
        data = pickle.dumps(message)
        with self._lock, ExitStack() as unlock:
            if sys.platform != "win32":
                with suppress(OSError):  # a file system without locks
                    os.lockf(self._file.fileno(), os.F_LOCK, 0)
                    unlock.callback(os.lockf, self._file.fileno(), os.F_ULOCK, 0)
            self._connection.send_bytes(data)

    def _renew_lock(self) -> None:
        self._lock = threading.Lock()


def _listen(connection: Connection, messages: SimpleQueue[bytes]) -> None:
    """The pipe closes when the parent dies, even by SIGKILL, and then no run is wanted."""
    try:
        while (message := connection.recv_bytes()) != STOP:
            messages.put(message)
        messages.put(STOP)
    except (EOFError, OSError):
        if sys.platform != "win32":
            os.killpg(0, signal.SIGKILL)
        os._exit(1)
