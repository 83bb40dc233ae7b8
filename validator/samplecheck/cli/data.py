"""samplecheck data"""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import click

from samplecheck.cli import options
from samplecheck.cli.output import Output, complain
from samplecheck.errors import UsageError
from samplecheck.settings import Settings

if TYPE_CHECKING:
    from samplecheck.kinds import Data
    from samplecheck.readers.request import Draws, Request
    from samplecheck.reporting.results import SubjectResult

CHAIN_HINT = "If the draws are a Markov chain, --chain allows for their dependence."
COORDINATE = re.compile(r"\b([Cc])oordinate (\d+)")
MOST_NAMED = 4


@click.command("data")
@click.argument("files", metavar="FILE...", nargs=-1, required=True)
@click.option("--target", metavar="TEXT", help='The claimed distribution: "gamma(2.5)".')
@click.option("--against", metavar="FILE", help="Or other draws that should have the same law.")
@click.option(
    "--column",
    metavar="NAME",
    multiple=True,
    help="By name, or by number from 1. Several make a vector.",
)
@click.option("--counts", metavar="NAME", help="The column that says how often each was drawn.")
@click.option("--sheet", metavar="NAME", help="Of a workbook: by name, or by number from 1.")
@click.option("--decimal", type=click.Choice([".", ","]), help="The decimal mark. [inferred]")
@click.option("--wrapped", is_flag=True, help="All the numbers are draws, several to a line.")
@click.option("--raw", metavar="DTYPE", help="It holds bare binary values, such as float64.")
@click.option("--chain", is_flag=True, help="The draws are Markov chains, and so dependent.")
@click.option(
    "--skip",
    type=click.IntRange(0, 2**48),
    default=0,
    metavar="N",
    help="Leave out the first N draws of each file or chain.",
)
@options.claim_settings
@options.output
def command(
    files: Sequence[str],
    target: str | None,
    against: str | None,
    settings: Settings,
    output: Output,
    **choices: Any,
) -> None:
    """Judge draws that were made in any language.

    FILE is text, such as CSV or JSON; a workbook; .npy, .npz, .mat, Parquet, Arrow, HDF5 or NetCDF;
    or - for standard input. Several files are chains, or parts of one sample. All their draws are
    judged, or with --draws only the first ones.
    """
    from samplecheck.api import report_of
    from samplecheck.cli.selection import registry
    from samplecheck.harness.tasks import Task
    from samplecheck.readers.request import Request
    from samplecheck.reproduce import command_line

    request = Request(**choices, draws=settings.draws)
    _require_sense(files, target, against, request)
    checks = registry().checks
    data = _compared(files, against, request) if against else _aimed(files, target, request)
    words = ["data", *files, *_options({"target": target, "against": against, **choices})]
    result = Task(_name(files), data, settings, command_line(words, settings)).judge(checks)
    output.finish(report_of([_worded(result, data, against)], settings))


def _require_sense(
    files: Sequence[str], target: str | None, against: str | None, request: Request
) -> None:
    if (target is None) == (not against):
        raise UsageError('Give either --target, such as "gamma(2.5)", or --against FILE.')
    if [*files, against].count("-") > 1:
        raise UsageError("Standard input can be read only once.")
    if twice := [file for k, file in enumerate(files) if file in files[:k]]:
        raise UsageError(f"{twice[0]} is given twice.")
    for option in ("chain", "skip", "draws", "wrapped") if request.counts is not None else ():
        if getattr(request, option):
            raise UsageError(f"--{option} needs the draws in their order, which --counts has not.")


def _aimed(files: Sequence[str], text: str | None, request: Request) -> Data:
    from samplecheck.draws import shaped
    from samplecheck.readers.request import for_target
    from samplecheck.targets import resolve

    request, shape = for_target(request, target := resolve(text))
    draws = _read(files, request)
    data = _subject(draws, target, request.chain or draws.is_chain)
    if len(draws.columns) == 1:
        return data
    rows = shaped(data.values, (len(draws.columns),))
    return replace(data, values=rows.reshape(len(rows), *shape))


