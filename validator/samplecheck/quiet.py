"""Thread-safe isolation of our warnings and numpy error settings from the caller's."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from typing import Any

import numpy as np

_is_quiet = ContextVar("is_quiet", default=False)
_callers_errors = ContextVar[Any]("callers_errors", default=None)


class _WhereQuiet:
    """A stand-in for a warning filter's regex, which matches only inside `quietly`."""

    def match(self, message: str) -> bool:
        return _is_quiet.get()


@contextmanager
def quietly() -> Iterator[None]:
    """Silence warnings in this thread. `catch_warnings` would restore another thread's filters."""
    entry = ("ignore", _WhereQuiet(), Warning, None, 0)
    filters: Any = warnings.filters
    filters.insert(0, entry)
    token = _is_quiet.set(True)
    try:
        with np.errstate(all="ignore"):
            yield
    finally:
        _is_quiet.reset(token)
        current: Any = warnings.filters
        for held in (filters, current):
            with suppress(ValueError):
                held.remove(entry)


@contextmanager
def own_arithmetic() -> Iterator[None]:
    """Ignore numpy's floating-point errors, since our formulas over- and underflow on purpose."""
    token = _callers_errors.set(_callers_errors.get() or np.geterr())
    try:
        with np.errstate(all="ignore"):
            yield
    finally:
        _callers_errors.reset(token)


def callers_arithmetic() -> np.errstate:
    """Restore the caller's numpy error settings, for running a subject's code."""
    return np.errstate(**_callers_errors.get() or {})
