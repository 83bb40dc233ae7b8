"""Each chain against its own start. Noise shrinks with the step, so slow chains hide nothing."""

import numpy as np
from scipy.special import logsumexp

from samplecheck.arrays import Floats
from samplecheck.batteries.kernels.tallies.chains import Untested
from samplecheck.batteries.kernels.tallies.pairs import UNIT, Changes, Reversals, Scores
from samplecheck.finding import Finding
from samplecheck.wording import capitalised

STAKES = 0.9 * 2.0 ** -np.arange(0, 14, 0.5)
STEADY = 4.5  # standard errors: no mean of a kernel that keeps its target moves so far
REMEDY = (
    "To test it, try a smaller case, give a target that has exact draws, or use Kernel.posterior."
)
NOT_REVERSIBLE = (
    "The kernel is not reversible, though it keeps its target as far as these chains show. If it "
    "is a systematic scan or a lifted chain, leave out reversible=True."
)


def invariance(tally: Changes) -> Finding | None:
    first, second = tally.scores.pairs
    if not len(first):
        return None
    bounds = 2 * (tally.scores.bounds[first] * tally.scores.bounds[second]).clip(min=1)
    total, squares, errors = tally.total, tally.squares, tally.errors
    logs = log_mean_zero(total / bounds, squares / bounds**2)
    k = int(logs.argmin() if logs.min() < 0 else abs(errors).argmax())
    change = total[k] / tally.n / UNIT**2
    return Finding(
        f"{_product(tally.scores, first[k], second[k])} {'rose' if change > 0 else 'fell'} by "
        f"{abs(change):.2g} on the scale of normal scores ({abs(errors[k]):.1f} standard errors; "
        f"the largest of {len(logs):,} changes). A kernel that keeps its target changes no mean.",
        min(1.0, len(logs) * float(np.exp(min(logs[k], 0)))),
        statistic=float(errors[k]),
        note=tally.note,
    )


def log_mean_zero(total: Floats, squares: Floats) -> Floats:
    """The log of a two-sided p-value for "these independent terms in [−1, 1] have mean 0"."""
    return np.log(2) + log_mean_positive(abs(total), squares)


def log_mean_positive(total: Floats, squares: Floats) -> Floats:
    """The log of a p-value against "these independent terms in [−1, 1] have a mean of at most 0".

    For such a term D and 0 ≤ s < 1, exp(s D + (s + ln(1 − s)) D²) ≤ 1 + s D (Fan, Grama and Liu,
    2015). So the product over terms, averaged over s, is a supermartingale, and by Ville's
    inequality its inverse is a p-value at any stopping time.
    """
    stakes = STAKES[:, None]
    wealth = stakes * total + (stakes + np.log1p(-stakes)) * squares
    return np.log(len(STAKES)) - logsumexp(wealth, axis=0)


def untested(tally: Untested) -> Finding:
    return Finding(
        f"Invariance was not tested: the target has no exact draws, and {tally.cause}. Only the "
        "constraints and the agreement of chains were checked, and chains can agree on a wrong "
        f"distribution. {REMEDY}",
        doubt=True,
    )


def reversibility(tally: Reversals) -> Finding | None:
    """Given their sizes, the terms have fair signs, so Hoeffding's bound takes their squares."""
    first, second = tally.scores.pairs
    if not len(first):
        return None
    errors = tally.total / np.sqrt(tally.squares.clip(min=1))
    k = int(abs(errors).argmax())
    pvalue = min(1.0, 2 * len(errors) * float(np.exp(-(errors[k] ** 2) / 2)))
    detail = (
        f"{_arrow(tally.scores, first[k], second[k], errors[k] > 0)} ({abs(errors[k]):.1f} "
        f"standard errors; the largest of {len(errors):,} asymmetries in one step of {tally.n:,} "
        "chains)."
    )
    drifts = [abs(changes.errors).max() for changes in tally.changes]
    if pvalue < 1e-3 and drifts and max(drifts) < STEADY:
        detail = f"{NOT_REVERSIBLE} {detail}"
    else:
        detail += (
            " reversible=True claims that steps look the same backwards, which those of a "
            "systematic scan or a lifted chain do not."
        )
    return Finding(detail, pvalue, statistic=float(errors[k]))


def _product(scores: Scores, a: int, b: int) -> str:
    if a == 0:
        return f"The mean of {scores.name(b)}" if b % 2 else capitalised(scores.name(b))
    if a == b:
        return f"The mean square of {scores.name(a)}"
    return f"The mean product of {scores.name(a)} and {scores.name(b)}"


def _arrow(scores: Scores, a: int, b: int, forward: bool) -> str:
    if a in (0, b):
        rises, falls = ("rises", "falls") if forward else ("falls", "rises")
        text = f"{scores.name(b)} {rises} {'more often' if a else 'further'} than it {falls}"
    else:
        leader, follower = (a, b) if forward else (b, a)
        text = f"{scores.name(follower)} follows {scores.name(leader)} more than the reverse"
    return capitalised(text)
