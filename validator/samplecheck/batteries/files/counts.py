"""Tallies a table of counts, in time and memory that grow with its rows alone."""

import numpy as np

from samplecheck.arrays import Array, Ints
from samplecheck.batteries.scalars.cells import divide, precision_for
from samplecheck.batteries.scalars.tallies.counts import Counts
from samplecheck.batteries.scalars.tallies.prefix import BinnedDraws
from samplecheck.batteries.vectors.tallies.events import Frequencies, Impossible
from samplecheck.kinds import Data, Rng
from samplecheck.sampling.run import Run
from samplecheck.targets import Finite, ScalarTarget
from samplecheck.targets.table import Table

MAX_FOR_DIGITS = 2**16
UNSEEN = "A table of counts has no order, so the draws were not tested for independence."


def scalar_tallies(data: Data, target: ScalarTarget, run: Run) -> list[object]:
    """Cells hold many whole numbers each, so the low digits are judged on some of the draws."""
    counted = _counted(data, target, run)
    draws = some_draws(data.values, data.counts, MAX_FOR_DIGITS, run.rng("table"))
    return [counted, BinnedDraws(draws, counted.cells.locate(draws), counted.cells)]


def _counted(data: Data, target: ScalarTarget, run: Run) -> Counts:
    assert data.counts is not None
    precision = precision_for(target, data.values, *data.format())
    tally = Counts.over(cells := divide(target, data.n, precision, run.settings.timeout))
    found, counts = cells.locate(data.values), np.zeros(len(cells) + 1, np.int64)
    np.add.at(counts, found, data.counts)
    stray = data.values[found.argmax()].item() if counts[-1] else None
    tally.merge(counts[:-1], int(counts[-1]), stray)
    return tally


def finite_tallies(data: Data, target: Finite, run: Run) -> list[object]:
    assert data.counts is not None
    places, impossible = target.index(data.values), Impossible()
    impossible.add(data.values, possible := places >= 0)
    impossible.rule, impossible.n = f"one of {target}", data.n
    impossible.count = int(data.counts[~possible].sum())
    if not possible.all() or len(target.members) == 1:
        return [impossible]
    frequencies = Frequencies(target.probabilities, lambda k: f"are {target.members[k]!r}")
    np.add.at(frequencies.counts, places, data.counts)
    frequencies.n = data.n
    numbered = Table(dict(enumerate(target.probabilities.tolist())))
    counts = _counted(Data(places, numbered, counts=data.counts), numbered, run)
    counts.label = f"Members of {target}, numbered from 0"
    return [impossible, frequencies, counts]


def some_draws(values: Array, counts: Ints | None, most: int, rng: Rng) -> Array:
    """All the draws, or about `most` of them, in a random order."""
    if counts is None:
        return values[rng.choice(len(values), min(most, len(values)), replace=False)]
    taken = rng.binomial(counts, min(1.0, most / counts.sum()))
    return values[rng.permutation(np.repeat(np.arange(len(values)), taken))]
