"""samplecheck sweep"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

import click

from samplecheck.cli import options, programs
from samplecheck.cli.jobs import Workers
from samplecheck.cli.loading import load, names_code
from samplecheck.cli.output import Output
from samplecheck.errors import UsageError, suggestion
from samplecheck.settings import Settings

if TYPE_CHECKING:
    from samplecheck.kinds.family import Family

PARTS = ("draw", "target", "ranges")


@click.command("sweep")
@click.argument("names", nargs=-1, metavar="[file.py:object | NAME | GLOB]...")
@click.option("--target", metavar="TEXT", help='Names the parameters: "gamma(shape)".')
@programs.options
@click.option(
    "--range",
    "ranges",
    multiple=True,
    metavar="NAME=RANGE",
    help="A parameter's range, lam=1e-3:1e18, or its values, df=1,2,5. May be repeated.",
)
@options.claim_settings
@click.option(
    "--timeout", type=float, metavar="SECONDS", help="For each point. [10, 60 or 3600, by level]"
)
@options.workers
@options.output
def command(
    names: tuple[str, ...],
    target: str | None,
    commands: tuple[str, ...],
    raw: str | None,
    ranges: tuple[str, ...],
    timeout: float | None,
    settings: Settings,
    workers: Workers,
    output: Output,
) -> None:
    """Judge a family of samplers from ordinary parameters out to the extremes.

    Your own object is an sc.Family, a tuple (draw, target, ranges), or a function
    draw(rng, n, **parameters) with a --target and a --range for each parameter. So is a program
    given by --exec, whose command has a {name} for each. Adapters such as numpy/poisson know their
    ranges. One --alpha covers the whole sweep.
    """
    from samplecheck.api import report_of
    from samplecheck.sweeps import survey

    if not (names or commands):
        raise UsageError("Name a family of samplers, or give a program with --exec.")
    if commands and not ranges:
        raise UsageError("A program needs a --range for each parameter, as in shape=1e-3:1e9.")
    external = programs.Programs(commands, raw, target)
    settings = replace(settings, timeout=timeout)
    given = dict(map(_read_range, ranges))
    if len(given) < len(ranges):
        raise UsageError("Give each parameter one --range. Several values are written df=1,2,5.")
    families = dict([*_find(names, timeout or survey.point_timeout(settings)), *external])
    surveys = [
        survey.Survey(
            name,
            _family(name, found, target, given),
            partial(_reproduce, external.words(name), settings),
        )
        for name, found in families.items()
    ]
    output.finish(report_of(survey.run(surveys, settings, workers.judge), settings))


def _find(words: Sequence[str], timeout: float) -> Iterator[tuple[str, object]]:
    from samplecheck.cli.selection import registry

    plugins = registry()
    for word in words:
        if names_code(word) and word not in plugins.subjects:
            yield word, load(word, timeout)
        else:
            yield from plugins.select([word]).items()


def _family(name: str, found: Any, target: str | None, ranges: Mapping[str, Any]) -> Family:
    from samplecheck.kinds.family import Family

    found = getattr(found, "family", found)
    draw, own_target, own_ranges = _parts(found)
    if not (callable(draw) and (target or own_target) and (ranges or own_ranges is not None)):
        raise UsageError(
            f"{name} is no family of samplers. Name an sc.Family, a tuple (draw, target, ranges), "
            "or a function with --target and --range."
        )
    try:
        for key in ranges:
            if own_ranges is not None and key not in own_ranges:
                raise UsageError(f"{name} has no parameter {key!r}.{suggestion(key, own_ranges)}")
        ordinary = found.ordinary if isinstance(found, Family) else {}
        all_ranges = {**(own_ranges or {}), **ranges}
        return Family(draw, target or own_target, all_ranges, ordinary=ordinary)
    except TypeError as error:
        raise UsageError(f"{name}: {error}.") from None


def _parts(found: Any) -> Sequence[Any]:
    if isinstance(found, tuple | list) and len(found) == len(PARTS):
        return found
    if isinstance(found, Mapping):
        return [found.get(part) for part in PARTS]
    return [getattr(found, part, found if part == "draw" else None) for part in PARTS]


def _read_range(text: str) -> tuple[str, Sequence[Any]]:
    name, _, values = text.partition("=")
    ends = tuple(map(_read_value, values.split(":")))
    numbers = all(isinstance(end, int | float) for end in ends)
    if not (name and all(values.split(","))) or len(ends) > 2 or (len(ends) == 2 and not numbers):
        raise UsageError(f"Write a --range like lam=1e-3:1e18 or df=1,2,5, not {text!r}.")
    return name.strip(), ends if len(ends) == 2 else list(map(_read_value, values.split(",")))


def _read_value(text: str) -> object:
    for kind in int, float:
        try:
            return kind(text)
        except ValueError:
            continue
    return {"True": True, "False": False, "None": None}.get(text.strip(), text.strip())


def _reproduce(words: Sequence[str], settings: Settings, point: Mapping[str, Any]) -> str:
    from samplecheck.reproduce import command_line
    from samplecheck.sweeps.plan import spell

    ranges = [word for key in point for word in ("--range", spell({key: point[key]}))]
    return command_line(["sweep", *words, *ranges], settings)
