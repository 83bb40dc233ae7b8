"""Caches the registry of installed plugins, since a scan for them costs more than some runs."""

from functools import lru_cache

from samplecheck.plugins import import_path
from samplecheck.registry import Registry


def installed() -> Registry:
    """Return the cached registry, rebuilt if the import path or its packages have changed."""
    return _registry(import_path())


def left_out(registry: Registry) -> list[str]:
    """One message for each plugin that failed to load."""
    return [f"The plugin {name} is left out. {cause}" for name, cause in registry.broken.items()]


@lru_cache(maxsize=1)
def _registry(_import_path: object) -> Registry:
    return Registry()
