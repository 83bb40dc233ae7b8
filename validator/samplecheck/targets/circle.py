"""Laws of angles. Libraries disagree on where a turn starts, so any of the usual turns is read."""

from collections.abc import Mapping, Sequence

import numpy as np

from samplecheck.arrays import Array, Floats
from samplecheck.draws import Rounding, unboxed_rows, unnamed
from samplecheck.draws.formats import Format
from samplecheck.targets.base import Target
from samplecheck.targets.scalar import TURN, ScalarTarget

# A law that is not circular fits into a turn if it has less than this outside.
MAX_MASS_OUTSIDE = 1e-12
# Angles on a coarser grid than this, which is float32's, are left where they are.
MAX_FOLDED_STEP = 5e-7


class Turned(ScalarTarget):
    """A law of angles, with its circle cut open at `start`.

    Draws within `margin` of the ends were rounded over them, and are not folded.
    """

    def __init__(self, law: ScalarTarget, start: float, margin: float = 0.0) -> None:
        assert law.circle is not None
        self.law, self.circle, self.slow = law, start, law.slow
        self.offset = max(law.offset, abs(start), abs(start + TURN))
        self._own_start, self._start, self._margin = law.circle, start, margin

    def __str__(self) -> str:
        return str(self.law)

    def scipy_equivalent(self) -> Target | None:
        return self.law.scipy_equivalent()

    def folded(self, draws: Array) -> Array:
        if not self._margin or draws.dtype.kind != "f":
            return super().folded(draws)
        is_kept = abs(draws.astype(float) - self._start - np.pi) <= np.pi + self._margin
        return draws if is_kept.all() else np.where(is_kept, draws, super().folded(draws))

    def tails(self, x: Array) -> tuple[Floats, Floats]:
        ends = self._start, self._start + TURN
        turns, within = self._unwound(np.append(x.astype(float).clip(*ends), ends[0]))
        total = turns + self.law.cdf(within).clip(0, 1)
        below = np.where(x >= ends[1], 1.0, (total[:-1] - total[-1]).clip(0, 1))
        return below, 1 - below

    def uncertainty(self, x: Array) -> Floats:
        return 2 * self.law.uncertainty(self._unwound(x)[1]) + 4 * np.finfo(float).eps

    def pieces(self, integer: bool) -> tuple[Array, Array]:
        return np.array([self._start]), np.array([self._start + TURN])

    def logdensity(self, x: Array) -> Floats | None:
        logs = self.law.logdensity(self._unwound(x)[1])
        is_inside = abs(x - self._start - np.pi) <= np.pi + 1e-6 * self.offset
        return None if logs is None else np.where(is_inside, logs, -np.inf)

    def sample(self, rng: np.random.Generator, n: int) -> Array:
        return self._start + (self.law.sample(rng, n) - self._start) % TURN

    def _unwound(self, x: Array) -> tuple[Floats, Floats]:
        """The whole turns from the law's own start to x, and the same angle in its own turn."""
        turns, rest = np.divmod(x.astype(float) - self._own_start, TURN)
        return turns, self._own_start + rest


def on_turn_of(pilot: Array, law: ScalarTarget) -> ScalarTarget:
    """The law on the turn of these angles, if they lie on a grid that folding would spoil."""
    if law.circle is None or pilot.dtype.kind != "f" or not np.isfinite(pilot).any():
        return law
    angles = pilot[np.isfinite(pilot)]
    margin = float(Rounding.of(angles, Format.of(angles)).step(np.array([TURN]))[0])
    for start in (law.circle, -np.pi, 0.0) if margin > MAX_FOLDED_STEP else ():
        if abs(angles.astype(float) - start - np.pi).max() <= np.pi + margin:
            return Turned(law, start, margin)
    return law


def common_turn(laws: Sequence[ScalarTarget]) -> float | None:
    """The start of a turn that holds all these laws, if some are circular and there is one."""
    own = [law.circle for law in laws if law.circle is not None]
    if not own:
        return None
    for start in (-np.pi, 0.0, *own):
        ends = np.array([start - 1e-9, start + TURN + 1e-9])
        tails = (law.tails(ends) for law in laws if law.circle is None)
        if all(below[0] + above[1] < MAX_MASS_OUTSIDE for below, above in tails):
            return start
    return None


def folded_columns(rows: Array, laws: Mapping[int, ScalarTarget]) -> Array:
    """A copy of the rows, with coordinate k folded by `laws[k]`. Records keep their fields."""
    if rows.dtype.hasobject:
        rows = unnamed(unboxed_rows(rows))
    rows = rows.copy()
    if len(rows):
        _fold_in_place(rows, laws, 0)
    return rows


def _fold_in_place(rows: Array, laws: Mapping[int, ScalarTarget], first: int) -> int:
    """Fold the coordinates from `first` on, and return the number of the next."""
    if rows.dtype.names:
        for name in rows.dtype.names:
            first = _fold_in_place(rows[name], laws, first)
        return first
    for k, index in enumerate(np.ndindex(rows.shape[1:]), first):
        if k in laws:
            rows[:, *index] = laws[k].folded(rows[:, *index])
    return first + rows[:1].size
