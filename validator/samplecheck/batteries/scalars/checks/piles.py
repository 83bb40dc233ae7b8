"""One value that comes again and again from a continuous target, as where draws are clipped.

Few random bits make ties too, but spread them over many values, and `ties` only warns of that. So
the chance of one value is bounded by the ties among all other values, and by the draws' type.
"""

import numpy as np
from scipy import special

from samplecheck.arrays import Array, Floats, Ints
from samplecheck.batteries.scalars.checks.ties import chance_of_a_value
from samplecheck.batteries.scalars.tallies.subsample import TieSample
from samplecheck.draws import Rounding
from samplecheck.draws.formats import EXACT, Format
from samplecheck.finding import Finding

# One value may be so many times likelier than is typical, as at the top of an octave of float32.
UNEVENNESS = 8
MIN_WITNESSES = 16  # values, ties, and floats to a step, that show decimals beyond doubt
MAX_PILES = 2  # the commonest values, whose ties say nothing about the resolution


def piles(tally: TieSample) -> Finding | None:
    """A union bound on the commonest value, and a sharper one on the least and the greatest."""
    cells, subsample = tally.cells, tally.subsample
    if cells.axis.integer or cells.caveats or not subsample.values:
        return None
    own = np.maximum(chance_of_a_value(cells), cells.axis.rounding.grain / UNEVENNESS)
    is_fine = (own < 1 / subsample.n) & subsample.kept[:-1] & ~cells.atomic
    is_fine[cells.zero] = False  # it holds all that underflows
    values = np.concatenate(subsample.values)[is_fine[np.concatenate(subsample.found)]]
    values, counts = np.unique(values, return_counts=True)
    if (format := _unexcused_format(values, counts, cells.axis.rounding)) != EXACT:
        cause = f"The draws are rounded to {format}, and so tie, though the target is continuous."
        return Finding(f"{cause} Only arrays, files and printed output may be rounded.", 0.0)
    if len(values) < 2 or counts.max() < 3:
        return None
    typical = _typical_chance(counts, subsample.n, float(cells.masses[is_fine].sum()))
    found = cells.locate(values)
    # Cancellation may pile up all the mass that lies close to a finite end.
    piled = np.minimum(cells.less[:-1], cells.more[1:])[found] - cells.on_end[found]
    rates = subsample.n * (UNEVENNESS * np.maximum(typical, own[found]) + piled.clip(0))
    pvalues = _pile_pvalues(counts, rates)
    pvalues[1:-1] *= subsample.n
    worst = np.argsort(pvalues, kind="stable")[:MAX_PILES]
    shown = np.sort(worst[(counts[worst] > 2) | (worst == worst[0])])
    named = " and ".join(f"the value {values[k]} comes {counts[k]:,} times" for k in shown)
    at_both_ends = _pile_pvalues(counts[0] + counts[-1:] - 1, rates[0] + rates[-1:])
    pvalue = min(1.0, 4 * float(min(pvalues.min(), at_both_ends[0])))
    is_clipped = pvalue < 1e-3 and worst[0] in (0, len(values) - 1)
    return Finding(
        f"{'Draws pile up: i' if pvalue < 1e-3 else 'I'}n {subsample.n:,} draws, {named}, where the"
        f" target has no atom.{' They may have been clipped.' * is_clipped}",
        pvalue,
        statistic=counts[worst[0]],
        observed=counts[worst[0]],
        expected=0,
    )


def _unexcused_format(values: Array, counts: Ints, rounding: Rounding) -> Format:
    """The decimals that a function's distinct values were rounded to, if that makes them tie."""
    if rounding.format != EXACT or min(len(values), (counts - 1).sum()) < MIN_WITNESSES:
        return EXACT
    format = Format.of(values)
    steps = format.step(abs(values[1:].astype(float)))
    is_filled = (np.diff(values) < 1.5 * steps).any()  # multiples of 2^-k have k decimals too
    is_coarse = np.median(steps / rounding.step(values[1:])) > MIN_WITNESSES
    return format if is_filled and is_coarse else EXACT


def _typical_chance(counts: Ints, n: int, share: float) -> float:
    """An upper bound on the mean chance of a value, from the pairs that tie."""
    others = np.sort(counts)[:-MAX_PILES]
    pairs = float((others * (others - 1.0)).sum() / 2)
    return 2 * (pairs + 6 * pairs**0.5 + 20) / (n**2 * max(share, 1 / n))


def _pile_pvalues(counts: Ints, rates: Floats) -> Floats:
    """The chance that a given draw's value comes so often, if it is expected `rates` times."""
    return np.where(counts > 1, special.gammainc(np.maximum(counts - 1, 1), rates), 1.0)
