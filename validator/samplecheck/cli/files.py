"""Makes a subject, or a target, of the draws in files."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from samplecheck.cli.output import complain
from samplecheck.kinds import Data
from samplecheck.readers.files import read_draws
from samplecheck.readers.request import Draws, Request
from samplecheck.readers.rows import gathered
from samplecheck.wording import counted

MAX_NAMED = 4


def read(files: Sequence[str], request: Request, timeout: float | None = None) -> Draws:
    """`--draws` is shared out among the files, so that each of them is seen."""
    found, left = {}, request.draws
    for k, file in enumerate(files):
        share = None if left is None else max(1, left // (len(files) - k))
        draws = found[name_of([file])] = read_draws(file, replace(request, draws=share), timeout)
        left = None if left is None else left - len(draws.values)
        left_out = {"warm-up draw": draws.warmup, "empty cell": draws.empty, **draws.skipped}
        if kinds := ", ".join(counted(count, kind) for kind, count in left_out.items() if count):
            whose = f"{name_of([file])}: " * (len(files) > 1 or request.lenient)
            complain(f"{whose}Read {_amount(draws)}. Left out: {kinds}.")
    if (draws := gathered(found)).ignored:
        complain(f"Warning: {weights_hint(draws)}")
    return draws


def to_compare(request: Request) -> Request:
    """The request for a file that is held against other draws, and not against a law."""
    return replace(request, labels={}, lenient=True)


def as_data(draws: Draws, target: object, chain: bool) -> Data:
    return Data(
        draws.values,
        target,
        empty=draws.empty,
        gaps=draws.gaps,
        chain=chain or draws.is_chain,
        formats=draws.formats,
        columns=[name or f"column {k + 1}" for k, name in enumerate(draws.columns)],
        counts=draws.counts,
        parts=draws.chains,
        remarks=[f"Read {_amount(draws)}."] * any(draws.columns) + list(_remarks(draws)),
        log_weights=draws.log_weights,
    )


def summary(draws: Draws) -> str:
    """What was read of a second file, whose draws are no subject."""
    empty = [f"Empty cells left out: {draws.empty:,}."] * bool(draws.empty)
    return " ".join([f"Read {_amount(draws)}.", *_remarks(draws), *empty])


def weights_hint(draws: Draws) -> str:
    return (
        f"The column {draws.ignored!r} was not used. If it holds weights, name it with --weights."
    )


def name_of(files: Sequence[str]) -> str:
    names = ["stdin" if file == "-" else file for file in files]
    return ", ".join(names) if len(names) <= MAX_NAMED else f"{names[0]} and {len(names) - 1} more"


def _amount(draws: Draws) -> str:
    n = len(draws.values) if draws.counts is None else int(draws.counts.sum())
    names = [name.removeprefix("column ") for name in draws.columns]
    if len(names) > MAX_NAMED:
        names = [*names[: MAX_NAMED - 1], "…", names[-1]]
    source = f" from column{'s' * (len(names) > 1)} {', '.join(names)}" * any(names)
    return counted(n, "draw") + source


def _remarks(draws: Draws) -> Iterator[str]:
    yield from draws.remarks
    if draws.ignored:
        yield weights_hint(draws)
    if draws.warmup:
        yield f"The warm-up is left out: {counted(draws.warmup, 'draw')}."
    if draws.stopped:
        yield "Reading stopped at --draws."
