"""Runs a program, reads its standard output, and leaves none of its processes behind."""

import math
import os
import selectors
import shlex
import signal
import subprocess
import time
from collections import defaultdict
from collections.abc import Sequence
from contextlib import ExitStack, suppress
from pathlib import Path

from samplecheck.errors import SubjectError, UsageError
from samplecheck.readers.streams import PATIENCE, widen
from samplecheck.sampling.run import OutOfTime

POLL = 0.1
# What is shown of standard error.
KEPT_BYTES, KEPT_LINES = 2000, 10
# A program that writes this much after its last draw is not about to exit.
SURPLUS = 2**16
# Waits for its input to close, and ends the group that it was told of. So the program ends even if
# this process is killed outright, as a worker is at Ctrl-C.
GUARD = ("/bin/sh", "-c", 'read group && { read _; kill -s KILL -- "-$group"; }')


class Process:
    """A program in a session of its own. Its trouble is raised only when its output runs out."""

    def __init__(self, words: Sequence[str], timeout: float | None, deadline: float) -> None:
        self.command = shlex.join(words)
        self._words, self._timeout, self._deadline = words, timeout, deadline
        self._cleanup = ExitStack()
        self._complaints = b""
        self._heard, self._ended = -math.inf, False

    def start(self) -> None:
        if os.name != "posix":
            raise UsageError("Programs can be run only on Linux, macOS and the like. Try WSL.")
        guard = self._launch(GUARD, subprocess.PIPE, subprocess.DEVNULL)
        self._cleanup.callback(guard.kill)
        self._child = child = self._launch(self._words, subprocess.DEVNULL, subprocess.PIPE)
        self._cleanup.callback(_kill_all, child)
        assert guard.stdin and child.stdout and child.stderr
        guard.stdin.write(b"%d\n" % child.pid)
        self._stdout, self._stderr = child.stdout.fileno(), child.stderr.fileno()
        widen(self._stdout)
        self._pipes = self._cleanup.enter_context(selectors.DefaultSelector())
        for pipe in self._stdout, self._stderr:
            self._pipes.register(pipe, selectors.EVENT_READ)

    def close(self) -> None:
        self._cleanup.close()

    def read_into(self, buffer: memoryview) -> int:
        """Wait for some bytes, and give their number. It is 0 once the program has ended well."""
        exited = math.inf
        while not self._ended:
            self._watch_clock()
            if self._has_output():
                if count := os.readv(self._stdout, [buffer]):
                    self._heard = time.time()
                    return count
                self._pipes.unregister(self._stdout)
            elif self._child.poll() is not None:
                # A child that it left running may hold the pipe open, and never write.
                exited = min(exited, time.time())
                self._ended = bool(self._child.returncode) or time.time() > exited + PATIENCE
            if self._stdout not in self._pipes.get_map():
                self._ended = self._has_exited()
        if self._child.returncode:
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
        until = time.time() + wait
        if self._stdout in self._pipes.get_map():
            self._pipes.unregister(self._stdout)
        while time.time() < until and (self._pipes.get_map() or not self._has_exited()):
            self._has_output()
        lines = self._complaints.decode(errors="replace").strip().splitlines()[-KEPT_LINES:]
        said = ["The end of its standard error:", *(f"  {line}" for line in lines)]
        status = f"{cause} {_status(self._child.poll())}"
        return SubjectError("\n".join([status, f"Command: {self.command}", *said * bool(lines)]))

    def _launch(self, words: Sequence[str], stdin: int, output: int) -> subprocess.Popen[bytes]:
        try:
            process = subprocess.Popen(
                words, 0, stdin=stdin, stdout=output, stderr=output, start_new_session=True
            )
        except (OSError, ValueError) as error:
            raise SubjectError(_cannot_start(words[0], error)) from None
        return self._cleanup.enter_context(process)

    def _has_output(self) -> bool:
        """Waits a little for it. Standard error is read meanwhile, or a full pipe would block."""
        ready = [key.fd for key, _ in self._pipes.select(POLL if self._pipes.get_map() else 0)]
        if self._stderr in ready:
            if said := os.read(self._stderr, SURPLUS):
                self._complaints = (self._complaints + said)[-KEPT_BYTES:]
            else:
                self._pipes.unregister(self._stderr)
        return self._stdout in ready

    def _has_exited(self) -> bool:
        with suppress(subprocess.TimeoutExpired):
            self._child.wait(0 if self._pipes.get_map() else POLL)
        return self._child.poll() is not None

    def _watch_clock(self) -> None:
        if time.time() < self._deadline:
            return
        silence = time.time() - self._heard
        if not self._timeout or silence < min(PATIENCE, self._timeout / 2) or self._has_output():
            raise OutOfTime
        raise self.error(
            f"The program hung: no draws were coming at the timeout of {self._timeout:g} s.", 0
        )


def _status(code: int | None) -> str:
    if code is None:
        return "It was still running, and has been stopped."
    if code < 0:
        return f"It crashed: {signal.strsignal(-code)} (signal {-code})."
    return f"Its exit status was {code}."


def _cannot_start(program: str, error: Exception) -> str:
    cause = f"The program {program} cannot be started: {getattr(error, 'strerror', error)}."
    if not isinstance(error, FileNotFoundError) or not os.path.isfile(program):  # noqa: PTH113
        return cause
    if os.sep not in program:
        return f"{cause} For the one in this directory, write ./{program}."
    return f"{cause} The file is there, so its interpreter must be missing."


def _kill_all(child: subprocess.Popen[bytes]) -> None:
    for pid in [-child.pid, *_offspring(child.pid)]:
        with suppress(OSError):
            os.kill(pid, signal.SIGKILL)


def _offspring(leader: int) -> list[int]:
    """Its session and all their descendants, where /proc tells. Some have left its group."""
    children, found = defaultdict[int, list[int]](list), list[int]()
    for file in Path("/proc").glob("[0-9]*"):
        with suppress(OSError, ValueError):
            _, parent, _, session, *_ = (file / "stat").read_bytes().rpartition(b")")[2].split()
            (found if int(session) == leader else children[int(parent)]).append(int(file.name))
    for pid in found:
        found += children.pop(pid, [])
    return found
