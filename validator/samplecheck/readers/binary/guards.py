"""Helpers for binary formats: optional imports, errors for damaged files, and size limits."""

import importlib
import io
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO, Any

from samplecheck.errors import UsageError
from samplecheck.readers.source import limit_decompressed

MAX_DEPTH = 100


def library(module: str, extra: str, what: str) -> Any:
    """Import an optional module, or raise a UsageError that names the extra to install."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise UsageError(
            f"It is {what}, which takes {module.partition('.')[0]} to read: "
            f"pip install 'samplecheck[{extra}]'."
        ) from error


@contextmanager
def damage_refused(what: str) -> Iterator[None]:
    """Turn any exception into a UsageError, since libraries raise all types for a damaged file."""
    try:
        yield
    except UsageError:
        raise
    except Exception as error:
        cause = str(error).strip().rstrip(".") or type(error).__name__
        raise UsageError(f"The {what} file is damaged or cut short: {cause}.") from error


def size_of(file: IO[bytes]) -> int:
    size = file.seek(0, io.SEEK_END)
    file.seek(0)
    return size


def limit_expansion(wanted: int, stored: int) -> None:
    """Raise if `stored` bytes would expand past the decompression limit.

    Twice the stored size is free, so a large uncompressed file is never refused.
    """
    limit_decompressed(wanted - 2 * stored)


def limit_depth(depth: int) -> None:
    if depth > MAX_DEPTH:
        raise UsageError(f"Its variables are nested deeper than the limit of {MAX_DEPTH} levels.")
