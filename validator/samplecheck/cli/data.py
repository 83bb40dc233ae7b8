"""samplecheck data"""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

import click

from samplecheck.cli import options
from samplecheck.cli.output import Output, complain
from samplecheck.errors import UsageError
from samplecheck.settings import Settings

if TYPE_CHECKING:
    from samplecheck.readers.request import Draws
    from samplecheck.reporting.results import SubjectResult

CHAIN_HINT = "If the file is a Markov chain, --chain allows for its dependence."


@click.command("data")
@click.argument("file")
@click.option(
    "--target", required=True, metavar="TEXT", help='The claimed distribution: "gamma(2.5)".'
)
@click.option("--column", metavar="NAME", help="By name, or by number from 1.")
@click.option("--sheet", metavar="NAME", help="Of a workbook: by name, or by number from 1.")
@click.option("--decimal", type=click.Choice([".", ","]), help="The decimal mark. [inferred]")
@click.option("--wrapped", is_flag=True, help="All the numbers are draws, several to a line.")
@click.option("--chain", is_flag=True, help="The draws are a Markov chain, and so dependent.")
@options.settings
@options.output
def command(
    file: str,
    target: str,
    wrapped: bool,
    chain: bool,
    settings: Settings,
    output: Output,
    **choices: str | None,
) -> None:
    """Judge draws that were made in any language.

    FILE is CSV, TSV, plain text, JSON, JSON Lines, .npy or .xlsx, compressed or not, or - for
    standard input. All its draws are judged, or with --draws only the first ones.
    """
    from samplecheck.api import report_of
    from samplecheck.cli.selection import registry
    from samplecheck.harness.tasks import Task
    from samplecheck.kinds import Data
    from samplecheck.readers.files import read_draws
    from samplecheck.readers.request import Request
    from samplecheck.reproduce import command_line
    from samplecheck.targets import ScalarTarget, resolve

    claimed = resolve(target)
    if not isinstance(claimed, ScalarTarget):
        raise UsageError(
            f"A file gives one number for each draw, but {target} is no law on the real line. "
            "Judge one --column against its marginal, or pass the whole array to sc.validate."
        )
    draws = read_draws(file, Request(**choices, wrapped=wrapped))
    if draws.empty or draws.skipped:
        complain(_account(draws))
    data = Data(draws.values, claimed, draws.decimals, draws.digits, empty=draws.empty, chain=chain)
    chosen = [word for key, value in choices.items() if value for word in (f"--{key}", value)]
    words = [
        "data",
        file,
        "--target",
        target,
        *chosen,
        *["--wrapped"] * wrapped,
        *["--chain"] * chain,
    ]
    task = Task("stdin" if file == "-" else file, data, settings, command_line(words, settings))
    output.finish(report_of([_with_hint(task.judge(registry().checks))], settings))


def _account(draws: Draws) -> str:
    from samplecheck.reporting.words import counted

    left_out = {"empty cell": draws.empty, **draws.skipped}
    kinds = ", ".join(counted(count, kind) for kind, count in left_out.items() if count)
    source = f" from {draws.column}" if draws.column else ""
    return f"Read {counted(len(draws.values), 'draw')}{source}. Left out: {kinds}."


def _with_hint(result: SubjectResult) -> SubjectResult:
    checks = (
        replace(check, detail=f"{CHAIN_HINT} {check.detail}")
        if (check.check, check.verdict) == ("serial", "fail")
        else check
        for check in result.checks
    )
    return replace(result, checks=tuple(checks))
