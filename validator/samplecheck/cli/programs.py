"""--exec and --raw, and the target that programs share with a command's other subjects."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from samplecheck.errors import UsageError
from samplecheck.reproduce import shell_line

if TYPE_CHECKING:
    from samplecheck.cli.selection import Selection
    from samplecheck.harness.tasks import Task
    from samplecheck.kinds import Subject
    from samplecheck.readers.program import Program
    from samplecheck.settings import Settings


def options(command: Callable[..., Any]) -> Callable[..., Any]:
    """Adds the command's arguments `commands` and `raw`."""
    commands = click.option(
        "--exec",
        "commands",
        multiple=True,
        metavar="COMMAND",
        help='A program that prints draws, such as "./gen {seed} {n}". May be repeated.',
    )
    raw = click.option("--raw", metavar="DTYPE", help="It writes binary values, such as float64.")
    return commands(raw(command))


@dataclass(frozen=True)
class Programs:
    """The programs of a command line. Each is a subject, whose name is its command.

    All the subjects claim the `target`, or the draws in those `columns` of the file `against`.
    """

    commands: Sequence[str]
    raw: str | None
    target: str | None
    against: str | None = None
    columns: Sequence[str] = ()

    def __post_init__(self) -> None:
        if self.raw is not None and not self.commands:
            raise UsageError("--raw describes the output of a program: give one with --exec.")
        if self.target is not None and self.against is not None:
            raise UsageError("Give either --target or --against, not both.")
        if self.columns and self.against is None:
            raise UsageError("--column describes the file of --against.")
        if self.commands and not self._aim_words:
            raise UsageError('--exec needs a --target, such as "gamma(2.5)".')

    def __iter__(self) -> Iterator[tuple[str, Program]]:
        from samplecheck.readers.program import Program

        return ((command, Program(command, raw=self.raw)) for command in self.commands)

    def select(self, names: Sequence[str], timeout: float | None) -> Selection:
        """The named subjects, and then the programs."""
        from samplecheck.cli import selection
        from samplecheck.kinds import Sampler

        if self._aim_words and not (names or self.commands):
            raise UsageError(f"{self._aim_words[0]} needs a subject to go with it.")
        if self.target is not None:
            _ = self._shared_target  # a wrong text is refused before any code is loaded
        if names or not self.commands:
            chosen = selection.select(names, self._aim if self._aim_words else None, timeout)
        else:
            selection.registry()
            chosen = selection.Selection()
        for name, program in self:
            program.require(())
            chosen.subjects[name] = Sampler(program, self._aim(name))
        return chosen

    def task(self, name: str, subject: Subject, settings: Settings) -> Task:
        """The task, with the `run` command that repeats it."""
        from samplecheck.cli.selection import run_task

        return run_task(name, subject, settings, self.words(name))

    def words(self, name: str) -> list[str]:
        """What names this subject and its target on a command line."""
        return [*self._subject_words(name), *self._aim_words]

    def _subject_words(self, name: str) -> list[str]:
        if name not in self.commands:
            return [name]
        return ["--exec", name, *(["--raw", self.raw] if self.raw else [])]

    @property
    def _aim_words(self) -> list[str]:
        if self.against is None:
            return [] if self.target is None else ["--target", self.target]
        return ["--against", self.against, *(w for c in self.columns for w in ("--column", c))]

    def _aim(self, name: str) -> Any:
        """A snapshot knows the command that would record this subject anew."""
        from samplecheck.cli.record import snapshot_in
        from samplecheck.targets import resolve

        if self.against is None:
            return self._shared_target
        words = self._subject_words(name)
        if self.against != "-" and not Path(self.against).exists():
            record = shell_line(["samplecheck", "record", *words, "--out", self.against])
            raise UsageError(f"There is no file {self.against}. To record a snapshot: {record}")
        if (snapshot := snapshot_in(self.against, words)) and self.columns:
            raise UsageError(f"{self.against} is a snapshot, which is compared whole: no --column.")
        return resolve(snapshot) if snapshot else self._shared_target

    @cached_property
    def _shared_target(self) -> Any:
        from samplecheck.cli.files import old_draws
        from samplecheck.targets import resolve

        return (
            resolve(self.target) if self.against is None else old_draws(self.against, self.columns)
        )
