"""Numerical inversion of a CDF, by piecewise polynomial interpolation of the points (F(x), x)."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from math import inf
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

import samplecheck as sc
from samplecheck.arrays import Bools, Floats
from samplecheck.claims.functions import require_functions, values_at
from samplecheck.errors import UsageError
from samplecheck_plugins.inverse.inversion import Guide, Inversion

DEGREE = 5
# Chebyshev nodes on [0, 1], and the positions between two nodes at which the error is tested.
NODES = (1 - np.cos(np.linspace(0, np.pi, DEGREE + 1)))[:, None] / 2
TRIALS = np.array([0.02, 0.2, 0.5, 0.8, 0.98])[:, None, None]
# It is also tested at these shares of a piece's mass, where rounding may swamp a flat start.
STARTS = np.geomspace(1e-13, 1e-3, 21)[:, None]
GOLDEN = (3 - 5**0.5) / 2
MIN_ERROR = 1e-14
# A mass this small may be only the rounding error of the CDF.
NOISE = 2.0**-52
MAX_PIECES = 50_000
# The maximum number of values to tabulate, for an integer law that needs too many pieces.
MAX_VALUES = 2**22


class _TooRough(UsageError):
    """The CDF needs more polynomial pieces than the limit allows."""


class _Table(NamedTuple):
    """Where each piece starts in u, and its polynomial's terms, one piece a column."""

    guide: Guide
    starts: Floats
    terms: Floats
    ends: tuple[float, float]
    whole: bool  # F rises at whole numbers only


