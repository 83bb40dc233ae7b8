"""Compares chains and files, and says what was allowed for in them."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from samplecheck.arrays import Floats, Ints
from samplecheck.batteries.files.tallies import (
    Column,
    Intake,
    OtherOrder,
    PartCounts,
    Split,
    ThinnedChains,
    Twins,
)
from samplecheck.batteries.scalars.checks.ks import MIN_DRAWS, ks
from samplecheck.batteries.scalars.checks.scores import scores
from samplecheck.batteries.scalars.checks.support import support
from samplecheck.batteries.scalars.checks.tails import tails
from samplecheck.batteries.vectors.checks.order import serial
from samplecheck.batteries.vectors.checks.splits import hypergeometric_tail
from samplecheck.finding import Finding

# Below this, the effective sample size cannot itself be estimated.
MIN_EFFECTIVE = 100
MAX_FORMATS = 3
# A larger share of empty cells among the draws is no slip in keeping the table.
MAX_GAPS = 0.2
# The ends of the intervals that are tried, beside each tail and each cell.
MAX_ENDS = 24


def allowances(intake: Intake) -> Finding | None:
    sentences = [*intake.remarks]
    if intake.empty:
        cells = "1 empty cell is" if intake.empty == 1 else f"{intake.empty:,} empty cells are"
        sentences.append(f"{cells} left out, beside {intake.n:,} draws.")
    if has_gaps := intake.gaps > MAX_GAPS * (intake.n + intake.gaps):
        sentences.append("So many may be draws that went wrong: pandas writes NaN in this way.")
    formats = list(dict.fromkeys(filter(None, map(str, intake.formats))))
    if len(formats) > 1:
        listed = "; ".join(formats[:MAX_FORMATS]) + "; …" * (len(formats) > MAX_FORMATS)
        sentences.append(f"Each column counts as rounded in its own way: to {listed}.")
    elif formats:
        sentences.append(f"The draws count as rounded to {formats[0]}.")
    if intake.coarse:
        sentences.append("That resolution is too coarse to show the target's shape.")
    if not sentences and not intake.unseen:
        return None
    detail = " ".join(sentences) or intake.unseen
    doubt = intake.coarse or has_gaps
    return Finding(detail, observed=intake.empty or None, doubt=doubt, note=intake.unseen)


def dependence(thinning: ThinnedChains) -> Finding:
    chains = thinning.chains
    n, effective = sum(chain.n for chain in chains), sum(chain.effective for chain in chains)
    steps = sorted({chain.step for chain in chains})
    step = f"{steps[0]:,}" + f" to {steps[-1]:,}" * (len(steps) > 1)
    whose = "The chain's" if len(chains) == 1 else f"The {len(chains):,} chains'"
    detail = (
        f"{whose} {n:,} draws have an effective sample size of about {effective:,.0f}, so 1 in "
        f"{step} is judged. The comparison is approximate, and so is its alpha."
    )
    if thinning.interleaved:
        detail = f"The rows are correlated as those of chains that take turns. {detail}"
    if thinning.held:
        detail = f"Each state counts for as long as its weight says. {detail}"
    slowest = min(chains, key=lambda chain: chain.effective)
    # Many short chains are as good as a few long ones, unless one lags far behind the rest.
    typical = float(np.median([chain.effective for chain in chains]))
    lags = slowest.effective < min(MIN_EFFECTIVE, typical / 10)
    if lags:
        detail += (
            f" {_capitalised(slowest.name)} is worth only about {slowest.effective:,.0f}, and "
            "mixes too slowly to be judged."
        )
    elif is_slow := effective < MIN_EFFECTIVE:
        detail += (
            " The chain mixes too slowly to be judged: run it for longer."
            if len(chains) == 1
            else " The chains mix too slowly to be judged: run them for longer."
        )
    return Finding(detail, observed=effective, n=n, doubt=lags or is_slow)


def parts_against_target(tally: PartCounts) -> Finding:
    """The plainest of the scalar checks on each part, so that the one at fault can be named."""
    checks = support, ks, scores, tails
    found = {
        name: [f for check in checks if (f := check(counts)) and f.pvalue is not None]
        for name, counts in tally.counts.items()
    }
    least = {name: min(f.pvalue or 0.0 for f in findings) for name, findings in found.items()}
    gaps = {name: max((f.statistic or 0 for f in found[name][1:2]), default=1) for name in found}
    worst = min(found, key=lambda name: (least[name], -gaps[name]))
    shown = next(f for f in found[worst] if (f.pvalue or 0.0) <= math.sqrt(least[worst]))
    detail = shown.detail.partition(". ")[2] if shown.doubt else shown.detail
    return Finding(
        f"Of the {len(found):,}, {worst} is the farthest from the target: {_uncapitalised(detail)}",
        min(1.0, sum(map(len, found.values())) * least[worst]),
        observed=shown.observed,
        expected=shown.expected,
    )


def twins(tally: Twins) -> Finding:
    names = f"{_capitalised(tally.first)} and {tally.second}"
    return Finding(f"{names} hold the very same draws: is one seed, or one file, used twice?", 0.0)


def shares(split: Split) -> Finding:
    """Fisher's exact test of each tail, cell and interval of each column.

    The cells depend only on all the samples together, and so not on which draw is whose.
    """
    samples = range(len(split.names) if len(split.names) > 2 else 1)
    found = [_most_unequal(split, column, k) for column in split.columns for k in samples]
    worst = min(found, key=lambda finding: (finding.pvalue, -(finding.statistic or 0)))
    few = len(samples) == 1 and split.sizes.min() < MIN_DRAWS
    return replace(
        worst,
        detail=f"Too few draws to judge: {split.sizes.min()}. " * bool(few) + worst.detail,
        pvalue=min(1.0, len(found) * (worst.pvalue or 0.0)),
        doubt=bool(few),
    )


def _most_unequal(split: Split, column: Column, k: int) -> Finding:
    n, total = int(split.sizes[k]), int(split.sizes.sum())
    surely, possibly = (_own_and_rest(x, split.sizes, k) for x in (column.surely, column.possibly))
    sizes, candidates = np.array([[n], [total - n]]), []
    for starts, ends in _intervals(surely.shape[1] - 1, not column.cuts.names):
        least = (surely[:, ends] - possibly[:, starts]).clip(min=0)
        most = possibly[:, ends] - surely[:, starts]
        pvalues = hypergeometric_tail(least, sizes, least + most[::-1], total)
        gaps = least / sizes - (most / sizes)[::-1]
        j = np.lexsort([-gaps.ravel(), pvalues.ravel()])[0] % len(starts)
        pvalue = 2 * pvalues.size * float(pvalues.min())
        candidates.append((pvalue, -gaps[:, j].max(), starts[j], ends[j], most[:, j]))
    pvalue, gap, start, end, (ours, theirs) = min(candidates, key=lambda found: found[:2])
    rest = split.names[1] if len(split.names) == 2 else f"the other {len(split.names) - 1:,}"
    return Finding(
        f"{f'In {column.name}, ' if column.name else ''}{ours / n:.2%} of the {n:,} draws of "
        f"{split.names[k]} {_spelt(column, start, end)}, against {theirs / (total - n):.2%} of "
        f"the {total - n:,} of {rest}.",
        # The logarithms of vast factorials lose their last digits.
        pvalue * math.exp(1e-15 * total * math.log(total)),
        statistic=max(0.0, -gap),
        observed=ours / n,
        expected=theirs / (total - n),
    )


def _own_and_rest(below: Ints, sizes: Ints, k: int) -> Floats:
    """The counts up to each boundary, of which the first and the last are infinite."""
    own = np.concatenate([[0], below[k], [sizes[k]]])
    return np.array([own, np.concatenate([[0], below.sum(axis=0), [sizes.sum()]]) - own])


def _intervals(cells: int, are_ordered: bool) -> Iterator[tuple[Ints, Ints]]:
    """Two families, with half of the budget each. An upper tail is what a lower one leaves."""
    each = np.arange(cells)
    if not are_ordered:
        yield each, each + 1
        return
    yield np.zeros(cells, int), each + 1
    ends = np.unique(np.linspace(0, cells, MAX_ENDS).astype(int))
    first, second = np.triu_indices(len(ends), 1)
    yield np.append(each, ends[first]), np.append(each + 1, ends[second])


def _spelt(column: Column, start: int, end: int) -> str:
    cuts = column.cuts
    if end == start + 1:
        return cuts.spell(start)
    if end > len(cuts.edges):
        return f"do not lie {cuts.spell_below(start - 1)}" if start else "are numbers"
    below = f"lie {cuts.spell_below(end - 1)}"
    return f"{below} but not {cuts.spell_below(start - 1)}" if start else below


def other_chains(split: Split) -> Finding:
    finding = shares(split)
    return replace(finding, detail=f"The second file's chains should agree. {finding.detail}")


def other_order(tally: OtherOrder) -> Finding | None:
    if not (finding := serial(tally.order)) or finding.pvalue is None:
        return None
    return replace(finding, detail=f"The comparison needs independent draws. {finding.detail}")


def _capitalised(name: str) -> str:
    """A file's name keeps its case."""
    return f"C{name[1:]}" if name.startswith("chain ") else name


def _uncapitalised(sentence: str) -> str:
    return sentence[:1].lower() + sentence[1:]
