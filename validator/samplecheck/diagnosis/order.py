"""Draws that fail for their order: a Markov chain, or rows that come sorted or grouped."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy import fft, stats

from samplecheck.arrays import Array, Floats
from samplecheck.diagnosis.attempt import MIN_DRAWS, Case, Cause
from samplecheck.diagnosis.contrast import contrast
from samplecheck.differences.splitting import named, variables
from samplecheck.differences.variable import VALUE
from samplecheck.kinds import Data, Sampler, Subject
from samplecheck.kinds.sampler import function_of

OF_ORDER = {"serial", "batches"}
MAX_DRAWS, MAX_VARIABLES, MAX_LAG = 2**16, 32, 64
# In standard errors. Noise reaches this in one of all lags and variables once in 10,000 times.
CLEAR = 5.6


@dataclass(frozen=True)
class Memory:
    """The strongest autocorrelation, of a variable or of its distance from the median."""

    name: str
    lag: int
    correlation: float
    is_arranged: bool

    def __str__(self) -> str:
        before = "the draw before" if self.lag == 1 else f"the draw {self.lag} before"
        if self.name == VALUE:
            return f"each has a correlation of {self.correlation:.2g} with {before}"
        return f"{self.name} has a correlation of {self.correlation:.2g} with that of {before}"


def order(case: Case) -> Cause | None:
    subject = case.subject
    is_of_order = bool(case.failed & OF_ORDER or case.failed == {"mc-rate"})
    if not is_of_order or getattr(subject, "chain", False) or getattr(subject, "unordered", False):
        return None
    memory = _memory(case)
    if memory and not memory.is_arranged:
        return _chain(case, memory)
    # A draw that is repeated is so in any order.
    return None if "ties" in case.troubled else _shuffled(case, bool(memory))


def _chain(case: Case, memory: Memory) -> Cause | None:
    subject = case.subject
    if isinstance(subject, Data):
        advice = "If they are one, judge them as sc.Chains(draws), or with --chain"
        result, _ = case.rerun(replace(subject, chain=True))
        outcome = {"pass": "; they then pass.", "fail": ". They then fail too."}
        advice += outcome.get(result.verdict, ".")
        if result.verdict == "fail" and (found := contrast(case)):
            advice = f"{advice} {found}"
        return Cause(f"The draws look like a Markov chain: {memory}", advice)
    if "repeats" in case.failed:
        return None
    advice = "If that is by design, as in MCMC, use sc.Sampler(..., dependent=True)."
    advice = advice if function_of(subject) else ""
    return Cause(f"The draws depend on each other: {memory}", f"{contrast(case)} {advice}".strip())


def _shuffled(case: Case, is_arranged: bool) -> Cause | None:
    subject, rng, which = case.subject, case.run.rng("shuffle"), "the draws"
    if isinstance(subject, Data):
        shuffled: Subject = replace(subject, values=rng.permutation(subject.values))
        advice = "If they come from MCMC, judge them as sc.Chains(draws), or with --chain."
        advice += " If they were only sorted or grouped, shuffle them first." * is_arranged
    elif isinstance(subject, Sampler) and function_of(subject):
        shuffled = replace(subject, unordered=True)
        advice = (
            "If a call groups or sorts them by design, use sc.Sampler(..., unordered=True); if "
            "not, they depend on each other."
        )
    elif case.seen.counts and case.seen.first is not None:
        digits = case.seen.counts.cells.axis.rounding.format
        values = rng.permutation(case.seen.first)
        shuffled = Data(values, case.law, digits.decimals, digits.digits)
        which, advice = f"the first {len(values):,} draws", ""
    else:
        return None
    passed, _ = case.passes(shuffled)
    statement = f"Only the order is wrong, since {which} pass when shuffled"
    return Cause(statement, advice) if passed else None


def _memory(case: Case) -> Memory | None:
    if case.rows is None or len(case.rows) < MIN_DRAWS:
        return None
    rows = named(case.rows[:MAX_DRAWS], getattr(case.subject, "columns", ()))
    parts = [v for v in variables(rows, rows) if v.part and len(v.ours) == len(rows)]
    best, found = CLEAR / math.sqrt(len(rows)), None
    for variable in parts[:MAX_VARIABLES]:
        ranks = _scores(variable.ours)
        size = f"the distance of {variable.name} from its median"
        # A distance is harder to picture, so it must be much the stronger.
        for name, x, weight in ((variable.name, ranks, 1.0), (size, _scores(abs(ranks)), 0.7)):
            lags = _autocorrelations(x)
            lag = int(np.argmax(abs(lags) > 0.8 * abs(lags).max()))
            if weight * abs(lags[lag]) > best:
                best, found = (
                    weight * abs(lags[lag]),
                    Memory(name, lag + 1, lags[lag], _is_arranged(x)),
                )
    return found


def _scores(values: Array) -> Floats:
    ranks = stats.rankdata(np.nan_to_num(values))
    return (ranks - ranks.mean()) / (ranks.std() or 1)


def _autocorrelations(x: Floats) -> Floats:
    """From lag 1 on."""
    power = abs(fft.rfft(x, 2 * len(x))) ** 2
    return np.asarray(fft.irfft(power)[1 : min(MAX_LAG, len(x) // 8) + 1] / len(x))


def _is_arranged(x: Floats) -> bool:
    """Sorted draws move one way. Grouped ones are no closer to the next than to a later one."""
    steps = np.diff(x)
    rises = float((steps > 0).sum() / (np.count_nonzero(steps) or 1))
    if min(rises, 1 - rises) < 0.05 or np.count_nonzero(steps) < 2 * len(np.unique(x)) < 64:
        return True
    far_lag = max(2, min(MAX_LAG, len(x) // 64))
    near, far = (float(np.mean((x[lag:] - x[:-lag]) ** 2)) / 2 for lag in (1, far_lag))
    return 0.8 * (1 - near) < 1 - far and near < 1 - 4 / math.sqrt(len(x)) and near > 0.8 * far