def _compared(files: Sequence[str], against: str, request: Request) -> Data:
    from samplecheck.kinds.data import OtherDraws
    from samplecheck.readers.rows import require_alike

    request = replace(request, labels={}, lenient=True)
    ours, theirs = _read(files, request), _read([against], request)
    require_alike(_name(files), ours, name := _name([against]), theirs)
    if request.counts is not None and ours.counts is None and theirs.counts is None:
        raise UsageError(f"No file has a column {request.counts!r} of counts beside its values.")
    chain = request.chain or ours.is_chain or theirs.is_chain
    if chain and request.counts is not None:
        raise UsageError("A table of counts cannot be compared with chains.")
    data = _subject(ours, OtherDraws(name, _subject(theirs, None, chain)), chain)
    said = " ".join([f"Read {_amount(theirs)}.", *_remarks(theirs), *_empty(theirs)])
    parts = data.parts or {_name(files): len(data.values)}
    return replace(data, parts=parts, remarks=[*data.remarks, f"{name}: {said}"])


def _read(files: Sequence[str], request: Request) -> Draws:
    """`--draws` is shared out among the files, so that each of them is seen."""
    from samplecheck.readers.files import read_draws
    from samplecheck.readers.rows import gathered
    from samplecheck.reporting.words import counted

    found, left = {}, request.draws
    for k, file in enumerate(files):
        share = None if left is None else max(1, left // (len(files) - k))
        draws = found[_name([file])] = read_draws(file, replace(request, draws=share))
        left = None if left is None else left - len(draws.values)
        left_out = {"warm-up draw": draws.warmup, "empty cell": draws.empty, **draws.skipped}
        if kinds := ", ".join(counted(count, kind) for kind, count in left_out.items() if count):
            whose = f"{_name([file])}: " * (len(files) > 1 or request.lenient)
            complain(f"{whose}Read {_amount(draws)}. Left out: {kinds}.")
    return gathered(found)


def _subject(draws: Draws, target: object, chain: bool) -> Data:
    from samplecheck.kinds import Data

    return Data(
        draws.values,
        target,
        empty=draws.empty,
        gaps=draws.gaps,
        chain=chain,
        formats=draws.formats,
        columns=[name or f"column {k + 1}" for k, name in enumerate(draws.columns)],
        counts=draws.counts,
        parts=draws.chains,
        remarks=[f"Read {_amount(draws)}."] * any(draws.columns) + list(_remarks(draws)),
    )


def _amount(draws: Draws) -> str:
    from samplecheck.reporting.words import counted

    n = len(draws.values) if draws.counts is None else int(draws.counts.sum())
    names = [name.removeprefix("column ") for name in draws.columns]
    if len(names) > MOST_NAMED:
        names = [*names[: MOST_NAMED - 1], "…", names[-1]]
    source = f" from column{'s' * (len(names) > 1)} {', '.join(names)}" * any(names)
    return counted(n, "draw") + source


def _remarks(draws: Draws) -> Iterator[str]:
    yield from draws.remarks
    if draws.warmup:
        yield f"The warm-up is left out: {draws.warmup:,} draw{'s' * (draws.warmup > 1)}."
    if draws.stopped:
        yield "Reading stopped at --draws."


def _empty(draws: Draws) -> list[str]:
    return [f"Empty cells left out: {draws.empty:,}."] * bool(draws.empty)


def _name(files: Sequence[str]) -> str:
    names = ["stdin" if file == "-" else file for file in files]
    return ", ".join(names) if len(names) <= MOST_NAMED else f"{names[0]} and {len(names) - 1} more"


def _options(chosen: dict[str, Any]) -> Iterator[str]:
    for name, given in chosen.items():
        for value in filter(None, given if isinstance(given, tuple) else [given]):
            yield from [f"--{name}"] if value is True else [f"--{name}", str(value)]


def _worded(result: SubjectResult, data: Data, against: str | None) -> SubjectResult:
    """The batteries know neither this command's options, nor its files and their columns."""

    def column(coordinate: re.Match[str]) -> str:
        names = data.columns[int(coordinate[2]) :] if data.values.ndim == 2 else ()
        return coordinate[1] + names[0][1:] if names else coordinate[0]

    def reworded(text: str) -> str:
        if against:
            return text.replace("exact draws", f"draws of {_name([against])}")
        return COORDINATE.sub(column, text)

    checks = [replace(check, detail=reworded(check.detail)) for check in result.checks]
    is_possible = all(check.verdict != "fail" for check in checks if check.check == "support")
    for k, check in enumerate(checks if is_possible else ()):
        if check.check == "serial" and check.verdict != "pass" and check.pvalue is not None:
            is_shown = check.check == result.telling.check or result.verdict == "warn"
            note = check.note if is_shown else CHAIN_HINT
            checks[k] = replace(check, detail=f"{CHAIN_HINT} {check.detail}", note=note)
    diagnosis = result.diagnosis and reworded(result.diagnosis)
    return replace(result, checks=tuple(checks), diagnosis=diagnosis)
