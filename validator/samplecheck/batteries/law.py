"""The claim that draws are independent and follow a law, wherever they come from."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from samplecheck.arrays import Array
from samplecheck.batteries import tables
from samplecheck.batteries.files import halfway, printing
from samplecheck.batteries.scalars.cells import precision_for
from samplecheck.batteries.scalars.trial import ScalarTallies, numbers_in
from samplecheck.batteries.vectors.trial import VectorTallies, needs_example
from samplecheck.draws import as_numbers, draw_size, unboxed_rows, unnamed
from samplecheck.errors import SubjectError
from samplecheck.kinds import Data
from samplecheck.sampling.block import Block
from samplecheck.sampling.claim import Claim, Tally
from samplecheck.sampling.plan import planned
from samplecheck.sampling.run import Run
from samplecheck.targets import Density, Distribution, ScalarTarget
from samplecheck.targets.density.summed import Summed

PILOT, MAX_LOCATING = 2**13, 2**16


class Law(Claim):
    """Hands the draws to the scalar or the vector battery."""

    _may_test_pilot = True

    def __init__(self, target: Distribution) -> None:
        self.target = target
        may_take_records = target.flattens_records and not target.can_sample
        is_piloted = target.needs_pilot or may_take_records or needs_example(target)
        self.pilot_size = PILOT if is_piloted else 0

    def __str__(self) -> str:
        return str(self.target)

    def _pilot_rows(self, few: Block, run: Run) -> int:
        """Only a density of one number is integrated. Of the others, a few show the shape."""
        size = draw_size(few.rows)
        is_integrated = self.target.needs_pilot and (
            size == 1 or not isinstance(self.target, Density)
        )
        return min(PILOT, planned(size, run)) if is_integrated else 0

    def tallies(self, pilot: Block, run: Run) -> Sequence[Tally]:
        target = locate(self.target, pilot.rows)
        others = [Fixed(summed_in(target)), *tables.tallies_for(target)]
        if isinstance(target, ScalarTarget):
            return [*_scalar_tallies(target, pilot, run), *others]
        return [*_vector_tallies(target, pilot, run), *others]


def locate(target: Distribution, rows: Array) -> Distribution:
    """The target, with its densities integrated. The draws guide that, and choose no test."""
    target = target.for_records(rows)
    if not (target.needs_pilot and np.size(rows)):
        return target
    return target.located(unnamed(unboxed_rows(rows[:: max(1, len(rows) // MAX_LOCATING)])))


def summed_in(target: Distribution) -> list[Summed]:
    """The densities that were added up, whose mass a check reports."""
    laws = target._parts()
    return list({id(law): law for law in laws if isinstance(law, Summed)}.values())


def flat_numbers(rows: Array) -> Array:
    """Stored draws of a scalar target. A single row or column serves as well as a vector."""
    if (rows := unnamed(rows)).squeeze().ndim > 1:
        raise SubjectError(f"The draws have the shape {rows.shape}, but the target is scalar.")
    return as_numbers(rows.ravel())


class Fixed(Tally):
    """Things for the checks to read that no draw changes."""

    def __init__(self, readings: Iterable[object]) -> None:
        self._fixed = list(readings)

    def add(self, block: Block) -> None:
        pass

    def merge(self, later: Tally) -> None:
        pass

    def _blanks(self) -> Callable[[], Tally]:
        return partial(Fixed, ())

    def _readings(self, n: int, is_last: bool) -> Sequence[object]:
        return self._fixed


class _Converted(Tally):
    """A tally that takes each block after `convert`."""

    def __init__(self, tally: Any, convert: Callable[[Block], Any]) -> None:
        self._tally, self._convert, self.plan = tally, convert, getattr(tally, "plan", None)

    def add(self, block: Block) -> None:
        self._tally.add(self._convert(block))

    def _readings(self, n: int, is_last: bool) -> Sequence[object]:
        inner = self._tally
        return inner._readings(n, is_last) if isinstance(inner, Tally) else [inner]


def _scalar_tallies(target: ScalarTarget, pilot: Block, run: Run) -> list[Tally]:
    if pilot.origin == "function":
        return [ScalarTallies(target, run, partial(_numbers, target, None))]
    values = flat_numbers(pilot.rows)
    data, intake = printing.scalar_rounding(Data(values, target, formats=pilot.formats), target)
    data = replace(data, values=target.folded(data.values))
    read = partial(_numbers, target, None if data.values.dtype == values.dtype else float)
    precision = precision_for(target, data.values, data.decimals, data.digits)
    stored = data.values if pilot.origin == "array" else None
    halves = [_Converted(tally, read) for tally in halfway.blank(data, target)]
    return [ScalarTallies(target, run, read, precision, stored), *halves, Fixed([intake])]


def _numbers(target: ScalarTarget, dtype: type | None, block: Block) -> Array:
    numbers = numbers_in(block)
    return target.folded(numbers.astype(dtype) if dtype else numbers)


def _vector_tallies(target: Distribution, pilot: Block, run: Run) -> list[Tally]:
    fixed, dtype = [], None
    if pilot.origin != "function":
        first = Data(pilot.rows, target, formats=pilot.formats)
        data, intake = printing.vector_rounding(first, target, run.rng("printing"))
        fixed, dtype = [intake], None if data.values is pilot.rows else data.values.dtype
        target = data.target
    return [
        _Converted(VectorTallies(target, pilot, run), partial(_typed, target, dtype)),
        Fixed(fixed),
    ]


def _typed(target: Distribution, dtype: np.dtype | None, block: Block) -> Block:
    rows = block.rows if dtype is None else block.rows.astype(dtype)
    return replace(block, rows=target.folded(rows))
