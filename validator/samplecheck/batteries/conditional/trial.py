"""The trial of a `Conditional`: each call's draws go to the tallies of what `target(x)` claims."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np

from samplecheck.arrays import Array
from samplecheck.batteries.conditional import sizes, tokens
from samplecheck.batteries.conditional.axes import COORDINATE, PLACE, ROW, axes_for, features
from samplecheck.batteries.conditional.expectations import Invariant, Means
from samplecheck.batteries.conditional.fit import Fit, negligible
from samplecheck.batteries.conditional.inputs import Inputs
from samplecheck.batteries.conditional.regions import Regions, RegionsFor
from samplecheck.batteries.conditional.source import Call, Calls
from samplecheck.batteries.conditional.support import Piles, Untried
from samplecheck.draws import Rounding, as_numbers, draw_size, unboxed_rows, unnamed
from samplecheck.draws.floats import FLOAT32
from samplecheck.errors import UsageError
from samplecheck.kinds.conditional import Conditional
from samplecheck.sampling import loop
from samplecheck.sampling.block import Block
from samplecheck.sampling.claim import Claim, Tally
from samplecheck.sampling.run import Look, Run
from samplecheck.targets.expectations import Always, Mean
from samplecheck.targets.reference import ask
from samplecheck.targets.rowwise import Placed, Resolution, RowLaw, Tokens, row_law
from samplecheck.targets.rowwise.rosenblatt import MAX_NUMBERS

PILOT, MIN_PILOT, MIN_INPUTS = 2**12, 16, 256
Part = RowLaw | Mean | Always


def looks(subject: Conditional, run: Run) -> Iterator[Look]:
    source = Calls(subject)
    return loop.looks(source, [ForEachRow(subject, source.fixed.n if source.fixed else 0)], run)


def parts_of(subject: Conditional, inputs: Inputs) -> list[Part]:
    """What the target claims for these inputs. It gets a copy of them, as `draw` does."""
    given = ask("target(x)", subject.target, inputs.copy())
    is_list = isinstance(given, list | tuple) and any(isinstance(p, Mean | Always) for p in given)
    parts = [
        p if isinstance(p, Mean | Always) else row_law(p) for p in (given if is_list else [given])
    ]
    if sum(isinstance(part, RowLaw) for part in parts) > 1:
        raise UsageError("The list that target(x) gives may hold one law.")
    return parts


class ForEachRow(Claim):
    """Claims that each row follows `target(x)`. The inputs are so many fixed `rows`, or 0."""

    def __init__(self, subject: Conditional, rows: int) -> None:
        self.subject, self.rows = subject, rows

    def __str__(self) -> str:
        return "a law for each row"

    def _pilot_rows(self, few: Block, run: Run) -> int:
        batch, last = self._sizes(few, parts_of(self.subject, few.inputs), run)
        return min(PILOT, batch, max(last // 4, MIN_PILOT))

    def tallies(self, pilot: Block, run: Run) -> Sequence[Tally]:
        assert isinstance(pilot, Call)
        parts = parts_of(self.subject, pilot.inputs)
        return [RowTallies(self, parts, pilot, *self._sizes(pilot, parts, run), run)]

    def _sizes(self, pilot: Block, parts: Sequence[Part], run: Run) -> tuple[int, int]:
        """The rows of the largest call and of the run. Each fixed row is tried, in two calls."""
        entries = draw_size(pilot.rows)
        width = max(pilot.inputs.width, *(entries * getattr(part, "size", 1) for part in parts))
        batch = sizes.batch_for(width, self.subject.batch)
        return batch, sizes.rows_for(
            width, entries, batch, run, 2 * self.rows + 2 * batch * (self.rows > batch)
        )


class RowTallies(Tally):
    """Asks the target about each batch of inputs, and hands each part of its answer to a tally."""

    def __init__(
        self, claim: ForEachRow, parts: Sequence[Part], pilot: Call, batch: int, last: int, run: Run
    ) -> None:
        self.plan = sizes.plan_for(last, batch, odd=True)
        self._subject, self._parts = claim.subject, parts
        self._untried = Untried(np.zeros(claim.rows, bool))
        batches = _more_inputs(claim.subject, pilot.inputs, run)
        regions = partial(_regions, batches, min(batch, last), last, claim.rows)
        self.kept: list[Any] = [
            Invariant(part)
            if isinstance(part, Always)
            else Means(part, pilot, regions, run)
            if isinstance(part, Mean)
            else LawTallies(part, pilot, regions, last, claim.rows, run)
            for part in parts
        ]

    def add(self, block: Block) -> None:
        assert isinstance(block, Call)
        if not block.is_twin:
            kinds = [_kind(part) for part in self._parts]
            self._parts = []  # its memory is free before the next is made
            self._parts = parts_of(self._subject, block.inputs)
            if list(map(_kind, self._parts)) != kinds:
                raise UsageError(
                    "target(x) must give the same kind of law or claim for every batch."
                )
            self._untried.add(block.inputs.rows)
        for tally, part in zip(self.kept, self._parts, strict=True):
            tally.add(part, block)

    def _readings(self, n: int, is_last: bool) -> Sequence[object]:
        readings = [reading for tally in self.kept for reading in tally.readings]
        return [*readings, *[self._untried] * is_last]


def _kind(part: Part) -> object:
    return (isinstance(part, Tokens), part.size) if isinstance(part, RowLaw) else type(part)


def _more_inputs(subject: Conditional, first: Inputs, run: Run) -> list[Inputs]:
    """The pilot's inputs, and more if they are too few to cut into bands. None is drawn for."""
    count = min(MIN_INPUTS // first.n, MAX_NUMBERS // (first.n * first.width))
    source = Calls(subject)
    return [first, *(source.inputs(run.rng("more inputs", k), first.n) for k in range(1, count))]


def _regions(
    batches: Sequence[Inputs],
    batch: int,
    last: int,
    rows: int,
    shape: tuple[int, ...],
    more: dict[str, Array],
) -> Regions:
    """For draws of this shape. `more` features are known for the first of the batches alone."""
    parts, entries = [features(inputs, shape) for inputs in batches], int(np.prod(shape[1:]))
    if len(parts) > 1 and parts[0].keys() - {ROW, PLACE, COORDINATE}:
        known = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
    else:
        known = _with(parts[0], more)

    def describe(entry: int) -> str:
        k, row = divmod(entry // entries, shape[0])
        return batches[k].row(row)

    return Regions(axes_for(known, last * entries, batch, rows), known, describe)


def _with(known: dict[str, Array], parameters: dict[str, Array]) -> dict[str, Array]:
    named = {k if k.startswith("the ") else f"the law's {k}": v for k, v in parameters.items()}
    return known | named


class LawTallies:
    """Places each call's draws within their laws, for the tallies of a `Fit`."""

    def __init__(
        self, law: RowLaw, pilot: Call, regions: RegionsFor, last: int, rows: int, run: Run
    ) -> None:
        draws, self._run = _numbers(law, pilot), run
        entries = last * draws[:1].size
        rounding = Rounding.of(draws, whole=law.discrete)
        self._resolution = Resolution(rounding, negligible(entries))
        self._keys, self.frequencies = {}, None
        # Narrower types have so few values that those recur by right.
        is_fine = not law.discrete and rounding.computed >= FLOAT32
        self._piles = Piles(self._resolution) if is_fine else None
        if isinstance(law, Tokens):
            fields = tokens.companions(pilot.inputs, law, draws.shape)
            self._keys = tokens.keys_for(fields, law, draws.shape)
            self.frequencies = tokens.Frequencies.of(
                rows or 1, law.size, "in row {:,} of the inputs".format
            )
        placed = law.place(draws, run.rng("pilot ranks"), self._resolution)
        views = [*placed.ranks, *self._keys]
        self.fit = Fit(law, views, regions(draws.shape, placed.parameters), entries, run)
        self._cells: Sequence[Array] = ()

    def add(self, law: RowLaw, call: Call) -> None:
        draws, rng = _numbers(law, call), self._run.rng("ranks", call.start)
        if isinstance(law, Tokens):
            placed = self._place_tokens(law, draws, call.inputs, rng)
        else:
            placed = law.place(draws, rng, self._resolution)
        if not call.is_twin:
            known = _with(features(call.inputs, draws.shape), placed.parameters)
            self._cells = self.fit.regions.cells(known, draws.size)
        describe = partial(_describe, law, draws, call.inputs)
        self.fit.add(draws, placed, self._cells, describe, call.is_twin)
        if self._piles and placed.is_fine is not None:
            self._piles.add(draws.ravel(), placed.is_fine, describe)

    @property
    def readings(self) -> list[object]:
        return [*self.fit.readings, *filter(None, [self.frequencies, self._piles])]

    def _place_tokens(
        self, law: Tokens, draws: Array, inputs: Inputs, rng: np.random.Generator
    ) -> Placed:
        assert self.frequencies
        fields = tokens.companions(inputs, law, draws.shape)
        keys = {name: key._replace(values=fields[name]) for name, key in self._keys.items()}
        rows = None if inputs.rows is None else inputs.rows.repeat(draws[:1].size)
        placed = law.place(draws, rng, self._resolution, keys, self.frequencies.expecting(rows))
        self.frequencies.add(draws.ravel(), rows, placed.sums["error"])
        if not placed.possible.all():
            cause = tokens.cut_off(fields, law, draws, np.flatnonzero(~placed.possible))
            impossible = self.fit.impossible
            impossible.cause = cause if cause == impossible.cause or not impossible.count else ""
        return placed


def _numbers(law: RowLaw, call: Call) -> Array:
    draws = as_numbers(unnamed(unboxed_rows(call.rows)))
    return law.aligned(draws.astype(np.int8) if draws.dtype == bool else draws)


def _describe(law: RowLaw, draws: Array, inputs: Inputs, entry: int) -> str:
    value, row = draws.flat[entry].item(), entry // draws[:1].size
    said = f"{value:,}" if isinstance(value, int) else f"{value:.9g}"
    member = law.member(draws.shape, entry)
    if isinstance(law, Tokens):
        is_token = float(value).is_integer() and 0 <= value < law.size
        weights = np.exp(law.logits(draws.shape, np.array([entry]))[0])
        chance = weights[int(value)] / weights.sum() if is_token else 0
        said = f"token {said}" + (f", of probability {chance:.2g}," if chance else "")
    return f"{said} under {member}, at place {row:,} in a call, for {inputs.row(row)}"