@dataclass(frozen=True)
class Numerical:
    """Inverts a distribution function `cdf` of an array, so that |F(Q(u)) − u| ≤ `error`.

    It may have gaps and atoms, or be a law of whole numbers. An infinite tail is cut where a tenth
    of `error` is left. The table is built at the first draw, and `cdf` is then done with.
    """

    cdf: Callable[[Floats], ArrayLike]
    support: tuple[float, float] = (-inf, inf)
    error: float = 1e-10

    def __post_init__(self) -> None:
        require_functions(cdf=self.cdf)
        if not self.support[0] < self.support[1]:
            raise UsageError(f"support must be (low, high) with low first, not {self.support}")
        if not MIN_ERROR <= self.error < 1:
            raise UsageError(f"error must be from {MIN_ERROR} to below 1, not {self.error}")

    def quantile(self, u: Floats) -> Floats:
        guide, starts, terms, ends, whole = self._table
        flat = np.ravel(u)
        piece = guide.find(flat)
        offset = flat - starts.take(piece)
        x = terms[-1].take(piece)
        for term in terms[-2::-1]:
            x *= offset
            x += term.take(piece)
        x.clip(*ends, out=x)
        return (np.floor(x) if whole else x).reshape(np.shape(u))

    def draw(self, rng: sc.Rng, n: int) -> Floats:
        return Inversion(self.quantile).draw(rng, n)

    def sampler(self, target: sc.Target, **keywords: Any) -> sc.Sampler:
        return Inversion(self.quantile, self.error).sampler(target, **keywords)

    @cached_property
    def _table(self) -> _Table:
        with np.errstate(all="ignore"):
            low, high = self._ends()
            try:
                pieces = np.hstack(list(self._pieces(low, high)))
            except _TooRough:
                if not self._whole(np.linspace(low, high, 1025)):
                    raise
                return self._listed(low, high)
            constant = ~pieces[2:].any(axis=0)
            values = pieces[1, constant]
            pieces[1, constant] = self._least(self._evaluate(values), low, values)
            pieces = pieces[:, np.lexsort(pieces[1::-1])]
            whole = self._whole(np.r_[low, pieces[1], high])
        return _Table(Guide(pieces[0, 1:]), pieces[0], pieces[1:], (low, high), whole)

    def _listed(self, low: float, high: float) -> _Table:
        """Build a table with one constant piece for each integer."""
        if high - low >= MAX_VALUES:
            raise UsageError(
                f"a law of whole numbers may span {MAX_VALUES:,} values, but for an error of "
                f"{self.error:g} this one runs from {low:,.0f} to {high:,.0f}: allow a larger "
                "error, or give its quantile function to Inversion"
            )
        values = np.arange(low, high + 1)
        u = self._evaluate(values)
        self._require_rising(values, u)
        ends = np.maximum.accumulate(u)[:-1]
        return _Table(Guide(ends), np.r_[0, ends], values[None], (low, high), True)

    def _whole(self, x: Floats) -> bool:
        """Whether the CDF rises only at integers, judged at and between the points `x`.

        If so, quantiles are rounded down, since a polynomial in a tail may span many atoms.
        """
        tried = np.r_[x, x[:-1] * (1 - GOLDEN) + x[1:] * GOLDEN].clip(x[0], x[-1])
        return x[0] % 1 == 0 and (self._evaluate(tried) == self._evaluate(np.floor(tried))).all()

    def _ends(self) -> tuple[float, float]:
        """Where the mass starts and ends. The `support` that was given may be too wide."""
        low, high = self._end(0), self._end(1)
        u = self._evaluate(np.array([low, high])).clip(min=np.finfo(float).tiny)
        first, last = self._least(u, low, np.full(2, high)).tolist()
        return first if low != self.support[0] else low, last

    def _least(self, u: Floats, low: float, right: Floats) -> Floats:
        """Bisect for the smallest points in [low, right] with F ≥ u. None of them lies in a gap."""
        left = np.full(len(u), low)
        right = np.where(self._evaluate(left) >= u, left, right)
        while True:
            middle = left / 2 + right / 2
            open_ = (left < middle) & (middle < right)
            if not open_.any():
                return right
            reached = np.zeros(len(u), bool)
            reached[open_] = self._evaluate(middle[open_]) >= u[open_]
            left, right = np.where(open_ & ~reached, middle, left), np.where(reached, middle, right)

    def _end(self, side: int) -> float:
        """The lower (0) or upper (1) end of the support, or where the tail becomes negligible."""
        inside, outward = float(np.clip(0.0, *self.support)), 1.0 if side else -1.0
        for power in range(1023):
            end = self.support[side]
            x = end if abs(end) < inf else inside + outward * 2.0**power
            u = self._evaluate(np.array([x]))[0]
            if abs(u - side) <= self.error / 10 or (x == end and (not side or u > 1 - self.error)):
                return x
            if x == end:
                break
        raise UsageError(f"cdf must reach {side} at the end of the support, but cdf({x:g}) = {u}")

    def _pieces(self, low: float, high: float) -> Iterator[Floats]:
        """Yield the pieces, halving each interval until a polynomial or a constant fits it."""
        left, right = np.array([low]), np.array([high])
        first, last = self._evaluate(np.r_[low, high])
        # What lies beyond an end is put at that end.
        yield _constants(np.r_[0, last], np.r_[low, high])[:, [first > 0, last < 1]]
        while len(left):
            x = np.vstack([np.minimum(left + (right - left) * NODES[:-1], right), right])
            u = self._evaluate(x)
            self._require_rising(x, u)
            if len(left) > MAX_PIECES:
                raise _TooRough(
                    f"cdf is too rough for an error of {self.error:g}, which takes more than "
                    f"{MAX_PIECES:,} pieces: allow a larger one"
                )
            terms, mass, middle = _interpolate(u - u[0], x), u[-1] - u[0], left / 2 + right / 2
            rising = (u[0] < u) & (u < u[-1])  # such a node is not beyond an end of the support
            slight = (mass <= self.error / 2) & rising.any(axis=0)
            atom = ((middle == left) | (middle == right)) & (mass > 0)
            fits = ~slight & self._fits(terms, x, u)
            yield np.vstack([u[0], terms])[:, fits]
            yield _constants(u[0], x[rising.argmax(axis=0), np.arange(len(left))])[:, slight]
            yield _constants(u[0], right)[:, atom]
            split = ~(fits | slight | atom) & (mass > NOISE)
            left, right = np.r_[left[split], middle[split]], np.r_[middle[split], right[split]]

    def _fits(self, terms: Floats, x: Floats, u: Floats) -> Bools:
        """Whether each polynomial rises through its nodes, and meets the error between them."""
        tried = u[:-1] + TRIALS * np.diff(u, axis=0)
        got = np.polynomial.polynomial.polyval(tried - u[0], terms, tensor=False)
        steps = np.diff([x[:-1], *got, x[1:]], axis=0)
        fits = np.asarray(((steps >= 0) & (np.diff(u, axis=0) > 0)).all(axis=(0, 1)))
        # No polynomial can do better than the step in u from one float to the next.
        rounding = np.spacing(abs(got)) / np.diff(x, axis=0) * np.diff(u, axis=0)
        miss = abs(self._evaluate(got[..., fits]) - tried[..., fits]) - rounding[..., fits]
        fits[fits] = (miss <= self.error / 2).all(axis=(0, 1))
        fits[fits] = self._starts_well(terms[:, fits], x[:, fits], u[:, fits])
        return fits

    def _starts_well(self, terms: Floats, x: Floats, u: Floats) -> Bools:
        """Whether each polynomial rises, and meets the error, just after its first node."""
        offsets = STARTS * (u[-1] - u[0])
        got = np.polynomial.polynomial.polyval(offsets, terms, tensor=False)
        below, above = (
            self._evaluate(np.nextafter(got, way).clip(x[0], x[-1])) - u[0] for way in (-inf, inf)
        )
        miss = np.maximum(below - offsets, offsets - above)
        rises = np.diff(got, axis=0, prepend=x[:1]) >= 0
        return np.asarray((rises & (miss <= self.error / 2)).all(axis=0))

    def _evaluate(self, x: Floats) -> Floats:
        u = values_at("cdf", self.cdf, x.ravel()).astype(float).reshape(x.shape)
        bad = ~(abs(u - 0.5) <= 0.5 + self.error)
        if bad.any():
            raise UsageError(f"cdf must lie in [0, 1], but cdf({x[bad][0]:g}) = {u[bad][0]}")
        return u.clip(0, 1)

    def _require_rising(self, x: Floats, u: Floats) -> None:
        falls = np.diff(u, axis=0) < -self.error
        if falls.any():
            raise UsageError(f"cdf must not fall, but it does after x = {x[:-1][falls][0]:g}")


def _interpolate(t: Floats, x: Floats) -> Floats:
    """The terms, constant first, of the polynomial through each column of points (t, x)."""
    terms = x.copy()
    for order in range(1, DEGREE + 1):  # Newton's divided differences
        terms[order:] = np.diff(terms[order - 1 :], axis=0) / (t[order:] - t[:-order])
    for node in range(DEGREE - 1, 0, -1):  # multiplied out; t[0] is 0
        terms[node:-1] -= t[node] * terms[node + 1 :]
    return terms


def _constants(starts: Floats, values: Floats) -> Floats:
    return np.vstack([starts, values, np.zeros((DEGREE, len(starts)))])
