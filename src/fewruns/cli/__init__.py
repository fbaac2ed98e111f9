"""The `fewruns` command. Only the parser is imported up front, so that --help is quick."""

from __future__ import annotations

import io
import os
import sys
import warnings
from collections.abc import Sequence
from importlib import import_module

from fewruns.base.errors import FewrunsError
from fewruns.cli import terminal
from fewruns.cli.errors import FAILURE, INTERRUPTED, CommandError
from fewruns.cli.parser import parse


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command, and return its exit status."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a console may lack a label's letters
    try:
        with warnings.catch_warnings(action="default", category=UserWarning):
            warnings.showwarning = lambda message, *_: terminal.note(f"warning: {message}")
            arguments = parse(sys.argv[1:] if argv is None else argv)
            reply = import_module(f"fewruns.cli.commands.{arguments.command}").execute(arguments)
        print(reply.json() if arguments.json else reply.text, flush=True)
    except BrokenPipeError:  # as in `fewruns next ... | head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return FAILURE
    except KeyboardInterrupt:
        terminal.note("interrupted")
        return INTERRUPTED
    except OSError as error:
        terminal.note(f"{error.filename}: {error.strerror}" if error.filename else str(error))
        return FAILURE
    except (CommandError, FewrunsError) as error:
        terminal.note(str(error))
        return getattr(error, "status", FAILURE)
    return 0
