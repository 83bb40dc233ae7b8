"""Starts child processes, and ends each with all that it started, however this process ends.

Workers and users' programs both run as a `Child`. Sessions are used where the system has them,
and nothing here needs them.
"""

import os
import signal
import subprocess
import sys
import threading
import time
from collections import defaultdict
from collections.abc import Callable, Collection, Sequence
from contextlib import suppress
from typing import IO, Any
from weakref import WeakSet

import psutil

# Reads a line when a child starts, and the same line when it is killed. Its input closes when
# this process ends, even by SIGKILL. It imports nothing unless some children are then left.
GUARD = """
import sys
left = set()
for line in sys.stdin:
    left ^= {line}
if left:
    import site
    site.main()
    sys.path[:] = sys.argv[1:]
    from samplecheck.processes import kill_trees
    kill_trees({int(pid): float(born) for pid, born in map(str.split, left)})
"""
# A process may start another while it is being killed, so the search is repeated.
MAX_SEARCHES = 8
CLOCK_SLACK = 1.0
_private_pipes: WeakSet[IO[bytes]] = WeakSet()
# Popen waits for a pipe to close, which a fork in another thread would hold open. So forks wait.
_starting = threading.RLock()


class Child:
    """A process that Ctrl-C does not reach, and that `kill` ends with all its descendants."""

    def __init__(self, pid: int, popen: subprocess.Popen[bytes] | None = None) -> None:
        self.pid, self.popen = pid, popen
        self._born = time.time()
        self._status: int | None = None
        self._is_killed = False
        self._lock = threading.Lock()
        _guard.toggle(pid, self._born)

    @classmethod
    def spawn(cls, words: Sequence[str], **options: Any) -> "Child":
        """Start a command. The options are those of `subprocess.Popen`."""
        popen = _detached(words, **options)
        return cls(popen.pid, popen)

    @classmethod
    def fork(cls, main: Callable[[], object]) -> "Child":
        """Call `main` in a fork."""
        if pid := os.fork():
            return cls(pid)
        try:
            if hasattr(os, "setsid"):
                os.setsid()
            main()
        finally:
            os._exit(1)

    def poll(self) -> int | None:
        """Its exit status, or minus the signal that ended it. None while it runs."""
        with self._lock:
            if self._status is None:
                self._status = self.popen.poll() if self.popen else _poll_fork(self.pid)
            return self._status

    def wait(self, seconds: float) -> int | None:
        deadline, pause = time.monotonic() + seconds, 2e-4
        while self.poll() is None and time.monotonic() < deadline:
            time.sleep(pause := min(2 * pause, 0.02))
        return self.poll()

    def cpu_seconds(self) -> float:
        with suppress(psutil.Error):
            root = psutil.Process(self.pid)
            return sum(sum(p.cpu_times()[:4]) for p in (root, *root.children(recursive=True)))
        return 0.0

    def kill(self) -> None:
        kill_children([self])


def kill_children(children: Collection[Child]) -> None:
    alive = [child for child in children if not child._is_killed]
    kill_trees({child.pid: child._born for child in alive if not _is_recycled(child)})
    for child in alive:
        child._is_killed = True
        _guard.toggle(child.pid, child._born)
        child.wait(10)


def kill_trees(roots: dict[int, float]) -> None:
    """Kill these processes, given with the times of their start, and all that they started."""
    killed: set[int] = set()
    for _ in range(MAX_SEARCHES if roots else 0):
        found = [pid for pid in _family(roots) if pid not in killed]
        for pid in found:
            with suppress(psutil.Error):
                psutil.Process(pid).kill()
        killed.update(found)
        if killed <= roots.keys() or not found:
            return


def private(pipe: IO[bytes]) -> IO[bytes]:
    """Have every fork close this unbuffered pipe, so that it closes when this process ends."""
    _private_pipes.add(pipe)
    return pipe


def signal_name(status: int) -> str | None:
    """What crashed a process with this exit status, if anything did."""
    if status < 0:
        return f"{signal.strsignal(-status)} (signal {-status})"
    return f"exception {status:#X}".replace("0X", "0x") if status >= 0xC0000000 else None


def _family(roots: dict[int, float]) -> list[int]:
    """The roots, their descendants, and the members of any session that one of these leads."""
    followers = defaultdict[int, list[int]](list)
    has_sessions, oldest = hasattr(os, "getsid"), min(roots.values()) - CLOCK_SLACK
    for process in psutil.process_iter():
        with suppress(psutil.Error, OSError):
            if has_sessions:
                followers[os.getsid(process.pid)].append(process.pid)
            # On Windows an orphan keeps its parent's number, which a later process may get.
            if has_sessions or process.create_time() >= oldest:
                followers[process.ppid()].append(process.pid)
    found = list(roots)
    for pid in found:
        found += followers.pop(pid, [])
    return [pid for pid in dict.fromkeys(found) if pid != os.getpid()]


def _is_recycled(child: Child) -> bool:
    """Whether it has ended, and its number now belongs to another process."""
    return child._status is not None and os.name == "posix" and psutil.pid_exists(child.pid)


def _poll_fork(pid: int) -> int | None:
    try:
        ended, status = os.waitpid(pid, os.WNOHANG)
    except ChildProcessError:  # the caller ignores SIGCHLD, which discards the status
        return 0
    return os.waitstatus_to_exitcode(status) if ended else None


def _detached(words: Sequence[str], **options: Any) -> subprocess.Popen[bytes]:
    group = getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0)
    session = hasattr(os, "setsid")
    with _starting:
        return subprocess.Popen(words, 0, start_new_session=session, creationflags=group, **options)


class _Guard:
    """The process that runs `GUARD`. It lives for as long as there is a child."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._lines: set[bytes] = set()
        self._process: subprocess.Popen[bytes] | None = None

    def toggle(self, pid: int, born: float) -> None:
        line = f"{pid} {born}\n".encode()
        # Without a guard, children are still killed at every end but SIGKILL.
        with self._lock, suppress(OSError):
            self._lines ^= {line}
            if self._process is None and self._lines == {line}:
                words = [sys.executable, "-I", "-S", "-c", GUARD, *map(str, sys.path)]
                silent = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
                self._process = _detached(words, stdin=subprocess.PIPE, **silent)
            if self._process and self._process.stdin and self._lines:
                private(self._process.stdin).write(line)
            elif self._process:
                with self._process as process:
                    self._process = None
                    process.kill()


def _after_fork() -> None:
    global _guard, _starting
    _starting = threading.RLock()
    for pipe in list(_private_pipes):
        with suppress(OSError):
            pipe.close()
    if _guard._process:
        _guard._process.returncode = 0  # it is the parent's, so it must not be waited for
    _guard = _Guard()


_guard = _Guard()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(
        before=lambda: _starting.acquire(),
        after_in_parent=lambda: _starting.release(),
        after_in_child=_after_fork,
    )
