"""Packs lambdas, closures and users' own modules for processes that do not share our memory."""

import ctypes
import io
import os
import pickle
import site
import sys
import sysconfig
import threading
import uuid
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from functools import cache
from importlib import import_module
from importlib.machinery import EXTENSION_SUFFIXES
from itertools import islice
from types import ModuleType
from typing import Any, Literal

import cloudpickle

from samplecheck.errors import SubjectError
from samplecheck.harness.surroundings import Surroundings

NEVER_SENT = {"samplecheck", "samplecheck_plugins", "__main__", "__mp_main__"}
MAX_OPENED = 4
MAX_PARTS = 10_000
# How users' code travels: by its name, to a fork that has it already; as a copy, to a process on
# this machine or on another; or as the way to load it again.
Route = Literal["fork", "local", "remote", "reload"]

_cloudpickle_registry = threading.Lock()
_opened: dict[str, Callable[..., Any]] = {}
_reloadable: dict[str, tuple[object, Callable[[], object]]] = {}


class Unopened(SubjectError):
    """The function was sent, but could not be put together again."""


@dataclass(frozen=True)
class Parcel:
    """A pickled function, with the caller's settings. `needs` is a library to import first."""

    contents: bytes
    surroundings: Surroundings | None
    needs: str | None = None
    token: str = field(default_factory=lambda: uuid.uuid4().hex)

    @classmethod
    def of(cls, function: Callable[..., Any], route: Route, needs: str | None = None) -> "Parcel":
        try:
            contents = _dumps(function, route)
        except Exception as error:
            raise SubjectError(f"It cannot be sent to another process: {error}") from error
        surroundings = None if route == "fork" else Surroundings.here(remote=route == "remote")
        return cls(contents, surroundings, needs)

    def open(self) -> Callable[..., Any]:
        """A process unpickles a parcel only once, so that a JIT compiles only once."""
        _opened[self.token] = function = _opened.pop(self.token, None) or self._unpickle()
        for stale in list(_opened)[:-MAX_OPENED]:
            del _opened[stale]
        return function

    def _unpickle(self) -> Any:
        try:
            if self.surroundings:
                self.surroundings.enter()
            if self.needs:
                import_module(self.needs)
            return pickle.loads(self.contents)
        except Exception as error:
            cause = f"{type(error).__name__}: {error}"
            raise Unopened(f"It cannot be rebuilt in another process: {cause}") from None


def note_reloadable(name: str, found: object, load: Callable[[], object]) -> None:
    """Say that `load()` makes `found` anew, for when it cannot be pickled, as a C library cannot.

    That holds only where no code has changed it since it was loaded, as on the command line.
    """
    _reloadable[name] = found, load


def local_routes() -> list[Route]:
    """A copy comes first: what is loaded again may differ, if its import draws random numbers."""
    return ["local", "reload"] if _reloadable else ["local"]


class _Pickler(cloudpickle.Pickler):
    def __init__(self, file: io.BytesIO, route: Route) -> None:
        super().__init__(file)
        self._reloaded = {
            id(part): (load, path)
            for found, load in (_reloadable.values() if route == "reload" else ())
            for part, path in _parts(found)
        }

    def reducer_override(self, obj: Any) -> Any:
        if id(obj) in self._reloaded and not isinstance(obj, type | ModuleType):
            return _reload, self._reloaded[id(obj)]
        if isinstance(obj, ctypes.CDLL):  # its handle would point nowhere
            raise pickle.PicklingError("a library that ctypes has loaded cannot be pickled")
        if type(obj) is ThreadPoolExecutor and not getattr(obj, "_initializer", None):
            return ThreadPoolExecutor, (obj._max_workers,)  # a new pool in place of its own
        return super().reducer_override(obj)


def _parts(whole: object) -> Iterator[tuple[object, tuple[Any, ...]]]:
    """The object and what it holds, each with the keys that lead to it. The nearest come first."""
    waiting = deque[tuple[object, tuple[Any, ...]]]([(whole, ())])
    seen = set[int]()
    while waiting and len(seen) < MAX_PARTS:
        part, path = waiting.popleft()
        if id(part) not in seen:
            seen.add(id(part))
            yield part, path
            held = islice(_held(part).items(), MAX_PARTS - len(seen))
            waiting += ((value, (*path, key)) for key, value in held if isinstance(key, str | int))


def _held(part: object) -> dict[Any, object]:
    if isinstance(part, dict):
        return part
    if isinstance(part, list | tuple):
        return dict(enumerate(part[:MAX_PARTS]))
    return {} if isinstance(part, type | ModuleType) else getattr(part, "__dict__", {})


def _reload(load: Callable[[], object], path: tuple[Any, ...]) -> object:
    part = load()
    for key in path:
        part = _held(part)[key]
    return part


def _dumps(function: object, route: Route) -> bytes:
    by_value = _user_modules() if route in ("local", "remote") else []
    with _cloudpickle_registry:
        registered = cloudpickle.list_registry_pickle_by_value()
        added = {module for module in by_value if module.__name__ not in registered}
        for module in added:
            cloudpickle.register_pickle_by_value(module)
        try:
            with io.BytesIO() as file:
                _Pickler(file, route).dump(function)
                return file.getvalue()
        finally:
            for module in added:
                cloudpickle.unregister_pickle_by_value(module)


def _user_modules() -> list[ModuleType]:
    """Loaded modules from outside the installation, whose packages are all Python."""
    folders = (sysconfig.get_path("stdlib"), site.getusersitepackages(), *site.getsitepackages())
    libraries = tuple(_real(folder) for folder in (*folders, os.path.dirname(os.__file__)))  # noqa: PTH120
    files = {
        name: (module, file)
        for name, module in list(sys.modules.items())
        if type(module) is ModuleType and module.__name__ == name
        if isinstance(file := vars(module).get("__file__"), str)
        if not _real(os.path.dirname(file)).startswith(libraries)  # noqa: PTH120
    }
    suffixes = tuple(EXTENSION_SUFFIXES)
    compiled = {_package(name) for name, (_, file) in files.items() if file.endswith(suffixes)}
    return [m for name, (m, _) in files.items() if _package(name) not in compiled | NEVER_SENT]


@cache
def _real(folder: str) -> str:
    """One spelling for each folder: Homebrew's Python, for one, is reached through links."""
    return os.path.normcase(os.path.realpath(folder)).rstrip(os.sep) + os.sep


def _package(module: str) -> str:
    return module.partition(".")[0]
