"""The registry of the installed plugins, kept between calls: a scan costs more than some runs."""

import sys
from functools import lru_cache
from pathlib import Path

from samplecheck.registry import Registry


def installed() -> Registry:
    """The same registry, until the import path changes or a package is installed on it."""
    return _registry(tuple((entry, _changed(entry)) for entry in sys.path))


def left_out(registry: Registry) -> list[str]:
    return [f"The plugin {name} is left out. {cause}" for name, cause in registry.broken.items()]


@lru_cache(maxsize=1)
def _registry(_import_path: object) -> Registry:
    return Registry()


def _changed(directory: str) -> int | None:
    try:
        return Path(directory).stat().st_mtime_ns
    except OSError:
        return None
