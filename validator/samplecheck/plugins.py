"""Loads the installed plugins, and asks them what another library's object stands for."""

import sys
from collections.abc import Callable, Iterable, Sequence
from functools import lru_cache
from importlib.metadata import EntryPoint, entry_points
from pathlib import Path
from types import FunctionType, NoneType
from typing import Any, Literal

import pluggy

from samplecheck import hookspecs
from samplecheck.errors import UsageError

GROUP, ADAPT = "samplecheck", "samplecheck_adapt"
# These mean the same whatever is installed.
PLAIN = (str, dict, set, frozenset, list, tuple, FunctionType, NoneType)


class Plugins:
    """The plugins that could be loaded. `broken` says, by name, why each of the others failed."""

    def __init__(self, entries: Iterable[EntryPoint]) -> None:
        self.broken: dict[str, str] = {}
        self._manager = pluggy.PluginManager(GROUP)
        self._manager.add_hookspecs(hookspecs)
        for entry in entries:
            self._load(entry)

    def implementing(self, hook: str) -> list[pluggy.HookImpl]:
        """The hook's functions, less its wrappers. The one to ask first comes last."""
        return [impl for impl in self._impls(hook) if not _is_wrapper(impl)]

    def wrappers(self, hook: str) -> list[str]:
        """The names of the plugins that wrap the hook."""
        return [impl.plugin_name for impl in self._impls(hook) if _is_wrapper(impl)]

    def wrapped(self, hook: str, functions: Sequence[Callable[[], object]], **given: object) -> Any:
        """What the hook gives, with these functions inside its wrappers in place of its own."""
        others = {impl.plugin for impl in self.implementing(hook)}
        others -= {impl.plugin for impl in self._impls(hook) if _is_wrapper(impl)}
        return self._manager.subset_hook_caller(hook, others).call_extra(functions, given)

    def _impls(self, hook: str) -> list[pluggy.HookImpl]:
        return getattr(self._manager.hook, hook).get_hookimpls()

    def note(self, plugin: str, error: BaseException) -> None:
        self.broken[plugin] = f"{type(error).__name__}: {error}"

    def _load(self, entry: EntryPoint) -> None:
        name = f"{entry.name} ({entry.value})"
        try:
            plugin = entry.load()
            if not self._manager.is_registered(plugin):
                self._manager.register(plugin, name)
                self._manager.check_pending()
        except (Exception, SystemExit) as error:
            if self._manager.has_plugin(name):
                self._manager.unregister(name=name)
            self.note(name, error)


def adapt(obj: object, role: Literal["subject", "target"]) -> Any:
    """What a plugin says that `obj` stands for, or else `obj` itself.

    Other people's plugins are asked before the built-in ones, which they may thus overrule. One
    that raises is named, unless another knows the object or it is none of a third library's.
    """
    if type(obj) in PLAIN or type(obj).__module__.startswith("samplecheck."):
        return obj
    entries = _entries(import_path())
    # A plugin may come here half way through its own import, and have more names later.
    sizes = tuple(len(dir(sys.modules.get(entry.module))) for entry in entries)
    plugins = _loaded(entries, sizes)
    if not (wrappers := plugins.wrappers(ADAPT)):
        adapted = _adapted(plugins, obj, role)
    else:
        try:
            adapted = plugins.wrapped(
                ADAPT, [lambda: _adapted(plugins, obj, role)], obj=obj, role=role
            )
        except UsageError:
            raise
        except (Exception, SystemExit) as error:
            if _is_foreign(obj):
                raise _refusal(obj, " or ".join(wrappers), error) from error
            adapted = _adapted(plugins, obj, role)
    return obj if adapted is None else adapted


def _adapted(plugins: Plugins, obj: object, role: str) -> Any:
    hooks = plugins.implementing(ADAPT)[::-1]
    arguments, failure = {"obj": obj, "role": role}, None
    for hook in sorted(hooks, key=lambda hook: _is_built_in(hook.function)):
        try:
            adapted = hook.function(*(arguments[name] for name in hook.argnames))
        except (Exception, SystemExit) as error:
            if failure is None or _is_built_in(hook.function):
                failure = hook, error
            continue
        if adapted is not None:
            return adapted
    if failure and (_is_built_in(failure[0].function) or _is_foreign(obj)):
        raise _refusal(obj, failure[0].plugin_name, failure[1]) from failure[1]
    return None


def import_path() -> tuple[tuple[str, int | None], ...]:
    """A key that changes when the import path does, or when a package is installed on it."""
    return tuple((entry, _changed(entry)) for entry in sys.path)


@lru_cache(maxsize=1)
def _entries(_import_path: object) -> tuple[EntryPoint, ...]:
    return tuple(entry_points(group=GROUP))


@lru_cache(maxsize=1)
def _loaded(entries: tuple[EntryPoint, ...], _sizes: object) -> Plugins:
    return Plugins(entries)


def _changed(directory: str) -> int | None:
    try:
        return Path(directory).stat().st_mtime_ns
    except OSError:
        return None


def _is_wrapper(impl: pluggy.HookImpl) -> bool:
    return bool(impl.wrapper or impl.hookwrapper)


def _is_built_in(function: object) -> bool:
    return str(getattr(function, "__module__", "")).startswith("samplecheck_plugins.")


def _is_foreign(obj: object) -> bool:
    package = type(obj).__module__.partition(".")[0]
    return package not in {"numpy", "pandas", "scipy", *sys.stdlib_module_names}


def _refusal(obj: object, plugin: str, error: BaseException) -> UsageError:
    if isinstance(error, ValueError):
        return UsageError(str(error))
    return UsageError(
        f"The plugin {plugin} could not adapt a {type(obj).__name__}. "
        f"{type(error).__name__}: {error}"
    )
