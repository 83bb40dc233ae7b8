"""Ctrl-C, and the signals that mean the same: CI cancels by SIGTERM, a terminal by SIGHUP."""

from __future__ import annotations

import signal
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from samplecheck.reporting.results import SubjectResult

NAMES = ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK")
UNFINISHED = "(interrupted)"
NAMES_SHOWN = 5


@contextmanager
def interruptible(first: Callable[[], object] | None = None) -> Iterator[list[int]]:
    """In here, each of those signals raises KeyboardInterrupt, unless it was ignored, as by nohup.

    If `first` is given, the first signal only calls that. Yields the signals that have come.
    """
    received: list[int] = []

    def handle(number: int, _frame: object) -> None:
        received.append(number)
        if not first or len(received) > 1:
            raise KeyboardInterrupt
        first()

    is_main = threading.current_thread() is threading.main_thread()
    numbers = [getattr(signal, name) for name in NAMES if is_main and hasattr(signal, name)]
    heeded = [number for number in numbers if signal.getsignal(number) != signal.SIG_IGN]
    before = {number: signal.signal(number, handle) for number in heeded}
    try:
        yield received
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


def unfinished_row(names: Sequence[str]) -> SubjectResult:
    """The row that keeps the report of an interrupted command from reading as a pass."""
    from samplecheck.harness.tasks import error_row

    more = f" and {len(names) - NAMES_SHOWN} more" if len(names) > NAMES_SHOWN else ""
    return error_row(UNFINISHED, "run", f"Not finished: {', '.join(names[:NAMES_SHOWN])}{more}.")
