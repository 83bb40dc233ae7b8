"""What is counted, beside the views, during rejection sampling against a density."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from samplecheck.arrays import Array, Bools, Floats
from samplecheck.draws import Rounding
from samplecheck.targets import Density

# In units of the last digit: draws this near an edge are left out, and the nearest are on it.
MARGIN, ON_EDGE = 1024, 16
# A density that is this much higher on the edge than at the margin has a pole there.
POLE = 2.0
# Each bet stakes exp(STAKE) on the pairs whose log-odds against an upset are at least ODDS.
STAKES = np.repeat([2.0, 3, 4, 6, 10, 20, 40, 160], 2)
ODDS = STAKES + np.tile([2, 5], 8)


@dataclass
class Overlap:
    """Of the draws `seen` since the pilot, `n` were tried, and `kept` beside as many of q.

    No more than `most` are tried, since the log-density is wrong by about `noise`.
    """

    density: Density | None
    seen: int = 0
    n: int = 0
    kept: int = 0
    noise: float = 0.0
    most: float = np.inf
    doubt: str = ""
    hint: str = ""


class Upsets:
    """Pairs of a draw x and a draw y of q, in which p/q is far greater at y.

    Given the two points, the odds that x is the subject's are as p/q at x is to p/q at y, whatever
    p's constant. So each bet on upsets has a mean gain of 1. `gains` holds their logs.
    """

    def __init__(self) -> None:
        self.n, self.gains = 0, np.zeros(len(STAKES))
        self.counts, self.due = np.zeros(len(STAKES), int), np.zeros(len(STAKES))
        #: The greatest upset's log-odds, whether x rather than y made it so, and that point.
        self.worst: tuple[float, bool, Floats] | None = None

    def add(self, gaps: Floats, sure: Floats) -> None:
        """Add pairs. `gaps` is log p/q at y less that at x; `sure` the upsets less rounding."""
        self.n += len(gaps)
        sizes = abs(gaps[abs(gaps) >= ODDS[0]])
        chances = special.expit(-sizes) * (sizes >= ODDS[:, None])
        counts = (sure >= ODDS[:, None]).sum(axis=1)
        self.gains += STAKES * counts - np.log1p(chances * np.expm1(STAKES)[:, None]).sum(axis=1)
        self.counts += counts
        self.due += chances.sum(axis=1)


class Shares:
    """Sums of each side's chances of being kept, at the scale c.

    A density of mass 1 keeps c times as many of the subject's draws as of q's. `gaps` holds the
    sum of each pair's departure from that, within a range of 1, and the sum of their squares.
    """

    def __init__(self, log_scale: float, noise: float, normalised: bool) -> None:
        self.log_scale, self.noise, self.normalised = log_scale, noise, normalised
        self.n, self.sums, self.gaps = 0, np.zeros(2), np.zeros(2)
        self.upsets = Upsets()

    def add(self, ours: Floats, theirs: Floats) -> None:
        weight = 1 / (1 + np.exp(self.log_scale))
        gaps = weight * ours - (1 - weight) * theirs
        self.n += len(gaps)
        self.sums += [ours.sum(), theirs.sum()]
        self.gaps += [gaps.sum(), gaps @ gaps]


class Edges:
    """Counts draws within rounding of the support's edges, where a density is unreliable.

    They are left out of the comparison. Without a pole, those `on` an edge are far fewer than those
    `beside` it, within the margin; coarse uniforms may put `spare` more there.
    """

    def __init__(self, density: Density, rounding: Rounding) -> None:
        self._density, self._unit = density, rounding
        self._margin = min(MARGIN, 1 / (64 * rounding.eps))
        self.n = self.near = self.on = self.beside = 0
        self.spare, self.first = 0.0, None

    def are_clear(self, rows: Floats) -> Bools:
        clearances = self._density.support.clearances(rows, self._unit)
        return np.asarray((clearances > self._margin).all(axis=1))

    def add(self, draws: Array) -> None:
        if self._margin < MARGIN or not len(draws):
            return
        rows, support = draws.astype(float), self._density.support
        clearances = support.clearances(rows, self._unit)
        self.n += len(rows) if clearances.size else 0
        self.spare += ON_EDGE * self._unit.eps * clearances.size
        if not (near := (clearances <= MARGIN).any(axis=1)).any():
            return
        rows, clearances = rows[near], clearances[near]
        self.near += len(rows)
        beside = ((clearances > ON_EDGE) & (clearances <= MARGIN)).any(axis=1)
        self.beside += int(beside.sum())
        if len(rows := rows[~beside]):
            inner, outer = (
                self._density.evaluate(support.inside(rows, self._unit.widened(k)), self._unit)
                for k in (ON_EDGE, MARGIN)
            )
            rows = rows[inner - outer < np.log(POLE)]
            self.on += len(rows)
            if self.first is None and len(rows):
                self.first = rows[0].tolist()
