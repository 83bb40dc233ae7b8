"""Keeps fresh interpreters for the next subject: their imports and JAX's compiling take seconds.

Imports nothing heavy: the command line loads it early.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from samplecheck.harness.process import WorkerProcess

_idle: ContextVar[list[WorkerProcess] | None] = ContextVar("idle", default=None)


@contextmanager
def interpreters_kept() -> Iterator[None]:
    """In here, an interpreter that is released serves again."""
    if _idle.get() is not None:
        yield
        return
    idle: list[WorkerProcess] = []
    token = _idle.set(idle)
    try:
        yield
    finally:
        _idle.reset(token)
        for process in idle:
            process.close()


def take_interpreter() -> WorkerProcess:
    from samplecheck.harness.process import WorkerProcess

    idle = _idle.get()
    while idle:
        if (process := idle.pop()).child.poll() is None:
            return process
        process.close()
    return WorkerProcess.fresh()


def release_interpreter(process: WorkerProcess) -> None:
    if (idle := _idle.get()) is None:
        process.close()
    else:
        idle.append(process)
