"""Runs a program, reads its standard output, and leaves none of its processes behind."""

import math
import os
import shlex
import shutil
import subprocess
import threading
import time
from collections.abc import Sequence
from contextlib import ExitStack, suppress
from typing import IO

from samplecheck.errors import SubjectError
from samplecheck.processes import Child, signal_name
from samplecheck.readers.pipes import PATIENCE, POLL, Pipe
from samplecheck.sampling.run import OutOfTime

# What is shown of standard error.
KEPT_BYTES, KEPT_LINES = 2000, 10
# A program that writes this much after its last draw is not about to exit.
SURPLUS = 2**16


class Process:
    """A running program. Its trouble is raised only when its output runs out."""

    def __init__(self, words: Sequence[str], timeout: float | None, deadline: float) -> None:
        self.command = shlex.join(words)
        self._words, self._timeout, self._deadline = words, timeout, deadline
        self._cleanup = ExitStack()
        self._complaints = b""
        self._heard, self._ended, self._is_closed = -math.inf, False, False

    def start(self) -> None:
        pipes = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
        program, *arguments = self._words
        # Windows itself finds neither ./gen.exe nor npx.cmd by its short name.
        found = (shutil.which(os.path.normpath(program)) if os.name == "nt" else None) or program
        try:
            self._child = Child.spawn([found, *arguments], **pipes)
        except (OSError, ValueError) as error:
            raise SubjectError(_cannot_start(program, error)) from None
        popen = self._child.popen
        assert popen and popen.stdout and popen.stderr
        with popen.stdout:
            self._output = Pipe(popen.stdout)
        self._cleanup.callback(self._output.close)
        self._cleanup.callback(self._child.kill)  # first: a closed pipe would orphan its children
        self._listener = threading.Thread(
            None, self._listen, "samplecheck-stderr", [popen.stderr], daemon=True
        )
        self._listener.start()

    def close(self) -> None:
        self._cleanup.close()

    def read_into(self, buffer: memoryview) -> int:
        """Wait for some bytes, and give their number. It is 0 once the program has ended well."""
        exited = math.inf
        while not self._ended:
            self._watch_clock()
            if self._is_closed:
                self._ended = self._child.wait(POLL) is not None
            elif piece := self._output.read(len(buffer)):
                buffer[: len(piece)], self._heard = piece, time.time()
                return len(piece)
            elif piece is not None:
                self._is_closed = True
            elif (status := self._child.poll()) is not None:
                # A child that it left running may hold the pipe open, and never write.
                exited = min(exited, time.time())
                self._ended = time.time() > exited + (POLL if status else PATIENCE)
        if self._child.poll():
            raise self.error("The program did not end well.")
        return 0

    def confirm_end(self) -> None:
        """After its last draw, a program has a moment in which to exit with an error."""
        self._deadline, self._timeout = min(self._deadline, time.time() + PATIENCE), None
        rest = memoryview(bytearray(SURPLUS))
        with suppress(OutOfTime):
            while rest and (count := self.read_into(rest)):
                rest = rest[count:]

    def error(self, cause: str, wait: float = 2 * POLL) -> SubjectError:
        """The cause, with the command, its status and the end of its standard error."""
        # One that has printed its usage in place of draws is about to exit.
        if (status := self._child.wait(wait)) is not None:
            self._listener.join(wait)
        lines = self._complaints.decode(errors="replace").strip().splitlines()[-KEPT_LINES:]
        said = ["The end of its standard error:", *(f"  {line}" for line in lines)]
        first = f"{cause} {_status(status)}"
        return SubjectError("\n".join([first, f"Command: {self.command}", *said * bool(lines)]))

    def _listen(self, errors: IO[bytes]) -> None:
        """Standard error is read all the time, or a full pipe would block the program."""
        with suppress(OSError), errors:
            while said := errors.read(SURPLUS):
                self._complaints = (self._complaints + said)[-KEPT_BYTES:]

    def _watch_clock(self) -> None:
        if time.time() < self._deadline:
            return
        silence = time.time() - self._heard
        if not self._timeout:
            raise OutOfTime("the time limit")
        if silence < min(PATIENCE, self._timeout / 2) or self._output.read(1):
            raise OutOfTime(f"the timeout of {self._timeout:g} s")
        raise self.error(
            f"The program hung: no draws were coming at the timeout of {self._timeout:g} s.", 0
        )


def _status(code: int | None) -> str:
    if code is None:
        return "It was still running, and has been stopped."
    if cause := signal_name(code):
        return f"It crashed: {cause}."
    return f"Its exit status was {code}."


def _cannot_start(program: str, error: Exception) -> str:
    cause = f"The program {program} cannot be started: {getattr(error, 'strerror', error)}."
    if not isinstance(error, FileNotFoundError) or not os.path.isfile(program):  # noqa: PTH113
        return cause
    if not os.path.dirname(program):  # noqa: PTH120
        return f"{cause} For the one in this directory, write ./{program}."
    return f"{cause} The file is there, so its interpreter must be missing."
