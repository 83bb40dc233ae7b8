"""An executor on our own workers, for the blocks of one subject."""

from collections.abc import Callable
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from functools import partial
from queue import Empty, SimpleQueue
from typing import Any

from samplecheck.harness.forking import Forking, forking
from samplecheck.harness.portable import Parcel
from samplecheck.harness.process import Pulse, WorkerProcess
from samplecheck.processes import kill_children


class Pool(Executor):
    """Unlike `ProcessPoolExecutor`, it names a crash, ends at once, and takes over 61 jobs."""

    def __init__(self, jobs: int) -> None:
        self.is_forked = forking() is Forking.SAFE
        self._jobs = jobs
        self._threads = ThreadPoolExecutor(jobs, "samplecheck-pool")
        self._processes: list[WorkerProcess] = []
        self._idle = SimpleQueue[WorkerProcess]()
        self._parcel = Parcel.of(_call, "fork" if self.is_forked else "local")

    def submit(self, function: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        if self.is_forked and not self._processes:  # all at once, before there is any thread
            for _ in range(self._jobs):
                self._processes.append(WorkerProcess.forked())
                self._idle.put(self._processes[-1])
        return self._threads.submit(self._run, partial(function, *args, **kwargs))

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        """Work that is under way is always abandoned."""
        self._threads.shutdown(wait=False, cancel_futures=True)
        kill_children([process.child for process in self._processes])
        self._threads.shutdown()
        for process in self._processes:
            process.close()

    def _run(self, function: Callable[[], Any]) -> Any:
        try:
            process = self._idle.get_nowait()
        except Empty:
            self._processes.append(process := WorkerProcess.fresh())
        try:
            return process.call(self._parcel, Pulse(), function)
        finally:
            self._idle.put(process)


def _call(function: Callable[[], Any], _beat: object) -> Any:
    return function()
