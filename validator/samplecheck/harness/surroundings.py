"""The caller's settings that a fork would inherit, carried to a worker that is no fork."""

import os
import sys
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from enum import Enum
from importlib.machinery import ModuleSpec
from importlib.util import find_spec
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple

import numpy as np

from samplecheck.errors import SubjectError
from samplecheck.quiet import callers_arithmetic

# JAX's settings with these words in their names describe a machine, and not a calculation.
OF_A_MACHINE = ("_dir", "path", "platform", "device", "backend", "cache", "dump", "collectives")


@dataclass(frozen=True)
class Surroundings:
    """`libraries` has the settings of each library that the caller has imported."""

    errors: Any
    libraries: dict[str, dict[str, Any]]
    folder: Path | None = None
    variables: dict[str, str] | None = None

    @classmethod
    def here(cls, remote: bool = False) -> "Surroundings":
        """A `remote` machine keeps its own folder, environment and devices."""
        libraries = dict(_pending.settings)
        for name, library in LIBRARIES.items():
            if module := sys.modules.get(name):
                libraries[name] = library.read(module)
        if remote and (jax := libraries.get("jax")):
            libraries["jax"] = {k: jax[k] for k in jax if not any(w in k for w in OF_A_MACHINE)}
        with callers_arithmetic():
            errors = np.geterr()
        if remote:
            return cls(errors, libraries)
        return cls(errors, libraries, Path.cwd(), dict(os.environ))

    def enter(self) -> None:
        """A library that is not loaded yet gets its settings when it is imported."""
        if self.folder:
            os.chdir(self.folder)
        os.environ.update(self.variables or {})
        np.seterr(**self.errors)
        if _pending not in sys.meta_path:
            sys.meta_path.insert(0, _pending)
        for name, settings in self.libraries.items():
            if name in sys.modules:
                _apply(sys.modules[name], settings)
            else:
                _pending.settings[name] = settings


class Library(NamedTuple):
    """How to read all of a library's settings, and how to write one."""

    read: Callable[[Any], dict[str, Any]]
    write: Callable[[Any, str, Any], object]


def _read_jax(jax: Any) -> dict[str, Any]:
    values = {k: v.value if isinstance(v, Enum) else v for k, v in jax.config.values.items()}
    return {k: v for k, v in values.items() if isinstance(v, bool | int | float | str | None)}


def _read_torch(torch: Any) -> dict[str, Any]:
    settings = {
        "default_dtype": str(torch.get_default_dtype()).removeprefix("torch."),
        "default_device": str(torch.get_default_device()),
        "grad_enabled": torch.is_grad_enabled(),
        "deterministic": torch.are_deterministic_algorithms_enabled(),
        "validate_args": torch.distributions.Distribution._validate_args,
        "flush_denormal": sys.float_info.min / 2 == 0,
    }
    with suppress(RuntimeError):  # torch has no one answer once it was set for a single backend
        settings["float32_matmul_precision"] = torch.get_float32_matmul_precision()
    for device in "cpu", "cuda":
        dtype = str(torch.get_autocast_dtype(device)).removeprefix("torch.")
        settings[f"autocast {device}"] = (torch.is_autocast_enabled(device), dtype)
    return settings


def _write_torch(torch: Any, name: str, value: Any) -> None:
    match name.split():
        case ["default_dtype"]:
            torch.set_default_dtype(getattr(torch, value))
        case ["deterministic"]:
            torch.use_deterministic_algorithms(value)
        case ["validate_args"]:
            torch.distributions.Distribution.set_default_validate_args(value)
        case ["autocast", device]:
            torch.set_autocast_enabled(device, value[0])
            torch.set_autocast_dtype(device, getattr(torch, value[1]))
        case _:
            getattr(torch, f"set_{name}")(value)


LIBRARIES = {
    "jax": Library(_read_jax, lambda jax, name, value: jax.config.update(name, value)),
    "torch": Library(_read_torch, _write_torch),
    "mpmath": Library(
        lambda mpmath: {"prec": mpmath.mp.prec},
        lambda mpmath, name, value: setattr(mpmath.mp, name, value),
    ),
    "decimal": Library(
        lambda decimal: {k: getattr(decimal.getcontext(), k) for k in ("prec", "rounding")},
        lambda decimal, name, value: setattr(decimal.getcontext(), name, value),
    ),
}


def _apply(module: ModuleType, settings: dict[str, Any]) -> None:
    library = LIBRARIES[module.__name__]
    present = library.read(module)
    for name, value in settings.items():
        try:
            # Some of JAX's settings exist only once the part that reads them is imported.
            if present.get(name, value) != value:
                library.write(module, name, value)
        except Exception as error:
            setting = f"{module.__name__}'s setting {name} = {value!r}"
            raise SubjectError(f"A worker cannot take over {setting}: {error}") from error


class _Pending:
    """An import hook that applies `settings`, since importing torch or JAX early takes seconds."""

    def __init__(self) -> None:
        self.settings: dict[str, dict[str, Any]] = {}
        self._is_searching = False

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if name not in self.settings or self._is_searching:
            return None
        self._is_searching = True
        try:
            spec = find_spec(name)
        finally:
            self._is_searching = False
        if spec and spec.loader:
            loader: Any = spec.loader
            execute = loader.exec_module

            def execute_and_apply(module: ModuleType) -> None:
                execute(module)
                if module.__name__ in self.settings:
                    _apply(module, self.settings.pop(module.__name__))

            loader.exec_module = execute_and_apply
        return spec


_pending = _Pending()
