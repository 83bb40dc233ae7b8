"""A density on the line, with the distribution function and the exact draws that it implies."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from samplecheck.arrays import Array, Floats, Ints
from samplecheck.draws import Rounding
from samplecheck.errors import UsageError
from samplecheck.quiet import quietly
from samplecheck.targets.base import Target
from samplecheck.targets.density import scan
from samplecheck.targets.density.hints import hints
from samplecheck.targets.density.panels import Panels, Quadrature, cumulated
from samplecheck.targets.density.summed import NOWHERE, NotIntegrable, Summed
from samplecheck.targets.scalar import ScalarTarget

if TYPE_CHECKING:
    from samplecheck.targets.density.claim import Density

MAX_WITNESSES = 2**16
MAX_PIECES = 4096
MAX_POLES = 16
REMOTE = 1e-30
# A tail whose log lies so far below the draws' has no mass, even if it is a constant such as -1e10.
FLOOR = 600


class Integrated(ScalarTarget, Summed):
    """The line is cut into stretches: the quadrature's panels, and the scan's power tails.

    The scalar battery reads it as any other law. `pilot` shows where else to look for mass.
    """

    def __init__(self, source: "Density", pilot: Array | None = None) -> None:
        self.source = source
        self.discrete = self.integer = self.rounds_integers = source.discrete
        support: Any = source.support
        self._ends = support.low.item(), support.high.item()
        self._undefined: list[Floats] = []
        self._reach = np.inf
        self._notes: list[str] = []
        seen = np.zeros(0) if pilot is None else np.ravel(pilot)[:MAX_WITNESSES]
        with quietly():
            seen = np.unique(seen[source.holds(seen)].astype(float))
            self._integrate(seen)
            self._require_sound(seen)
            self._notes += [] if self.discrete else hints(source, *self._ends, pilot)

    def __str__(self) -> str:
        return str(self.source)

    def notes(self) -> list[str]:
        return [*self.source.notes(), *self._notes]

    def scipy_equivalent(self) -> Target | None:
        return self.source.scipy_equivalent()

    def tails(self, x: Array) -> tuple[Floats, Floats]:
        with quietly():
            x = np.floor(x.astype(float)) + 1 if self.discrete else x.astype(float)
            at = self._stretch(x)
            before, after = self._shares(at, x)
        mass = self._masses[at]
        return self._below[at] + mass * before, self._above[at + 1] + mass * after

    def uncertainty(self, x: Array) -> Floats:
        at, (below, above) = self._stretch(x.astype(float)), self.tails(x)
        share = np.minimum(1, 4 * np.minimum(below, above) / self._masses[at].clip(1e-300))
        outside = self._error_below[at] * above + self._error_above[at + 1] * below
        return outside + self._errors[at] * share

    def pieces(self, integer: bool) -> tuple[Array, Array]:
        changes = np.flatnonzero(np.diff(self._possible, prepend=False, append=False))
        changes = changes if len(changes) <= 2 * MAX_PIECES else changes[[0, -1]]
        starts, ends = self._edges[changes[::2]], self._edges[changes[1::2]] - self.discrete
        if self.discrete and not integer:
            return self._as_atoms(starts, ends)
        if not self.discrete:
            starts[0], ends[-1] = self._endless(np.array([starts[0], ends[-1]]))
        return starts.clip(*self._ends), ends.clip(*self._ends)

    def logdensity(self, x: Array) -> Floats:
        return (
            self.source.logdensity(np.ravel(x), lenient=True).reshape(np.shape(x)) - self.log_mass
        )

    def sample(self, rng: np.random.Generator, n: int) -> Array:
        return self.ppf(rng.random(n) + 2.0**-55)

    def ppf(self, u: ArrayLike) -> Array:
        """The quantiles, by Newton's method within a bracket."""
        u = np.asarray(u, float)
        at = (self._below.searchsorted(u.ravel()) - 1).clip(*self._occupied)
        with quietly():
            share = np.nan_to_num((u.ravel() - self._below[at]) / self._masses[at]).clip(0, 1)
            start, end = self._edges[at], self._edges[at + 1]
            x = start + (end - start) * _solved(self._terms[at], share)
            for k, tail in self._tails.items():
                if (here := at == k).any():
                    x[here] = tail.place(share[here] if tail.limit < tail.edge else 1 - share[here])
        if self.discrete:
            x = (np.ceil(x) - 1).clip(start, end - 1).clip(-(2.0**63), 2.0**63 - 1024)
        return x.astype(np.int64 if self.discrete else float).reshape(u.shape)

    def expect(self, function: Callable[[Floats], ArrayLike]) -> float:
        """The mean of a smooth function, from its values at Gauss's nodes in every stretch."""
        nodes, weights = special.roots_sh_legendre(8)
        at = np.flatnonzero((self._masses > 0) & np.isfinite(np.diff(self._edges)))
        start, width = self._edges[at, None], np.diff(self._edges)[at, None]
        x = start + width * nodes
        if self.discrete:
            x = np.where(width == 1, start, x - 0.5)
        slopes = self._terms[at] * np.arange(1, 6) @ np.vander(nodes, 5, increasing=True).T
        with quietly():
            for k, tail in self._tails.items():
                x[at == k] = tail.place(nodes)
            values = np.asarray(function(x.ravel()), float).reshape(x.shape)
        return float(self._masses[at] @ (values * slopes) @ weights)

    def _endless(self, ends: Floats) -> Floats:
        """Far beyond all mass, a log-density turns −∞ by overflow. Only 0 is a true end there."""
        width = float(np.ptp(self.ppf([0.25, 0.75])))
        below, above = self.tails(ends + np.array([width, -width]))
        is_remote = (np.array([below[0], above[1]]) < REMOTE) & (abs(ends) > 1e-9 * width)
        return np.where(is_remote & np.isinf(self._ends), self._ends, ends)

    def _integrate(self, seen: Floats) -> None:
        sizes = abs(seen[seen != 0])
        size = float(np.median(sizes)) if len(sizes) else 1.0
        # This also shows the precision of `logpdf`.
        usual = self._f(seen[:: len(seen) // 8 + 1] if len(seen) else np.clip([1.0], *self._ends))
        floor = float(np.median(usual)) - FLOOR
        eps = max(self.source.eps, Rounding().eps)
        if self.discrete:
            self._limit_reach(seen)
            self._cover(scan.whole_grid(self._f, *self._ends, size, floor), seen, Rounding().eps)
            return
        anchors = np.unique(np.clip([-np.inf, 0, np.inf], *self._ends))
        scales = min(size, 1), max(size, 1)
        panels = self._cover(scan.real_grid(self._f, anchors, scales, eps, floor), seen, eps)
        is_stuck = panels.end - panels.start <= 1024 * np.spacing(abs(panels.start))
        suspects = panels.start[is_stuck & (panels.mass > self.log_mass + np.log(1e-12))]
        poles = list(scan.poles(self._f, suspects[: 64 * MAX_POLES]))[:MAX_POLES]
        if poles:
            self._cover(
                scan.real_grid(self._f, np.union1d(anchors, poles), scales, eps, floor), seen, eps
            )

    def _limit_reach(self, seen: Floats) -> None:
        """Stop the scan where the mass has died out, if `logpdf` might call `math.factorial`."""
        top = self._f(np.union1d(np.arange(-16.0, 256), seen[:256])).max()
        if not self.source._takes_python_integers:
            return
        first = np.frexp(max(256, abs(seen).max(initial=0)))[1]
        for size in 2.0 ** np.arange(first, scan.WHOLE_LIMIT):
            here = self._f(np.array([-size, 1 - size, size - 1, size])).max()
            if here < top + np.log(REMOTE / size):
                self._reach = size
                return
            top = max(top, here)

    def _cover(self, grid: scan.Grid, seen: Floats, eps: float) -> Panels:
        quadrature = Quadrature(self._f, self._noise, eps, self.discrete)
        points = np.union1d(grid.points[:: self.source._scan_step], seen)
        logs = self._f(points)
        tops = scan.summits(self._f, points, logs, self.discrete)
        points, logs = np.append(points, tops), np.append(logs, self._f(tops))
        panels = quadrature.refined(quadrature.panels(grid.start, grid.end), points, logs)
        self._arrange(panels, grid.tails)
        # A spike on top of the bulk shows only to points that are close on the bulk's own scale.
        points = scan.evenly(*self.ppf([1e-4, 1 - 1e-4]).astype(float))[:: self.source._scan_step]
        points = np.rint(points) if self.discrete else points
        finer = quadrature.refined(panels, points, self._f(points))
        if len(finer) > len(panels):
            self._arrange(finer, grid.tails)
        return finer

    def _arrange(self, panels: Panels, tails: list[scan.PowerTail]) -> None:
        """Put panels and tails in one order, and add up their masses from both ends."""
        logs, terms = cumulated(panels, self.discrete)
        logs = np.append(logs, [tail.mass for tail in tails])
        errors = np.append(panels.error, [tail.error for tail in tails])
        starts = np.append(panels.start, [min(tail.edge, tail.limit) for tail in tails])
        order = np.argsort(starts)
        self.log_mass = float(special.logsumexp(logs))
        if self.log_mass == -np.inf:
            self._refuse_undefined(np.concatenate([np.zeros(0), *self._undefined]))
            raise UsageError(NOWHERE)
        last = max([panels.end[-1], *(max(tail.edge, tail.limit) for tail in tails)])
        self._edges = np.append(starts[order], last)
        self._terms = np.vstack([terms, np.eye(1, 5).repeat(len(tails), axis=0)])[order]
        self._tails = dict(zip(np.argsort(order)[len(panels) :].tolist(), tails, strict=True))
        self._possible = (np.logaddexp(logs, errors) > -np.inf)[order]
        self._masses, self._errors = np.exp(np.array([logs, errors])[:, order] - self.log_mass)
        self._occupied = np.flatnonzero(self._masses)[[0, -1]]
        self._below, self._above = _sums(self._masses)
        self._error_below, self._error_above = _sums(self._errors)
        self.mass_error = float(self._errors.sum())

    def _f(self, x: Floats) -> Floats:
        """NaN and +inf count as no mass for now. Whether they may is settled at the end."""
        logs = self.source.evaluate(np.where(abs(x) <= self._reach, x, np.nan), Rounding())
        if not (defined := logs < np.inf).all():
            self._undefined.append(x[~defined])
        return np.where(defined, logs, -np.inf)

    def _noise(self, x: Floats, logs: Floats) -> Floats:
        """Even float64 is coarse in a log-density with a large constant."""
        return self.source.errors(x, logs) + 2 * Rounding().eps * abs(logs)

    def _require_sound(self, seen: Floats) -> None:
        """Refuse a `logpdf` that is undefined at a draw, or overflows in the bulk.

        Anywhere else, that means no mass. Single points do not count, such as 0 for sin(x) / x.
        """
        x = np.unique(np.concatenate([np.zeros(0), *self._undefined]))
        low, high = self.ppf([1e-12, 1 - 1e-12]).astype(float)
        margin = (high - low) / 8 + self.discrete
        x = x[((low - margin <= x) & (x <= high + margin)) | np.isin(x, seen)]
        if not self.discrete:
            step = 1e-7 * np.maximum(abs(x), np.ptp(self.ppf([0.25, 0.75])))
            around = [self.source.evaluate(x + sign * step) for sign in (-1, 1)]
            x = x[~(np.array(around) < np.inf).any(axis=0)]
        self._refuse_undefined(x[np.isin(x, seen) | np.isposinf(self.source.evaluate(x))])
        if len(x):
            median = self.ppf([0.5]).astype(float)
            for nearest in (x[x < median][-1:], x[x >= median][:1]):
                if len(nearest) and self.source._overflows_at(nearest):
                    self._refuse_undefined(nearest)
            self._notes.append(
                "Where the target's logpdf is undefined, there is taken to be no mass."
            )
        if not self.mass_error < 0.25:
            worst = max(self._edges[self._errors.argmax() :][:2], key=abs)
            if np.isinf(worst):
                raise scan.not_integrable(worst)
            raise NotIntegrable(
                f"The target's density cannot be integrated: near {worst:.6g} it is noise, swings "
                "too fast, or has infinite mass. If that is far from the draws, declare the "
                "support, as in Density(logpdf, (low, high))."
            )

    def _refuse_undefined(self, x: Floats) -> None:
        if len(x):
            shown = x[np.argsort(abs(np.log(abs(x) + 1e-300)))[:1]]
            logs = self.source.evaluate(shown)
            self.source.refuse_nan(shown, logs)
            raise UsageError(
                f"The target's logpdf is +inf at {shown[0]:.6g}, and around it. If that is outside "
                "the support, declare it, as in Density(logpdf, support=(0, np.inf))."
            )

    def _stretch(self, x: Floats) -> Ints:
        return (self._edges.searchsorted(x, side="right") - 1).clip(0, len(self._masses) - 1)

    def _shares(self, at: Ints, x: Floats) -> tuple[Floats, Floats]:
        """The shares of each stretch's mass that lie before and after x."""
        start, end = self._edges[at], self._edges[at + 1]
        before = _horner(self._terms[at], ((x - start) / (end - start)).clip(0, 1)).clip(0, 1)
        before = np.where(x >= end, 1, before)
        after = 1 - before
        for k, tail in self._tails.items():
            if (here := at == k).any():
                far = tail.beyond(x[here].clip(start[here], end[here]))
                is_left = tail.limit < tail.edge
                before[here], after[here] = (far, 1 - far) if is_left else (1 - far, far)
        return before, after

    def _as_atoms(self, starts: Floats, ends: Floats) -> tuple[Floats, Floats]:
        """Beside a continuous law, likely whole numbers are atoms, and the rest two stretches."""
        low, high = self.ppf([1e-15, 1 - 1e-15])
        atoms = np.arange(low, min(high, low + MAX_WITNESSES) + 1, dtype=float)
        first, last = min(starts[0], atoms[0]), max(ends[-1], atoms[-1])
        return (
            np.array([first, *atoms, min(last, atoms[-1] + 1)]),
            np.array([max(first, atoms[0] - 1), *atoms, last]),
        )


def _sums(masses: Floats) -> tuple[Floats, Floats]:
    exact = masses.astype(np.longdouble)
    below, above = np.append(0, np.cumsum(exact)), np.append(np.cumsum(exact[::-1])[::-1], 0)
    return below.astype(float), above.astype(float)


def _horner(terms: Floats, s: Floats) -> Floats:
    total = np.zeros(len(s))
    for term in terms.T[::-1]:
        total = (total + term) * s
    return total


def _solved(terms: Floats, share: Floats) -> Floats:
    """The places s in [0, 1] at which Σ terms[j] s^(j + 1) reaches each share."""
    s, left = share.copy(), np.arange(len(share))
    low, high = np.zeros(len(s)), np.ones(len(s))
    for _ in range(60):
        gap = _horner(terms, s[left]) - share
        is_open = abs(gap) > 4e-15
        if not is_open.any():
            break
        if is_open.mean() < 0.5:
            left, terms, share, gap = left[is_open], terms[is_open], share[is_open], gap[is_open]
            low, high = low[is_open], high[is_open]
        here = s[left]
        low, high = np.where(gap < 0, here, low), np.where(gap > 0, here, high)
        step = here - gap / (terms[:, 0] + _horner(terms[:, 1:] * np.arange(2, 6), here))
        s[left] = np.where((low <= step) & (step <= high), step, (low + high) / 2)
    return s
