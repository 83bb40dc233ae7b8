"""The built-in formats, and how a name or a file's suffix picks one."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

from samplecheck.errors import UsageError, suggestion
from samplecheck.hookspecs import hookimpl
from samplecheck.reporting import csv, html, json, junit, markdown, table

if TYPE_CHECKING:
    from samplecheck.reporting.report import Report

# Any other suffix is the name of its format, so a plugin's format has one too.
SUFFIXES = {"txt": "table", "md": "markdown", "xml": "junit", "htm": "html"}


@hookimpl
def samplecheck_formats() -> dict[str, Callable[[Report], str]]:
    return {
        "table": table.render,
        "markdown": markdown.render,
        "csv": csv.render,
        "json": json.render,
        "junit": junit.render,
        "html": html.render,
    }


def renderer(name: str) -> Callable[[Report], str]:
    known = _known(name)
    if name not in known:
        hint = suggestion(name, known) or f" Formats: {', '.join(known)}."
        raise UsageError(f"No format is named {name!r}.{hint}")
    return known[name]


def format_of(path: Path) -> str:
    suffix = path.suffix.lower().removeprefix(".")
    name = SUFFIXES.get(suffix, suffix)
    if name not in _known(name):
        raise UsageError(
            f"The suffix of {path} names no format. Use .txt, .md, .csv, .json, .xml or .html."
        )
    return name


def _known(wanted: str) -> dict[str, Callable[[Report], str]]:
    """The formats by name. Plugins are slow to import, and load only if `wanted` needs them."""
    if wanted in (built_in := samplecheck_formats()):
        return built_in
    from samplecheck.registry import Registry

    return Registry().formats
