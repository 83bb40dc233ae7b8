"""The cells of a target, each with the interval that its probability lies in."""

from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np
from numpy.typing import ArrayLike

from samplecheck.arrays import Array, Bools, Floats
from samplecheck.batteries.scalars.cells.axis import Axis, Integers, Reals
from samplecheck.batteries.scalars.cells.locator import Locator
from samplecheck.batteries.scalars.cells.scores import Scores
from samplecheck.batteries.scalars.cells.survey import (
    FARTHEST_TAIL,
    Survey,
    masses_between,
    negligible,
    survey,
)
from samplecheck.batteries.scalars.cells.trust import doubts, jagged
from samplecheck.draws.floats import FLOAT32
from samplecheck.draws.formats import EXACT, Format
from samplecheck.draws.rounding import ULPS, WIDTH_EXCUSED, Location, Rounding
from samplecheck.targets import ScalarTarget

# Uniforms on a grid, even if 0 is replaced by a smaller number, make no tail this much too heavy.
MAX_TAIL_RATIO = 64


@dataclass(frozen=True, eq=False)
class Cells:
    """Cell i reaches from above boundary i up to boundary i + 1.

    The boundaries are minus infinity, the `edges`, and infinity. The share of correct draws up to
    boundary i is `below[i]`, give or take `less[i]` and `more[i]`, which allow for rounding and
    for the target's own errors. In a tail, `on_end` of that allowance serves only draws on the end
    of the support, as a uniform of exactly 0 gives. `caveats` say where the target's errors cost
    power. `overflows` says on which sides a correct draw may be infinite. In a `jagged` target,
    neighbouring whole numbers differ in mass.
    """

    target: ScalarTarget
    axis: Axis
    edges: Array
    below: Floats
    above: Floats
    less: Floats
    more: Floats
    on_end: Floats
    possible: Bools
    atomic: Bools
    overflows: tuple[bool, bool]
    caveats: tuple[str, ...]
    jagged: bool

    def __len__(self) -> int:
        return len(self.edges) + 1

    @cached_property
    def masses(self) -> Floats:
        return masses_between(self.below, self.above)

    @cached_property
    def most(self) -> Floats:
        """The most that each cell's probability may be."""
        return self.masses + self.more[1:] + self.less[:-1]

    @cached_property
    def spread(self) -> Floats:
        """Each cell's mass, less that of its one atom. Moving it within the cell shows nowhere."""
        spread = np.where(self.atomic, 0, self.masses)
        if not self.target.discrete and (atoms := self.axis.atoms) is not None:
            own = self.target.cdf(atoms) - self.target.cdf(np.nextafter(atoms, -np.inf))
            cells = self.edges.searchsorted(atoms)
            spread[cells] = np.maximum(spread[cells], self.masses[cells] - np.nan_to_num(own))
        return spread

    @cached_property
    def unseen(self) -> Floats:
        """The widest gap to the target's distribution function that each cell can hide."""
        return self.spread + np.maximum(self.less[:-1], self.more[1:])

    @cached_property
    def boundaries(self) -> Floats:
        return np.concatenate([[-np.inf], self.edges, [np.inf]])

    @cached_property
    def zero(self) -> int:
        """The cell that holds 0."""
        return int(np.searchsorted(self.edges, 0))

    @cached_property
    def scores(self) -> Scores:
        return Scores.of(self.below, self.masses)

    @cached_property
    def locate(self) -> Locator:
        return Locator(self.axis, self.edges, self.masses, self.possible, *self.overflows)

    def between(self, start: ArrayLike, end: ArrayLike) -> tuple[Floats, Floats, Floats]:
        """The probability between two boundaries, and the least and most that it may be."""
        i, j = np.asarray(start), np.asarray(end)
        lower_half = self.below[j] <= 0.5
        mass = np.where(lower_half, self.below[j] - self.below[i], self.above[i] - self.above[j])
        least, most = mass - self.less[j] - self.more[i], mass + self.more[j] + self.less[i]
        return mass.clip(0, 1), least.clip(0, 1), most.clip(0, 1)

    def mean(self, scores: Floats) -> tuple[float, float]:
        """The mean of a score that each cell has, and how far rounding may move it."""
        room = np.maximum(self.less, self.more)[1:-1]
        return float((scores * self.masses).sum()), float((np.abs(np.diff(scores)) * room).sum())


