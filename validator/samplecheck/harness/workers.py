"""Runs a function in a process of its own, which may hang, crash or print without harm.

A worker is forked where the system can, so it starts in milliseconds with scipy and the user's
code already loaded, and nothing that one subject does can reach the next.
"""

import ctypes
import gc
import math
import multiprocessing
import os
import signal
import sys
import time
import warnings
from collections.abc import Callable
from concurrent.futures import Future, wait
from contextlib import suppress
from typing import Any, Generic, TypeVar

import pebble

from samplecheck.errors import SubjectError
from samplecheck.harness.memory import keep_freed_memory
from samplecheck.harness.portable import Portable

T = TypeVar("T")
Beat = Callable[[float], None]
CAN_FORK = hasattr(os, "fork")
CONTEXT: Any = multiprocessing.get_context("fork" if CAN_FORK else "spawn")
GRACE = 2.0
# A block may be eight times as large as any before it.
PATIENCE = 10
POLL = 0.1
PR_SET_PDEATHSIG = 1


class Hung(SubjectError):
    """A worker was killed for outstaying its timeout."""


class Pulse(ctypes.Structure):
    """Memory that a worker shares with its parent. `pace` is its longest time between beats."""

    last: float
    pace: float
    _fields_ = (
        ("pid", ctypes.c_long),
        ("done", ctypes.c_double),
        ("last", ctypes.c_double),
        ("pace", ctypes.c_double),
    )

    def beat(self, done: float) -> None:
        now = time.monotonic()
        self.done, self.pace, self.last = done, max(self.pace, now - self.last), now


class Worker(Generic[T]):
    """Calls `function(beat)`, which tells `beat` what part of its work is done.

    The function should stop by itself at `timeout`. It is killed if it has not after a grace,
    which is longer for one that has been slow but steady.
    """

    def __init__(self, function: Callable[[Beat], T], timeout: float | None) -> None:
        now = time.monotonic()
        self._timeout = timeout or math.inf
        self._deadline = now + self._timeout
        self._hung = False
        self._pulse = CONTEXT.RawValue(Pulse, 0, 0.0, now, 0.0)
        self.future: Future[T] = _launch(Portable(function), self._pulse)

    @property
    def done(self) -> float:
        return self._pulse.done

    def watch(self) -> None:
        if time.monotonic() > self._deadline + GRACE + PATIENCE * self._pulse.pace:
            self._hung = True
            self._kill()

    def result(self) -> T:
        """What the function returned or raised. A hang or a crash is a SubjectError."""
        while not wait([self.future], POLL).done:
            self.watch()
        error = self.future.exception()
        if isinstance(error, pebble.ProcessExpired) and self._hung:
            raise Hung(f"It hung: no draws were coming at the timeout of {self._timeout:g} s.")
        if isinstance(error, pebble.ProcessExpired):
            raise SubjectError(_crash(error.exitcode))
        if error and not isinstance(error, Exception):
            raise SubjectError(f"It raised {error!r}.")
        return self.future.result()

    def stop(self) -> None:
        """Leave neither the worker nor any process that it started."""
        self._kill()
        while not wait([self.future], POLL).done:
            self._kill()

    def _kill(self) -> None:
        if pid := self._pulse.pid:
            with suppress(OSError):
                os.killpg(pid, signal.SIGKILL) if CAN_FORK else os.kill(pid, signal.SIGTERM)


def isolated(function: Callable[[Beat], T], timeout: float | None) -> T:
    """Call `function(beat)` in a worker, and wait for it."""
    worker = Worker(function, timeout)
    try:
        return worker.result()
    finally:
        worker.stop()


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def die_with_parent() -> None:
    """A parent that is killed outright cannot stop its workers, but Linux can."""
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(PR_SET_PDEATHSIG, signal.SIGKILL)


def _launch(function: Callable[[Beat], T], pulse: Pulse) -> Future[T]:
    _allow_children()
    process: Any = pebble.concurrent.process  # it reads `context`; its types say `mp_context`
    with warnings.catch_warnings():
        # Python warns of any fork beside threads. Ours only wait on pipes.
        warnings.filterwarnings("ignore", ".*multi-threaded.*fork", DeprecationWarning)
        return process(context=CONTEXT)(_work)(function, pulse)


def _work(function: Callable[[Beat], T], pulse: Pulse) -> T:
    if CAN_FORK:
        os.setpgid(0, 0)
    pulse.pid = os.getpid()
    gc.freeze()  # a collection would copy every page that is shared with the parent
    die_with_parent()
    keep_freed_memory()
    _allow_children()
    # A handler written in Python never runs while the subject hangs inside C.
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    with suppress(OSError):
        os.dup2(2, 1)
    sys.stdout = sys.stderr
    return function(pulse.beat)


def _allow_children() -> None:
    """multiprocessing denies children to a daemon, such as our workers or Dask's."""
    multiprocessing.current_process().daemon = False


def _crash(status: int | None) -> str:
    if status is not None and status < 0:
        return f"Its process crashed: {signal.strsignal(-status)} (signal {-status})."
    return f"It ended its own process, with exit status {status}."
