"""Options that commands share. Each decorator adds a few, and hands them over as one object.

| decorator | the command's argument |
| --- | --- |
| `settings`; `claim_settings` with --tolerance; `timed_settings` | `settings: Settings` |
| `output`, or `plain_output` where there is no verdict to act on | `output: Output` |
| `workers` | `workers: Workers` |
"""

import functools
import inspect
import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import click
from click.core import ParameterSource

from samplecheck.cli import inputs
from samplecheck.cli.jobs import Workers
from samplecheck.cli.output import Output
from samplecheck.settings import DEFAULT_ALPHA, LEVELS, Level, Settings, default_timeout, fresh_seed

Command = Callable[..., Any]


class Count(click.ParamType):
    """A whole number, also written as 2^20, 2**20, 1e6 or 1,000,000."""

    name = "count"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> int:
        text = str(value).strip()
        if power := re.fullmatch(r"(\d{1,4})(?:\^|\*\*)(\d{1,2})", text):
            return int(power[1]) ** int(power[2])
        if re.fullmatch(r"\d{1,3}(,\d{3})+", text):
            text = text.replace(",", "")
        with suppress(ValueError):
            if float(text).is_integer():
                return int(float(text))
        raise click.BadParameter(f"{value!r} is not a whole number such as 1000, 1e6 or 2^20.")


level = click.option(
    "--level", type=click.Choice(LEVELS), default="standard", help="How long to look. [standard]"
)
draws = click.option("--draws", type=Count(), help="Draws in place of the level's: 2^20, 1e6.")
seed = click.option("--seed", type=int, help="Decides every draw. [a fresh one]")
alpha = click.option(
    "--alpha", type=float, default=DEFAULT_ALPHA, help="A subject's false-alarm rate. [1e-6]"
)
timeout = click.option(
    "--timeout", type=float, metavar="SECONDS", help="For each subject. [60, 300 or 7200, by level]"
)
tolerance = click.option(
    "--tolerance", type=float, metavar="X", help="Claim the law only up to this gap, such as 0.01."
)
seconds = click.option(
    "--seconds", type=float, metavar="S", help="Stop drawing after about this long, and judge."
)
format = click.option(
    "--format",
    metavar="NAME",
    help="table, markdown, csv, json, junit or html. [by --out, or table]",
)
out = click.option(
    "--out", type=click.Path(path_type=Path, readable=False), help="Write the report to this file."
)
strict = click.option("--strict/--no-strict", default=False, help="Count warn as fail.")
verbose = click.option("--verbose", "-v", is_flag=True, help="Show every check and finding.")
baseline = click.option(
    "--baseline",
    type=click.Path(path_type=Path),
    metavar="FILE",
    help="A saved JSON report. Exit 1 only for a regression since.",
)
jobs = click.option("--jobs", type=click.IntRange(min=1), metavar="N", help="Workers. [all cores]")
scheduler = click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster.")


def _bundle(
    name: str, build: Callable[..., Any], *options: Command
) -> Callable[[Command], Command]:
    """A decorator that adds `options`, and passes what `build` makes of them as `name`."""
    wanted = inspect.signature(build).parameters

    def decorate(command: Command) -> Command:
        @functools.wraps(command)
        def bundled(**values: Any) -> Any:
            given = {key: values.pop(key) for key in wanted}
            return command(**values, **{name: build(**given)})

        return functools.reduce(lambda inner, option: option(inner), reversed(options), bundled)

    return decorate


def _typed(name: str) -> bool:
    """An option on the command line overrides the project's settings that would undo it."""
    return click.get_current_context().get_parameter_source(name) is ParameterSource.COMMANDLINE


def _settings(seed: int | None, alpha: float, level: Level, draws: int | None) -> Settings:
    if _typed("level") and not _typed("draws"):
        draws = None
    return Settings(fresh_seed() if seed is None else seed, alpha, level, draws)


def _claim_settings(
    seed: int | None, alpha: float, level: Level, draws: int | None, tolerance: float | None
) -> Settings:
    # --tolerance 0 undoes a project's.
    return replace(_settings(seed, alpha, level, draws), tolerance=tolerance or None)


def _timed_settings(
    seed: int | None,
    alpha: float,
    level: Level,
    draws: int | None,
    tolerance: float | None,
    seconds: float | None,
    timeout: float | None,
) -> Settings:
    if _typed("draws") and not _typed("seconds"):
        seconds = None
    untimed = replace(_claim_settings(seed, alpha, level, draws, tolerance), seconds=seconds)
    return replace(untimed, timeout=default_timeout(untimed) if timeout is None else timeout)


def _output(
    format: str | None, out: Path | None, strict: bool, baseline: Path | None, verbose: bool
) -> Output:
    if out and not _typed("format"):
        format = None
    if out and baseline and not baseline.exists() and out.resolve() == baseline.resolve():
        baseline = None  # this run makes the first one
    output = replace(_guarded(format, out, strict, baseline), verbose=verbose)
    if output.out and baseline and output.format != "json":
        inputs.protect(output.out, [baseline])  # only a JSON report renews it
    return output


def _plain_output(format: str | None, out: Path | None) -> Output:
    return _guarded(format, out, strict=False, baseline=None)


def _guarded(format: str | None, out: Path | None, strict: bool, baseline: Path | None) -> Output:
    if out and out != Path("-"):
        inputs.protect(out, inputs.named(click.get_current_context()))
    return Output.checked(format, out, strict, baseline)


settings = _bundle("settings", _settings, level, draws, seed, alpha)
claim_settings = _bundle("settings", _claim_settings, level, draws, seed, alpha, tolerance)
timed_settings = _bundle(
    "settings", _timed_settings, level, draws, seed, alpha, tolerance, seconds, timeout
)
output = _bundle("output", _output, format, out, strict, baseline, verbose)
plain_output = _bundle("output", _plain_output, format, out)
workers = _bundle("workers", Workers, jobs, scheduler)
