"""The trial of a program: one stream of draws, which may end early or never."""

import math
from collections.abc import Generator, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from samplecheck.arrays import Array
from samplecheck.batteries.files import halfway, printing
from samplecheck.batteries.piloted import piloted_data, with_masses
from samplecheck.batteries.programs.checks import Delivery
from samplecheck.batteries.programs.supply import Supply
from samplecheck.batteries.scalars import trial as scalars
from samplecheck.batteries.vectors import trial as vectors
from samplecheck.draws import Precision, as_numbers
from samplecheck.errors import UsageError
from samplecheck.kinds import Data
from samplecheck.kinds.program import SEEDS, External, Request
from samplecheck.sampling.run import Look, Run
from samplecheck.targets import Density, Distribution, Joint, ScalarTarget


def looks(
    program: External, parameters: Mapping[str, Any], target: Distribution, run: Run
) -> Generator[Look, None, None]:
    request = _request(target, run)
    with program.start(request, parameters) as output:
        supply = Supply(output, request, whole=getattr(target, "integer", False))
        first = piloted_data(Data(supply.first, target, formats=supply.formats))
        trial = _scalar_looks if isinstance(first.target, ScalarTarget) else _vector_looks
        for look in with_masses(trial(supply, first, replace(run, spread=map)), first.target):
            tally = Delivery(output.command, request.n, supply.short, output.remarks)
            yield replace(look, tallies=[*look.tallies, tally])


def _request(target: Distribution, run: Run) -> Request:
    timeout = run.settings.timeout
    seed = int(run.rng("program").integers(*SEEDS))
    deadline = run.started + (timeout or math.inf)
    request = Request(seed, run.settings.size(*scalars.SIZES), (), "real", timeout, deadline)
    if isinstance(target, ScalarTarget):
        return request
    if isinstance(target, Density):  # the program tells the shape
        return replace(request, shape=None)
    if isinstance(target, Joint) and not target.can_sample:
        n = vectors.planned(target.shape or (), run, target.has_logdensity)
        return replace(request, n=n, shape=target.shape)
    example = target.sample(run.rng("shape"), 64)
    request = replace(request, n=vectors.planned(example.shape[1:], run), shape=example.shape[1:])
    if example.dtype.kind in "biufc":
        return replace(request, entries="complex" if example.dtype.kind == "c" else "real")
    if all(isinstance(entry, str | int | float) for entry in example.flat):
        return replace(request, entries="labels")
    raise UsageError(
        f"A program prints numbers or labels, as many on each line, unlike the draws of {target}."
    )


@dataclass(frozen=True)
class _Blocks(scalars.Blocks):
    """Blocks that are read in turn, and end with the program. They were printed with `digits`."""

    digits: Precision

    def block(self, start: int, size: int) -> Array:
        return np.asarray(self.draw(None, size))

    def precision(self, target: ScalarTarget, first: Array) -> Precision:
        return self.digits


def _scalar_looks(supply: Supply, first: Data, run: Run) -> Iterator[Look]:
    def take(_: object, n: int) -> Array:
        draws = as_numbers(supply.take(n)).ravel()
        draws = target.folded(draws.astype(float) if as_floats else draws)
        for tally in own:
            tally.add(draws)
        return draws

    target, values = first.target, as_numbers(first.values).ravel()
    data, intake = printing.scalar_rounding(replace(first, values=values), target)
    as_floats, own = data.values.dtype != values.dtype, halfway.blank(data, target)
    precision = scalars.precision_for(target, data.values, data.decimals, data.digits)
    for look in scalars.block_looks(_Blocks(take, run, supply.last, precision), target):
        yield replace(look, tallies=[*look.tallies, *own, intake])


def _vector_looks(supply: Supply, first: Data, run: Run) -> Iterator[Look]:
    def take(n: int) -> Array:
        rows = supply.take(n)
        return rows if data.values is first.values else rows.astype(data.values.dtype)

    data, intake = printing.vector_rounding(first, first.target, run.rng("printing"))
    shape = first.values.shape[1:]
    last = min(supply.last, vectors.planned(shape, run, not printing.can_sample(data.target)))
    for look in vectors.stream_looks(take, shape, last, data.target, run):
        yield replace(look, tallies=[*look.tallies, intake])
