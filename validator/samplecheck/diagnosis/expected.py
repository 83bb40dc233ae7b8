"""A sample of what the draws should be, from whatever the target can do."""

from dataclasses import dataclass

import numpy as np

from samplecheck.arrays import Array, Floats
from samplecheck.batteries.scalars.cells import Cells
from samplecheck.diagnosis.metropolis import settled
from samplecheck.draws import draw_size, unboxed_rows, unnamed
from samplecheck.sampling.run import Run
from samplecheck.targets import Distribution, Finite, ScalarTarget, resolve
from samplecheck.targets.density import as_density

MIN_ROWS, MAX_ROWS, MAX_NUMBERS = 2**14, 2**17, 2**21
TIMES_AS_MANY, BLOCK = 8, 2**13
QUANTILES, REFINEMENTS, PARTS, FINE = 2**18, 3, 4, 2**-12
MAX_CONDITIONALS, HALVINGS = 8, 40


@dataclass(frozen=True, eq=False)
class Expected:
    """`rows` of the target, with the arguments of `compare` that say how far to trust them.

    Unless they are `joint`, only each column on its own follows the target. Single numbers that
    lie beyond the `reach` are not represented.
    """

    rows: Array
    exact: bool = False
    should: str = "should be"
    hedge: str = ""
    joint: bool = True
    reach: tuple[float, float] | None = None

    def represented(self, draws: Array) -> Array:
        if self.reach is None or np.isinf(self.reach).all():
            return draws
        return draws[~((draws <= self.reach[0]) | (draws > self.reach[1])).ravel()]


def expected(law: Distribution, draws: Array, run: Run) -> Expected | None:
    """For a law that is not scalar. `draws` show the shape, and where a density has its mass."""
    rng, plain = run.rng("expected"), unnamed(unboxed_rows(draws))
    law = law.for_records(draws)
    law = law.located(plain) if law.needs_pilot else law
    if isinstance(law, Finite):
        size = min(QUANTILES // (1 + law.rows.dtype.hasobject), MAX_NUMBERS // draw_size(law.rows))
        places = np.cumsum(law.probabilities).searchsorted(_levels(size))
        return Expected(law.rows[rng.permutation(places.clip(max=len(law.rows) - 1))], exact=True)
    n = _size(draws, run)
    if law.can_sample:
        return Expected(_sampled(law, n, run))
    if 0 < len(law.conditionals) <= MAX_CONDITIONALS:
        return Expected(_inverted(law, plain, min(n, MIN_ROWS), rng))
    if (density := as_density(law, plain)) and not density.doubt:
        rows, has_settled = settled(density, plain, n, run)
        return Expected(rows, hedge="about " if has_settled else "nearer ")
    if law.marginals and all(marginal is not None for marginal in law.marginals):
        columns = [resolve(marginal).sample(rng, n) for marginal in law.marginals]
        return Expected(np.stack(columns, axis=1), joint=False)
    return None


def quantiles(cells: Cells, n: int) -> Expected:
    """Evenly spaced quantiles, to hold n draws against. The law's sampler may be what failed."""
    law, is_finite = cells.target, np.isfinite(cells.boundaries)
    x, below = cells.boundaries[is_finite], cells.below[is_finite]
    levels = _levels(min(max(QUANTILES, 2 * n), MAX_NUMBERS))
    for _ in range(0 if law.slow else REFINEMENTS):
        x, below = _refined(law, x, below)
    # Past the outermost cells, a heavy tail has mass but no known shape.
    reach = (x[0] if below[0] > levels[0] else -np.inf, x[-1] if below[-1] < levels[-1] else np.inf)
    levels = levels[(below[0] < levels) & (levels <= below[-1])]
    at = below.searchsorted(levels).clip(1, len(x) - 1)
    part = ((levels - below[at - 1]) / (below[at] - below[at - 1]).clip(1e-300)).clip(0, 1)
    values = x[at - 1] + part * (x[at] - x[at - 1])
    if law.integer:
        return Expected(np.ceil(values), exact=True, reach=reach)
    # The cell of an atom is as wide as the rounding that it allows.
    starts, ends = law.pieces(False)
    if len(atoms := np.sort(np.asarray(starts, float)[starts == ends])):
        cell = cells.below[1:].searchsorted(levels).clip(max=len(cells) - 1)
        nearest = atoms[atoms.searchsorted(cells.boundaries[cell]).clip(max=len(atoms) - 1)]
        is_atom = cells.atomic[cell] & (nearest <= cells.boundaries[cell + 1])
        values = np.where(is_atom, nearest, values)
    return Expected(values, exact=True, reach=reach)


def _refined(law: ScalarTarget, x: Floats, below: Floats) -> tuple[Floats, Floats]:
    """More points of the distribution function, where a step is heavy or spans magnitudes."""
    low, high, masses = x[:-1], x[1:], np.diff(below)
    is_vast = (low / high > 0) & (abs(np.log(abs(high / low))) > 1) & (masses > 0.1 / QUANTILES)
    is_coarse = (masses > FINE) & ~is_vast
    inner = np.append(
        np.linspace(low[is_coarse], high[is_coarse], PARTS + 1),
        np.geomspace(low[is_vast], high[is_vast], PARTS + 1),
    )
    inner = np.setdiff1d(np.floor(inner) if law.integer else inner, x)
    inner = inner[(x[0] < inner) & (inner < x[-1])]
    if not len(inner):
        return x, below
    order = np.argsort(both := np.append(x, inner))
    return both[order], np.fmax.accumulate(np.append(below, law.cdf(inner))[order])


def _levels(size: int) -> Floats:
    return (np.arange(size) + 0.5) / size


def _size(draws: Array, run: Run) -> int:
    """A caller who limits the draws may have a slow target too."""
    if run.settings.draws or run.settings.seconds:
        return len(draws)
    most = min(MAX_ROWS, MAX_NUMBERS // draw_size(draws) // (8 if draws.dtype.hasobject else 1))
    return max(len(draws), min(max(TIMES_AS_MANY * len(draws), MIN_ROWS), most))


def _sampled(law: Distribution, n: int, run: Run) -> Array:
    blocks: list[Array] = []
    for start in range(0, n, BLOCK):
        run.tick(1.0)
        blocks.append(law.sample(run.rng("expected", start + 1), min(BLOCK, n - start)))
    alike = [block for block in blocks if block.shape[1:] == blocks[0].shape[1:]]
    return np.concatenate(alike)


def _inverted(law: Distribution, draws: Array, n: int, rng: np.random.Generator) -> Floats:
    """Inverts each conditional distribution function in turn, by bisection."""
    finite = draws[np.isfinite(draws).all(axis=1)].astype(float)
    centres, spreads = np.median(finite, axis=0), finite.std(axis=0)
    x = np.tile(centres, (n, 1))
    for k, level in enumerate(rng.random(x.shape).T):
        low, high = np.full(n, -12.0), np.full(n, 12.0)
        for _ in range(HALVINGS):
            middle = (low + high) / 2
            x[:, k] = centres[k] + (spreads[k] or 1) * np.sinh(middle)
            u = law.uniforms(x)[:, k]  # type: ignore[attr-defined]
            is_low = np.where(np.isnan(u), middle < 0, u < level)
            low, high = np.where(is_low, middle, low), np.where(is_low, high, middle)
        if (finite[:, k] % 1 == 0).all():  # a step function is bisected up to its step
            x[:, k] = np.ceil(x[:, k] - 1e-6)
    return x
