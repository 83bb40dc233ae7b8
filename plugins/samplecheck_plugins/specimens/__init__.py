"""Specimens: subjects with a known flaw, kept to show that the checks can fail."""

import pkgutil
from importlib import import_module

import samplecheck as sc


@sc.hookimpl
def samplecheck_subjects() -> dict[str, sc.Subject]:
    """Collect the `specimens()` of every module in this package."""
    modules = [import_module(f"{__name__}.{info.name}") for info in pkgutil.iter_modules(__path__)]
    return {name: subject for module in modules for name, subject in module.specimens().items()}
