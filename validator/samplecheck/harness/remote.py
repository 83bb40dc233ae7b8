"""Runs a function on an executor, as it would run in a worker here.

Where the executor has processes of its own, the function runs in a child of one. So the caller's
settings, a hang or a crash never touch a process that others share.
"""

import threading
import uuid
from collections.abc import Callable
from concurrent.futures import BrokenExecutor, CancelledError, Future
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any

from samplecheck.errors import SubjectError
from samplecheck.harness.blas import one_blas_thread
from samplecheck.harness.cluster import raise_if_cancelled
from samplecheck.harness.forking import Forking, forking
from samplecheck.harness.portable import Parcel, Route
from samplecheck.harness.process import Beat, WorkerProcess, is_worker
from samplecheck.harness.workers import InProcess, Worker, isolated

# A child waits so long for more work of its run, since it has made its imports.
IDLE_SECONDS = 3.0

_lock = threading.Lock()
_idle: dict[WorkerProcess, tuple[str, threading.Timer]] = {}


@dataclass(frozen=True)
class Client:
    """The side that submits the work of one run. `route` says how users' code travels."""

    route: Route = "remote"
    token: str = field(default_factory=lambda: uuid.uuid4().hex)


@dataclass(frozen=True)
class Work:
    """Calls `function(item, beat)`. It is pickled only if it travels, and then only once.

    Calls that stay in this process hold the `turn`, if there is one: threads would share a
    subject's buffers, and any global generator that it seeds.
    """

    function: Callable[[Any, Beat | None], Any]
    client: Client
    turn: Any = field(default_factory=threading.Lock)

    def __call__(self, item: object, timeout: float | None) -> Any:
        if timeout is not None:
            with one_blas_thread():
                return isolated(partial(self.function, item), timeout)
        with self.turn:
            return self.function(item, None)

    def __reduce__(self) -> tuple[Any, ...]:
        return _Arrived, (self._parcel, self.client.token)

    @cached_property
    def _parcel(self) -> Parcel:
        return Parcel.of(self.function, self.client.route)


@dataclass(frozen=True)
class _Arrived:
    parcel: Parcel
    run: str

    def __call__(self, item: object, timeout: float | None) -> Any:
        if is_worker():
            return self.parcel.open()(item, None)
        release = partial(_release, self.run)
        attempt = InProcess(_take(self.run), self.parcel, item, release=release)
        worker = Worker[Any](iter([attempt]), timeout)
        try:
            return worker.result(waiting=raise_if_cancelled)
        finally:
            worker.stop()


def outcome(future: Future[Any]) -> Any:
    """The result of an executor's future, with the executor's own troubles put into words."""
    try:
        return future.result()
    except BrokenExecutor as error:
        raise SubjectError("A process that was drawing from it crashed.") from error
    except CancelledError as error:
        raise SubjectError("The executor dropped the work. Has its scheduler stopped?") from error


def _take(run: str) -> WorkerProcess:
    with _lock:
        for process, (owner, timer) in _idle.items():
            if owner == run and process.child.poll() is None:
                timer.cancel()
                del _idle[process]
                return process
    with one_blas_thread():
        return WorkerProcess.forked() if forking() is Forking.SAFE else WorkerProcess.fresh()


def _release(run: str, process: WorkerProcess) -> None:
    timer = threading.Timer(IDLE_SECONDS, _expire, [process])
    timer.name, timer.daemon = "samplecheck-idle", True
    with _lock:
        _idle[process] = run, timer
    timer.start()


def _expire(process: WorkerProcess) -> None:
    with _lock:
        is_idle = _idle.pop(process, None)
    if is_idle:
        process.close()