@lru_cache(maxsize=16)
def divide(target: ScalarTarget, n: int, rounding: Rounding, timeout: float | None = None) -> Cells:
    """Cells that are fine enough for n draws, or as fine as a part of the `timeout` allows."""
    axis = _axis(target, replace(rounding, exact=False) if target.rounds_integers else rounding)
    starts, ends = map(axis.place, target.pieces(target.integer))
    found = survey(target, axis, starts, ends, n, timeout)
    is_jagged = jagged(target, found)
    doubt, is_noise = (np.zeros(len(found.edges)), False) if is_jagged else doubts(target, found)
    error, (coarse, on_end) = _error(target, found, doubt), _coarseness(found)
    limits = found.axis.crossing(found.edges)
    less, more = (error + coarse + _blurred(target, found, x) for x in limits)
    return Cells(
        target=target,
        axis=found.axis,
        edges=found.edges,
        below=np.maximum.accumulate(found.below),
        above=np.minimum.accumulate(found.above),
        less=less,
        more=more,
        on_end=on_end,
        possible=_meets_support(found.edges, *axis.fences(starts, ends)),
        atomic=_holds_one_value(found, np.unique(starts[starts == ends])),
        overflows=_overflows(found),
        caveats=(*_unresolved(found, n), *_doubted(found, doubt, is_noise, n)),
        jagged=is_jagged,
    )


def precision_for(
    target: ScalarTarget, draws: Array, decimals: int | None = None, digits: int | None = None
) -> Rounding:
    """The rounding of draws that claim this target."""
    atoms = _atoms(target) if draws.dtype.kind == "f" else None
    rounding = Rounding.of(draws, Format(decimals, digits), atoms=atoms, whole=target.integer)
    if not (target.integer and atoms is not None and rounding.on_atoms):
        return rounding
    # Whole numbers from a table that their type holds have not been rounded at all.
    is_held = abs(atoms).max() < 2**53 and rounding.stored.holds(atoms)
    return replace(rounding, exact=is_held and rounding.format == EXACT, on_atoms=False)


def _atoms(target: ScalarTarget) -> Floats | None:
    starts, ends = (x.astype(float) for x in target.pieces(target.integer))
    return np.unique(starts[starts == ends]) if (starts == ends).any() else None


def _axis(target: ScalarTarget, rounding: Rounding) -> Axis:
    atoms, offset = _atoms(target), target.offset
    if target.integer:
        return Integers(rounding, offset, atoms=atoms)
    ends = np.unique(np.concatenate(target.pieces(False)).astype(float))
    ends = ends[np.isfinite(ends)]
    if not target.discrete:
        # Printed angles that were moved by a turn have left their grid.
        margin = float(rounding.format.step(np.array(offset))) / 2 if target.has_angles else 0.0
        rounding = replace(rounding, on_atoms=False)
        return Reals(rounding, offset, _location(target, rounding), atoms, ends, margin)
    if atoms is not None and atoms.any():
        # A small atom may be the difference of large ones, as 0 is of 3 × 0.1 and 0.3.
        harmless = 1e-3 * np.diff(np.union1d(atoms, [0])).min() / rounding.eps
        offset = max(offset, min(float(np.abs(atoms).max()), harmless))
    return Reals(rounding, offset, None, atoms, ends)


def _location(target: ScalarTarget, rounding: Rounding) -> Location | None:
    """The target's `loc`, if most of the mass lies within a few dozen floats of it.

    In 16 bits, ordinary laws are that narrow. There the median serves if there is no `loc`.
    """
    if target.has_angles:
        return None
    values = [target.offset, -target.offset] if target.offset else []
    if rounding.computed < FLOAT32:
        values.append(float(np.median(target.sample(np.random.default_rng(0), 33))))
    for value in filter(np.isfinite, values):
        widths = ULPS * rounding.eps * abs(value) / WIDTH_EXCUSED * 2 ** -np.arange(0, 8, 0.5)
        if np.diff(target.cdf(value + widths[0] * np.array([-1, 1])))[0] >= 0.5:
            masses = target.cdf(value + widths) - target.cdf(value - widths)
            return Location(value, float(widths[masses >= 0.5].min()))
    return None


def _error(target: ScalarTarget, found: Survey, doubt: Floats) -> Floats:
    """How wrong the target's own value may be at each boundary."""
    below, above = found.below, found.above
    disorder = np.maximum.accumulate(below) - below + above - np.minimum.accumulate(above)
    by_subtraction = np.where((above < 0.5) & (above == 1 - below), np.finfo(float).eps, 0)
    error = np.abs(below + above - 1) + disorder + by_subtraction + 1e-9 * np.minimum(below, above)
    return np.pad(error[1:-1] + doubt + target.uncertainty(found.edges), 1)


