"""Causes that are not in the law: the order of the draws, their rounding, and an unused `rng`."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from samplecheck.arrays import Floats
from samplecheck.diagnosis.attempt import FEWEST_DRAWS, Case, Cause
from samplecheck.diagnosis.histogram import Histogram, resolution
from samplecheck.diagnosis.spelling import number
from samplecheck.draws import as_rows
from samplecheck.draws.fingerprint import fingerprint
from samplecheck.kinds import Data, Sampler, Subject
from samplecheck.kinds.program import program_of
from samplecheck.sampling.run import call

OF_ORDER = {"serial", "batches"}
PROBED, WITNESSES = 256, 2**13
# A rounded value has lost more than a float's last digits.
MOST_DIGITS = 11


def constant(case: Case) -> Cause | None:
    first = case.seen.first
    if first is None or len(first) < max(2, case.result.n) or (first != first[0]).any():
        return None
    return Cause(f"All {len(first):,} draws are {first[0].item()!r}")


def order(case: Case) -> Cause | None:
    subject = case.subject
    is_of_order = case.failed & OF_ORDER or case.failed == {"mc-rate"}
    if not is_of_order or "ties" in case.troubled:  # a draw that is repeated is so in any order
        return None
    rng, which = case.run.rng("shuffle"), "the draws"
    if isinstance(subject, Data) and not subject.chain:
        shuffled: Subject = replace(subject, values=rng.permutation(subject.values))
        advice = "If they were sorted or grouped, shuffle them first."
    elif not isinstance(subject, Sampler) or subject.unordered:
        return None
    elif not program_of(subject.draw):
        shuffled = replace(subject, unordered=True)
        advice = (
            "If a call groups or sorts them by design, use sc.Sampler(..., unordered=True); if "
            "not, they depend on each other."
        )
    elif case.seen.counts and case.seen.first is not None:
        digits = case.seen.counts.cells.axis.precision
        values = rng.permutation(case.seen.first)
        shuffled = Data(values, subject.target, digits.decimals, digits.digits)
        which, advice = f"the first {len(values):,} draws", ""
    else:
        return None
    passed, _ = case.passes(shuffled)
    statement = f"Only the order is wrong, since {which} pass when shuffled"
    return Cause(statement, advice) if passed else None


def rounding(case: Case) -> Cause | None:
    """Values on a grid, which fit a continuous target if each stands for those that round to it."""
    counts, first = case.seen.counts, case.seen.first
    if counts is None or first is None or counts.target.discrete or "repeats" in case.failed:
        return None
    witnesses = first[:WITNESSES].astype(float)
    distinct = np.unique(witnesses)
    is_tied = "ties" in case.troubled or len(distinct) < 0.99 * len(witnesses)
    is_enough = len(witnesses) >= FEWEST_DRAWS and len(distinct) > 1
    if not (is_tied and is_enough and np.isfinite(first).all()):
        return None
    grids = [(name, steps) for name, steps in _grids(distinct) if _lie_on(distinct, steps)]
    name, steps = max(grids, key=lambda grid: np.log(grid[1]).sum(), default=("", np.zeros(1)))
    if steps.max() <= resolution(case.seen):
        return None
    draws = Histogram.of_run(case.seen, steps.max())
    half = np.interp(draws.points, distinct, steps) / 2
    shifts = {"": 0 * half, " down": half, " up": -half, " towards 0": np.sign(draws.points) * half}
    misfits = {
        way: draws.deviance(counts.target.cdf(draws.points + d)) for way, d in shifts.items()
    }
    way = next((way for way, misfit in misfits.items() if draws.allows(float(misfit))), None)
    if way is None:
        return None
    statement = f"The values were rounded{way} to {name}, though the target is continuous"
    return Cause(statement, f"Apart from that, {draws.n:,} of them fit it.")


def _grids(values: Floats) -> Iterator[tuple[str, Floats]]:
    """Ways to round, with the step that each has at each value."""
    gap, size = float(np.diff(values).min()), abs(values)
    least = size.max() * 10.0**-MOST_DIGITS
    steps = {float(f"{gap:.{MOST_DIGITS - 3}g}")}
    for base in (2.0, 10.0):
        largest = np.floor(np.log(gap * 1.001) / np.log(base))
        steps |= {float(base**power) for power in largest - np.arange(12)}
    for step in sorted(step for step in steps if step > least):
        yield _multiples(step), np.full(len(values), step)
    for digits in range(1, MOST_DIGITS):
        name = f"{digits} significant digit{'s' * (digits > 1)}"
        yield name, 10 ** (np.floor(np.log10(size.clip(size[size > 0].min()))) - digits + 1)


def _lie_on(values: Floats, steps: Floats) -> bool:
    units = values / steps
    return bool((abs(units - units.round()) < 1e-4).all())


def _multiples(step: float) -> str:
    decimals, bits = -np.log10(step), -np.log2(step)
    if step == 1:
        return "whole numbers"
    if decimals > 0 and abs(decimals - round(decimals)) < 1e-9:
        return f"{decimals:.0f} decimal{'s' * (round(decimals) > 1)}"
    return f"multiples of {f'2^-{bits:.0f}' if bits > 6 and bits % 1 == 0 else number(step)}"


def unseeded(case: Case) -> str:
    """A sentence for a function whose draws do not follow `rng`, or nothing."""
    subject = case.subject
    if not isinstance(subject, Sampler) or program_of(subject.draw):
        return ""

    def output(k: int) -> bytes:
        case.run.tick(1.0)
        rows = as_rows(call("draw", subject.draw, case.run.rng("probe", k), size))
        return fingerprint(rows.tolist())

    size = min(PROBED, case.result.n or PROBED)
    if (first := output(0)) != output(0):
        return (
            "The sampler ignores `rng` or keeps a state of its own, so the line that reproduces "
            "this run will not give the same draws."
        )
    if "repeats" in case.failed and first == output(1):
        return "The sampler ignores `rng`, and gives the same draws in every call."
    return ""
