"""Limits BLAS to one thread: more would compete with the workers, and vary the rounding."""

import os
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cache

from threadpoolctl import ThreadpoolController

# The limit is process-wide, so only the last thread to leave removes it.
_lock = threading.Lock()
_holders: list[object] = []
_limit = ExitStack()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(
        before=_lock.acquire, after_in_parent=_lock.release, after_in_child=_lock.release
    )


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """Limit BLAS to one thread inside the block.

    Enter it before a fork too: changing the limit in the child would restart OpenBLAS's threads.
    """
    with _lock:
        if any(library.num_threads != 1 for library in _libraries().lib_controllers):
            _limit.enter_context(_libraries().limit(limits=1))
        _holders.append(None)
    try:
        yield
    finally:
        with _lock:
            _holders.pop()
            if not _holders:
                _limit.close()


@cache
def _libraries() -> ThreadpoolController:
    """The loaded BLAS libraries, cached because finding them takes milliseconds."""
    return ThreadpoolController().select(user_api="blas")
