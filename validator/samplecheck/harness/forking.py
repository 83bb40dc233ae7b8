"""Tells whether this process may be forked. A fork has none of its threads, but all their locks.

A fork is only a quick way to start a worker, so any thread that is not known to be harmless rules
it out.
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
        return Forking.RISKY if _has_lasting_native_threads() else Forking.SAFE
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


def _has_lasting_native_threads() -> bool:
    """A library that is ready for forks, as OpenBLAS is, ends its threads at one: so try one."""
    if _native_threads() == {Path("/proc/self/comm").read_text(errors="replace")}:
        with quietly():
            pid = os.fork()
            if not pid:
                os._exit(0)
        os.waitpid(pid, 0)
    return bool(_native_threads())


def _native_threads() -> set[str]:
    """The names of the threads that Python did not start. By default it is the process's name."""
    pythons = {os.getpid(), *(thread.native_id for thread in threading.enumerate())}
    names = set()
    for task in Path("/proc/self/task").iterdir():
        if int(task.name) not in pythons:
            with suppress(OSError):
                names.add((task / "comm").read_text(errors="replace"))
    return {name for name in names if not name.startswith(HOSTS_THREADS)}
