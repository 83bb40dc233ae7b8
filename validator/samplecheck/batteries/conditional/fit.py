"""Feeds the draws of each call, placed within their own laws, to all the tallies that test them."""

from collections.abc import Callable, Sequence

import numpy as np

from samplecheck.arrays import Array, Ints
from samplecheck.batteries.conditional.bands import Bands
from samplecheck.batteries.conditional.dependence import Dependence, Twins, scores
from samplecheck.batteries.conditional.digits import Residues
from samplecheck.batteries.conditional.regions import Regions
from samplecheck.batteries.conditional.support import Farthest, Violations
from samplecheck.batteries.conditional.tokens import Likelihood
from samplecheck.batteries.scalars.tallies.counts import Counts
from samplecheck.sampling.run import Run
from samplecheck.targets.rowwise import Placed, RowLaw, Tokens
from samplecheck.targets.rowwise.tokens import GRAIN
from samplecheck.targets.table import Table

# The scalar battery reads the ranks in these steps, which their rounding cannot dent.
PER_MILLE = Table(dict.fromkeys(range(1000), 1))
# Rounding is ignored while it moves no rank by more than this part of the run's noise.
NEGLIGIBLE = 0.01


def negligible(entries: int) -> float:
    return min(NEGLIGIBLE / np.sqrt(entries), 2e-5)


class Fit:
    """The tallies for laws like `law`, of which a run will place so many `entries`."""

    def __init__(
        self, law: RowLaw, views: Sequence[str], regions: Regions, entries: int, run: Run
    ) -> None:
        self.regions, self.size = regions, law.size
        grids, room = regions.grids, GRAIN + negligible(entries) / 2
        self.bands = {view: Bands(view, grids, room, regions.example) for view in views}
        self.impossible = Violations("are impossible under their own law")
        self.farthest = Farthest(sides=1 if isinstance(law, Tokens) else 2)
        self.dependence, self.twins = Dependence(has_coordinates=True), Twins()
        self.residues = Residues()
        self.pooled: Counts | None = None
        self.likelihood: Likelihood | None = None
        if isinstance(law, Tokens):
            lines = [grid for grid in grids if len(grid.axes) < 2]
            self.likelihood = Likelihood(
                lines, law.size, -law.clip, run.settings.alpha, regions.example
            )
        else:
            label = "Ranks of the draws in their own laws, from 0 to 999"
            self.pooled = Counts(PER_MILLE, entries, label)
        self._previous: tuple[Array, Placed] | None = None

    def add(
        self,
        draws: Array,
        placed: Placed,
        cells: Sequence[Ints],
        describe: Callable[[int], str],
        is_twin: bool,
    ) -> None:
        """A twin has the inputs of the call before it."""
        self.impossible.add(placed.possible, describe)
        self.farthest.add(placed.tail, describe)
        for view, tally in self.bands.items():
            tally.add(placed.ranks[view], cells)
            tally.unresolved += placed.unresolved
        if placed.masses is not None:
            self.residues.add(draws.ravel(), placed.masses)
        if self.likelihood:
            self.likelihood.add(placed.sums, cells)
        if self.pooled:
            self.pooled.add((placed.ranks["value"].value * (1000 - 1e-9)).astype(np.int64))
        if is_twin and self._previous:
            self._compare(*self._previous, draws, placed)
        self._previous = None if is_twin else (draws, placed)

    def _compare(self, earlier: Array, first: Placed, draws: Array, second: Placed) -> None:
        n = len(draws)
        self.twins.n += draws.size
        self.twins.equal += int(np.count_nonzero(earlier == draws))
        for view in self.bands:
            a, b = first.ranks[view], second.ranks[view]
            room = 0.0 if a.is_sharp and b.is_sharp else (a.width @ a.width + b.width @ b.width) / 2
            for (aspect, x, slope), (_, y, _) in zip(scores(view, a), scores(view, b), strict=True):
                self.twins.add(aspect, x, y, slope**2 * float(room))
                self.dependence.add(aspect, (x - y).reshape(n, -1))
        if self.likelihood:
            self.dependence.add_tokens(
                earlier.reshape(n, -1)[:, 0], draws.reshape(n, -1)[:, 0], self.size
            )

    @property
    def readings(self) -> list[object]:
        always = [self.impossible, self.dependence, self.twins, self.farthest, *self.bands.values()]
        # The scalar battery takes the ranks as exact.
        is_exact = all(b.n >= 1000 and b.width <= 2 * b.room * b.n for b in self.bands.values())
        return [*always, self.residues, *filter(None, [self.likelihood, is_exact and self.pooled])]
