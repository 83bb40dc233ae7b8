"""The one model of rounding: how far a draw may lie from the real number that it stands for.

A correct draw is a real number of the target's law, changed in two ways. A short calculation
*loses* a few last digits of it. The result is then put on a *grid*: that of its float type, or of
the decimals that it was printed with. The grid is known exactly, so draws are held against the
target rounded to it. Only the loss is an allowance.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from samplecheck.arrays import Array, Bools, Floats
from samplecheck.draws.columns import flat_rows
from samplecheck.draws.floats import FLOAT32, FLOAT64, FloatType, last_bits, origin
from samplecheck.draws.formats import EXACT, Format

# What one number may lose, in epsilons of its type. Half of one would accuse numpy's beta sampler.
ULPS = 3
# In printed steps. Rounding twice, or a second file with one more digit, moves draws by 1/20.
REROUNDING = 1 / 16
WITNESSES = 2**13  # draws from which the rounding is read
RANDOM_NUDGES = 24
# A shift by this part of a law's width opens a gap of about 0.025 between distribution functions.
WIDTH_EXCUSED = 1 / 12


class Location(NamedTuple):
    """Half of a law's mass lies within `width` of `value`, and its draws are that plus a term."""

    value: float
    width: float


@dataclass(frozen=True)
class Rounding:
    """How some draws were rounded. `Rounding()` is that of float64.

    Args:
        stored: The float type that holds the draws.
        computed: The type that their values show, which may be narrower.
        exact: They are held as integers.
        format: The decimals or significant digits that they were printed with.
        grid: All are multiples of this, as uniforms of 16 bits are. Otherwise 0.
        on_atoms: Each is an atom of its target, correctly rounded.
        widening: Multiplies `eps` and `tiny`.
    """

    stored: FloatType = FLOAT64
    computed: FloatType = FLOAT64
    exact: bool = False
    format: Format = EXACT
    grid: float = 0.0
    on_atoms: bool = False
    widening: float = 1.0

    @classmethod
    def of(
        cls,
        draws: Array,
        format: Format = EXACT,
        *,
        atoms: Array | None = None,
        whole: bool = False,
    ) -> "Rounding":
        """Read the rounding from the first numbers of an array of any shape.

        The target has these `atoms`, or only `whole` numbers: neither is a sign of a narrow type.
        """
        stored = FloatType.of(draws.dtype)
        if draws.dtype.kind not in "fc":
            return cls(exact=True, format=format)
        if not draws.size:
            return cls(stored, stored, format=format)
        opening = flat_rows(draws[: 1 + WITNESSES // max(1, draws[:1].size)]).ravel()[:WITNESSES]
        computed = stored if whole else origin(opening, atoms)
        size: Floats = np.abs(opening.astype(float))
        if computed == FLOAT32 and (format.step(size) > FLOAT32.eps * size).mean() > 0.5:
            computed = stored  # printed values such as 4096.5 fit it by chance
        is_free = computed < FLOAT32 and not whole and atoms is None
        grid = _common_step(opening, computed) if is_free else 0.0
        grid *= bool(grid > 1.5 * format.step(size).min(initial=np.inf))
        found = cls(stored, computed, False, format, grid)
        if atoms is None:
            return found
        return replace(found, on_atoms=bool(np.isin(opening, found.rounded(atoms)).all()))

    @property
    def eps(self) -> float:
        return self.computed.eps * self.widening

    @property
    def tiny(self) -> float:
        """The smallest number that has all its bits."""
        return self.computed.tiny * self.widening

    @property
    def largest(self) -> float:
        return self.computed.largest

    @property
    def grain(self) -> float:
        """The probability that the uniforms behind the draws cannot resolve."""
        return 2 * min(self.eps, FLOAT32.eps)

    @property
    def slack(self) -> float:
        """How far a sum or a norm may be from 1."""
        return max(1e-6, min(64 * self.eps, max(4 * self.eps, 1e-4)))

    def widened(self, factor: float) -> "Rounding":
        return replace(self, widening=self.widening * factor)

    def rounded(self, values: Array) -> Floats:
        """The nearest points of the grid."""
        printed = values if self.format == EXACT else self.format.rounded(values.astype(float))
        return self.computed.rounded(printed)

    def step(self, x: Array) -> Floats:
        """The spacing of the grid at x."""
        step = self.computed.step(x)
        return step if self.format == EXACT else np.maximum(step, self.format.step(np.abs(x)))

    def halfway(self, x: Floats) -> Floats:
        """The middle of the grid's step that holds x: rounding moves no value across it.

        On the grid of float64 that is no float, and x itself is returned.
        """
        if self.computed == FLOAT64 and self.format == EXACT:
            return x
        with np.errstate(all="ignore"):
            for _ in range(2):  # just below a power of ten, the first step is that above it
                steps = x / (step := self.step(x))
                x = np.where(abs(steps) < 2**50, (np.floor(steps) + 0.5) * step, x)
        return x

    def loss(self, x: Array, offset: float = 0.0, location: Location | None = None) -> Floats:
        """How far a short calculation may move a value near x, before it is put on the grid.

        A value that is computed from an `offset` is no finer than that. The loss must not
        hide a narrow law: one at a known `location` may lose only the rounding of that and of the
        small term that is added to it, and a small part of its width.
        """
        x = np.asarray(x, float)
        with np.errstate(all="ignore"):
            loss = ULPS * self.eps * np.maximum(np.abs(x), offset)
            if location is not None:
                # No float64 lies halfway, so there the grid's own half step counts as lost too.
                steps = 1.0 if self.computed == FLOAT64 else 0.5
                own = steps * self.computed.step(np.maximum(np.abs(x), abs(location.value)))
                term = ULPS * self.eps * np.abs(x - location.value)
                loss = np.minimum(loss, own + term + WIDTH_EXCUSED * location.width)
            if self.format != EXACT:
                printed, binary = self.format.step(np.abs(x)), self.computed.step(x)
                loss = loss + REROUNDING * printed + np.minimum(printed, binary) / 2
        return loss + self.grid

    def reach(self, x: Array, offset: float = 0.0) -> Floats:
        """How far from a draw at x the real number behind it may lie."""
        return self.loss(x, offset) + self.step(x) / 2 + self.underflow(1.0)

    def underflow(self, extent: float) -> float:
        """A draw below this may have passed through zero before it was scaled up to `extent`."""
        tiny = min(self.computed.tiny, FLOAT32.tiny)
        step = self.computed.tiny * self.eps
        return max(ULPS * step, tiny * min(max(extent, 1), tiny**-0.5))

    def allows(
        self, test: Callable[[Floats], Bools], rows: Array, centre: Array | None = None
    ) -> Bools:
        """Which rows pass a test, or lie within rounding of a point that does."""
        return passes_nearby(test, rows, self.reach(rows), centre)


def passes_nearby(
    test: Callable[[Floats], Bools], rows: Array, reach: Floats, centre: Array | None = None
) -> Bools:
    """Which rows pass a test when each entry may move by up to its `reach`.

    `test` gets float64 rows, and gives a truth for each. A `centre` that is known to pass helps in
    many dimensions, where random moves seldom find the way.
    """
    x, passed = rows.astype(float), np.zeros(len(rows), bool)
    with np.errstate(all="ignore"):
        for nudge in _nudges(x, centre):
            if not len(open_ := np.flatnonzero(~passed)):
                break
            passed[open_] = test(np.where(np.isfinite(x), x + nudge * reach, x)[open_])
    return passed


def _nudges(x: Floats, centre: Array | None) -> Iterator[Array | int]:
    """Directions in which to look for a possible point, the likeliest first."""
    yield 0
    if centre is not None:
        yield np.sign(centre - x)
    outwards = np.where(np.signbit(x), -1, 1)
    yield from (-outwards, outwards, 1, -1)
    yield from np.random.default_rng(0).choice([-1, 0, 1], (RANDOM_NUDGES, *x.shape[1:]))


def _common_step(draws: Array, kind: FloatType) -> float:
    """The step of which all draws are multiples, if their type needs it for the largest only."""
    values = draws[np.isfinite(draws) & (draws != 0)].astype(float)
    if not len(values):
        return 0.0
    step, size = float(last_bits(values).min()), abs(values)
    is_coarse = step > 8 * kind.eps * max(size.min(), kind.tiny)
    return step if is_coarse and step <= 2 * kind.eps * size.max() else 0.0


def rounded_like(x: Array, moved: Array) -> Array:
    """Round x to the float type of `moved`: a step in narrower floats has not moved it by that."""
    if x.dtype.names and x.dtype.names == moved.dtype.names:
        alike = x.copy()
        for name in x.dtype.names:
            alike[name] = rounded_like(x[name], moved[name])
        return alike
    narrow = FloatType.of(moved.dtype)
    if not (moved.dtype.kind == x.dtype.kind in "fc" and narrow < FloatType.of(x.dtype)):
        return x
    return (narrow.rounded(x) if x.dtype.kind == "f" else x).astype(moved.dtype)
