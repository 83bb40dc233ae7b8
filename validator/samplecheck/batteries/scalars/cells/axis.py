"""The line that edges lie on: the whole numbers, or the floats.

Edges are put where the leading bits of a draw's size change, so that those bits tell its cell.
An edge's key is the rank of that size among all sizes, with the edge's sign.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from functools import cached_property
from typing import ClassVar

import numpy as np

from samplecheck.arrays import Array, Bools, Floats, Ints
from samplecheck.draws.floats import FLOAT64
from samplecheck.draws.formats import EXACT
from samplecheck.draws.rounding import ULPS, Location, Rounding

MANTISSA_BITS = 52
EXPONENT_BIAS = 1023
LARGEST_INTEGER = 2**63 - 2**14
# An edge that fences in an atom, or an end of the support, keeps so many losses away from it.
CLEAR = 1.5
# In cells of more steps than this, edges stay round in binary, which is faster to look up.
MAX_SNAPPED_STEPS = 2**8


@dataclass(frozen=True, eq=False)
class Axis(ABC):
    """Places edges, and says how far rounding may carry a draw across one.

    Args:
        rounding: That of the draws.
        offset: Draws may be computed from a number of this size, and are no finer than it.
        location: Where the target lies, if it is so narrow that the usual loss would hide it.
        atoms: The target's atoms, in order.
        ends: The finite ends of the pieces of its support, atoms among them, in order.
        margin: Adds to the loss of every draw.
        extent: The largest size of an edge.
    """

    integer: ClassVar[bool]
    rounding: Rounding
    offset: float = 0.0
    location: Location | None = None
    atoms: Floats | None = None
    ends: Floats = field(default_factory=lambda: np.zeros(0))
    margin: float = 0.0
    extent: float = 1.0

    @property
    @abstractmethod
    def largest(self) -> float:
        """No edge lies farther out."""

    @abstractmethod
    def place(self, values: Array) -> Array:
        """The values in this axis's type."""

    @abstractmethod
    def blur(self, x: Array) -> Array:
        """How far from x the true value behind a draw at x may lie."""

    @abstractmethod
    def crossing(self, edges: Array) -> tuple[Array, Array]:
        """True values up to the first give draws up to the edge, and those past the second not."""

    @abstractmethod
    def fences(self, starts: Array, ends: Array) -> tuple[Array, Array]:
        """Draws from each piece of the support lie above the first, and up to the second."""

    @abstractmethod
    def around_zero(self) -> Array:
        """The edges of the cell that holds zero."""

    @abstractmethod
    def is_wide(self, lower: Array, upper: Array) -> Bools:
        """Whether rounding leaves room for an edge inside each cell."""

    @abstractmethod
    def split(self, lower: Array, upper: Array) -> Array:
        """A round edge inside each cell."""

    @abstractmethod
    def step_out(self, size: float, sign: int) -> Array:
        """The next edge beyond one of this size. Steps grow slowly: far out, targets go wrong."""

    def landmarks(self, starts: Array, ends: Array) -> Array:
        """The first edges: just outside zero, and each piece of the support."""
        lower, upper = self.fences(starts, ends)
        marks = np.append(*(x[np.abs(x) < self.largest] for x in (lower, upper)))
        zero = self.around_zero()
        return np.union1d(marks[(marks < zero[0]) | (zero[1] < marks)], zero)


