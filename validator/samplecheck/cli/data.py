"""samplecheck data"""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

import click

from samplecheck.cli import options
from samplecheck.cli.interrupts import unfinished_row
from samplecheck.cli.jobs import Workers
from samplecheck.cli.output import Output
from samplecheck.errors import UsageError
from samplecheck.settings import Settings, default_timeout

if TYPE_CHECKING:
    from samplecheck.kinds import Data
    from samplecheck.readers.request import Draws, Request
    from samplecheck.reporting.results import SubjectResult

CHAIN_HINT = "If the draws are a Markov chain, --chain allows for their dependence."
COORDINATE = re.compile(r"\b([Cc])oordinate (\d+)")
HUNG = re.compile(r"It hung: no draws were coming at (.*)\.|Reached (.*) before the first look\.")


@click.command("data")
@click.argument("files", metavar="FILE...", nargs=-1, required=True)
@click.option("--target", metavar="TEXT", help='The claimed distribution: "gamma(2.5)".')
@click.option("--against", metavar="FILE", help="Or a snapshot, or other draws of the same law.")
@click.option(
    "--column",
    metavar="NAME",
    multiple=True,
    help="By name, or by number from 1. Several make a vector.",
)
@click.option("--counts", metavar="NAME", help="The column that says how often each was drawn.")
@click.option(
    "--weights", metavar="NAME", help="The column of importance weights, or of a chain's holds."
)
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
@click.option(
    "--timeout", type=float, metavar="SECONDS", help="For the judging. [60, 300 or 7200, by level]"
)
@options.output
def command(
    files: Sequence[str],
    target: str | None,
    against: str | None,
    timeout: float | None,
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
    from samplecheck.cli.files import name_of
    from samplecheck.cli.selection import registry
    from samplecheck.readers.request import Request
    from samplecheck.reproduce import command_line

    request, settings = Request(**choices, draws=settings.draws), replace(settings, timeout=timeout)
    _require_sense(files, target, against, request)
    words = ["data", *files, *_options({"target": target, "against": against, **choices})]
    try:
        registry()
        results = _judged(files, target, against, request, settings, command_line(words, settings))
    except KeyboardInterrupt:
        results = [unfinished_row([name_of(files)])]
    output.finish(report_of(results, settings))


def _judged(
    files: Sequence[str],
    target: str | None,
    against: str | None,
    request: Request,
    settings: Settings,
    line: str,
) -> list[SubjectResult]:
    from samplecheck.cli.files import name_of, weights_hint
    from samplecheck.harness.tasks import Task

    name = name_of(files)
    if target is not None:
        draws, data = _aimed(files, target, request, settings)
    else:
        draws, data = _compared(files, against or "", request, settings)
    timeout = settings.timeout or default_timeout(replace(settings, draws=data.values.size))
    results = Workers(jobs=1).judge([Task(name, data, replace(settings, timeout=timeout), line)])
    hint = weights_hint(draws) if draws.ignored else ""
    return [_worded(it, data, against, hint) if it.name == name else it for it in results]


def _require_sense(
    files: Sequence[str], target: str | None, against: str | None, request: Request
) -> None:
    if (target is None) == (not against):
        raise UsageError('Give either --target, such as "gamma(2.5)", or --against FILE.')
    if [*files, against].count("-") > 1:
        raise UsageError("Standard input can be read only once.")
    if twice := [file for k, file in enumerate(files) if file in files[:k]]:
        raise UsageError(f"{twice[0]} is given twice.")
    for option in (
        ("chain", "skip", "draws", "wrapped", "weights") if request.counts is not None else ()
    ):
        if getattr(request, option):
            raise UsageError(f"--{option} needs the draws in their order, which --counts has not.")


def _aimed(
    files: Sequence[str], target: str, request: Request, settings: Settings
) -> tuple[Draws, Data]:
    """Only workers evaluate the target: one of scipy's functions may run for hours."""
    from samplecheck.cli.files import as_data, read
    from samplecheck.cli.selection import with_target
    from samplecheck.draws import shaped
    from samplecheck.readers.request import for_target

    timeout = settings.timeout or default_timeout(settings)
    request, shape = with_target(target, partial(for_target, request), timeout)
    draws = read(files, request, settings.timeout)
    data = as_data(draws, target, request.chain)
    if len(draws.columns) == 1:
        return draws, data
    rows = shaped(data.values, (len(draws.columns),))
    return draws, replace(data, values=rows if shape is None else rows.reshape(len(rows), *shape))


def _compared(
    files: Sequence[str], against: str, request: Request, settings: Settings
) -> tuple[Draws, Data]:
    from samplecheck.cli.files import as_data, name_of, read, summary, to_compare, unweighted
    from samplecheck.cli.record import snapshot_in
    from samplecheck.kinds.data import OtherDraws
    from samplecheck.readers.rows import require_alike

    request, name = to_compare(request), name_of([against])
    if snapshot := snapshot_in(against):
        ours = read(files, replace(request, all_columns=True), settings.timeout)
        ours = unweighted(ours, name_of(files), request.chain)
        return ours, as_data(ours, snapshot, request.chain)
    ours, theirs = (read(paths, request, settings.timeout) for paths in (files, [against]))
    require_alike(name_of(files), ours, name, theirs)
    if request.counts is not None and ours.counts is None and theirs.counts is None:
        raise UsageError(f"No file has a column {request.counts!r} of counts beside its values.")
    if request.weights is not None and ours.log_weights is None and theirs.log_weights is None:
        raise UsageError(f"No file has a column {request.weights!r} of weights beside its values.")
    chain = request.chain or ours.is_chain or theirs.is_chain
    if chain and request.counts is not None:
        raise UsageError("A table of counts cannot be compared with chains.")
    ours, theirs = unweighted(ours, name_of(files), chain), unweighted(theirs, name, chain)
    data = as_data(ours, OtherDraws(name, as_data(theirs, None, chain)), chain)
    parts = data.parts or {name_of(files): len(data.values)}
    return ours, replace(data, parts=parts, remarks=[*data.remarks, f"{name}: {summary(theirs)}"])


def _options(chosen: dict[str, Any]) -> Iterator[str]:
    for name, given in chosen.items():
        for value in filter(None, given if isinstance(given, tuple) else [given]):
            yield from [f"--{name}"] if value is True else [f"--{name}", str(value)]


def _worded(result: SubjectResult, data: Data, against: str | None, hint: str) -> SubjectResult:
    """The batteries know neither this command's options, nor its files and their columns."""
    from samplecheck.cli.files import name_of

    def column(coordinate: re.Match[str]) -> str:
        names = data.columns[int(coordinate[2]) :] if data.values.ndim == 2 else ()
        return coordinate[1] + names[0][1:] if names else coordinate[0]

    def reworded(text: str) -> str:
        if late := HUNG.fullmatch(text):
            return (
                f"Judging did not end by {late[1] or late[2]}. The target's own functions may be "
                "that slow: give a longer --timeout, or fewer --draws."
            )
        if against:
            return text.replace("exact draws", f"draws of {name_of([against])}")
        return COORDINATE.sub(column, text)

    checks = [replace(check, detail=reworded(check.detail)) for check in result.checks]
    is_possible = all(check.verdict != "fail" for check in checks if check.check == "support")
    for k, check in enumerate(checks if is_possible else ()):
        if check.check == "serial" and check.verdict != "pass" and check.pvalue is not None:
            is_shown = check.check == result.telling.check or result.verdict == "warn"
            note = check.note if is_shown else CHAIN_HINT
            checks[k] = replace(check, detail=f"{CHAIN_HINT} {check.detail}", note=note)
    diagnosis = result.diagnosis and reworded(result.diagnosis)
    if hint and result.verdict == "fail":
        diagnosis = f"{hint} {diagnosis or ''}".strip()
    return replace(result, checks=tuple(checks), diagnosis=diagnosis)
