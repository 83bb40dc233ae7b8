"""samplecheck run"""

from dataclasses import replace

import click

from samplecheck.cli import options, programs
from samplecheck.cli.jobs import Workers
from samplecheck.cli.output import Output
from samplecheck.settings import Settings


@click.command("run")
@click.argument("names", nargs=-1, metavar="[NAME | GLOB | file.py:object | module:object]...")
@click.option("--target", metavar="TEXT", help='The claimed distribution, such as "gamma(2.5)".')
@click.option("--against", metavar="FILE", help="Or a snapshot, or draws of the same law.")
@click.option("--column", metavar="NAME", multiple=True, help="Of that file. [all with numbers]")
@programs.options
@options.timed_settings
@options.workers
@options.output
def command(
    names: tuple[str, ...],
    target: str | None,
    against: str | None,
    column: tuple[str, ...],
    commands: tuple[str, ...],
    raw: str | None,
    settings: Settings,
    workers: Workers,
    output: Output,
) -> None:
    """Judge registered subjects, or your own.

    With no names, every subject runs but those with a known flaw and the adapters for other
    libraries. Your own object is a subject, or a function such as draw(rng, n) or f() with a
    --target or --against. So is a program in any language: --exec fills {seed} and {n} into its
    command, and reads one draw a line.
    """
    from samplecheck.api import report_of

    given = programs.Programs(commands, raw, target, against, column)
    chosen = given.select(names, settings.timeout)
    # One fit may take longer than the default timeout.
    is_asked = click.get_current_context().params["timeout"] is not None
    by_kind = {} if is_asked else {"inference": replace(settings, timeout=None)}
    tasks = [
        given.task(name, found, by_kind.get(found.kind, settings))
        for name, found in chosen.subjects.items()
    ]
    output.finish(report_of([*workers.judge(tasks), *chosen.errors], settings))
