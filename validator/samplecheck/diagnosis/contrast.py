"""Holds the draws that failed against the target, in the quantities that their author thinks in."""

from dataclasses import replace

import numpy as np

from samplecheck.arrays import Array
from samplecheck.batteries.files import chains
from samplecheck.batteries.vectors.tallies.events import Frequencies
from samplecheck.diagnosis.attempt import Case
from samplecheck.diagnosis.expected import Expected, expected, quantiles
from samplecheck.differences import Comparison, Samples, compare
from samplecheck.draws import unnamed
from samplecheck.kinds import Data, Kernel
from samplecheck.targets import Finite
from samplecheck.targets.table import Table
from samplecheck.wording import apart, brief, listed

MIN_THINNED, MAX_NAMED = 64, 3


def contrast(case: Case) -> Comparison:
    """The clear differences, if the draws are at hand and the target says what they should be."""
    samples = case.seen.samples or _own_samples(case)
    if samples is None or case.law is None:
        return Comparison()
    ours = case.law.folded(samples.ours)
    due = _expected(case, samples)
    if due is None:
        return Comparison()
    if not due.joint:  # so that the two samples can differ only in their columns
        ours = case.run.rng("columns").permuted(unnamed(ours), axis=0)
    found = compare(
        due.represented(ours),
        due.rows,
        names=samples.names,
        should=due.should,
        hedge=due.hedge,
        exact=due.exact,
        as_labels=isinstance(case.law, Table),
        resampled=case.seen.samples is not None and not isinstance(case.subject, Kernel),
    )
    return replace(found, when=samples.when)


def uneven_labels(case: Case) -> str:
    """Names the labels that are farthest off, where only all of them together show a fault."""
    tally = next((t for t in case.seen.tallies if isinstance(t, Frequencies)), None)
    if not (isinstance(case.law, Finite) and tally and tally.n and "chi-square" in case.failed):
        return ""
    shares, due = tally.counts / tally.n, tally.chances
    farthest = np.argsort(-abs(shares - due) / np.sqrt(due))[:MAX_NAMED]
    named = (
        "{} ({}%, and should be {}%)".format(brief(case.law.members[k]), *apart(*percents))
        for k, percents in zip(farthest, 100 * np.c_[shares, due][farthest], strict=True)
    )
    return f"Some values come too often or too seldom. Farthest off are {listed(named)}."


def _own_samples(case: Case) -> Samples | None:
    rows = case.rows
    # Draws that recur, as a short period makes them, are worth fewer than they seem.
    if rows is None or "repeats" in case.failed:
        return None
    is_chain = getattr(case.subject, "chain", False)
    if is_chain or case.failed & {"serial", "batches"}:
        thinned = _thinned(case, rows)
        # Scrambled or grouped rows thin to nothing, and are described as they are.
        is_scrambled = len(thinned) < MIN_THINNED and "ks" in case.failed and not is_chain
        rows = rows if is_scrambled and len(thinned) else thinned
    return Samples(rows, names=getattr(case.subject, "columns", ()))


def _thinned(case: Case, rows: Array) -> Array:
    is_whole = isinstance(case.subject, Data) and case.subject.chain
    data = case.subject if is_whole else Data(rows, None)
    assert isinstance(data, Data)
    return chains.thinned(data)[0].values if rows.dtype != object else rows[:0]


def _expected(case: Case, samples: Samples) -> Expected | None:
    assert case.law is not None
    # New draws of the target can be many more than a kernel's starts.
    if samples.theirs is not None and not (
        isinstance(case.subject, Kernel) and case.law.can_sample
    ):
        return Expected(samples.theirs, should=samples.should)
    counts = case.seen.counts
    is_number = samples.ours.dtype.kind in "biuf" and np.size(samples.ours[:1]) == 1
    if counts and is_number and not isinstance(case.law, Finite):
        return quantiles(counts.cells, len(samples.ours))
    return expected(case.law, samples.ours, case.run) if len(samples.ours) else None
