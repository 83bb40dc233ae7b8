"""Checks of a density's total mass, of the edges of its support, and of how much was tested."""

import math
import reprlib
from dataclasses import replace

import numpy as np
from scipy import special

from samplecheck.batteries.vectors.tallies.rejection import Edges, Overlap, Shares, Upsets
from samplecheck.finding import Finding
from samplecheck.targets.density.summed import Summed

MIN_SHARE, MIN_KEPT, NOTABLE = 0.1, 64, 0.005
# A peak with less mass than this could escape both the scan and the pilot draws.
MASS_TOLERANCE = 2e-3
CAUSES = "Is a constant or a Jacobian missing, or do the draws miss a part of it?"


def overlap(tally: Overlap) -> Finding:
    if tally.doubt:
        return Finding(f"Not tested. {tally.doubt}", doubt=True)
    if tally.seen > tally.most:
        return Finding(
            f"Rounding makes the log-density wrong by about {tally.noise:.1g}, so only "
            f"{tally.n:,} draws were held against it. Use wider floats, drop large constants, and "
            "declare the bound at which it has a pole, if any.",
            doubt=True,
        )
    if tally.density is None or tally.n < 2 * MIN_KEPT:
        return Finding("Not tested: too few draws are left to hold against a density.", doubt=True)
    share = tally.kept / tally.n
    detail = (
        f"Rejection sampling kept {share:.0%} of {tally.n:,} draws, beside as many of a law fitted "
        "to them."
    )
    if share < MIN_SHARE or tally.kept < MIN_KEPT:
        advice = (
            " That leaves most of them untested. Declare any bound or constraint as the support, "
            "or try a higher level, fewer dimensions, or coordinates that are nearer to normal."
        )
        return Finding(detail + advice, observed=share, doubt=True, note=tally.hint)
    notes = [tally.density.reading, f"The views saw the {share:.0%} of the draws that were kept."]
    if not tally.density.normalised:
        notes.append("A mode that no draw visits would show only with Density(normalised=True).")
    return Finding(detail, observed=share, note=tally.hint or " ".join(filter(None, notes)))


def mass(tally: Shares) -> Finding | None:
    """Whether the draws lie where the mass is and, if that is claimed, whether it is 1."""
    if not tally.upsets.n:
        return _total_mass(tally)
    placed = _misplaced(tally.upsets)
    if (total := _total_mass(tally)) is None:
        return placed
    ours, theirs = 10 * (placed.pvalue or 0), (total.pvalue or 0) / 0.9
    return replace(placed if ours < min(theirs, 1e-3) else total, pvalue=min(1.0, ours, theirs))


def _misplaced(tally: Upsets) -> Finding:
    """Markov's inequality, on the mean gain of the bets."""
    pvalue = math.exp(min(0, math.log(len(tally.gains)) - special.logsumexp(tally.gains)))
    if tally.worst is None or pvalue > 1e-3:
        return Finding("No draw lies where the density has next to no mass.", pvalue)
    best, (_, is_ours, point) = tally.gains.argmax(), tally.worst
    row = np.array2string(
        point, 10**6, separator=", ", threshold=8, formatter={"all": "{:.4g}".format}
    )
    what = (
        "Some draws lie where the density has next to no mass"
        if is_ours
        else "The density has mass where the draws hardly go"
    )
    return Finding(
        f"{what}, as at {' '.join(row.split())}. That showed {tally.counts[best]:,} times in "
        f"{tally.n:,}, where chance explains {tally.due[best]:.2g}.",
        pvalue,
    )


def _total_mass(tally: Shares) -> Finding | None:
    """The empirical Bernstein bound (Maurer and Pontil, 2009) on the gap in shares kept."""
    if not tally.normalised or tally.n < 2 or not tally.sums.all():
        return None
    n, (total, squares) = tally.n, tally.gaps
    gap = max(abs(total) / n - 2 * tally.noise, 0)
    root, linear = math.sqrt(2 * max(squares - total**2 / n, 0) / (n - 1) / n), 7 / (3 * (n - 1))
    exponent = ((math.sqrt(root**2 + 4 * linear * gap) - root) / (2 * linear)) ** 2
    log_mass = tally.log_scale + math.log(tally.sums[1] / tally.sums[0])
    pvalue = min(1.0, 4 * math.exp(-exponent))
    return Finding(
        f"Seen from {n:,} draws, the density has a total mass of {_spelled(log_mass, 3)}, where 1 "
        f"is claimed.{f' {CAUSES}' if pvalue < 1e-3 else ''}",
        pvalue,
        observed=float(np.exp(log_mass)),
        expected=1,
    )


def summed_mass(law: Summed) -> Finding:
    """Check the total mass of a density that was integrated, which needs no draws."""
    total = f"The density has a total mass of {_spelled(law.log_mass, 6)}"
    observed, note = float(np.exp(law.log_mass)), law.source.reading
    if not law.source.normalised:
        return Finding(f"{total}, and was divided by it.", observed=observed, note=note)
    if abs(law.log_mass) <= MASS_TOLERANCE + 4 * law.mass_error:
        return Finding(f"{total}.", 1.0, observed=observed, expected=1)
    detail = f"{total}, where 1 is claimed. Is a constant or a Jacobian missing?"
    return Finding(detail, 0.0, observed=observed, expected=1)


def edges(tally: Edges) -> Finding | None:
    """A sign test of draws on an edge against those in a margin 64 times as wide."""
    if not tally.n:
        return None
    example = f", such as {reprlib.repr(tally.first)}," if tally.on else ""
    share = tally.near / tally.n
    unseen = f"{share:.1%} of the draws lie within rounding of an edge, where no view saw them."
    return Finding(
        f"{tally.on:,} of {tally.n:,} draws{example} lie on an edge of the support where the "
        f"density has no pole, and {tally.beside:,} just beside one.",
        float(special.betainc(tally.on, tally.beside + tally.spare + 1, 0.5)) if tally.on else 1.0,
        observed=tally.on,
        note=unseen if share >= NOTABLE else "",
    )


def _spelled(log: float, digits: int) -> str:
    return f"{math.exp(log):#.{digits}g}" if abs(log) < 700 else f"exp({log:.6g})"
