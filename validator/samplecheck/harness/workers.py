"""Runs a function in a process of its own, where it may hang, crash or print without harm.

The first of these ways that works is taken:

1. a fork, if it is likely to serve: it starts in milliseconds, with the user's code loaded;
2. a fresh interpreter, which gets a copy of the function, or else loads the user's file again;
3. a fork, however risky;
4. a thread of this process, where a hang can be reported but not ended.

A fork that is not known to be safe gives way to the next of these if it stalls.
"""

import math
import os
import sys
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future, wait
from contextlib import suppress
from contextvars import copy_context
from importlib.util import find_spec
from typing import Any, Generic, TypeVar

from samplecheck.errors import SubjectError
from samplecheck.harness.exits import exit_is_error
from samplecheck.harness.forking import Forking, forking
from samplecheck.harness.fresh import release_interpreter, take_interpreter
from samplecheck.harness.portable import Parcel, Unopened, local_routes
from samplecheck.harness.process import Beat, Pulse, WorkerProcess, crash

T = TypeVar("T")
# Seconds past the timeout before a kill, and how many of its slowest blocks a worker gets on top:
# a block may be eight times as large as any before it.
GRACE, PATIENCE = 2.0, 10
POLL = 0.1
MAX_START_UP = 300.0
# A watched fork that uses next to no CPU for so long is taken to wait for a thread that it lacks.
STALL_SECONDS, STALL_CPU = 0.9, 0.005


class Hung(SubjectError):
    """A worker was killed for outstaying its timeout."""


class Attempt:
    """One way to call a function. A thread waits for the result, and puts it in `future`."""

    def __init__(self) -> None:
        self.pulse = Pulse()
        self.future: Future[Any] = Future()
        self._thread = threading.Thread(
            target=copy_context().run, args=(self._run,), name="samplecheck-call", daemon=True
        )
        self._thread.start()

    def is_futile(self) -> bool:
        """Whether the fault lies with this way of calling, so that the next should be tried."""
        return self.future.done() and isinstance(self.future.exception(), Unopened)

    def crash(self) -> SubjectError | None:
        return None

    def close(self) -> None:
        raise NotImplementedError

    def _call(self) -> Any:
        raise NotImplementedError

    def _run(self) -> None:
        try:
            self.future.set_result(self._call())
        except Exception as error:
            self.future.set_exception(error)
        except BaseException as error:
            self.future.set_exception(SubjectError(f"It raised {error!r}."))


class InProcess(Attempt):
    """A call in a worker's process. `release` gets the process afterwards, if it is sound."""

    def __init__(
        self,
        process: WorkerProcess,
        parcel: Parcel | None = None,
        *arguments: object,
        release: Callable[[WorkerProcess], None] = WorkerProcess.close,
    ) -> None:
        self._process, self._parcel, self._arguments = process, parcel, arguments
        self._release = release
        super().__init__()

    def crash(self) -> SubjectError | None:
        """Its pipe may not tell: a process that it started can hold that open."""
        status = self._process.child.poll()
        return None if status is None else crash(status)

    def close(self) -> None:
        is_sound = self.future.done() and not self.crash()
        self._release(self._process) if is_sound else self._process.close()
        self._thread.join(1)

    def _call(self) -> Any:
        return self._process.call(self._parcel, self.pulse, *self._arguments)


class _InWatchedFork(InProcess):
    _cpu = 0.0
    _checked: float | None = None

    def is_futile(self) -> bool:
        now = time.monotonic()
        if self.future.done() or now < (self._checked or self.pulse.created) + STALL_SECONDS:
            return False
        before, self._cpu, self._checked = self._cpu, self._process.child.cpu_seconds(), now
        return abs(self._cpu - before) < STALL_CPU and not self.crash()


