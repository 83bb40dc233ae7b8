"""Audits of rejection sampling (von Neumann 1951): the envelope and the squeeze."""

import numpy as np

from samplecheck.batteries.audits.search import ROUNDING
from samplecheck.batteries.audits.violations import FAINT, Inequality
from samplecheck.claims import Envelope
from samplecheck.claims.tables import overflow
from samplecheck.errors import SubjectError
from samplecheck.finding import Finding
from samplecheck.targets import ScalarTarget, resolve

TARGET_DRAWS = 256


def envelope(claim: Envelope) -> Finding:
    """Check that f ≤ c g everywhere, and report the smallest c that would work."""
    c = float(claim.c)
    target = None if claim.target is None else resolve(claim.target)
    scalar = target if isinstance(target, ScalarTarget) else None
    if scalar and (fault := _unreached(claim, scalar)):
        return Finding(fault, 0.0, expected=c)
    inequality = Inequality(claim, ("f", claim.f), ("g", claim.g), c)
    _require_numbers(inequality, scalar)
    peak = inequality.worst()
    x, f, g = peak.place, peak.lower, peak.upper
    least = f / g if g > 0 else np.inf
    if not f > FAINT:
        detail = "f is 0 or not a number at every point tried, so the envelope is not audited."
        return Finding(detail, expected=c, doubt=True)
    if peak.violates:
        detail = f"f exceeds c g at x = {x}: f = {f:.12g}, but c g = {c * g:.12g}."
        if peak.excuse:
            detail += f" No draw would show that, since {peak.excuse}."
            return Finding(detail, expected=c, doubt=True)
        cure = f"c must be at least {least:.12g}" if least < 1e12 * c else "no c will do"
        return Finding(
            f"{detail} It has c = {c:.12g}, and {cure}.", 0.0, observed=least, expected=c
        )
    waste = c / least - 1
    room = "is the best possible" if waste < 1e-6 else f"is {100 * waste:.3g}% above the best"
    detail = f"No point has f > c g. c = {c:.6g} {room}: f/g peaks at {least:.6g}, at x = {x}."
    return Finding(detail, 1.0, observed=least, expected=c)


def squeeze(claim: Envelope) -> Finding | None:
    """Check that the squeeze, if there is one, never exceeds f."""
    if claim.squeeze is None:
        return None
    peak = Inequality(claim, ("the squeeze", claim.squeeze), ("f", claim.f)).worst()
    if not peak.violates:
        return Finding("No point has the squeeze above f.", 1.0)
    detail = (
        f"The squeeze exceeds f at x = {peak.place}: it is {peak.lower:.12g}, and "
        f"f = {peak.upper:.12g}."
    )
    if peak.excuse:
        return Finding(f"{detail} No draw would show that, since {peak.excuse}.", doubt=True)
    return Finding(detail, 0.0)


def _require_numbers(inequality: Inequality, target: ScalarTarget | None) -> None:
    """Raise if f is infinite or NaN where there is mass.

    The search skips such points, which is safe only where there is no mass.
    """
    x = inequality.proposals
    f, g = inequality.values(x)
    bad = (f == np.inf) & (g < np.inf)
    if target and not target.slow and not bad.any():
        x = target.sample(np.random.default_rng(0), TARGET_DRAWS).reshape(-1, *x.shape[1:])
        f, g = inequality.values(x)
        bad = ~(f < np.inf) & (g < np.inf)
    if bad.any():
        raise SubjectError(overflow("f", x[bad][0], f[bad][0]))


def _unreached(claim: Envelope, target: ScalarTarget) -> str:
    """Describe any mass of the target outside the proposals' support, or return "".

    This uses the target and not f, whose formula may not hold out there.
    """
    low, high = (float(np.ravel(end)[0]) for end in claim.support)
    ends = np.array([np.nextafter(low, -np.inf), high])
    if target.integer:
        ends = np.floor(ends.clip(-(2.0**62), 2.0**62)).astype(np.int64)
    (below, _), (_, above) = target.tails(ends)
    for side, end, mass in (("below", low, below), ("above", high, above)):
        if np.isfinite(end) and mass > ROUNDING:
            return f"No proposal falls {side} {end:.10g}, but {mass:.2g} of the target lies there."
    return ""