def _coarseness(found: Survey) -> tuple[Floats, Floats]:
    """The mass that coarse uniforms and cancellation may move across each boundary.

    The second array is the part of it that can reach a tail only by landing on the end itself.
    """
    tail, grain = np.minimum(found.below, found.above), found.axis.rounding.grain
    is_finite = found.farthest > FARTHEST_TAIL
    cancelled = np.where(is_finite, found.farthest - tail, 0)
    # Coarse uniforms cut an endless tail short. They do not put draws far beyond it.
    total = np.maximum(cancelled, grain * (is_finite | (tail >= FARTHEST_TAIL)))
    on_end = (total - np.maximum(cancelled, MAX_TAIL_RATIO * tail)).clip(0)
    return np.pad(total[1:-1], 1), np.pad(on_end[1:-1], 1)


def _blurred(target: ScalarTarget, found: Survey, limits: Array) -> Floats:
    """The mass between each boundary and the limit from which rounding can carry it across."""
    edges, masses = found.edges, masses_between(found.below, found.above)
    widths = np.pad(np.diff(edges).astype(float), 1, constant_values=np.inf)[: len(masses)]
    matters = np.flatnonzero(abs(limits - edges) > 1e-9 * np.minimum(widths[:-1], widths[1:]))
    below, above = target.tails(limits[matters])
    at, is_above = matters + 1, limits[matters] > edges[matters]
    moved = np.where(found.below[at] <= 0.5, below - found.below[at], above - found.above[at])
    room = np.zeros(len(found.below))
    room[at] = np.where(np.isnan(moved), masses[matters + is_above], np.abs(moved))
    return room


def _overflows(found: Survey) -> tuple[bool, bool]:
    """An outer cell's mass lies beyond the floats, or may, where the target has given out."""
    reach = np.abs(found.edges[[0, -1]]) if len(found.edges) else np.zeros(2)
    is_unknown = found.unresolved[[0, -1]] & (not found.axis.integer)
    has_mass = masses_between(found.below, found.above)[[0, -1]] > FARTHEST_TAIL
    below, above = (has_mass & (is_unknown | (reach >= found.axis.largest))).tolist()
    return below, above


def _holds_one_value(found: Survey, atoms: Array) -> Bools:
    count = np.bincount(np.searchsorted(found.edges, atoms), minlength=len(found.edges) + 1)
    is_one_wide = np.pad(np.diff(found.edges) == 1, 1)[: len(count)]
    return (count == 1) | (found.axis.integer & is_one_wide)


def _meets_support(edges: Array, starts: Array, ends: Array) -> Bools:
    """Which cells meet one of the pieces. Like cells, pieces hold their end but not their start."""
    started = np.append(np.searchsorted(np.sort(starts), edges, side="left"), len(starts))
    ended = np.append(0, np.searchsorted(np.sort(ends), edges, side="right"))
    return started > ended


def _unresolved(found: Survey, n: int) -> list[str]:
    masses = np.where(found.unresolved, masses_between(found.below, found.above), 0)
    if found.out_of_time:
        return [f"The target is slow, so its cells hold up to {masses.max():.2g} of the mass."]
    if masses.sum() * n < 0.1:
        return []
    worst = int(np.argmax(masses))
    lower, upper = np.concatenate([[-np.inf], found.edges, [np.inf]])[worst : worst + 2]
    return [
        f"The target's distribution function is NaN, inconsistent or out of reach from {lower:.6g}"
        f" to {upper:.6g}. In all, the shape of {masses.sum():.2g} of the mass was left out."
    ]


def _doubted(found: Survey, doubt: Floats, is_noise: bool, n: int) -> list[str]:
    if is_noise:
        return [
            "The target's density is noise, or does not match its distribution function. Only the"
            f" latter was used, and tails below {doubt.max():.1g} were left out."
        ]
    tail = np.minimum(found.below, found.above)[1:-1]
    if not (doubt > 10 * negligible(tail, n)).any():
        return []
    worst = np.argmax(np.abs(np.diff(doubt)))
    return [
        f"The target's density and distribution function disagree, most near"
        f" {found.edges[worst]:.10g}. Differences up to {doubt.max():.2g} were left out."
    ]
