"""Finds a kernel whose rows share a random number, such as the uniform that accepts them."""

import numpy as np
from scipy import stats

from samplecheck.batteries.kernels.trial.batch import Batch, Strayed
from samplecheck.batteries.kernels.trial.chains import Chains
from samplecheck.diagnosis.attempt import Case, Cause
from samplecheck.draws import NUMERIC, columns, unnamed
from samplecheck.kinds import Kernel

CALLS, MIN_ROWS, MAX_ROWS = 24, 32, 512
CERTAIN = 1e-6


def shared_uniform(case: Case) -> Cause | None:
    """The share of rows that move varies between calls, and so does how far out they end.

    Rows that share only the choice of a valid move may show the first, but never the second.
    """
    kernel, samples = case.subject, case.seen.samples
    if not isinstance(kernel, Kernel) or kernel.ensemble or kernel.simulate:
        return None
    if samples is None or samples.theirs is None or len(samples.theirs) < CALLS * MIN_ROWS:
        return None
    if unnamed(samples.theirs[:8]).dtype.kind not in NUMERIC:
        return None
    chains, moved, outwards = Chains(kernel), [], []
    centre = np.median(columns(unnamed(samples.theirs)), axis=1, keepdims=True)
    for k, starts in enumerate(np.array_split(samples.theirs[: CALLS * MAX_ROWS], CALLS)):
        case.run.tick(1.0)
        try:
            ends = Batch(chains, case.run.rng("shared", k), starts).after(1)
        except Strayed:
            return None
        before, after = (columns(unnamed(rows)) for rows in (starts, ends))
        moved.append((~np.isclose(before, after, atol=0)).any(axis=0) * 1.0)
        outwards.append(np.sign(abs(after - centre) - abs(before - centre)).sum(axis=0))
    shares = [rows.mean() for rows in moved]
    if np.ptp(shares) < 0.1 or not all(
        stats.f_oneway(*x).pvalue < CERTAIN for x in (moved, outwards)
    ):
        return None
    return Cause(
        f"The rows share a random number: from one call to the next, {min(shares):.0%} to "
        f"{max(shares):.0%} of them move",
        "Does one uniform accept for all rows? Draw one for each, as rng.random(len(x)) does.",
    )
