"""samplecheck run"""

import click

from samplecheck.cli import options
from samplecheck.cli.jobs import Workers
from samplecheck.cli.output import Output
from samplecheck.settings import Settings


@click.command("run")
@click.argument("names", nargs=-1, metavar="[NAME | GLOB | file.py:object | module:object]...")
@click.option("--target", metavar="TEXT", help='The claimed distribution, such as "gamma(2.5)".')
@options.timed_settings
@options.workers
@options.output
def command(
    names: tuple[str, ...], target: str | None, settings: Settings, workers: Workers, output: Output
) -> None:
    """Judge registered subjects, or your own.

    With no names, every subject runs but those with a known flaw and the adapters for other
    libraries. Your own object is a subject, or a function draw(rng, n) with a --target.
    """
    from samplecheck.api import report_of
    from samplecheck.cli.selection import run_task, select

    chosen = select(names, target, settings.timeout)
    tasks = [run_task(name, found, settings, target) for name, found in chosen.subjects.items()]
    output.finish(report_of([*workers.judge(tasks), *chosen.errors], settings))
