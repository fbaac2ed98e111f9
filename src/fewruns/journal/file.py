"""The journal as lines of bytes: locked, appended to durably, and read as it grows."""

from __future__ import annotations

import codecs
import errno
import json
import os
import re
import stat
import sys
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from io import FileIO
from typing import Any, Literal, NamedTuple

from fewruns.base.checks import brief
from fewruns.base.errors import JournalError, OptionError

FORMAT = "fewruns-journal"
OPENING = b'{"format":"%s"' % FORMAT.encode()
VERSION_DIGIT = re.compile(rb'"version"\s*:\s*(\d)\b')
LOCK_POLL_SECONDS = 0.002
NOT_SUPPORTED = (errno.ENOTSUP, errno.EOPNOTSUPP, errno.EINVAL, errno.ENOTTY)
FLAGS = {"read": os.O_RDONLY, "write": os.O_RDWR, "create": os.O_RDWR | os.O_CREAT}


class _Cursor(NamedTuple):
    """How far the file is read. `last` is the bytes just before, to notice a swapped file."""

    offset: int = 0
    newlines: int = 0
    last: bytes = b""

    def after(self, data: bytes) -> _Cursor:
        last = (self.last + data[-256:])[-256:]
        return _Cursor(self.offset + len(data), self.newlines + data.count(b"\n"), last)


class JournalFile:
    """Open only inside `locked`: nothing needs closing, and a network file system stays in step."""

    def __init__(self, path: Any) -> None:
        if not isinstance(path, str | os.PathLike) or not os.fspath(path) or "\0" in str(path):
            raise OptionError(f"journal must be the path of a file, got {brief(path)}")
        self.path = os.path.abspath(os.path.expanduser(os.fsdecode(path)))  # f may change directory
        self._file: FileIO
        self._cursor = self._after_header = _Cursor()
        self._warned_at = -1

    def error(self, problem: str, line: int | None = None) -> JournalError:
        return JournalError(f"{self.path}{f', line {line}' if line else ''}: {problem}")

    @contextmanager
    def locked(self, mode: Literal["read", "write", "create"]) -> Iterator[None]:
        """Wait until no other process is in the file. The system frees a dead one's lock."""
        from filelock import lock_descriptor, unlock_descriptor

        with ExitStack() as cleanup:
            with self._reporting("read" if mode == "read" else "write to"):
                if os.path.exists(self.path) and not stat.S_ISREG(os.stat(self.path).st_mode):
                    raise self.error("a journal must be a regular file")
                descriptor = os.open(self.path, FLAGS[mode] | getattr(os, "O_BINARY", 0), 0o666)
                self._file = cleanup.enter_context(
                    FileIO(descriptor, "r" if mode == "read" else "r+")
                )
            # NFS gives no exclusive lock to a reader, who at worst sees a torn last line.
            with suppress(OSError) if mode == "read" else self._reporting("lock"):
                lock_descriptor(descriptor, poll_interval=LOCK_POLL_SECONDS)
                cleanup.callback(unlock_descriptor, descriptor)
            yield

    def first_line(self) -> bytes | None:
        """The header, or None if the file is empty or a crash cut its header short."""
        with self._reporting("read"), open(self._file.fileno(), "rb", closefd=False) as reader:
            reader.seek(0)
            start = reader.read(len(OPENING))
            if b"\0" in start[:4] and start.strip(b"\0"):
                raise self.error("this is not a fewruns journal, which is UTF-8 text", 1)
            if start and not start.removeprefix(codecs.BOM_UTF8).lstrip().startswith(b"{"):
                raise self.error("this is not a fewruns journal", 1)
            reader.seek(0)
            line = reader.readline()
        if not line.endswith(b"\n") and OPENING.startswith(start) and _is_torn(line):
            self._warn_of_torn(line, 1)
            return None
        self._cursor = _Cursor().after(line)
        self._end_header(line)
        return line.removeprefix(codecs.BOM_UTF8)

    def begin(self, header: bytes) -> None:
        self.append(header)
        self._end_header(header)
        with suppress(OSError):  # the new name must last too, but not every system syncs a folder
            folder = os.open(os.path.dirname(self.path), os.O_RDONLY)
            try:
                _sync(folder)
            finally:
                os.close(folder)

    def raise_version(self, version: int) -> None:
        """Rewrite the header's one digit, so that an older reader asks for an upgrade."""
        with self._reporting("write to"):
            self._file.seek(0)
            digit = VERSION_DIGIT.search(self._file.read(self._after_header.offset))
            if digit and int(digit[1]) < version:
                self._file.seek(digit.start(1))
                self._file.write(b"%d" % version)

    def rewind(self) -> None:
        self._cursor = self._after_header

    def unread(self) -> Iterator[tuple[int, bytes]]:
        """The lines added since the last read or write, with their numbers."""
        cursor = self._cursor
        with self._reporting("read"):
            self._file.seek(cursor.offset - len(cursor.last))
            data = self._file.readall()
        if not data.startswith(cursor.last):
            raise self.error("the file was replaced or cut short while in use; open it again")
        data = data[len(cursor.last) :]
        lines = data.split(b"\n")
        if _is_torn(lines[-1]):
            torn = lines.pop()
            data = data[: len(data) - len(torn)]
            self._warn_of_torn(torn, cursor.newlines + len(lines) + 1)
        self._cursor = cursor.after(data)
        return enumerate(lines, cursor.newlines + 1)

    def append(self, line: bytes) -> None:
        """Put a line on the disk, in place of any torn one, or leave the lines as they were."""
        cursor, file = self._cursor, self._file
        if cursor.offset and not cursor.last.endswith(b"\n"):
            line = b"\n" + line
        with self._reporting("write to"):
            try:
                if file.seek(0, os.SEEK_END) != cursor.offset:
                    file.truncate(cursor.offset)
                    file.seek(cursor.offset)
                written = 0
                while written < len(line):
                    written += os.write(file.fileno(), line[written:])
                _sync(file.fileno())
            except BaseException:
                with suppress(OSError):
                    file.truncate(cursor.offset)
                raise
        self._cursor = cursor.after(line)

    def _end_header(self, header: bytes) -> None:
        """A version that another process raises must not look like a swapped file."""
        digit = VERSION_DIGIT.search(header)
        last = header[digit.end() if digit else 0 :][-len(self._cursor.last) :]
        self._cursor = self._after_header = self._cursor._replace(last=last)

    @contextmanager
    def _reporting(self, action: str) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise self.error(f"cannot {action} the journal: {error.strerror or error}") from error

    def _warn_of_torn(self, torn: bytes, number: int) -> None:
        if torn.strip() and self._warned_at != number:
            self._warned_at = number
            warnings.warn(
                f"{self.path}, line {number}: dropped a torn last line, left by a write that "
                "never finished",
                stacklevel=2,
            )


def _sync(descriptor: int) -> None:
    """On macOS `fsync` stops at the drive's cache, which a power cut empties."""
    if sys.platform != "win32":
        import fcntl

        if (full_sync := getattr(fcntl, "F_FULLFSYNC", None)) is not None:
            try:
                fcntl.fcntl(descriptor, full_sync)
                return
            except OSError as error:
                if error.errno not in NOT_SUPPORTED:  # as on a network drive
                    raise
    os.fsync(descriptor)


def _is_torn(unterminated: bytes) -> bool:
    """A whole record that lacks only its newline is not torn: editors save files that way."""
    try:
        json.JSONDecoder().raw_decode(unterminated.decode(errors="replace").lstrip())
    except (ValueError, RecursionError):
        return True
    return False
