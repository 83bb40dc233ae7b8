"""Audit of a quantile function Q, as used in sampling by inversion (Devroye 1986)."""

import numpy as np

from samplecheck.arrays import Array, Bools, Floats
from samplecheck.batteries.audits.search import ROUNDING, highest_on_line
from samplecheck.claims import Quantile
from samplecheck.claims.functions import rows_from
from samplecheck.draws import as_numbers
from samplecheck.errors import UsageError
from samplecheck.finding import Finding
from samplecheck.targets import ScalarTarget, resolve

# A uniform draw is a multiple of this.
STEP = 2.0**-53
ULPS = 4
# This close to 0 or 1, a formula such as (1 − u)^a has lost all the digits of u.
EDGE = 2.0**-48


def quantile(claim: Quantile) -> Finding:
    """Check that Q stays in the support, is monotone, and keeps |F(Q(u)) − u| within its error."""
    target = resolve(claim.target)
    if not isinstance(target, ScalarTarget):
        raise UsageError(f"A quantile function needs a target on the real line, not {target}.")
    u = _grid(64 if target.slow else 4096)
    x = _evaluate(claim, u)
    strays = _outside(target, x)
    fault = ""
    if strays.any():
        fault = (
            f"Q({_show(u[strays][0])}) = {x[strays][0]:.12g}, which is not a value of the target."
        )
        if not _is_rounding(u[strays], x[strays]):
            return Finding(fault, 0.0)
    if falls := _falls(u, x, claim.error):
        return Finding(falls, 0.0)
    allowed = claim.error + ROUNDING
    worst = highest_on_line(lambda u: _gaps(claim, target, u), _with_jumps(target, u, x, allowed))
    at = np.array([worst])
    gap = float(_gaps(claim, target, at)[0])
    detail = (
        f"The largest |F(Q(u)) − u| is {gap:.2g}, where {allowed:.2g} is allowed, at "
        f"Q({_show(worst)}) = {_evaluate(claim, at)[0]:.12g}. "
        f"Q rises from {x[0]:.6g} at u = 0 to {x[-1]:.6g} just below 1."
    )
    if fault:
        detail += f" {fault} That is rounding: it is so only within {EDGE:.0e} of 0 or 1."
    pvalue = float(gap <= allowed)
    return Finding(detail, pvalue, observed=gap, expected=claim.error, doubt=bool(fault))


def _is_rounding(u: Floats, x: Array) -> bool:
    """Whether rounding explains these values outside the support.

    A bad value at u = 0 alone is not rounding, but an unhandled edge case.
    """
    return bool(u.any() and np.isfinite(x).all() and (np.minimum(u, 1 - u) <= EDGE).all())


def _grid(size: int) -> Floats:
    """The values of u to try: an even grid, an irregular one, and a geometric one in each tail.

    The irregular (golden-ratio) points fall between the knots of an interpolation table.
    """
    tail = np.geomspace(STEP, 0.5, size // 8)
    golden = np.arange(size) * (np.sqrt(5) - 1) / 2 % 1
    return _representable(np.concatenate([np.arange(size) / size, golden, tail, 1 - tail]))


def _representable(u: Floats) -> Floats:
    """Round to the values that a 53-bit uniform draw can take, sorted and without duplicates."""
    return np.unique(np.rint(u / STEP).clip(0, 2**53 - 1) * STEP)


def _with_jumps(target: ScalarTarget, u: Floats, x: Array, allowed: float) -> Floats:
    """Add values of u on both sides of each jump of F, so that a misplaced jump is not missed."""
    atoms = np.unique(x if target.discrete else x[1:][x[1:] == x[:-1]])
    jumps = (
        np.concatenate([target.cdf(side) for side in _sides(target, atoms)])
        if len(atoms)
        else u[:0]
    )
    jumps = jumps[np.isfinite(jumps)]
    return _representable(np.concatenate([u, jumps - 2 * allowed, jumps + 2 * allowed]))


def _evaluate(claim: Quantile, u: Floats) -> Array:
    x = as_numbers(rows_from("the quantile function", claim.quantile, u, n=len(u), shape=()))
    return x if x.dtype.kind == "f" else x.astype(np.int64)


def _sides(target: ScalarTarget, x: Array) -> tuple[Array, Array]:
    """Bracket each x: between x − 1 and x for integers, and by a few ulps for floats."""
    if target.integer:
        whole = x.astype(np.int64)
        return whole - 1, whole
    real = x if x.dtype.kind == "f" else x.astype(float)
    slack = ULPS * np.spacing(np.maximum(abs(real), abs(target.offset))).astype(float)
    return real - slack, real + slack


def _gaps(claim: Quantile, target: ScalarTarget, u: Floats) -> Floats:
    """Compute |F(Q(u)) − u|, allowing for a jump of F at Q(u) and for rounding of Q(u)."""
    x = _evaluate(claim, u)
    below, above = (target.cdf(side) for side in _sides(target, x))
    return np.where(np.isfinite(x), np.fmax(np.fmax(below - u, u - above), 0), 1)


def _outside(target: ScalarTarget, x: Array) -> Bools:
    """Which of the values lie outside the target's support."""
    starts, ends = target.pieces(target.integer)
    order = np.argsort(starts)
    low, high = (x, x) if target.integer else _sides(target, x)
    piece = np.searchsorted(starts[order], high, side="right") - 1
    inside = np.isfinite(x) & (piece >= 0) & (low <= np.maximum.accumulate(ends[order])[piece])
    return np.asarray(~inside | (target.integer & (x != np.floor(x))))


def _falls(u: Floats, x: Array, error: float) -> str:
    """Describe the first decrease of Q beyond rounding and the stated error, or return ""."""
    real = x.astype(float)
    earlier = np.searchsorted(u, u - 2 * error, side="right") - 1
    highest = np.maximum.accumulate(real)[earlier]
    rounding = max(ROUNDING, ULPS * np.finfo(x.dtype).eps) if x.dtype.kind == "f" else 0
    spread = abs(real[3 * len(x) // 4] - real[len(x) // 4])
    bad = np.flatnonzero((earlier >= 0) & (highest - real > rounding * (abs(real) + spread)))
    if not len(bad):
        return ""
    after = bad[0]
    before = real[: earlier[after] + 1].argmax()
    return (
        f"Q is not monotone: it falls from Q({_show(u[before])}) = {x[before]:.15g} "
        f"to Q({_show(u[after])}) = {x[after]:.15g}."
    )


def _show(u: float) -> str:
    return f"1 − {1 - u:.3g}" if u > 1 - 1e-6 else f"{u:.12g}"
