"""Tells whether this process may be forked. A fork has none of its threads, but all their locks.

A fork is only a quick way to start a worker, so a wrong guess here costs time and no verdict:
unless it is `SAFE`, a fork is watched, and gives way to another worker if it stalls.
"""

import os
import sys
import threading
from contextlib import suppress
from enum import Enum, auto
from pathlib import Path
from traceback import walk_stack
from types import FrameType

from samplecheck.quiet import quietly

# These run the caller's code or watch over it, and no subject waits for their threads.
HOSTS = {"distributed", "execnet", "ipykernel", "IPython", "pytest_timeout", "tqdm"}
HOSTS_THREADS = ("Dask-", "samplecheck-", "jemalloc", "ZMQbg")


class Forking(Enum):
    SAFE = auto()
    #: Compiled code keeps a plain pool of threads, as Arrow and OpenMP do. Few subjects need it.
    LIKELY = auto()
    #: Beside Python's threads or a runtime such as JAX's, and on macOS.
    RISKY = auto()
    IMPOSSIBLE = auto()


def forking() -> Forking:
    cuda = sys.modules.get("torch.cuda")
    if not hasattr(os, "fork") or (cuda and cuda.is_initialized()):
        return Forking.IMPOSSIBLE
    # On macOS the system's own libraries start threads, which cannot be told from others.
    if sys.platform != "linux" or any(map(_may_serve, sys._current_frames().items())):
        return Forking.RISKY
    try:
        return _beside_native_threads()
    except OSError:
        return Forking.RISKY


def _may_serve(thread: tuple[int, FrameType]) -> bool:
    """Whether a subject might wait for this Python thread."""
    ident, frame = thread
    names = {thread.ident: thread.name for thread in threading.enumerate()}
    if ident == threading.get_ident() or names.get(ident, "").startswith(HOSTS_THREADS):
        return False
    modules = (str(caller.f_globals.get("__name__")) for caller, _ in walk_stack(frame))
    return HOSTS.isdisjoint(module.partition(".")[0] for module in modules)


def _beside_native_threads() -> Forking:
    if not (names := _native_threads()):
        return Forking.SAFE
    if names != {Path("/proc/self/comm").read_text(errors="replace")}:
        return Forking.RISKY
    # A library that is ready for forks, as OpenBLAS is, ends its threads at one: so try one.
    with quietly():
        if not (pid := os.fork()):
            os._exit(0)
    os.waitpid(pid, 0)
    return Forking.LIKELY if _native_threads() else Forking.SAFE


def _native_threads() -> set[str]:
    """The names of the threads that Python did not start. By default it is the process's name."""
    pythons = {os.getpid(), *(thread.native_id for thread in threading.enumerate())}
    names = set()
    for task in Path("/proc/self/task").iterdir():
        if int(task.name) not in pythons:
            with suppress(OSError):
                names.add((task / "comm").read_text(errors="replace"))
    return {name for name in names if not name.startswith(HOSTS_THREADS)}
