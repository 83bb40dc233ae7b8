"""Keeps compiled code that calls `exit(0)`, or Fortran's STOP, from passing for a success."""

import atexit
import ctypes
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

ERROR_STATUS = 3
MESSAGE = b"Error: the code under test ended this process before there was a verdict.\n"


@contextmanager
def exit_is_error() -> Iterator[None]:
    """In here, C's `exit` says so, and ends the process with status 3.

    This is for code that has to run in our own process. It needs glibc or macOS, whose exit
    handlers can be taken back.
    """
    libc: Any = ctypes.CDLL(None) if os.name == "posix" else None
    if not (hasattr(libc, "gnu_get_libc_version") or sys.platform == "darwin"):
        yield
        return
    armed_in: int | None = os.getpid()
    handle = ctypes.byref(ctypes.c_int())

    @ctypes.CFUNCTYPE(None, ctypes.c_void_p)
    def on_exit(_argument: int) -> None:
        if armed_in == os.getpid():
            with suppress(OSError):
                os.write(2, MESSAGE)
            os._exit(ERROR_STATUS)

    def disarm() -> None:
        nonlocal armed_in
        armed_in = None
        libc["__cxa_finalize"](handle)  # calls the handler, and forgets it

    atexit.register(disarm)  # a thread that hangs never leaves this block
    libc["__cxa_atexit"](on_exit, None, handle)
    try:
        yield
    finally:
        disarm()
        atexit.unregister(disarm)
