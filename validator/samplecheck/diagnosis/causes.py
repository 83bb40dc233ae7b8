"""Causes that are not in the law: a constant, rounded values, and an unused `rng`."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from samplecheck.arrays import Floats
from samplecheck.diagnosis.attempt import MIN_DRAWS, Case, Cause
from samplecheck.diagnosis.histogram import Histogram, resolution
from samplecheck.diagnosis.repairs.choosing import GAIN, choose, deviance
from samplecheck.diagnosis.spelling import number
from samplecheck.draws.fingerprint import fingerprint
from samplecheck.kinds import Data
from samplecheck.kinds.sampler import function_of
from samplecheck.targets import ScalarTarget

PROBED, MAX_CONFIRMED, MAX_SLOW_VALUES = 256, 2**16, 256
# A repair with the same law as a way of rounding gains less deviance than this by chance.
CLOSE = 4.0
# A rounded value has lost more than a float's last digits.
MAX_DIGITS = 11
# The middle of the values that round to x, as x plus so many half steps.
WAYS: dict[str, Callable[[Floats], Floats]] = {
    "": np.zeros_like,
    " down": np.ones_like,
    " up": lambda x: -np.ones_like(x),
    " towards 0": np.sign,
}


def constant(case: Case) -> Cause | None:
    first = case.seen.first
    if first is None or len(first) < max(2, case.result.n) or (first != first[0]).any():
        return None
    return Cause(f"All {len(first):,} draws are {first[0].item()!r}")


def rounding(case: Case) -> Cause | None:
    """Values on a grid, which fit a continuous target if each stands for those that round to it.

    This clears the law. So it must fit as well as any repair, and pass a run of its own.
    """
    counts, first = case.seen.counts, case.seen.first
    if counts is None or first is None or counts.target.discrete or "repeats" in case.failed:
        return None
    values = first[:MAX_CONFIRMED].astype(float)
    distinct = np.unique(values)
    is_tied = "ties" in case.troubled or len(distinct) < 0.99 * len(values)
    is_enough = len(values) >= MIN_DRAWS and len(distinct) > 1
    is_slow = counts.target.slow and len(distinct) > MAX_SLOW_VALUES
    if is_slow or not (is_tied and is_enough and np.isfinite(first).all()):
        return None
    grids = [(name, steps) for name, steps in _grids(distinct) if _lie_on(distinct, steps)]
    name, steps = max(grids, key=lambda grid: np.log(grid[1]).sum(), default=("", np.zeros(1)))
    if steps.max() <= resolution(case.seen):
        return None
    draws = Histogram.of_run(case.seen, steps.max())
    half = np.interp(draws.points, distinct, steps) / 2
    misfits = {
        way: float(draws.deviance(counts.target.cdf(draws.points + shift(draws.points) * half)))
        for way, shift in WAYS.items()
    }
    way = min(misfits, key=lambda way: misfits[way] + GAIN * bool(way))
    if not draws.allows(misfits[way]):
        return None
    rival = choose(counts.cells, draws, (), partial(case.run.tick, 1.0))
    if rival and deviance(rival, draws) < misfits[way] - CLOSE:
        return None
    levels = _levels(counts.target, distinct, steps, way)[:, distinct.searchsorted(values)]
    uniforms = np.asarray(case.run.rng("unrounded").uniform(*levels))
    if not case.passes(Data(uniforms, "uniform()"))[0]:
        return None
    statement = f"The values were rounded{way} to {name}, though the target is continuous"
    return Cause(statement, f"Apart from that, {len(values):,} of them fit it.")


def _levels(target: ScalarTarget, values: Floats, steps: Floats, way: str) -> Floats:
    """The distribution function at both ends of what rounds to each value.

    A random level between them is uniform if the law is right (Dunn and Smyth, 1996).
    """
    middle = values + WAYS[way](values) * steps / 2
    half = np.where((values == 0) & (way == " towards 0"), steps, steps / 2)
    return np.sort([target.cdf(middle - half), target.cdf(middle + half)], axis=0)


def _grids(values: Floats) -> Iterator[tuple[str, Floats]]:
    """Ways to round, with the step that each has at each value."""
    gap, size = float(np.diff(values).min()), abs(values)
    least = size.max() * 10.0**-MAX_DIGITS
    steps = {float(f"{gap:.{MAX_DIGITS - 3}g}")}
    for base in (2.0, 10.0):
        largest = np.floor(np.log(gap * 1.001) / np.log(base))
        steps |= {float(base**power) for power in largest - np.arange(12)}
    for step in sorted(step for step in steps if step > least):
        yield _multiples(step), np.full(len(values), step)
    for digits in range(1, MAX_DIGITS):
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
    if (function := function_of(case.subject)) is None:
        return ""

    def output(k: int) -> bytes:
        case.run.tick(1.0)
        return fingerprint(source.sample(case.run.rng("probe", k), size).rows.tolist())

    source = replace(function, weighted=True)
    size = function.call_size or min(PROBED, max(case.result.n // 8, 2))
    if (first := output(0)) != output(0):
        is_seeded = getattr(case.subject, "generator", None) == "global"
        advice = (
            '; if it uses the global generator of numpy, random or torch, pass generator="global"'
        )
        return (
            "The sampler ignores `rng` or keeps a state of its own, so the line that reproduces "
            f"this run will not give the same draws{advice * (not is_seeded)}."
        )
    if "repeats" in case.failed and first == output(1):
        return "The sampler ignores `rng`, and gives the same draws in every call."
    return ""
