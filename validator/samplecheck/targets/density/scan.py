"""Where on the line a density's mass may be: a grid of octaves, its ends, and points to check.

The grid spreads from each anchor, which is zero, an end of the support, or a pole. What lies beyond
its last octave, towards an anchor or towards infinity, is taken to follow a power law.

Each octave is checked at 64 points, and at 1,024 from 1/16 to 4,096. Round numbers and even steps
across the bulk are checked too. From each local maximum the scan climbs, so a normal peak of any
width is found unless its log-density is hidden under another's.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from samplecheck.arrays import Floats
from samplecheck.targets.density.summed import NotIntegrable

LogDensity = Callable[[Floats], Floats]

# In octaves: how far modes are sought, and how far a tail is followed while it holds mass.
REACH, LIMIT = 64, 500
# Sums of log-gammas lose their digits soon after this.
WHOLE_REACH, WHOLE_LIMIT = 40, 62
POINTS_IN_OCTAVE, POINTS_IN_USUAL_OCTAVE, USUAL_OCTAVES = 64, 1024, (-4, 12)
EVEN_POINTS = 4096
MAX_PEAKS = NEAR_END = 256
ROUND_NUMBERS = np.outer(np.arange(10, 100), 10.0 ** np.arange(-7, 15)).ravel()


@dataclass(frozen=True)
class PowerTail:
    """The mass from `edge` on to the `anchor` if `exponent` is positive, or else to infinity.

    The share of it beyond x is (|x − anchor| / |edge − anchor|)^exponent.
    `mass` and `error` are logs.
    """

    anchor: float
    edge: float
    exponent: float
    mass: float
    error: float

    @property
    def limit(self) -> float:
        return self.anchor if self.exponent > 0 else np.copysign(np.inf, self.edge - self.anchor)

    def beyond(self, x: Floats) -> Floats:
        return np.power(abs((x - self.anchor) / (self.edge - self.anchor)), self.exponent)

    def place(self, share: Floats) -> Floats:
        return self.anchor + (self.edge - self.anchor) * np.power(share, 1 / self.exponent)


@dataclass(frozen=True)
class Grid:
    """The first panels, the tails beyond them, and points inside them, in order."""

    start: Floats
    end: Floats
    tails: list[PowerTail]
    points: Floats


def real_grid(
    f: LogDensity, anchors: Floats, sizes: tuple[float, float], eps: float, floor: float
) -> Grid:
    """`anchors` are in order, from one end of the support to the other, and may be infinite.

    `sizes` are the least and the greatest that draws are likely to have. A tail whose log-density
    is below `floor` is not required to fall off.
    """
    small, large = np.frexp(sizes)[1].tolist()
    limit = LIMIT if eps < 1e-10 else 120 - max(large, -small)
    runs, tails, points = [], [], [ROUND_NUMBERS, -ROUND_NUMBERS]
    for low, high in pairwise(anchors.tolist()):
        half, edges = high / 2 - low / 2, []
        for anchor, side in ((low, 1), (high, -1)):
            if np.isinf(anchor):
                continue
            last = min(large + limit, 1000) if np.isinf(half) else int(np.log2(half) - 0.5)
            # Beside an end other than zero, a formula's own rounding sets in early.
            first = np.frexp(abs(anchor) * eps**0.7)[1] if anchor else max(small - limit, -1000)
            octaves = np.arange(min(first, last - 12), last + 1)
            masses = f(anchor + side * 2.0**octaves) + octaves * np.log(2)
            inner = _followed(masses[::-1], octaves[::-1] < min(small, last) - REACH, 60)
            outer = _followed(masses, np.isinf(half) & (octaves > large + REACH), 60)
            octaves, masses = (row[len(row) - inner : outer] for row in (octaves, masses))
            edges.append(anchor + side * 2.0**octaves)
            tails.append(_tail(anchor, edges[-1][0], masses, 1, floor))
            if np.isinf(half):
                tails.append(_tail(anchor, edges[-1][-1], masses[::-1], -1, floor))
            points.append(anchor + side * _spread(octaves[abs(octaves - small) <= REACH + large]))
        if np.isfinite(half):
            points.append(evenly(low, high))
        runs.append(np.unique(np.concatenate(edges)))
    return _grid(runs, tails, np.concatenate(points))


def whole_grid(f: LogDensity, low: float, high: float, size: float, floor: float) -> Grid:
    """Panels of whole numbers, as wide as powers of two. They may reach past the support."""
    edges, tails, points = [np.zeros(1)], [], [np.arange(-EVEN_POINTS, EVEN_POINTS, dtype=float)]
    reach = max(WHOLE_REACH, np.frexp(size)[1] + 10)
    for end, side in ((low, -1), (high, 1)):
        last = WHOLE_LIMIT if np.isinf(end) else np.frexp(max(side * end, 256))[1]
        octaves = np.arange(8, last + 1)
        if np.isinf(end):
            masses = f(side * 2.0**octaves) + octaves * np.log(2)
            count = _followed(masses, octaves > reach, 10)
            octaves = octaves[:count]
            tails.append(_tail(0.0, side * 2.0 ** octaves[-1], masses[:count][::-1], -1, floor))
        else:
            points.append(end - side * np.append(np.arange(NEAR_END), _spread(octaves)))
        edges.append(side * 2.0**octaves)
        points += [side * _spread(octaves), side * ROUND_NUMBERS]
    if np.isfinite(high - low):
        points.append(evenly(low, high))
    return _grid([np.unique(np.concatenate(edges))], tails, np.rint(np.concatenate(points)))


def evenly(low: float, high: float) -> Floats:
    share = (np.arange(EVEN_POINTS) + 0.382) / EVEN_POINTS
    return low * (1 - share) + high * share


def summits(f: LogDensity, x: Floats, logs: Floats, discrete: bool) -> Floats:
    """The tops of peaks that are too narrow for the sorted points x, and show only in the logs."""
    sides = np.array([logs[:-2], logs[2:]])
    drops = np.where(np.isfinite(sides), logs[1:-1] - sides, 0).max(axis=0)
    peaks = np.flatnonzero((logs[1:-1] > sides[0]) & (logs[1:-1] >= sides[1]) & (drops > 1))
    peaks = peaks[np.argsort(-(logs[1:-1] + drops)[peaks])[:MAX_PEAKS]]
    low, high, found = x[peaks], x[peaks + 2], [x[:0]]
    for _ in range(16):
        if not len(low):
            break
        near = np.linspace(low, high, 17, axis=1)
        near = np.rint(near) if discrete else near
        heights = f(near.ravel()).reshape(near.shape)
        rows, best = np.arange(len(low)), heights.argmax(axis=1)
        found.append(near[rows, best])
        steep = np.ptp(heights, axis=1) > 1
        low, high = (near[rows, (best + step).clip(0, 16)][steep] for step in (-1, 1))
    return np.concatenate(found)


def poles(f: LogDensity, suspects: Floats) -> Iterator[float]:
    """The floats near these points at which the density rises without bound."""
    last = -np.inf
    for x in suspects:
        ulp = np.spacing(abs(x))
        if x - last < 2**20 * ulp:
            continue
        last, near = x, x + ulp * np.arange(-(2**13), 2**13)
        logs = f(near)
        best = int(logs[1:-1].argmax()) + 1
        best += next((step for step in (1, -1) if logs[best + step] == -np.inf), 0)
        heights = f(near[best] + ulp * np.outer(2.0 ** np.array([2, 10, 18]), [-1, 1]).ravel())
        if (np.diff(heights.reshape(3, 2).max(axis=1)) < -0.1).all():
            yield float(near[best])


def not_integrable(where: float) -> NotIntegrable:
    return NotIntegrable(
        f"The target's density is not integrable: its mass grows without bound towards {where:g}. "
        "Check that logpdf is the log of the density and has the right sign, or declare the "
        "support, as in Density(logpdf, (low, high))."
    )


def _followed(masses: Floats, is_optional: np.ndarray, drop: float) -> int:
    """How many octaves to keep: past the reach, only while they hold mass and the formula holds."""
    is_spent = ~(masses > np.maximum.accumulate(masses) - drop)
    stops = np.flatnonzero(is_optional & is_spent)
    if not len(stops):
        return len(masses)
    return int(stops[0]) + bool(np.isfinite(masses[stops[0]]))


def _tail(anchor: float, edge: float, masses: Floats, sign: int, floor: float) -> PowerTail:
    """`masses` are the logs of density times distance, an octave apart, from the edge inwards."""
    is_floor = sign < 0 and masses[0] - np.log(abs(edge - anchor)) < floor
    if not masses[0] > masses.max() - 60 or len(masses) < 5 or is_floor:
        # It is still part of the support, unless the density is zero there.
        return PowerTail(anchor, edge, sign, masses[0], masses[0])
    near, far = np.diff(masses[:5:2]) / np.log(4)
    if not near > 1e-9 or masses[0] > masses[1:].max():
        raise not_integrable(anchor if sign > 0 else np.copysign(np.inf, edge - anchor))
    mass = masses[0] - np.log(near)
    doubt = np.nan_to_num(2 * abs(near - far) / near * (1 + 1 / near), nan=1)
    return PowerTail(anchor, edge, sign * near, mass, mass + np.log(min(doubt, 4) + 1e-9))


def _spread(octaves: np.ndarray) -> Floats:
    usual = (USUAL_OCTAVES[0] <= octaves) & (octaves < USUAL_OCTAVES[1])
    steps = (
        np.outer(2.0 ** octaves[chosen], 2 ** ((np.arange(count) + 0.382) / count)).ravel()
        for chosen, count in ((~usual, POINTS_IN_OCTAVE), (usual, POINTS_IN_USUAL_OCTAVE))
    )
    return np.concatenate(list(steps))


def _grid(runs: list[Floats], tails: list[PowerTail], points: Floats) -> Grid:
    start = np.concatenate([edges[:-1] for edges in runs])
    end = np.concatenate([edges[1:] for edges in runs])
    return Grid(start, end, tails, np.unique(points[(start[0] <= points) & (points < end[-1])]))
