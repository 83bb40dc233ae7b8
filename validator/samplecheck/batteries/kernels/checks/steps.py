"""Single steps: where they land, how often they move, and whether they follow a claimed matrix."""

import math
import reprlib

from samplecheck.batteries.common.bounds import bernstein_pvalue, binomial_pvalue
from samplecheck.batteries.kernels.tallies.chains import Moves, Strays
from samplecheck.batteries.kernels.tallies.transitions import Steps
from samplecheck.finding import Finding


def support(tally: Strays) -> Finding:
    origin, end = map(reprlib.repr, (tally.origin, tally.end))
    return Finding(
        f"Step {tally.step:,} took {tally.count:,} of {tally.n:,} chains to a state that is "
        f"{tally.what}, one of them from {origin} to {end}.",
        0.0,
        observed=tally.count,
        expected=0,
        n=tally.n,
    )


def acceptance_rate(tally: Moves) -> Finding:
    rate, claimed = tally.moved / tally.n, tally.claimed
    detail = f"{tally.moved:,} of {tally.n:,} steps moved their chain: a rate of {rate:.4f}"
    if claimed is None:
        return Finding(f"{detail}.", observed=rate, n=tally.n)
    detail += f", where {claimed:.5g} is claimed."
    if tally.units == tally.n:
        pvalue = float(binomial_pvalue(tally.moved, tally.n, claimed))
    elif tally.units:  # the rates of whole ensembles lie in [0, 1], and have the claimed mean
        deviation, variance = tally.units * (rate - claimed), tally.units * claimed * (1 - claimed)
        pvalue = float(bernstein_pvalue(deviation, variance, max(claimed, 1 - claimed)))
    else:
        pvalue, detail = None, f"{detail} Without exact draws, the claim is not tested."
    return Finding(detail, pvalue, observed=rate, expected=claimed, n=tally.n)


def transitions(tally: Steps) -> Finding:
    """Test the observed steps against the claimed transition matrix.

    Each entry gets an exact binomial test. The diagonal's total gets a Bernstein bound, which
    catches a kernel that stays put too often.
    """
    if tally.forbidden:
        origin, end = map(reprlib.repr, tally.forbidden)
        return Finding(
            f"A chain went from {origin} to {end}, which the matrix does not allow.", 0.0
        )
    entries, spell = tally.entries, tally.matrix.spell
    tries, chances = tally.departures[entries.row], entries.data.clip(0, 1)
    slack = tally.matrix.rounding
    pvalues = binomial_pvalue(tally.counts, tries, chances - slack, chances + slack)
    k, stays = int(pvalues.argmin()), entries.row == entries.col
    stayed, due = int(tally.counts[stays].sum()), float((tries * chances)[stays].sum())
    variance = math.fsum((tries * chances * (1 - chances))[stays])
    single, whole = (
        len(pvalues) * float(pvalues[k]),
        float(bernstein_pvalue(stayed - due, variance, 1)),
    )
    if whole < single:
        count, expected = stayed, due
        seen = f"{stayed:,} of {tally.n:,} chains stayed where they were"
    else:
        count, expected = int(tally.counts[k]), float(tries[k] * chances[k])
        origin, end = spell(entries.row[k]), spell(entries.col[k])
        seen = f"{count:,} of {tries[k]:,} steps from {origin} went to {end}"
    return Finding(
        f"{seen}, where the matrix expects {expected:,.1f}: the most surprising of "
        f"{len(pvalues) + 1:,} counts.",
        min(1.0, 2 * min(single, whole)),
        observed=count,
        expected=expected,
    )
