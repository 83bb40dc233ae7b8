"""Names the usual slips of a token sampler, if one of them explains a table's counts."""

import numpy as np
from scipy import special

from samplecheck.arrays import Floats, Ints
from samplecheck.batteries.tables.checks import power_for, tilted
from samplecheck.batteries.tables.statistics import overdispersion
from samplecheck.batteries.tables.tallies import Ranking, TokenCounts
from samplecheck.wording import amount, capitalised

# A slip must take away this much deviance, and leave a fit that is at least this plausible.
CLEAR, PLAUSIBLE = 25.0, 1e-4


def slip(tally: TokenCounts) -> str | None:
    """A sentence without its full stop: a cut that is off, a missing tail, or a temperature."""
    if (ranking := tally.ranking) is None or not tally.counts.any():
        return None
    counts = tally.counts[ranking.order]
    if tally.strays:
        return _extra(ranking, counts, tally) if ranking.are_tokens else None
    return _missing(ranking, counts) or _temperature(ranking, counts)


def _fits(ranking: Ranking, counts: Ints, weights: Floats) -> bool:
    """Whether the counts may come from these weights: member by member, and in groups."""
    expected = counts.sum() * weights / weights.sum()
    observed, means = (np.add.reduceat(x, ranking.starts) for x in (counts, expected))
    starts = np.flatnonzero(np.diff(np.cumsum(means) // max(20, counts.sum() / 32), prepend=-1))
    observed, means = (np.add.reduceat(x, starts) for x in (observed, means))
    deviance = 2 * special.kl_div(observed, means).sum()
    is_plausible = special.chdtrc(max(len(starts) - 1, 1), deviance) > PLAUSIBLE
    return bool(is_plausible and overdispersion(counts, expected) < -np.log(PLAUSIBLE))


def _extra(ranking: Ranking, counts: Ints, tally: TokenCounts) -> str | None:
    if not all(isinstance(value, int | float) and value % 1 == 0 for value in tally.strays):
        return None
    if not _fits(ranking, counts, ranking.probabilities):
        return None
    (token, count), least = tally.strays.most_common(1)[0], counts.sum() * ranking.probabilities[-1]
    if count > least + 5 * np.sqrt(least) + 2 or least < 1:  # it would not have been cut off
        return None
    said = f"token {token:.0f}, to which the target gives probability 0, came {count:,} times"
    if len(tally.strays) == 1:
        return (
            f"The cut seems to keep one token too many, {len(ranking) + 1:,} and not "
            f"{len(ranking):,}: {said}"
        )
    return f"The cut seems to keep more than the target's {len(ranking):,} tokens: {said}"


def _missing(ranking: Ranking, counts: Ints) -> str | None:
    kept, n = int(np.flatnonzero(counts)[-1]) + 1, int(counts.sum())
    probabilities, noun = ranking.probabilities, ranking.noun
    lost = probabilities[kept:].sum()
    if 2 * n * lost < CLEAR or not _fits(
        ranking, counts, probabilities * (np.arange(len(counts)) < kept)
    ):
        return None
    expected = f"in {n:,} draws, where {amount(n * lost)} were expected"
    if kept == len(ranking) - 1:
        return (
            f"The cut is one {noun} short, {kept:,} and not {kept + 1:,}: the least likely, "
            f"{ranking.name(kept)} of probability {lost:.3g}, was never drawn {expected}"
        )
    as_after = f", as after top-k = {kept:,} or top-p = {1 - lost:.{2 - int(np.log10(lost))}g}"
    return (
        f"The tail is missing{as_after * ranking.are_tokens}: no {noun} of probability below "
        f"{probabilities[kept - 1]:.2g} was drawn {expected}"
    )


def _temperature(ranking: Ranking, counts: Ints) -> str | None:
    groups, n = np.add.reduceat(counts, ranking.starts), int(counts.sum())
    power = power_for(ranking, float(groups @ ranking.scores) / n)
    masses, logs = tilted(ranking, power), np.log(ranking.probabilities.clip(1e-300))
    gain = 2 * special.xlogy(groups, masses / ranking.masses).sum()
    if not (
        0.05 < power < 20 and gain > CLEAR and _fits(ranking, counts, special.softmax(power * logs))
    ):
        return None
    error = (n * masses @ (ranking.scores - masses @ ranking.scores) ** 2) ** -0.5 / power**2
    digits = int(np.clip(np.ceil(-np.log10(3 * error)), 1, 4))
    fault = "flat" if power < 1 else "sharp"
    return capitalised(
        f"the draws are too {fault}: they fit the target at a temperature of "
        f"{1 / power:.{digits}f}, so {'un' * (power < 1)}likely {ranking.noun}s come too often"
    )
