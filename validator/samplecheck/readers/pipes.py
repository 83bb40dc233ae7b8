"""Reads a pipe without waiting for ever. Windows cannot `select` a pipe, so a thread waits."""

import math
import os
import select
import threading
import time
from contextlib import suppress
from queue import Empty, Queue
from typing import IO

from samplecheck.errors import SubjectError
from samplecheck.sampling.run import OutOfTime

PIPE_SIZE = 2**20
POLL = 0.1
# A source that has been silent for this many seconds at the timeout has hung.
PATIENCE = 2.0


class Pipe:
    """The bytes of a pipe. It is read only on demand, so no more is taken than is needed."""

    def __init__(self, file: IO[bytes]) -> None:
        _widen(descriptor := os.dup(file.fileno()))
        self._sizes, self._pieces = Queue[int](), Queue[bytes | OSError]()
        self._is_asked, self._rest = False, b""
        # Handing each piece over from a thread would cost as much as judging it.
        self._direct = os.fdopen(descriptor, "rb", 0) if _can_select(descriptor) else None
        if not self._direct:
            threading.Thread(
                None, self._serve, "samplecheck-pipe", [descriptor], daemon=True
            ).start()

    def read(self, most: int, seconds: float = POLL) -> bytes | None:
        """Some bytes, or none at the end of the pipe. None if nothing came within `seconds`."""
        if self._direct:
            is_ready = select.select([self._direct], [], [], seconds)[0]
            return self._direct.read(min(most, PIPE_SIZE)) if is_ready else None
        if not self._rest:
            if not self._is_asked:
                self._is_asked = True
                self._sizes.put(min(most, PIPE_SIZE))
            try:
                piece = self._pieces.get(timeout=seconds)
            except Empty:
                return None
            self._is_asked = False
            if isinstance(piece, OSError):
                raise piece
            self._rest = piece
        piece, self._rest = self._rest[:most], self._rest[most:]
        return piece

    def close(self) -> None:
        self._sizes.put(0)
        if self._direct:
            self._direct.close()

    def _serve(self, descriptor: int) -> None:
        with os.fdopen(descriptor, "rb", 0) as file:
            for size in iter(self._sizes.get, 0):
                try:
                    while (piece := file.read(size)) is None:  # the pipe was left non-blocking
                        time.sleep(POLL / 10)
                    self._pieces.put(piece)
                except OSError as error:
                    self._pieces.put(error)


class TimedInput:
    """A file or a pipe that is read for at most `timeout` seconds, or until `end` is called."""

    def __init__(self, file: IO[bytes], timeout: float | None = None) -> None:
        self._file, self._timeout = file, timeout
        self._deadline, self._heard = time.monotonic() + (timeout or math.inf), -math.inf
        self._has_ended = False
        self._pipe: Pipe | None = None
        with suppress(OSError):  # what has no descriptor lies in memory
            self._pipe = None if os.path.isfile(file.fileno()) else Pipe(file)  # noqa: PTH113

    def read1(self, most: int) -> bytes:
        while not self._has_ended:
            if time.monotonic() > self._deadline:
                raise self._late()
            piece = self._pipe.read(most) if self._pipe else self._file.read(most)
            if piece is not None:
                self._heard = time.monotonic()
                return piece
        return b""

    def end(self) -> None:
        """From now on it reads as if it had ended. A signal's handler may call this."""
        self._has_ended = True

    def close(self) -> None:
        if self._pipe:
            self._pipe.close()

    def _late(self) -> Exception:
        assert self._timeout
        is_recent = time.monotonic() - self._heard < min(PATIENCE, self._timeout / 2)
        if is_recent or not self._pipe or self._pipe.read(1):
            return OutOfTime(f"the timeout of {self._timeout:g} s")
        return SubjectError(f"It hung: no bytes were coming at the timeout of {self._timeout:g} s.")


def _can_select(descriptor: int) -> bool:
    with suppress(OSError, ValueError):
        select.select([descriptor], [], [], 0)
        return True
    return False


def _widen(descriptor: int) -> None:
    """Let the writer make the next block while this one is judged, where the system allows."""
    with suppress(ImportError, AttributeError, OSError):
        import fcntl

        fcntl.fcntl(descriptor, fcntl.F_SETPIPE_SZ, PIPE_SIZE)
