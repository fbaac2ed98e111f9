"""What a worker process does: run what it is sent, and end when its parent does."""

from __future__ import annotations

import os
import pickle
import signal
import sys
import threading
from contextlib import suppress
from multiprocessing.connection import Connection
from queue import SimpleQueue

from fewruns.run.simulator import Result

STOP = b""
STARTED = "started"  # sent before each run, so that starting up does not count as running


def serve(connection: Connection) -> None:
    """The first message holds the simulator, and each later one a run's `x` and seed."""
    # Ctrl-C is for the parent. With a group of its own, what `f` starts ends with the worker.
    if sys.platform == "win32":
        signal.signal(signal.SIGINT, signal.SIG_IGN)
    else:
        os.setsid()
    messages: SimpleQueue[bytes] = SimpleQueue()
    threading.Thread(target=_listen, args=(connection, messages), daemon=True).start()
    try:
        simulator, prepare = pickle.loads(messages.get())
        if prepare is not None:
            prepare()
        while (message := messages.get()) != STOP:
            x, seed = pickle.loads(message)
            connection.send(STARTED)
            result = simulator.run(x, seed)
            for stream in (sys.stdout, sys.stderr):
                with suppress(AttributeError, OSError, ValueError):
                    stream.flush()
            connection.send(result)
    except Exception as error:  # `f` or `x` could not be loaded here
        with suppress(OSError):
            connection.send(Result("raised", error=error))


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
