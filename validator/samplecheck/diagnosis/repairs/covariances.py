"""The usual slips with a multivariate normal: most are in how its covariance is used."""

from collections.abc import Iterator

import numpy as np
from scipy import special, stats

from samplecheck.arrays import Floats
from samplecheck.diagnosis.attempt import MIN_DRAWS, Case, Cause
from samplecheck.diagnosis.histogram import PLAUSIBLE
from samplecheck.diagnosis.spelling import number
from samplecheck.draws import unboxed_rows, unnamed
from samplecheck.targets import resolve
from samplecheck.targets.text import MAX_LENGTH

MAX_DIMENSIONS, MAX_DRAWS, MAX_FLIPS = 256, 2**13, 8
# A longer text is left out of the sentence.
LONGEST_SHOWN = 80


def repair(case: Case) -> Cause | None:
    law = resolve(case.subject.target).scipy_equivalent()
    if not isinstance(law, type(stats.multivariate_normal())) or not 1 < law.dim <= MAX_DIMENSIONS:
        return None
    if (draws := _draws(case)) is None or draws.shape[1:] != (law.dim,):
        return None
    if len(draws) < max(MIN_DRAWS, 6 * law.dim):
        return None
    choosing, held_out = case.split(draws)
    mean, cov, words, question = min(
        _slips(law.mean, law.cov), key=lambda slip: round(_misfit(choosing, *slip[:2]), 3)
    )
    is_better = _misfit(held_out, mean, cov) < _misfit(held_out, law.mean, law.cov)
    entries = law.dim * (law.dim + 3) / 2
    # It is halved, since it exceeds chi-square where there are few draws for each coordinate.
    if not is_better or special.chdtrc(entries, _misfit(held_out, mean, cov) / 2) < PLAUSIBLE:
        return None
    text = f"multivariate_normal({_list(mean)}, [{', '.join(map(_list, cov))}])"
    fits = text if len(text) <= MAX_LENGTH else None
    passed, _ = case.passes(case.aimed_at(resolve(fits or stats.multivariate_normal(mean, cov))))
    said = f"{text} instead" if len(text) <= LONGEST_SHOWN else f"the target with {words}"
    return Cause(f"The draws fit {said}", question, fits, stands_alone=False) if passed else None


def _draws(case: Case) -> Floats | None:
    if case.rows is None or getattr(case.subject, "chain", False):
        return None
    draws = unnamed(unboxed_rows(case.rows[:MAX_DRAWS])).astype(float)
    return draws if np.isfinite(draws).all() else None


def _slips(mean: Floats, cov: Floats) -> Iterator[tuple[Floats, Floats, str, str]]:
    """Where two give the same law, the first is the likelier."""
    factor, variances = np.linalg.cholesky(cov), np.diag(cov)
    sds = np.sqrt(variances)
    correlations = cov / np.outer(sds, sds)
    flips = [np.where(np.arange(len(cov)) == k, -1, 1) for k in range(min(len(cov), MAX_FLIPS))]
    covariances = [
        (np.diag(variances), "no correlations", "Are the coordinates drawn independently?"),
        *(
            (cov * np.outer(signs, signs), "some correlations negated", "Is a sign reversed?")
            for signs in flips
        ),
        (factor.T @ factor, "the covariance L.T @ L", "Is the Cholesky factor L transposed?"),
        (cov @ cov, "its covariance squared", "Is the covariance used for its Cholesky factor?"),
        (np.linalg.inv(cov), "its covariance inverted", "Is the matrix a precision matrix?"),
        (correlations, "variances of 1", "Is the correlation matrix used as the covariance?"),
        (
            correlations * np.outer(variances, variances),
            "its variances squared",
            "Are the variances used as standard deviations?",
        ),
        (
            correlations * np.sqrt(np.outer(sds, sds)),
            "the roots of its variances",
            "Are the standard deviations used as variances?",
        ),
    ]
    for other, words, question in covariances:
        yield mean, (other + other.T) / 2, words, question
    yield 0 * mean, cov, "a mean of 0", "Is the mean left out?"
    yield -mean, cov, "the opposite mean", "Is a sign reversed?"
    yield factor @ mean, cov, "the mean L @ mean", "Is the mean added before the factor is applied?"


def _misfit(draws: Floats, mean: Floats, cov: Floats) -> float:
    """Twice the log-likelihood ratio of the draws' own mean and covariance to these."""
    white = np.linalg.solve(np.linalg.cholesky(cov), (draws - mean).T)
    own = np.linalg.slogdet(np.cov(white, bias=True))[1]
    return float((white**2).sum() - len(draws) * (own + len(mean)))


def _list(numbers: Floats) -> str:
    return f"[{', '.join(number(value) for value in numbers)}]"