class _InThread(Attempt):
    """Such calls take turns, since subjects may share a buffer or a generator."""

    _turn = threading.Semaphore()

    def __init__(self, function: Callable[[Beat], Any]) -> None:
        self._function = function
        self._turns: list[threading.Semaphore] = []
        super().__init__()
        self.pulse.created = math.inf  # it may have a long wait for its turn

    def close(self) -> None:
        self.pulse.is_interrupted = True
        self._end_turn()

    def _call(self) -> Any:
        self._turn.acquire()
        self._turns.append(self._turn)
        try:
            self.pulse.start()
            self.pulse.beat(0.0)
            with exit_is_error():
                return self._function(self.pulse.beat)
        finally:
            self._end_turn()

    def _end_turn(self) -> None:
        with suppress(IndexError):
            self._turns.pop().release()


class Worker(Generic[T]):
    """Watches over a call. Use `start`, then `poll` until it is true, `result`, and `stop`.

    The function should stop by itself at `timeout`. It is killed if it has not after a grace,
    which is longer for one that has been slow but steady. Start-up does not count.
    """

    def __init__(self, attempts: Iterator[Attempt], timeout: float | None) -> None:
        self._attempts, self._timeout = attempts, timeout or math.inf
        self._attempt = next(attempts)
        self._failure: SubjectError | None = None
        self._is_stopped = False

    @classmethod
    def start(
        cls, function: Callable[[Beat], T], timeout: float | None, needs: str | None = None
    ) -> "Worker[T]":
        """Call `function(beat)`. `needs` is a heavy library that each fork would import anew."""
        return cls(_attempts(function, needs if needs and find_spec(needs) else None), timeout)

    @property
    def future(self) -> Future[T]:
        """Ends a wait early where there is news. Only `poll` tells whether the call is over."""
        return self._attempt.future

    @property
    def done(self) -> float:
        return self._attempt.pulse.done

    def poll(self) -> bool:
        is_done = self.future.done()
        if self._attempt.is_futile() and (following := next(self._attempts, None)):
            futile, self._attempt = self._attempt, following
            futile.close()
            return False
        if not is_done:
            self._failure = self._failure or self._attempt.crash() or self._hang()
        return is_done or self._failure is not None

    def interrupt(self) -> None:
        """Ask the function to return what it has, at its next beat."""
        self._attempt.pulse.is_interrupted = True

    def result(self, waiting: Callable[[], object] | None = None) -> T:
        """What the function returned or raised. A hang or a crash is a SubjectError.

        `waiting` is called every so often until then.
        """
        while not self.poll():
            wait([self.future], POLL)
            if waiting:
                waiting()
        if self._failure:
            raise self._failure
        return self.future.result()

    def stop(self) -> None:
        """Leave neither the worker nor any process that it started."""
        if not self._is_stopped:
            self._is_stopped = True
            self._attempt.close()

    def _hang(self) -> Hung | None:
        pulse = self._attempt.pulse
        started = pulse.created + MAX_START_UP if pulse.started == math.inf else pulse.started
        if time.monotonic() > started + self._timeout + GRACE + PATIENCE * pulse.pace:
            return Hung(f"It hung: no draws were coming at the timeout of {self._timeout:g} s.")
        return None


def isolated(
    function: Callable[[Beat], T],
    timeout: float | None,
    waiting: Callable[[], object] | None = None,
) -> T:
    """Call `function(beat)` in a worker, and wait for it."""
    worker = Worker.start(function, timeout)
    try:
        return worker.result(waiting)
    finally:
        worker.stop()


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _attempts(function: Callable[[Beat], Any], needs: str | None) -> Iterator[Attempt]:
    fork = forking()

    def forked() -> Attempt:
        watch = InProcess if fork is Forking.SAFE else _InWatchedFork
        return watch(WorkerProcess.forked(function))

    is_first = fork in (Forking.SAFE, Forking.LIKELY) and (not needs or needs in sys.modules)
    if is_first:
        yield forked()
    for route in local_routes():
        try:
            parcel = Parcel.of(function, route, needs)
        except SubjectError:
            continue
        yield InProcess(take_interpreter(), parcel, release=release_interpreter)
    if not is_first and fork is not Forking.IMPOSSIBLE:
        yield forked()
    yield _InThread(function)
