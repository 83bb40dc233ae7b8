"""The first picture of a subject: a histogram of its draws against the target, on their own scale.

For vectors and other draws, it shows the view that differs most.
"""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from samplecheck.arrays import Array, Floats
from samplecheck.batteries.scalars.tallies.counts import Counts
from samplecheck.batteries.vectors.tallies.two_samples import TwoSamples
from samplecheck.diagnosis.attempt import Seen
from samplecheck.diagnosis.repairs.families import Named
from samplecheck.diagnosis.spelling import number
from samplecheck.finding import Figure, Series
from samplecheck.reporting.results import SubjectResult
from samplecheck.targets import Mixture, ScalarTarget
from samplecheck.targets.table import Table

MAX_DRAWS = 2**16
MAX_BARS, MIN_BARS, CURVE_POINTS = 48, 8, 120
# The axis shows all but this much of each tail, within so many interquartile ranges.
TAIL, REACH = 0.001, 4
WIDE_GAP = 3
COORDINATE = re.compile(r"(^|, )(coordinate \d+|entry \[[\d, ]+\])$", re.IGNORECASE)


@dataclass(frozen=True)
class Curve:
    """A distribution function, known at the points `x`. `exact` gives it anywhere, if it can."""

    x: Floats
    below: Floats
    exact: Callable[[Floats], Floats] | None = None

    def __call__(self, x: Floats) -> Floats:
        return self.exact(x) if self.exact else np.interp(x, self.x, self.below)

    def extent(self, discrete: bool) -> tuple[float, float]:
        at = self.below.searchsorted([TAIL, 0.25, 0.75, 1 - TAIL]).clip(max=len(self.x) - 1)
        low, lower, upper, high = self.x[at]
        reach = REACH * (upper - lower) or math.inf
        reach = max(reach, MAX_BARS / 4) if discrete else reach
        return max(low, lower - reach), min(high, upper + reach)


@dataclass(frozen=True)
class View:
    """One number of each of n draws. If it is discrete, the `atoms` hold all its values."""

    label: str
    n: int
    draws: Curve
    target: Curve
    atoms: Floats | None
    whole: bool = False
    against: str = "target"

    @property
    def noise(self) -> float:
        return math.sqrt((1 if self.against == "target" else 2) / self.n)

    @property
    def gap(self) -> float:
        """The Kolmogorov distance, in units of its noise."""
        return float(abs(self.draws.below - self.target.below).max()) / self.noise


def picture(seen: Seen, result: SubjectResult) -> Figure | None:
    if seen.counts and seen.first is not None and np.isfinite(seen.first).any():
        return _histogram(_of_values(seen.first, seen.counts))
    found = views(seen)
    return _histogram(_most_different(found, result)) if found else None


def views(seen: Seen) -> list[View]:
    return [view for view in map(_of_tally, seen.tallies) if view]


def _most_different(views: list[View], result: SubjectResult) -> View:
    """A coordinate is on the draws' own scale, so it wins a close race.

    A defect in a tail opens no wide gap. The findings then say which view has it, as
    they do among other views that differ alike.
    """
    widest = max(views, key=lambda view: view.gap * (1.25 if COORDINATE.search(view.label) else 1))
    close = [view for view in views if widest.gap < WIDE_GAP or view.gap > 0.9 * widest.gap]
    if widest.gap >= WIDE_GAP and COORDINATE.search(widest.label):
        return widest
    said = [check.detail for check in result.troubles]
    named = (view for detail in said for view in close if detail.startswith(f"{view.label}: "))
    return next(named, widest)


def _of_values(first: Array, counts: Counts) -> View:
    """The draws themselves, since the target's cells are blind to where those outside it lie."""
    values = first[:: math.ceil(len(first) / MAX_DRAWS)].astype(float)
    values, n = np.sort(values[np.isfinite(values)]), len(values)
    view = _of_counts(counts)

    def share(x: Floats) -> Floats:
        return values.searchsorted(x, side="right") / n

    draws = Curve(values, np.arange(1, len(values) + 1) / len(values), share)
    atoms = None if view.atoms is None else np.union1d(view.atoms, values)
    return View("", n, draws, view.target, atoms, view.whole)


def _of_tally(tally: object) -> View | None:
    if isinstance(tally, Counts) and tally.n:
        return _of_counts(tally)
    if not isinstance(tally, TwoSamples) or not tally.n or tally.cuts.names:
        return None
    edges, (ours, theirs) = tally.cuts.edges, tally.possibly / tally.n
    cells = np.flatnonzero(tally.cuts.atoms)
    is_discrete = np.diff(theirs, prepend=0, append=1)[cells].sum() > 0.99
    atoms = (edges[cells - 1] + edges[cells]) / 2 if is_discrete else None
    draws, target = Curve(edges, ours), Curve(edges, theirs)
    if not is_discrete:  # each sample's own extremes show how far it reaches
        draws, target = (
            _extended(curve, tally, side) for side, curve in enumerate((draws, target))
        )
    return View(tally.label, tally.n, draws, target, atoms, against="exact draws")


