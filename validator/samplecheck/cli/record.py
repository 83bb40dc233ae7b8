"""samplecheck record"""

from __future__ import annotations

import sys
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from samplecheck.cli import options, programs
from samplecheck.cli.jobs import Workers
from samplecheck.cli.output import ERROR, FAILED, INTERRUPTED, complain, was_interrupted
from samplecheck.errors import UsageError
from samplecheck.reproduce import shell_line
from samplecheck.settings import Settings

if TYPE_CHECKING:
    from samplecheck.reporting.report import Report
    from samplecheck.targets.snapshots import Snapshot


@click.command("record")
@click.argument("name", required=False, metavar="[NAME | file.py:object | module:object]")
@programs.options
@click.option(
    "--out", type=click.Path(path_type=Path, readable=False), required=True, help="The snapshot."
)
@options.timed_settings
def command(
    name: str | None, commands: tuple[str, ...], raw: str | None, out: Path, settings: Settings
) -> None:
    """Record what a sampler or a program draws, as a snapshot.

    `samplecheck run --against FILE` then tells whether it still draws the same. The subject must
    pass against its own recording, or nothing is written. Only a snapshot is written over.
    """
    from samplecheck import recording
    from samplecheck.api import as_subject, report_of
    from samplecheck.harness.tasks import Task

    if len(commands) + (name is not None) != 1:
        raise UsageError("Give one subject to record, or one program with --exec.")
    if raw is not None and not commands:
        raise UsageError("--raw describes the output of a program: give one with --exec.")
    recording.require_replaceable(out)
    words = [name] if name else ["--exec", *commands, *(["--raw", raw] if raw else [])]

    def judge(subject: object, target: object, **changes: Any) -> Report:
        task = Task(name or commands[0], as_subject(subject, target), replace(settings, **changes))
        report = report_of(Workers(None, None).judge([task]), task.settings)
        if was_interrupted(report):
            complain(f"Interrupted: {out} was not recorded.")
            sys.exit(INTERRUPTED)
        return report

    subject = _subject(name, commands, raw, settings)
    try:
        written = recording.write(subject, out, judge, {"seconds": settings.seconds})
    except recording.NotRecorded as error:
        complain(str(error))
        sys.exit(ERROR if error.verdict == "error" else FAILED)
    if written.warning:
        complain(f"Warning: {written.warning}")
    size, test = out.stat().st_size / 1000, ["samplecheck", "run", *words, "--against", str(out)]
    click.echo(f"Recorded {written.n:,} draws in {out} ({size:,.0f} kB, seed {settings.seed}).")
    click.echo(f"To test against it: {shell_line(test)}")


def snapshot_in(path: str, words: Sequence[str] = ()) -> Snapshot | None:
    """The target of `--against`, if the file is a snapshot. `words` name the subject of a run."""
    from samplecheck.targets.snapshots import Snapshot, file

    if not file.is_snapshot(path):
        return None
    snapshot = Snapshot(path)
    accept = ["samplecheck", "record", *words, "--out", path]
    snapshot._accept = shell_line(accept) if words else ""
    return snapshot


def _subject(
    name: str | None, commands: Sequence[str], raw: str | None, settings: Settings
) -> object:
    from samplecheck.cli import selection
    from samplecheck.cli.loading import ImportFailed, load, names_code
    from samplecheck.readers.program import Program

    registry = selection.registry()
    if name is None:
        program = Program(commands[0], raw=raw)
        program.require(())
        return program
    if names_code(name) and name not in registry.subjects:
        try:
            return load(name, settings.timeout)
        except ImportFailed as error:
            raise UsageError(str(error)) from None
    if len(found := registry.select([name])) != 1:
        raise UsageError(f"A snapshot is of one subject, and {name!r} is a glob of {len(found)}.")
    return next(iter(found.values()))
