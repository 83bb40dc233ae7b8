"""The one loop: a pilot, then blocks for the claims' tallies, and a look now and then."""

import pickle
from collections.abc import Iterator, Sequence
from copy import deepcopy
from functools import partial
from itertools import pairwise
from typing import Any

import cloudpickle
import numpy as np

from samplecheck.arrays import Array
from samplecheck.draws import draw_size
from samplecheck.errors import UsageError
from samplecheck.sampling.block import Block
from samplecheck.sampling.claim import Claim, Tally
from samplecheck.sampling.plan import Plan, planned, scalar_plan, vector_plan
from samplecheck.sampling.run import Look, Run
from samplecheck.sampling.sources import Source

# In blocks. The first are tallied here. Later ones are tallied in chunks, which any worker can do;
# these grow with the run, since each costs a journey.
LOCAL, CHUNK, MAX_CHUNK, CHUNKS_IN_A_LOOK = 16, 64, 1024, 16
MAX_FIRST_ROWS, MAX_FIRST_NUMBERS = 2**16, 2**20


class FirstRows:
    """The first draws of a run, for the diagnosis. No check reads them."""

    def __init__(self) -> None:
        self._parts: list[Array] = []
        self._room = MAX_FIRST_ROWS

    def add(self, block: Block) -> None:
        if not self._parts:
            self._room = min(self._room, max(MAX_FIRST_NUMBERS // draw_size(block.rows), 2))
        elif (block.rows.dtype, block.rows.shape[1:]) != (
            self._parts[0].dtype,
            self._parts[0].shape[1:],
        ):
            self._room = 0
        if self._room and block.log_weights is None:
            self._parts.append(block.rows[: self._room])
            self._room -= len(self._parts[-1])

    @property
    def rows(self) -> Array:
        parts = self._parts or [np.empty(0)]
        return np.concatenate(parts, dtype=parts[0].dtype)


def looks(source: Source, claims: Sequence[Claim], run: Run) -> Iterator[Look]:
    """The looks at the claims' tallies. If the source ends early, the last is taken there."""
    pilot = source.pilot(claims, run)
    source = source.after(pilot, claims)
    groups = [(str(claim), _tallies_of(claim, pilot, run)) for claim in claims]
    tallies = [tally for _, group in groups for tally in group]
    plan = next((tally.plan for tally in tallies if tally.plan), None) or _usual_plan(pilot, run)
    first = FirstRows()
    run.tick(0)
    for n, has_ended in _feed(source, tallies, first, plan, run):
        if has_ended or n in plan.looks:
            is_last = has_ended or n == plan.last
            read = [(name, _readings(group, n, is_last)) for name, group in groups]
            everything = [reading for _, readings in read for reading in readings]
            yield Look(n, plan.looks[plan.last if is_last else n], [*everything, first], dict(read))
            if is_last:
                return
        run.tick(n / plan.last)


def _tallies_of(claim: Claim, pilot: Block, run: Run) -> list[Tally]:
    tallies = list(claim.tallies(pilot, run))
    if not tallies or not all(isinstance(tally, Tally) for tally in tallies):
        raise UsageError(f"The claim {claim} must give one sc.Tally or more, or nothing tests it.")
    return tallies


def _readings(tallies: Sequence[Tally], n: int, is_last: bool) -> list[object]:
    return [reading for tally in tallies for reading in tally._readings(n, is_last)]


def _usual_plan(pilot: Block, run: Run) -> Plan:
    if (size := draw_size(pilot.rows)) == 1:
        return scalar_plan(run, is_stored=pilot.origin == "array")
    return vector_plan(size, planned(size, run))


def _feed(
    source: Source, tallies: list[Tally], first: FirstRows, plan: Plan, run: Run
) -> Iterator[tuple[int, bool]]:
    """Fill the tallies. After each step, gives the draws so far and whether the source ended."""
    size = plan.size(plan.last)
    can_split = source.is_divisible and all(hasattr(tally, "merge") for tally in tallies)
    later = [n for n in plan.looks if can_split and n >= LOCAL * size] or [plan.last]
    # A tally that is fitted to its first block gives its own function that makes empty ones.
    empty = [
        tally if hasattr(tally, "_blanks") else deepcopy(tally) for tally in tallies if later[1:]
    ]
    blocks = source.blocks(plan.requests(0, later[0]), run)
    for request, block in zip(plan.requests(0, later[0]), blocks, strict=True):
        if len(block):
            first.add(block)
            for tally in tallies:
                tally.add(block)
        has_ended = len(block) < request.size and block.log_weights is None
        yield request.start + (len(block) if has_ended else request.size), has_ended
    if not later[1:]:
        return
    blanks = [
        tally._blanks() if hasattr(tally, "_blanks") else partial(deepcopy, tally)
        for tally in empty
    ]
    work = partial(_tally_chunk, source, blanks, plan, run.portable())
    chunks = zip(_chunks(later, size), run.spread(work, _chunks(later, size)), strict=True)
    for (_, end), filled in chunks:
        for tally, other in zip(tallies, filled, strict=True):
            tally.merge(other)  # type: ignore[attr-defined]
        yield end, False


def _chunks(looks: list[int], block: int) -> Iterator[tuple[int, int]]:
    """They are the same for any number of jobs, so that sums are rounded alike."""
    for start, end in pairwise(looks):
        size = block * min(max(CHUNK, start // CHUNKS_IN_A_LOOK // block), MAX_CHUNK)
        for first in range(start, end, size):
            yield first, min(first + size, end)


def _tally_chunk(
    source: Source, blanks: list[Any], plan: Plan, run: Run, chunk: tuple[int, int]
) -> list[Tally]:
    tallies = _Homeward(blank() for blank in blanks)
    for block in source.blocks(plan.requests(*chunk), run):
        for tally in tallies:
            tally.add(block)
        if block.start + len(block) < chunk[1]:
            run.tick()
    return tallies


class _Homeward(list[Tally]):
    """Tallies on their way back from a worker. They may hold lambdas, which pickle refuses."""

    def __reduce__(self) -> tuple[Any, ...]:
        return pickle.loads, (cloudpickle.dumps(list(self)),)
