"""samplecheck selftest"""

import json
import sys

import click

from samplecheck.cli import options, tables
from samplecheck.cli.jobs import Workers
from samplecheck.cli.output import FAILED, INTERRUPTED, OK, Output, complain, was_interrupted
from samplecheck.errors import UsageError
from samplecheck.settings import LEVELS, Level, Settings, fresh_seed

COLUMNS = ("subject", "expected", "verdict", "n", "caught by")


@click.command("selftest")
@click.argument("globs", nargs=-1, metavar="[NAME | GLOB]...")
@click.option(
    "--level",
    "deepest",
    type=click.Choice(LEVELS),
    default="deep",
    help="Leave out the flaws that need a deeper level. [deep]",
)
@options.draws
@options.seed
@options.alpha
@options.timeout
@options.workers
@options.plain_output
def command(
    globs: tuple[str, ...],
    deepest: Level,
    draws: int | None,
    seed: int | None,
    alpha: float,
    timeout: float | None,
    workers: Workers,
    output: Output,
) -> None:
    """Show that every known flaw is caught.

    Each flawed subject runs at the level that its flaw states. The exit status is 0 only if all
    were caught.
    """
    tables.check_format(output.format)
    settings = Settings(fresh_seed() if seed is None else seed, alpha, deepest, draws, timeout)

    from samplecheck import selftest
    from samplecheck.api import report_of
    from samplecheck.cli.selection import registry, run_task

    plugins = registry()
    flawed = selftest.flawed(plugins.select(globs or ["*"]), deepest)
    if not flawed:
        raise UsageError(f"None of these subjects has a known flaw that shows by {deepest}.")
    tasks = [run_task(name, s, selftest.settings_for(s, settings)) for name, s in flawed.items()]
    report = report_of(workers.judge(tasks), settings)
    rows = {
        r.name: selftest.outcome(flawed[r.name], r) for r in report.subjects if r.name in flawed
    }
    missed = [name for name, row in rows.items() if not row["caught"]]
    if output.format == "json":
        whole = json.loads(report.render("json"))
        whole["subjects"] = [rows.get(s["name"], {}) | s for s in whole["subjects"]]
        output.write(json.dumps(whole, indent=1) + "\n")
    else:
        closing = f"\nCaught {len(rows) - len(missed)} of {len(flawed)} (seed {settings.seed}).\n"
        table = tables.render(list(rows.values()), COLUMNS, output.format)
        output.write(table if output.format == "csv" else table + closing)
    for task in tasks:
        if task.name in missed:
            complain(
                f"Missed {task.name}: {rows[task.name]['flaw']}\n  Reproduce: {task.reproduce}"
            )
    failed = missed or (plugins.broken and not globs)
    sys.exit(INTERRUPTED if was_interrupted(report) else FAILED if failed else OK)
