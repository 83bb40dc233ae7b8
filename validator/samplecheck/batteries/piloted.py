"""What is settled about a target, from draws that no test reads, before its trial is chosen."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from samplecheck.arrays import Array
from samplecheck.batteries.vectors import trial as vectors
from samplecheck.draws import as_rows, scalar_draws, unboxed_rows, unnamed
from samplecheck.errors import SubjectError
from samplecheck.kinds import Data, Rng, Sampler
from samplecheck.sampling.run import Look, Run, call
from samplecheck.targets import Distribution, Joint, ScalarTarget, resolve
from samplecheck.targets.density import is_bare, located
from samplecheck.targets.density.summed import Summed

FEW, PILOT, PILOT_NUMBERS = 8, 2**13, 2**17


def piloted_sampler(sampler: Sampler, run: Run) -> Sampler:
    target = resolve(sampler.target)
    if is_bare(target):
        target = located(target, _pilot(sampler, target, run))
    if isinstance(target, ScalarTarget) and target.circle is not None:
        sampler = replace(sampler, draw=partial(_folded, sampler.draw, target))
    return replace(sampler, target=target)


def piloted_data(data: Data) -> Data:
    """The draws are their own pilot: it only guides the integration, and chooses no test."""
    target, values = resolve(data.target), data.values
    if is_bare(target) and np.size(values):
        target = located(target, unnamed(unboxed_rows(values[:: max(1, len(values) // 2**16)])))
    if isinstance(target, ScalarTarget):
        values = target.folded(values)
    return replace(data, values=values, target=target)


def with_masses(looks: Iterator[Look], target: Distribution) -> Iterator[Look]:
    """The same looks, with each density that was added up as a tally."""
    laws = [target, *(target.marginals if isinstance(target, Joint) else ())]
    summed = list({id(law): law for law in laws if isinstance(law, Summed)}.values())
    return (replace(look, tallies=[*look.tallies, *summed]) for look in looks)


def _pilot(sampler: Sampler, target: Distribution, run: Run) -> Array:
    def draw(k: int, n: int) -> Array:
        rows = as_rows(call("draw(rng, n)", sampler.draw, run.rng("pilot", k), n))
        if rows.shape[:1] != (n,):
            raise SubjectError(f"draw(rng, {n}) must give {n} draws, but gave shape {rows.shape}.")
        return unnamed(unboxed_rows(rows))

    few = draw(0, FEW)
    size = max(few[:1].size, 1)
    if size > 1 and not isinstance(target, Joint):  # only their shape and type matter
        return few
    return draw(1, max(min(PILOT, PILOT_NUMBERS // size, vectors.planned((size,), run)), FEW))


def _folded(draw: Any, target: ScalarTarget, rng: Rng, n: int) -> Array:
    return target.folded(scalar_draws(draw(rng, n), n))
