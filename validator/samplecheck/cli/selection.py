"""Turns the words of a command line into tasks."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from samplecheck.api import as_subject
from samplecheck.cli.loading import ImportFailed, load, names_code, stdout_to_stderr
from samplecheck.cli.output import complain
from samplecheck.errors import NoTarget, UsageError
from samplecheck.harness.installed import installed, left_out
from samplecheck.harness.tasks import Task, error_row
from samplecheck.kinds import Subject
from samplecheck.registry import Registry
from samplecheck.reporting.results import SubjectResult
from samplecheck.reproduce import command_line
from samplecheck.settings import Settings
from samplecheck.targets import resolve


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


def select(words: Sequence[str], target: str | None, timeout: float | None) -> Selection:
    """Names, globs and `file.py:object`. No words at all mean the default subjects."""
    if target is not None and not words:
        raise UsageError("--target needs a subject to go with it.")
    aim = None if target is None else resolve(target)
    plugins = registry()
    if not words:
        return Selection(plugins.select([]), list(_broken(plugins)))
    selection = Selection()
    for word in dict.fromkeys(words):
        try:
            found = _find(word, plugins, timeout)
            selection.subjects |= {name: _subject(name, it, aim) for name, it in found.items()}
        except ImportFailed as error:
            selection.errors.append(error_row(word, "unknown", str(error)))
    if not selection.subjects:
        raise UsageError("\n".join(dict.fromkeys(row.checks[0].detail for row in selection.errors)))
    return selection


def run_task(name: str, subject: Subject, settings: Settings, target: str | None = None) -> Task:
    """The task, with the `run` command that repeats it."""
    words = ["run", name] if target is None else ["run", name, "--target", target]
    return Task(name, subject, settings, command_line(words, settings))


def _find(word: str, plugins: Registry, timeout: float | None) -> dict[str, object]:
    if names_code(word) and word not in plugins.subjects:
        return {word: load(word, timeout)}
    return dict(plugins.select([word]))


def _subject(name: str, candidate: object, target: object) -> Subject:
    try:
        return as_subject(candidate, target)
    except (TypeError, ValueError) as error:
        hint = " Give it with --target." if isinstance(error, NoTarget) else ""
        raise UsageError(f"{name}: {error}{hint}") from None


def _broken(plugins: Registry) -> Iterator[SubjectResult]:
    for plugin, cause in plugins.broken.items():
        yield error_row(plugin, "plugin", f"The plugin could not be loaded. {cause}")
