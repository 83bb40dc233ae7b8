"""Tests a table's counts by probability: their mean log p, their tails, and each member."""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import optimize, special

from samplecheck.arrays import Floats, Ints
from samplecheck.batteries.common.bounds import beyond, binomial_pvalue
from samplecheck.batteries.tables.statistics import allowed, overdispersion, pvalue_of, surprise
from samplecheck.batteries.tables.tallies import GRAIN, Ranking, TokenCounts
from samplecheck.finding import Figure, Finding, Series
from samplecheck.wording import amount, apart, capitalised

TESTS = 4
MAX_POWER = 64.0


class _Test(NamedTuple):
    evidence: float
    detail: str
    observed: float
    expected: float


def likelihood(tally: TokenCounts) -> Finding | None:
    if (ranking := tally.ranking) is None or not tally.counts.any():
        return None
    counts = tally.counts[ranking.order]
    groups = np.add.reduceat(counts, ranking.starts)
    tests = [
        _mean_log(ranking, groups),
        _tails(ranking, groups),
        *_members(ranking, counts, tally.is_last),
    ]
    strongest = max(test.evidence for test in tests)
    # One wrong member moves every sum, so it is named even if a sum is somewhat more telling.
    shown = tests[2] if tests[2].evidence > 0.7 * strongest else max(tests)
    return Finding(
        shown.detail,
        pvalue_of(strongest - np.log(TESTS)),
        observed=shown.observed,
        expected=shown.expected,
        figure=partial(_figure, ranking, groups),
    )


def tilted(ranking: Ranking, power: float) -> Floats:
    """The masses of the groups, were all probabilities raised to this power."""
    return np.asarray(special.softmax(np.log(ranking.masses) + (power - 1) * ranking.scores))


def power_for(ranking: Ranking, mean: float) -> float:
    """The power, or inverse temperature, at which log p has this mean: its likeliest value."""

    def gap(power: float) -> float:
        return float(tilted(ranking, power) @ ranking.scores - mean)

    if gap(-MAX_POWER) * gap(MAX_POWER) >= 0:
        return MAX_POWER if gap(1) < 0 else -MAX_POWER
    return float(optimize.brentq(gap, -MAX_POWER, MAX_POWER, xtol=1e-7))


def _mean_log(ranking: Ranking, groups: Ints) -> _Test:
    """Chernoff's bound on the sum of log p, with the table's own moment generating function."""
    n, scores, masses = int(groups.sum()), ranking.scores, ranking.masses
    observed, expected = float(groups @ scores) / n, float(masses @ scores)
    distances = abs(scores - expected)
    room = ranking.error / 2 * masses @ distances + 1e-12
    room += ranking.room(1.0, len(ranking)) * min(distances.max(), 40) * (len(ranking) > 256)
    mean = expected + float(beyond(observed, expected - room, expected + room))
    # No single draw decides, since a float32 uniform of 0 may pick a member of no real chance.
    step = max(power_for(ranking, mean) - 1, -np.log(GRAIN) / min(scores[-1], -1) / 2)
    rate = -special.logsumexp(np.log(masses) + step * (scores - mean))
    seen, claimed = apart(observed, expected)
    detail = (
        f"The draws are too {'sharp' if observed > expected else 'flat'}: the mean log-probability "
        f"of {n:,} {ranking.noun}s is {seen}, and should be {claimed}."
    )
    return _Test(n * rate - np.log(2), detail, observed, expected)


def _tails(ranking: Ranking, groups: Ints) -> _Test:
    """Exact binomial tests of the members from each rank on."""
    n, starts = int(groups.sum()), ranking.starts[1:]
    masses, counts = (np.cumsum(x[::-1])[::-1][1:] for x in (ranking.masses, groups))
    room = np.expm1(min(ranking.error, 20)) * masses * (1 - masses)
    room += ranking.room(masses, np.minimum(starts, len(ranking) - starts))
    nearest = n * np.clip(counts / n, masses - room, masses + room).clip(0, 1)
    exponents = surprise(counts, nearest) + surprise(n - counts, n - nearest)
    i = int(exponents.argmax())
    pvalue = float(binomial_pvalue(counts[i], n, masses[i] - room[i], masses[i] + room[i]))
    rank, count, mass, noun = int(starts[i]), int(counts[i]), float(masses[i]), ranking.noun
    if mass > 0.5:
        kind, count, mass = "Likely", n - count, 1 - mass
        which = (
            f"the {rank:,} likeliest, of probability {ranking.probabilities[rank - 1]:.2g} or more,"
        )
    else:
        kind = "Unlikely"
        which = (
            f"the {len(ranking) - rank:,} least likely, of probability "
            f"{ranking.probabilities[rank]:.2g} or less,"
        )
    how = "come too often" if count > n * mass else "come too seldom" if count else "never come"
    detail = (
        f"{kind} {noun}s {how}: {which} came {count:,} times in {n:,} draws, where "
        f"{amount(n * mass)} were expected."
    )
    evidence = -np.log(pvalue) if pvalue > 1e-300 else exponents[i]
    return _Test(evidence - np.log(len(starts)), detail, count, n * mass)


def _members(ranking: Ranking, counts: Ints, is_last: bool) -> Iterator[_Test]:
    """The worst member alone, and at the last look all of them together."""
    n = int(counts.sum())
    ranks = np.flatnonzero((counts > 0) | (n * ranking.probabilities > 0.05))
    counts, means = counts[ranks], n * ranking.probabilities[ranks]
    expected = allowed(counts, means, ranking.error, n * GRAIN)
    alone = surprise(counts, expected)
    i = int(alone.argmax())
    came = f"came {counts[i]:,} times" if counts[i] else "was never drawn"
    said = (
        f"{ranking.name(ranks[i])}, of probability {means[i] / n:.3g}, {came} in {n:,} draws, "
        f"where {amount(means[i])} were expected."
    )
    yield _Test(alone[i] - np.log(2 * len(ranking)), capitalised(said), counts[i], means[i])
    if is_last:
        many = f"Many {ranking.noun}s come more or less often than they should. At worst, {said}"
        yield _Test(overdispersion(counts, expected), many, counts[i], means[i])


def _figure(ranking: Ranking, groups: Ints, threshold: float) -> Figure:
    """Groups are joined until each expects enough draws to show a ratio."""
    n = groups.sum()
    passed = np.cumsum(ranking.masses) // max(1 / 48, 25 / n)
    starts = np.flatnonzero(np.diff(passed, prepend=-1))
    counts, masses = (np.add.reduceat(x, starts) for x in (groups, ranking.masses))
    x = np.exp(np.add.reduceat(ranking.masses * ranking.scores, starts) / masses)[::-1].tolist()
    margin = np.sqrt(2 * np.log(2 * len(starts) / threshold) / (n * masses))[::-1].clip(max=1)
    return Figure(
        f"Draws by the probability of their {ranking.noun}",
        f"probability of a {ranking.noun}",
        "observed ÷ expected",
        [
            Series("allowed", "band", x, (1 - margin).tolist(), (1 + margin).tolist()),
            Series("draws", "points", x, (counts / (n * masses))[::-1].tolist()),
        ],
        xlog=True,
    )
