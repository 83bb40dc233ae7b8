"""Searches for a distribution that failed draws do follow: a common mistake, or a fit.

Such a repair is chosen on some draws, and offered only if other draws confirm it. A sampler or a
program gets a new run against it. A file has no new draws, so the repair is chosen on two thirds of
it, and must pass on the last third and then on the whole file.
"""

from samplecheck.diagnosis.attempt import Case, Cause
from samplecheck.diagnosis.repairs import covariances, scalars


def repair(case: Case) -> Cause | None:
    return scalars.repair(case) if case.seen.counts else covariances.repair(case)