def _extended(curve: Curve, tally: TwoSamples, side: int) -> Curve:
    low, high = tally.lowest[side], tally.highest[side]
    ranks = np.arange(1, len(low) + 1) / tally.n
    inner = (low[-1] < curve.x) & (curve.x < high[0])
    x, first = np.unique(np.concatenate([low, curve.x[inner], high])[::-1], return_index=True)
    below = np.concatenate([ranks, curve.below[inner], 1 - ranks[-1] + ranks])[::-1][first]
    return Curve(curve.x, curve.below, lambda at: np.interp(at, x, below, left=0, right=1))


def _of_counts(counts: Counts) -> View:
    cells, law = counts.cells, counts.cells.target
    edges = cells.edges.astype(float)
    target = Curve(edges, cells.below[1:-1], law.cdf if _is_cheap(law) else None)
    draws = Curve(edges, counts.cumulative[1:-1] / max(counts.n, 1))
    atoms = None
    if law.discrete and not law.integer:
        atoms = np.unique(np.concatenate(law.pieces(False)).astype(float))
    if law.integer:  # the functions are steps, which must be asked at whole numbers
        is_fine = cells.masses[~cells.atomic].max(initial=0) <= 2**-8
        cdf = Curve(edges, target.below) if is_fine else target
        target = Curve(edges, target.below, lambda x: np.where(x < edges[0], 0, cdf(np.floor(x))))
        atoms = edges
    return View(counts.label, counts.n, draws, target, atoms, law.integer)


def _is_cheap(law: ScalarTarget) -> bool:
    """A user's own functions may be slow, so they are asked no more than the run has asked them."""
    if isinstance(law, Mixture):
        return all(map(_is_cheap, law.components))
    return isinstance(law, Table) or (Named.of(law) is not None and not law.slow)


def _histogram(view: View) -> Figure:
    extents = [curve.extent(view.atoms is not None) for curve in (view.draws, view.target)]
    low, high = min(low for low, _ in extents), max(high for _, high in extents)
    atoms = _atoms(view, low, high)
    if atoms is not None and 0 < len(atoms) <= MAX_BARS:
        ylabel, series = "probability", _bars_at(atoms, view)
    else:
        ylabel, series = "density", _bins(low, high, view)
    # A report holds five digits of each number, which must go to the differences.
    origin = _round_within(low, high) if 0 < 50 * (high - low) < abs(high) else 0
    xlabel = "value" + (f" {'−' if origin > 0 else '+'} {number(abs(origin))}" if origin else "")
    title = f"{view.n:,} draws against {'the target' if view.against == 'target' else view.against}"
    return Figure(
        f"{view.label}: {title}" if view.label else title,
        xlabel,
        ylabel,
        tuple(Series(name, style, _plain(x - origin), _plain(y)) for name, style, x, y in series),
    )


def _atoms(view: View, low: float, high: float) -> Floats | None:
    if view.atoms is None:
        return None
    slack = 1e-6 * (high - low)
    atoms = view.atoms[(low - slack <= view.atoms) & (view.atoms <= high + slack)]
    if view.whole and high - low < MAX_BARS:
        atoms = np.union1d(atoms, np.arange(math.ceil(low), math.floor(high) + 1))
    elif view.whole and len(atoms):
        atoms = atoms[
            np.diff(view.target(atoms), prepend=0) + np.diff(view.draws(atoms), prepend=0) > 0
        ]
    return atoms[np.diff(atoms, prepend=-np.inf) > slack]


def _bars_at(atoms: Floats, view: View) -> list[tuple]:
    half = np.diff(atoms).min(initial=1) / 2
    # Each curve is level between the atoms, but for its interpolation between whole numbers.
    after, before = (
        (atoms, atoms - 1) if view.whole and half >= 0.5 else (atoms + half, atoms - half)
    )
    ours, theirs = (curve(after) - curve(before) for curve in (view.draws, view.target))
    return [("draws", "bars", atoms, ours), (view.against, "points", atoms, theirs)]


def _bins(low: float, high: float, view: View) -> list[tuple]:
    count = int(np.clip(math.sqrt(view.n) / 2, MIN_BARS, MAX_BARS))
    width = (high - low) / count or abs(high) / count or 1.0
    if view.whole:
        width, low = np.ceil(width), np.floor(low) - 1
        count = math.ceil((high - low) / width)
    edges = low + width * np.arange(-1, count + 2)
    bars = np.diff(view.draws(edges)) / width
    fine = edges
    if view.target.exact and view.against == "target" and view.atoms is None:
        fine = np.linspace(edges[0], edges[-1], CURVE_POINTS + 1)
    # A pole or an atom would dwarf all else.
    top = 1.5 * max(bars.max(), np.nanmax(np.diff(view.target(edges))) / width)
    curve = (np.diff(view.target(fine)) / np.diff(fine)).clip(0, top)
    return [
        ("draws", "bars", _middles(edges), bars),
        (view.against, "guide", _middles(fine), curve),
    ]


def _middles(edges: Floats) -> Floats:
    return edges[:-1] / 2 + edges[1:] / 2


def _round_within(low: float, high: float) -> float:
    unit = 10.0 ** math.ceil(math.log10(high - low))
    return float(f"{round((low / 2 + high / 2) / unit) * unit:.15g}")


def _plain(numbers: Floats) -> tuple[float, ...]:
    finite = np.nan_to_num(numbers).clip(-1e308, 1e308)  # the largest float would round up to inf
    return tuple(float(f"{value:.5g}") for value in finite.tolist())
