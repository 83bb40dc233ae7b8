"""A worker's process, forked or fresh, which calls one function after another for its parent.

A fresh one is not started by multiprocessing, which would run the caller's script again.
"""

import gc
import math
import multiprocessing
import os
import pickle
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from contextvars import copy_context
from typing import IO, Any

import cloudpickle

from samplecheck.errors import SubjectError
from samplecheck.harness.memory import keep_freed_memory
from samplecheck.harness.portable import Parcel
from samplecheck.processes import Child, private, signal_name
from samplecheck.quiet import quietly
from samplecheck.sampling.run import OutOfTime

# Is told what part of the work is done.
Beat = Callable[[float], None]
BEAT_INTERVAL = 0.1
INTERRUPT = "an interrupt"
# The pipes are set aside first, since anything that is imported may print.
START = """
import os, sys
requests, replies = open(os.dup(0), "rb", 0), open(os.dup(1), "wb", 0)
os.dup2(2, 1)
sys.path[:] = sys.argv[1:]
del sys.argv[1:]
from samplecheck.harness.process import serve
serve(requests, replies)
"""
_is_worker = False


class Pulse:
    """What is known of a call under way. `pace` is its longest time between two beats."""

    def __init__(self) -> None:
        self.created = time.monotonic()
        self.started = self.last = math.inf
        self.done = self.pace = 0.0
        self.is_interrupted = False

    def start(self) -> None:
        self.started = self.last = time.monotonic()

    def note(self, done: float) -> None:
        now = time.monotonic()
        self.done, self.pace, self.last = done, max(self.pace, now - self.last), now

    def beat(self, done: float) -> None:
        """For a function that runs in this process."""
        self.note(done)
        _stop_if(self.is_interrupted)


class WorkerProcess:
    """The parent's end of a worker."""

    def __init__(self, child: Child, requests: IO[bytes], replies: IO[bytes]) -> None:
        self.child = child
        self._requests, self._replies = private(requests), private(replies)
        self._calling = threading.Lock()

    @classmethod
    def fresh(cls) -> "WorkerProcess":
        words = [sys.executable, "-P", "-c", START, *map(str, sys.path)]
        child = Child.spawn(words, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        assert child.popen and child.popen.stdin and child.popen.stdout
        return cls(child, child.popen.stdin, child.popen.stdout)

    @classmethod
    def forked(cls, inherited: Callable[[Beat], Any] | None = None) -> "WorkerProcess":
        """`call` runs the `inherited` function where it is given no parcel."""
        (their_requests, requests), (replies, their_replies) = _pipe(), _pipe()
        private(requests), private(replies)
        context = copy_context()  # the fork never leaves `quietly`

        def main() -> None:
            gc.freeze()  # a collection would copy every page that is shared with the parent
            context.run(serve, their_requests, their_replies, inherited)

        with their_requests, their_replies, quietly():  # Python warns of a fork beside any thread
            return cls(Child.fork(main), requests, replies)

    def call(self, parcel: Parcel | None, pulse: Pulse, *arguments: object) -> Any:
        """What `function(*arguments, beat)` returns or raises. A crash is a SubjectError."""
        request = _dumps((parcel, _dumps(arguments)))
        with self._calling:
            try:
                _write(self._requests, request)
                while (reply := pickle.loads(_read(self._replies)))[0] in ("started", "beat"):
                    if reply[0] == "started":
                        pulse.start()
                    else:
                        pulse.note(reply[1])
                        _write(self._requests, pickle.dumps(pulse.is_interrupted))
            except (EOFError, OSError):
                raise crash(self.child.wait(5)) from None
        if reply[0] == "raised":
            raise reply[1]
        return reply[1]

    def close(self) -> None:
        self.child.kill()
        if self._calling.acquire(timeout=1):  # a pipe must not be closed while it is read
            self._requests.close()
            self._replies.close()
            self._calling.release()


def crash(status: int | None) -> SubjectError:
    if status is None:
        return SubjectError("It closed the pipe on which its process reports.")
    if cause := signal_name(status):
        return SubjectError(f"Its process crashed: {cause}.")
    return SubjectError(f"It ended its own process, with exit status {status}.")


def is_worker() -> bool:
    return _is_worker


def serve(
    requests: IO[bytes], replies: IO[bytes], inherited: Callable[[Beat], Any] | None = None
) -> None:
    """The worker's main loop. It ends when the worker is killed, or its parent has gone."""
    private(requests), private(replies)
    _become_worker()
    with suppress(EOFError, OSError):
        while True:
            request = _read(requests)
            try:
                parcel, arguments = pickle.loads(request)
                function: Any = parcel.open() if parcel else inherited
                _one_torch_thread()
                _write(replies, pickle.dumps(("started", None)))
                result = function(*pickle.loads(arguments), _beat(requests, replies))
                reply = _dumps(("returned", result))
            except BaseException as error:
                reply = _dumps(("raised", _portable(error)))
            with suppress(Exception):
                sys.stderr.flush()
            _write(replies, reply)
    time.sleep(10)  # while it lives, the guard can find the processes that it started


def _beat(requests: IO[bytes], replies: IO[bytes]) -> Beat:
    """Tells the parent of progress, and hears in return whether to stop."""
    lock, last = threading.Lock(), -math.inf

    def beat(done: float) -> None:
        nonlocal last
        with lock:
            if time.monotonic() - last >= BEAT_INTERVAL:
                _write(replies, pickle.dumps(("beat", float(done))))
                _stop_if(pickle.loads(_read(requests)))
                last = time.monotonic()

    return beat


def _stop_if(is_interrupted: bool) -> None:
    if is_interrupted:
        raise OutOfTime(INTERRUPT)


def _become_worker() -> None:
    global _is_worker
    _is_worker = True
    keep_freed_memory()
    multiprocessing.current_process().daemon = False  # a daemon, as Dask's are, has no children
    # A handler written in Python never runs while the subject hangs inside C.
    for name in "SIGTERM", "SIGHUP":
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), signal.SIG_DFL)
    signal.set_wakeup_fd(-1)
    with suppress(OSError):
        os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
        os.dup2(2, 1)
    sys.stdout = sys.stderr


def _one_torch_thread() -> None:
    """More would crowd the other workers, and in a fork wait for threads that are gone."""
    if torch := sys.modules.get("torch"):
        torch.set_num_threads(1)


def _portable(error: BaseException) -> BaseException:
    if not isinstance(error, Exception):
        return SubjectError(f"It raised {error!r}.")
    try:
        return pickle.loads(pickle.dumps(error))
    except Exception:
        return SubjectError(f"{type(error).__name__}: {error}")


def _dumps(value: object) -> bytes:
    try:
        return pickle.dumps(value, pickle.HIGHEST_PROTOCOL)
    except Exception:
        return cloudpickle.dumps(value)


def _pipe() -> tuple[IO[bytes], IO[bytes]]:
    reader, writer = os.pipe()
    return os.fdopen(reader, "rb", 0), os.fdopen(writer, "wb", 0)


def _write(pipe: IO[bytes], message: bytes) -> None:
    for part in len(message).to_bytes(8), message:
        unwritten = memoryview(part)
        while unwritten:
            unwritten = unwritten[pipe.write(unwritten) :]


def _read(pipe: IO[bytes]) -> bytearray:
    return _read_exactly(pipe, int.from_bytes(_read_exactly(pipe, 8)))


def _read_exactly(pipe: Any, size: int) -> bytearray:
    missing = memoryview(message := bytearray(size))
    while missing:
        if not (count := pipe.readinto(missing)):
            raise EOFError
        missing = missing[count:]
    return message
