"""Turns the words of a command line into tasks."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import TypeVar

from samplecheck.api import as_subject
from samplecheck.cli.loading import ImportFailed, load, names_code, stdout_to_stderr
from samplecheck.cli.output import complain
from samplecheck.errors import NoTarget, UsageError
from samplecheck.harness.installed import installed, left_out
from samplecheck.harness.progress import progress_bar
from samplecheck.harness.tasks import Task, error_row
from samplecheck.harness.workers import Hung, isolated
from samplecheck.kinds import Subject
from samplecheck.quiet import own_arithmetic
from samplecheck.registry import Registry
from samplecheck.reporting.results import SubjectResult
from samplecheck.reproduce import command_line
from samplecheck.settings import Settings
from samplecheck.targets import Distribution, resolve

T = TypeVar("T")


@dataclass
class Selection:
    """The subjects that were asked for, and an error row for each that could not be loaded."""

    subjects: dict[str, Subject] = field(default_factory=dict)
    errors: list[SubjectResult] = field(default_factory=list)


def registry() -> Registry:
    """The registry with all its plugins loaded, after a warning for each that is broken."""
    with stdout_to_stderr():
        found = installed()
        _ = found.subjects, found.checks
    for warning in left_out(found):
        complain(f"Warning: {warning}")
    return found


def select(
    words: Sequence[str], aim: Callable[[str], object] | None, timeout: float | None
) -> Selection:
    """Names, globs and `file.py:object`. No words at all mean the default subjects.

    `aim` gives the target for a subject's name, in place of its own.
    """
    plugins = registry()
    if not words:
        return Selection(plugins.select([]), list(_broken(plugins)))
    selection = Selection()
    for word in dict.fromkeys(words):
        try:
            found = _find(word, plugins, timeout)
            selection.subjects |= {
                name: _subject(name, it, aim(name) if aim else None) for name, it in found.items()
            }
        except ImportFailed as error:
            selection.errors.append(error_row(word, "unknown", str(error)))
    if not selection.subjects:
        raise UsageError("\n".join(dict.fromkeys(row.checks[0].detail for row in selection.errors)))
    return selection


def with_target(text: str, function: Callable[[Distribution], T], timeout: float) -> T:
    """What `function` makes of the target. It is called in a worker, which a timeout can end."""
    try:
        with progress_bar(in_logs=True) as bar:
            waiting = partial(bar, 0, [f"reading the target {text}"]) if bar else None
            return isolated(partial(_with_target, text, function), timeout, waiting)
    except Hung:
        raise UsageError(
            f"The target {text} could not be set up within the timeout of {timeout:g} s. Its own "
            "functions may be that slow: give a longer --timeout."
        ) from None


def _with_target(text: str, function: Callable[[Distribution], T], _beat: object) -> T:
    with own_arithmetic():
        return function(resolve(text))


def run_task(
    name: str, subject: Subject, settings: Settings, words: Sequence[str] | None = None
) -> Task:
    """The task, with the `run` command that repeats it. `words` name it and its target there."""
    return Task(name, subject, settings, command_line(["run", *(words or [name])], settings))


def _find(word: str, plugins: Registry, timeout: float | None) -> dict[str, object]:
    if names_code(word) and word not in plugins.subjects:
        return {word: load(word, timeout)}
    return dict(plugins.select([word]))


def _subject(name: str, candidate: object, target: object) -> Subject:
    try:
        return as_subject(candidate, target)
    except (TypeError, ValueError) as error:
        hint = " Give it with --target or --against." if isinstance(error, NoTarget) else ""
        raise UsageError(f"{name}: {error}{hint}") from None


def _broken(plugins: Registry) -> Iterator[SubjectResult]:
    for plugin, cause in plugins.broken.items():
        yield error_row(plugin, "plugin", f"The plugin could not be loaded. {cause}")