class Reals(Axis):
    """The floats, on which the survey cuts a continuous or mixed target.

    Where the grid of the draws matters, edges lie halfway between its points. The cells then have
    the probabilities of the rounded target, and only the loss of a calculation blurs them.
    """

    integer = False

    @property
    def largest(self) -> float:
        # Close to the largest float64, the target's own arithmetic overflows.
        return min(self.rounding.largest * (1 - 8 * self.rounding.eps), 2.0**1000)

    def place(self, values: Array) -> Floats:
        return values.astype(float)

    def blur(self, x: Array) -> Floats:
        return self._loss(x) + self._half_step(x)

    def crossing(self, edges: Array) -> tuple[Floats, Floats]:
        middle = self.rounding.halfway(edges)
        loss = self._loss(middle)
        return np.minimum(middle - loss, edges), np.maximum(middle + loss, edges)

    def fences(self, starts: Array, ends: Array) -> tuple[Floats, Floats]:
        with np.errstate(invalid="ignore", over="ignore"):
            lower, upper = (
                np.where(np.isfinite(x), x + side * (CLEAR * self._loss(x) + self._half_step(x)), x)
                for x, side in ((starts, -1), (ends, 1))
            )
        lower = np.minimum(self.rounding.halfway(lower), np.nextafter(starts, -np.inf))
        return lower, self.rounding.halfway(upper)

    def around_zero(self) -> Floats:
        return np.concatenate(self.fences(np.zeros(1), np.zeros(1)))

    def is_wide(self, lower: Array, upper: Array) -> Bools:
        loss = np.maximum(self._loss(lower), self._loss(upper))
        step = np.maximum(self.rounding.step(lower), self.rounding.step(upper))
        # An edge within reach of an atom, or of a pole at an end, would blur all its mass.
        first, last = (self.ends.searchsorted(x, side="right") for x in (lower, upper))
        return upper - lower > np.where(first < last, 3 * (CLEAR * loss + step), loss + 1.5 * step)

    def landmarks(self, starts: Array, ends: Array) -> Floats:
        return super().landmarks(self.ends, self.ends)

    def split(self, lower: Array, upper: Array) -> Floats:
        near, far = np.sort(np.abs([self._key(lower), self._key(upper)]), axis=0)
        exponent = far >> MANTISSA_BITS
        gentle = (exponent - _stride(exponent)) << MANTISSA_BITS
        edges = self._edge(np.maximum(_roundest(near, far), gentle), lower < 0)
        is_coarse = upper - lower < MAX_SNAPPED_STEPS * self.rounding.step(edges)
        edges = np.where(is_coarse, self.rounding.halfway(edges), self._printable(edges))
        middle = self.rounding.halfway(lower / 2 + upper / 2)
        return np.where((lower < edges) & (edges < upper), edges, middle)

    def step_out(self, size: float, sign: int) -> Floats:
        exponent = self._key(np.array([size])) >> MANTISSA_BITS
        exponent = np.clip(exponent + _stride(exponent), EXPONENT_BIAS, 2 * EXPONENT_BIAS + 1)
        edge = self._edge(exponent << MANTISSA_BITS, np.array([sign < 0]))
        edge = sign * np.maximum(abs(edge), min(size + 2 * self.rounding.step(edge)[0], 2 * size))
        return self._printable(edge).clip(-self.largest, self.largest)

    def _printable(self, edges: Floats) -> Floats:
        """A float next to a printed value may fall on either side of it. Halfway, none does."""
        return edges if self.rounding.format == EXACT else self.rounding.halfway(edges)

    def _half_step(self, x: Array) -> Floats:
        is_finest = self.rounding.computed == FLOAT64 and self.rounding.format == EXACT
        return np.zeros(np.shape(x)) if is_finest else self.rounding.step(x) / 2

    def _loss(self, x: Array) -> Floats:
        loss = self.rounding.loss(x, self.offset, self.location)
        if self._gaps is not None:
            loss = np.minimum(loss, self._loss_on_atoms(x))
        return loss + self.margin + self.rounding.underflow(self.extent)

    @cached_property
    def _gaps(self) -> Floats | None:
        """Each atom's distance from the nearest other, if the draws are atoms rounded correctly."""
        if self.atoms is None or not self.rounding.on_atoms:
            return None
        gaps = np.pad(np.diff(self.atoms), 1, constant_values=np.inf)
        return np.minimum(gaps[:-1], gaps[1:])

    @cached_property
    def _merges_atoms(self) -> bool:
        assert self.atoms is not None
        return len(np.unique(self.rounding.rounded(self.atoms))) < len(self.atoms)

    def _loss_on_atoms(self, x: Array) -> Floats:
        """A draw that is one atom, correctly rounded, does not stand for another."""
        assert self.atoms is not None and self._gaps is not None
        nearest = np.searchsorted(self.atoms[1:] / 2 + self.atoms[:-1] / 2, x)
        step, binary = self.rounding.step(x), self.rounding.computed.step(x)
        loss = (self._gaps[nearest] / 2 - step).clip(0) / CLEAR + binary * self._merges_atoms
        # An atom that lies just halfway may have gone either way.
        is_printed = self.rounding.format != EXACT
        return loss + (binary if is_printed else 1e-6 * self._half_step(x))

    @staticmethod
    def _key(edges: Floats) -> Ints:
        return np.abs(edges).view(np.int64) + (edges > 0)

    @staticmethod
    def _edge(keys: Ints, negative: Bools) -> Floats:
        return np.where(negative, -keys.view(float), (keys - 1).view(float))


