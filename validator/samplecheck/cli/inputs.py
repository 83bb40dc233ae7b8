"""Stops `--out` from overwriting any file that the command reads."""

import os
import shlex
import shutil
import sys
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path

import click

from samplecheck.errors import UsageError

# Options whose values are never input files, even if a file has the same name.
NOT_INPUTS = {"out", "baseline", "format", "level", "target", "column", "counts", "sheet", "raw"}
STANDARD_INPUT = 0


def protect(out: Path, inputs: Iterable[str | Path | int]) -> None:
    """Raise if `out` is the same file as any of `inputs`, which are paths or file descriptors."""
    if not os.path.isfile(out):  # noqa: PTH113 (Path.is_file raises for a name that is too long)
        return
    written = out.stat()
    for source in inputs:
        try:
            is_same = os.path.samestat(written, os.stat(source))  # noqa: PTH116
        except (OSError, ValueError):
            continue
        if is_same:
            name = "the standard input" if isinstance(source, int) else source
            raise UsageError(f"--out {out} would replace {name}, which is an input of this run.")


def named(context: click.Context) -> Iterator[str | Path | int]:
    """Yield every possible input: standard input, pyproject.toml, and paths in the arguments."""
    yield STANDARD_INPUT
    yield from (folder / "pyproject.toml" for folder in (Path.cwd(), *Path.cwd().parents))
    for name, value in context.params.items():
        for word in value if isinstance(value, tuple | list) else [value]:
            if name not in NOT_INPUTS and isinstance(word, str | Path):
                yield from _paths(str(word))


def imported() -> Iterator[str]:
    """The files of all loaded modules. Call this after the user's code has run."""
    files = (getattr(module, "__dict__", {}).get("__file__") for module in [*sys.modules.values()])
    return (file for file in files if isinstance(file, str))


def _paths(word: str) -> Iterator[str]:
    """Yield the paths that an argument may name: as itself, `file.py:object` or a command."""
    yield word
    yield word.rpartition(":")[0]
    with suppress(ValueError):
        for part in shlex.split(word):
            yield from (part.lstrip("<"), part.partition("=")[2], shutil.which(part) or "")
