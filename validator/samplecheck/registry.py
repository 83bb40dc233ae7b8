"""Gathers the subjects, checks and formats that the plugins offer."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from fnmatch import fnmatchcase
from functools import cached_property
from importlib.metadata import EntryPoint, entry_points
from typing import TYPE_CHECKING, Any, TypeVar

from samplecheck.errors import UsageError, suggestion
from samplecheck.finding import Check
from samplecheck.kinds import Subject
from samplecheck.plugins import GROUP, Plugins

if TYPE_CHECKING:
    from samplecheck.reporting.report import Report

T = TypeVar("T")
BUILT_IN = (
    EntryPoint("batteries", "samplecheck.batteries.plugin", GROUP),
    EntryPoint("formats", "samplecheck.reporting.formats", GROUP),
)


class Registry:
    """The plugins of one run. A broken plugin is noted in `broken`, and the others still serve."""

    def __init__(self) -> None:
        self._plugins = Plugins((*BUILT_IN, *entry_points(group=GROUP)))
        self.broken = self._plugins.broken

    @cached_property
    def subjects(self) -> dict[str, Subject]:
        return self._by_name("subject", self._offers("samplecheck_subjects", _subjects))

    @cached_property
    def checks(self) -> tuple[Check, ...]:
        offers = self._offers("samplecheck_checks", _checks)
        return tuple(check for _, checks in offers for check in checks)

    @cached_property
    def formats(self) -> dict[str, Callable[[Report], str]]:
        return self._by_name("format", self._offers("samplecheck_formats", dict))

    def select(self, patterns: Sequence[str]) -> dict[str, Subject]:
        """The subjects with these names or globs. No pattern means the default subjects."""
        if not patterns:
            return {name: s for name, s in self.subjects.items() if s.default and not s.flaw}
        return {name: self.subjects[name] for pattern in patterns for name in self._match(pattern)}

    def _match(self, pattern: str) -> list[str]:
        if pattern in self.subjects:
            return [pattern]
        if names := [name for name in self.subjects if fnmatchcase(name, pattern)]:
            return names
        if set(pattern) & set("*?["):
            families = sorted({name.split("/")[0] for name in self.subjects})
            raise UsageError(f"No subject matches {pattern!r}. Families: {', '.join(families)}.")
        family = any(name.startswith(f"{pattern.rstrip('/')}/") for name in self.subjects)
        hint = suggestion(pattern, [f"{pattern.rstrip('/')}/*"] if family else self.subjects)
        raise UsageError(f"No subject is named {pattern!r}.{hint}")

    def _offers(self, hook: str, read: Callable[[Any], T]) -> Iterator[tuple[str, T]]:
        """Call each plugin's hook by itself, so that one that raises costs only its own offer."""
        offers = []
        for impl in self._plugins.implementing(hook):
            try:
                offers.append((impl.plugin_name, read(impl.function() or ())))
            except (Exception, SystemExit) as error:
                self._plugins.note(impl.plugin_name, error)
        if wrappers := " or ".join(self._plugins.wrappers(hook)):
            names = {id(offer): name for name, offer in offers}
            try:
                results = self._plugins.wrapped(hook, [_giving(offer) for _, offer in offers])
                offers = [(names.get(id(offer), wrappers), read(offer)) for offer in results[::-1]]
            except (Exception, SystemExit) as error:
                self._plugins.note(wrappers, error)
        return iter(offers)

    @staticmethod
    def _by_name(what: str, offers: Iterator[tuple[str, dict[str, T]]]) -> dict[str, T]:
        found: dict[str, tuple[str, T]] = {}
        for plugin, offer in offers:
            for name, item in offer.items():
                if name in found:
                    both = f"{found[name][0]} and {plugin}"
                    raise UsageError(f"The plugins {both} both offer a {what} named {name!r}.")
                found[name] = plugin, item
        return {name: found[name][1] for name in sorted(found)}


def _giving(offer: T) -> Callable[[], T]:
    return lambda: offer


def _subjects(offer: Any) -> dict[str, Subject]:
    subjects = dict(offer)
    for name, subject in subjects.items():
        if not isinstance(name, str) or not isinstance(subject, Subject):
            raise TypeError(f"{name!r} must name a Sampler, Kernel, Prng or Estimator")
    return subjects


def _checks(offer: Any) -> list[Check]:
    checks = list(offer)
    if not all(isinstance(check, Check) for check in checks):
        raise TypeError("samplecheck_checks must return Check objects")
    return checks