class Integers(Axis):
    """The whole numbers, on which the survey cuts a target that has no others."""

    integer = True
    largest = LARGEST_INTEGER

    def place(self, values: Array) -> Ints:
        reals = values.astype(float)
        fits = np.abs(reals) < LARGEST_INTEGER
        far = np.where(reals < 0, -LARGEST_INTEGER - 1, LARGEST_INTEGER + 1)
        return np.where(fits, np.where(fits, values, 0).astype(np.int64), far)

    def blur(self, x: Array) -> Ints:
        """Whole numbers are exact, as far as the floats that may hold them go."""
        size = np.abs(x).astype(float)
        is_exact = self.rounding.exact | (size * self.rounding.eps < 2)
        loss = ULPS * self.rounding.eps * size
        if self.rounding.computed < FLOAT64:  # a count is rounded once, and so is its parameter
            loss = 1.5 * self.rounding.computed.step(size)
        blur = np.where(is_exact, 0, loss) + self.rounding.format.step(size) / 2
        return np.minimum(blur.astype(np.int64), (LARGEST_INTEGER - np.abs(x)).clip(0) // 2)

    def crossing(self, edges: Array) -> tuple[Ints, Ints]:
        return edges - self.blur(edges), edges + self.blur(edges)

    def fences(self, starts: Array, ends: Array) -> tuple[Ints, Ints]:
        return starts - 1 - 2 * self.blur(starts), ends + 2 * self.blur(ends)

    def is_wide(self, lower: Array, upper: Array) -> Bools:
        blur = np.maximum(self.blur(lower), self.blur(upper))
        return upper - lower > np.maximum((0.5 if self.atoms is None else 3 * CLEAR) * blur, 1)

    def around_zero(self) -> Ints:
        return np.array([-1, 0])

    def split(self, lower: Array, upper: Array) -> Ints:
        near, far = np.sort(np.abs([lower + (lower >= 0), upper + (upper >= 0)]), axis=0)
        return np.where(lower < 0, -_roundest(near, far), _roundest(near, far) - 1)

    def step_out(self, size: float, sign: int) -> Ints:
        key = min(2 << int(size).bit_length(), LARGEST_INTEGER)
        return np.array([-key if sign < 0 else key - (key < LARGEST_INTEGER)])


def _roundest(near: Ints, far: Ints) -> Ints:
    """The number strictly between the two that ends in most zero bits."""
    differing = near ^ (far - 1)
    # With no two bits side by side, the conversion to float cannot round up to the next power.
    place = np.frexp(differing & ~(differing >> 1))[1] - 1
    return (far - 1) >> place << place


def _stride(exponent: Ints) -> Ints:
    return np.maximum(2, np.abs(exponent - EXPONENT_BIAS) // 2)
