"""Finds the object that `file.py:object` or `module:object` names."""

import atexit
import ctypes
import os
import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout, suppress
from functools import partial
from importlib import import_module
from importlib.util import module_from_spec, spec_from_file_location
from pathlib import Path
from types import ModuleType
from typing import Any

from samplecheck.errors import SubjectError, UsageError, suggestion


class ImportFailed(UsageError):
    """The code is there, but it raised, crashed or hung as it was imported."""


def names_code(word: str) -> bool:
    return ":" in word or word.endswith(".py")


def load(word: str, timeout: float | None = None) -> Any:
    """The object. With a `timeout`, a worker first shows that the import neither hangs nor dies."""
    from samplecheck.harness.portable import note_reloadable

    place, _, path = word.rpartition(":")
    if not place or not path or path.startswith(("/", "\\")):  # as after a drive's letter
        raise UsageError(f"Name an object in the code, as in {word.strip(':')}:draw.")
    if timeout is not None and _loaded(place) is None:
        _rehearse(place, timeout)
    with stdout_to_stderr():
        found = _import(place)
    for name in path.split("."):
        if not hasattr(found, name):
            public = [known for known in dir(found) if not known.startswith("_")]
            raise UsageError(f"{place} has no object named {path!r}.{suggestion(name, public)}")
        found = getattr(found, name)
    note_reloadable(word, found, partial(load, word))
    return found


@contextmanager
def stdout_to_stderr() -> Iterator[None]:
    """Keep what the user's code prints out of the report: from C too, and at exit."""
    _flush()
    saved = os.dup(1)
    os.dup2(2, 1)
    try:
        with redirect_stdout(sys.stderr):
            yield
    finally:
        _flush()
        os.dup2(saved, 1)
        os.close(saved)
        atexit.unregister(_give_up_stdout)
        atexit.register(_give_up_stdout)


def _give_up_stdout() -> None:
    _flush()
    os.dup2(2, 1)


def _flush() -> None:
    with suppress(OSError, ValueError, AttributeError):
        sys.stdout.flush()
    if os.name == "posix":
        ctypes.CDLL(None).fflush(None)


def _rehearse(place: str, timeout: float) -> None:
    from samplecheck.harness.workers import Hung, isolated

    try:
        isolated(partial(_import_silently, place), timeout)
    except Hung:
        raise ImportFailed(f"Importing {place} outlasted the timeout of {timeout:g} s.") from None
    except SubjectError as error:
        raise ImportFailed(f"Importing {place} failed. {error}") from None


def _import_silently(place: str, _beat: object) -> None:
    """What it prints is shown at the second import. The worker may go on to judge a subject."""
    saved = os.dup(2)
    with Path(os.devnull).open("wb") as null, suppress(UsageError):
        try:
            os.dup2(null.fileno(), 2)
            with stdout_to_stderr():
                _import(place)
        finally:
            sys.stderr.flush()
            os.dup2(saved, 2)
            os.close(saved)


def _import(place: str) -> ModuleType:
    try:
        return _loaded(place) or (_file(Path(place)) if _is_file(place) else _module(place))
    except _Missing as missing:
        raise UsageError(str(missing)) from None
    except (Exception, SystemExit) as error:
        cause = f"{type(error).__name__}: {error}{_line(error, place)}"
        raise ImportFailed(f"Importing {place} raised {cause}") from error


class _Missing(Exception):
    """The code itself is not there, unlike something that it imports."""


def _is_file(place: str) -> bool:
    return place.endswith(".py") or os.sep in place or "/" in place


def _loaded(place: str) -> ModuleType | None:
    if not _is_file(place):
        return sys.modules.get(place)
    path = Path(place).resolve()
    candidates = (sys.modules.get(name) for name in (path.stem, _spare_name(path)))
    return next((m for m in candidates if getattr(m, "__file__", None) == str(path)), None)


def _file(given: Path) -> ModuleType:
    """Import it as `python file.py` would, with its neighbours, or as a part of its package."""
    path = given.resolve()
    if not path.is_file() or path.suffix != ".py":
        near = suggestion(given.name, (file.name for file in path.parent.glob("*.py")))
        raise _Missing(f"There is no Python file {given}.{near}")
    root = next(folder for folder in path.parents if not (folder / "__init__.py").exists())
    _look_first_in(root)
    _look_first_in(path.parent)
    # As random.py or numpy.py, say, it must not stand in for a library.
    taken = path.stem in sys.modules or path.stem in sys.stdlib_module_names or "." in path.stem
    spec = spec_from_file_location(_spare_name(path) if taken else path.stem, path)
    assert spec and spec.loader
    module = sys.modules[spec.name] = module_from_spec(spec)
    module.__package__ = ".".join(path.parent.relative_to(root).parts)
    try:
        spec.loader.exec_module(module)
    except BaseException:
        del sys.modules[spec.name]
        raise
    return module


def _module(name: str) -> ModuleType:
    _look_first_in(Path.cwd())
    try:
        return import_module(name)
    except ModuleNotFoundError as error:
        if error.name and f"{name}.".startswith(f"{error.name}."):
            raise _Missing(f"There is no module named {name!r}.") from None
        raise


def _look_first_in(folder: Path) -> None:
    if str(folder) not in sys.path:
        sys.path.insert(0, str(folder))


def _spare_name(path: Path) -> str:
    return "_samplecheck_" + "_".join(path.with_suffix("").parts[1:]).replace(".", "_")


def _line(error: BaseException, place: str) -> str:
    frames = traceback.extract_tb(error.__traceback__)
    lines = [frame.lineno for frame in frames if frame.filename == str(Path(place).resolve())]
    return f" (line {lines[-1]})" if lines else ""
