"""Sequences whose conditionals give laws: each position is placed within the law of its prefix."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from samplecheck.arrays import Array, Ints
from samplecheck.batteries.conditional import sizes
from samplecheck.batteries.conditional.axes import COORDINATE, PLACE, axes_for, places
from samplecheck.batteries.conditional.fit import Fit, negligible
from samplecheck.batteries.conditional.regions import Regions
from samplecheck.batteries.conditional.support import Violations
from samplecheck.batteries.conditional.tokens import MAX_CELLS, Frequencies
from samplecheck.draws import Rounding, as_numbers, shaped, unboxed_rows
from samplecheck.sampling.block import Block
from samplecheck.sampling.claim import Claim, Tally
from samplecheck.sampling.run import Run
from samplecheck.targets import Joint
from samplecheck.targets.rowwise import Placed, Resolution, RowLaw, Tokens
from samplecheck.targets.rowwise.rosenblatt import FEW, chunks, given
from samplecheck.wording import brief

PILOT = 1024
# A draft model's trace may show only in how often each token comes, which takes this many by level.
MIN_TOKENS = {"quick": 2**14, "standard": 2**16, "deep": 2**20}
PREVIOUS = "the value before"


class Sequences(Claim):
    """The claim of a `Joint` with conditionals. `law` is the one that views it as a vector.

    That one serves alone unless every conditional gives a law. It is left out for tokens, whose
    ids mean nothing as numbers, unless the target has marginals or the like as well.
    """

    def __init__(self, target: Joint, law: Claim) -> None:
        self.target, self._law = target, law
        self.pilot_size = max(law.pilot_size, PILOT)

    def __str__(self) -> str:
        return str(self.target)

    def _pilot_rows(self, few: Block, run: Run) -> int:
        laws = _laws(self.target, few, run)
        own = min(PILOT, sizes.batch_for(max(law.size for law in laws), None)) if laws else 0
        return max(self._law._pilot_rows(few, run), min(own, run.settings.draws or own))

    def tallies(self, pilot: Block, run: Run) -> Sequence[Tally]:
        if not (laws := _laws(self.target, pilot, run)):
            return self._law.tallies(pilot, run)
        target, own = self.target, Positions(self.target, laws, pilot, run)
        if not any(isinstance(law, Tokens) for law in laws):
            return [*self._law.tallies(pilot, run), own]
        has_more = target.marginals or target.can_sample or target.has_logdensity
        return [own, *(self._law.tallies(pilot, run) if has_more else ())]


def _matrix(target: Joint, rows: Array) -> Array:
    x = as_numbers(shaped(unboxed_rows(rows), target.shape)).reshape(len(rows), -1)
    return x.astype(np.int8) if x.dtype == bool else x


def _laws(target: Joint, pilot: Block, run: Run) -> list[RowLaw]:
    """The law at each position for a few rows, or none if a conditional gives numbers."""
    x, laws = _matrix(target, pilot.rows[:FEW]), []
    for k in range(len(target.conditionals)):
        if not isinstance(law := given(target.conditionals, k, x), RowLaw):
            return []
        laws.append(law)
        placed = law.place(x[:, k], run.rng("pilot ranks"), Resolution(_rounding(pilot, k, law)))
        x = _mended(x, k, law, placed)
    return laws


def _rounding(pilot: Block, k: int, law: RowLaw) -> Rounding:
    """Whole numbers are no sign of a narrow type where the law has no others."""
    found = pilot.rounding(k)
    return Rounding(found.stored, found.stored, found.exact) if law.discrete else found


def _mended(x: Array, k: int, law: RowLaw, placed: Placed) -> Array:
    """Later conditionals need not know an impossible prefix, which has failed already."""
    if placed.possible.all():
        return x
    x = x.copy()
    if placed.possible.any():
        x[~placed.possible] = x[placed.possible.argmax()]
    else:
        x[:, k] = law.possible_values(x[:, k].shape)
    return x


class Positions(Tally):
    """Positions whose laws are of one kind share a `Fit`, in which they are its coordinates."""

    def __init__(self, target: Joint, laws: Sequence[RowLaw], pilot: Block, run: Run) -> None:
        self._target, self._run = target, run
        self._width, length = max(law.size for law in laws), len(laws)
        batch = sizes.batch_for(max(self._width, length), None)
        least = MIN_TOKENS[run.settings.level] // length
        last = sizes.rows_for(sum(law.size for law in laws), length, batch, run, least)
        self.plan = sizes.plan_for(last, batch)
        kinds: dict[tuple[bool, int], list[int]] = {}
        for k, law in enumerate(laws):
            kinds.setdefault((isinstance(law, Tokens), law.size), []).append(k)
        self._groups = list(kinds.values())
        self._resolutions = [
            Resolution(_rounding(pilot, k, law), negligible(last * length))
            for k, law in enumerate(laws)
        ]
        self._counted = {
            at[0]: _Contexts(at, size) for (is_tokens, size), at in kinds.items() if is_tokens
        }
        x = _matrix(target, pilot.rows[: min(PILOT, batch)])
        placed = self._place(x, run.rng("pilot ranks"), is_pilot=True)
        self._fits = []
        for at in self._groups:
            joined = Placed.side_by_side([placed[k] for k in at])
            known = _features(x, at, joined)
            axes = axes_for(
                known, last * len(at), batch if pilot.origin == "function" else 1, noun="position"
            )
            regions = Regions(axes, known, None)
            self._fits.append(Fit(laws[at[0]], list(joined.ranks), regions, last * len(at), run))
        self._outside = Violations(f"are not {target.rule}")
        self._waiting = 0  # the rows of a block that has no twin yet

    def add(self, block: Block) -> None:
        x = _matrix(self._target, block.rows)
        rng = self._run.rng("ranks", block.start)
        self._outside.add(self._target.admits(x), lambda row: brief(x[row].tolist()))
        for part in chunks(len(x), self._width):
            rows = x[part]
            is_twin = len(rows) == self._waiting
            self._waiting = 0 if is_twin else len(rows)
            placed = self._place(rows, rng)
            for at, fit in zip(self._groups, self._fits, strict=True):
                joined = Placed.side_by_side([placed[k] for k in at])
                cells = fit.regions.cells(_features(rows, at, joined), len(joined.possible))
                fit.add(rows[:, at], joined, cells, partial(_describe, rows, at), is_twin)

    def _readings(self, n: int, is_last: bool) -> Sequence[object]:
        if ruled_out := [fit.impossible for fit in self._fits if fit.impossible.count]:
            return ruled_out  # the other tallies hold mended rows
        counted = [contexts.frequencies for contexts in self._counted.values()]
        return [*(r for fit in self._fits for r in fit.readings), *counted, self._outside]

    def _place(self, x: Array, rng: np.random.Generator, is_pilot: bool = False) -> list[Placed]:
        found = []
        group_of = {k: at[0] for at in self._groups for k in at}
        for k, resolution in enumerate(self._resolutions):
            law = given(self._target.conditionals, k, x)
            assert isinstance(law, RowLaw)
            if isinstance(law, Tokens) and not is_pilot:
                contexts = self._counted[group_of[k]]
                lines, counted = contexts.of(x, k), contexts.frequencies
                placed = law.place(x[:, k], rng, resolution, expected=counted.expecting(lines))
                counted.add(x[:, k], lines, placed.sums["error"])
            else:
                placed = law.place(x[:, k], rng, resolution)
            found.append(placed)
            x = _mended(x, k, law, placed)
        return found


class _Contexts:
    """Tokens are counted apart at the first position, and later by the token before if that fits.

    Otherwise they are counted by their position, as far as there is room.
    """

    def __init__(self, positions: Sequence[int], size: int) -> None:
        self._positions, self._size = list(positions), size
        self._by_token = (size + 1) * size <= MAX_CELLS
        self._count = size + 1 if self._by_token else max(1, min(len(positions), MAX_CELLS // size))
        self.frequencies = Frequencies.of(self._count, size, self._words)

    def of(self, x: Array, k: int) -> Ints:
        place = self._positions.index(k)
        if self._by_token and place:
            return 1 + x[:, self._positions[place - 1]].astype(np.int64).clip(0, self._size - 1)
        return np.full(len(x), min(place, self._count - 1))

    def _words(self, context: int) -> str:
        if self._by_token and context:
            return f"after token {context - 1:,}"
        is_rest = context == self._count - 1 and self._count < len(self._positions)
        return f"{'from' if is_rest else 'at'} position {self._positions[context]:,}"


def _features(x: Array, at: Sequence[int], placed: Placed) -> dict[str, Array]:
    before = x[:, np.maximum(np.array(at) - 1, 0)].astype(float)
    before[:, np.array(at) == 0] = np.nan  # which falls in the first band
    known = {PREVIOUS: before.ravel(), **placed.parameters, PLACE: places((len(x), len(at)))[PLACE]}
    return known | {COORDINATE: np.tile(at, len(x))}


def _describe(x: Array, at: Sequence[int], entry: int) -> str:
    row, k = entry // len(at), at[entry % len(at)]
    after = f", after {brief(x[row, max(0, k - 6) : k].tolist())}" if k else ""
    return f"{x[row, k].item():.9g} at position {k:,}{after}"
