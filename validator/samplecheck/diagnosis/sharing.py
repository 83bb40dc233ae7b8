"""Finds a random number that is drawn once for a whole call, where each row needs its own."""

import numpy as np
from scipy import stats

from samplecheck.batteries.kernels.trial.batch import Batch, Strayed
from samplecheck.batteries.kernels.trial.chains import Chains
from samplecheck.diagnosis.attempt import Case, Cause
from samplecheck.differences.splitting import variables
from samplecheck.draws import NUMERIC, columns, unnamed
from samplecheck.kinds import Kernel
from samplecheck.kinds.sampler import function_of

CALLS, MIN_ROWS, MAX_ROWS = 24, 32, 512
CERTAIN = 1e-9
MAX_VARIABLES = 32


def shared_number(case: Case) -> Cause | None:
    """A sampler whose calls differ by more than their rows explain (Kruskal and Wallis, 1952).

    One call of it looks shifted or too narrow, which would send the reader the wrong way.
    """
    function, size = function_of(case.subject), min(2 * MIN_ROWS, case.result.n // CALLS)
    if function is None or size < MIN_ROWS // 4:
        return None
    blocks = []
    for k in range(CALLS):
        case.run.tick(1.0)
        blocks.append(function.sample(case.run.rng("shared", k), size).rows)
    if len({(block.dtype, block.shape) for block in blocks}) > 1:
        return None
    rows, found = np.concatenate(blocks), []
    parts = [v for v in variables(rows, rows) if v.part and len(v.ours) == len(rows)]
    for variable in parts[:MAX_VARIABLES]:
        x = np.nan_to_num(variable.ours).reshape(CALLS, size)
        for what, values in (("median", x), ("spread", abs(x - np.median(x)))):
            if np.ptp(values) and (pvalue := stats.kruskal(*values).pvalue) < CERTAIN:
                found.append((what != "median", pvalue, variable.name, what))
    if not found:
        return None
    *_, name, what = min(found)
    varied = f"{'where' if what == 'median' else 'how widely'} {name} falls"
    return Cause(
        f"The draws of one call share a random number: {varied} changes from call to call",
        "Is something drawn once and broadcast, where it needs size=n?",
    )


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
