"""samplecheck compare"""

from __future__ import annotations

import sys
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache
from typing import TYPE_CHECKING, Any

import click

from samplecheck.cli import options, programs
from samplecheck.cli.jobs import Workers
from samplecheck.cli.output import Output
from samplecheck.errors import UsageError
from samplecheck.settings import Settings

if TYPE_CHECKING:
    from samplecheck.harness.tasks import Task
    from samplecheck.kinds import Subject


@click.command("compare")
@click.argument("names", nargs=-1, metavar="[NAME | GLOB | file.py:object | module:object]...")
@click.option("--target", metavar="TEXT", help='The samplers\' target, such as "gamma(2.5)".')
@programs.options
@click.option(
    "--prng", multiple=True, metavar="NAME", help="Drive the samplers with it. May be repeated."
)
@options.timed_settings
@options.workers
@options.plain_output
@options.strict
@options.verbose
def command(
    names: tuple[str, ...],
    target: str | None,
    commands: tuple[str, ...],
    raw: str | None,
    prng: tuple[str, ...],
    strict: bool,
    verbose: bool,
    settings: Settings,
    workers: Workers,
    output: Output,
) -> None:
    """Rank generators, or samplers of one target.

    With no names, all generators are compared, the flawed included.
    """
    from samplecheck.api import report_of
    from samplecheck.comparison import tables
    from samplecheck.comparison.measures import Measures, measure
    from samplecheck.comparison.ranking import Entry, ranked

    given = programs.Programs(commands, raw, target)
    chosen = given.select(names if names or target else _all_prngs(), settings.timeout)
    subjects: dict[str, Any] = chosen.subjects
    _require_comparable(subjects, driven=bool(prng))
    entrants = [*_entrants(subjects, prng, given, settings)]
    results = workers.judge([task for _, task in entrants])
    # Cost and speed do not depend on the driving generator, so measure each subject once.
    measured = cache(lambda name: measure(subjects[name], settings.seed, settings.timeout))
    own = {task.name: name for name, task in entrants}
    entries = (
        Entry(result, Measures() if result.verdict == "error" else measured(own[result.name]))
        for result in [*results, *chosen.errors]
    )
    report = report_of([*ranked(entries)], settings)
    output.write(tables.render(report, output.format, verbose))
    sys.exit(replace(output, strict=strict).status(report))


def _all_prngs() -> list[str]:
    from samplecheck.cli.loading import stdout_to_stderr
    from samplecheck.harness.installed import installed

    with stdout_to_stderr():
        return [name for name, subject in installed().subjects.items() if subject.kind == "prng"]


def _require_comparable(subjects: dict[str, Subject], driven: bool) -> None:
    from samplecheck.kinds import Sampler
    from samplecheck.kinds.sampler import function_of

    if driven and any(isinstance(it, Sampler) and not function_of(it) for it in subjects.values()):
        raise UsageError("--prng cannot drive a program, which has a generator of its own.")
    examples = {subject.kind: name for name, subject in subjects.items()}
    if set(examples) not in ({"prng"}, {"sampler"}):
        kinds = ", ".join(f"{name} is of the kind {kind}" for kind, name in examples.items())
        raise UsageError(f"compare takes either generators or samplers, but {kinds}.")
    if driven and "prng" in examples:
        raise UsageError(
            "--prng drives samplers: name some, as in 'compare NAME --prng prng/randu'."
        )


def _entrants(
    subjects: dict[str, Any], prngs: Sequence[str], given: programs.Programs, settings: Settings
) -> Iterator[tuple[str, Task]]:
    """Yield each subject's name and task: one task per generator if `prngs` are given."""
    from samplecheck.cli.generators import select_prngs
    from samplecheck.comparison.source import driven
    from samplecheck.harness.tasks import Task
    from samplecheck.reproduce import command_line

    drivers = select_prngs(prngs, settings.timeout) if prngs else {}
    for name, subject in subjects.items():
        if not drivers:
            yield name, given.task(name, subject, settings)
        for driver, prng in drivers.items():
            line = command_line(["compare", *given.words(name), "--prng", driver], settings)
            sampler = driven(subject, prng, settings.seed)
            yield name, Task(f"{name} on {driver}", sampler, settings, line)
