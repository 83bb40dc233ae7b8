"""Makes a subject, or a target, of the draws in files."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from samplecheck.cli.output import complain
from samplecheck.errors import UsageError
from samplecheck.kinds import Data
from samplecheck.kinds.data import OtherDraws
from samplecheck.readers.files import read_draws
from samplecheck.readers.request import Draws, Request
from samplecheck.readers.rows import gathered
from samplecheck.wording import counted

MAX_NAMED = 4
MAX_REPEATED = 2**27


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


def unweighted(draws: Draws, name: str, chain: bool) -> Draws:
    """A chain with each state repeated for as long as it was held, for a comparison."""
    if draws.log_weights is None:
        return draws
    times = np.rint(weights := np.exp(draws.log_weights))
    if not ((chain or draws.is_chain) and np.allclose(times, weights, rtol=1e-9, atol=0)):
        raise UsageError(
            f"{name} has weights. Those can be held against a --target, and against other draws "
            "only if they count how long a chain held each state."
        )
    if not 0 < times.sum() * draws.values[0:1].size <= MAX_REPEATED:
        raise UsageError(f"The weights in {name} must stand for 1 to {MAX_REPEATED:,} numbers.")
    parts = np.split(times, np.cumsum(list(draws.chains.values()), dtype=int)[:-1])
    return replace(
        draws,
        values=np.repeat(draws.values, times.astype(int), axis=0),
        chains={name: int(part.sum()) for name, part in zip(draws.chains, parts, strict=False)},
        log_weights=None,
    )


def old_draws(file: str, columns: Sequence[str]) -> OtherDraws:
    """The target of `run --against`, where that is no snapshot."""
    draws = read([file], to_compare(Request(column=columns, all_columns=True)))
    if draws.is_chain or draws.log_weights is not None:
        raise UsageError(
            f"{file} holds chains, whose draws depend on each other. Save the sampler's draws, "
            "and compare the two files with `samplecheck data --against`."
        )
    return OtherDraws(name_of([file]), as_data(draws, None, chain=False))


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
