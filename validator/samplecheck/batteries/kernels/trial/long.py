"""A few long chains, run until they agree or a level's limit is reached."""

from dataclasses import dataclass

import numpy as np

from samplecheck.arrays import Array, Floats
from samplecheck.batteries.kernels.tallies.chains import Histories, Moves, Paths
from samplecheck.batteries.kernels.trial.batch import Batch
from samplecheck.batteries.kernels.trial.views import Views
from samplecheck.batteries.vectors.tallies.events import Impossible
from samplecheck.sampling.run import Run

CHAINS = 32
KEPT = 256  # states of each chain: whenever the run doubles, every other one is dropped
SETTLED_RHAT = 1.1
MAX_STEPS = {"quick": 2**11, "standard": 2**12, "deep": 2**15}
# Without exact draws, the long chains are the only search for a broken constraint.
MIN_STEPS = {"quick": 2**8, "standard": 2**11, "deep": 2**15}


@dataclass(frozen=True)
class LongRuns:
    """The tallies of the long chains, and where they went."""

    paths: Paths
    histories: Histories
    moves: Moves
    impossible: Impossible
    states: Array  # the later half of the run, with the shape (times, chains, …)


def scout(views: Views, run: Run, _item: object = None) -> Array:
    """The states of a brief run, like those of `LongRuns`."""
    return _LongChains(views, run, "scouts").states


def run_long(views: Views, run: Run, _item: object = None) -> LongRuns:
    chains = _LongChains(views, run, "long chains")
    histories = chains.until_mixed()
    return LongRuns(chains.paths(), histories, chains.moves, chains.impossible, chains.states)


class _LongChains:
    """A path has the shape (views, times, chains). The opening is kept whole."""

    def __init__(self, views: Views, run: Run, purpose: str) -> None:
        self._views, self._chains, self._run = views, views.chains, run
        self._rng, self._steps = run.rng(purpose), 0
        self.moves, self.impossible = Moves(self._chains.kernel.acceptance), Impossible()
        x, self._data, self._origin, self._burn_in = self._start()
        self._one_start = not self._chains.exact and bool((x == x[:1]).all())
        self._batch = Batch(self._chains, self._rng, x, self._data)
        self._path = self._opening = self._extend(KEPT, stride=1)

    def until_mixed(self) -> Histories:
        level = self._run.settings.level
        least = 0 if self._chains.exact else MIN_STEPS[level]
        while True:
            judged = self._path[:, KEPT // 2 :] if self._burn_in else self._path
            views = self._views
            histories = Histories(views.names, views.noise, judged, self._steps, self._origin)
            over = self._steps >= MAX_STEPS[level] or self.impossible.count
            if over or (self._steps >= least and _settled(histories)):
                return histories
            later = self._extend(KEPT // 2, stride=2 * self._steps // KEPT)
            self._path = np.concatenate([self._path[:, 1::2], later], axis=1)

    def paths(self) -> Paths:
        views, later = self._views, self._path[:, KEPT * KEPT // self._steps :]
        return Paths(
            views.names,
            views.noise,
            views.coordinates,
            batches=[np.concatenate([self._opening, later], axis=1)],
            consecutive=[self._opening],
            steps=self._steps,
            one_target=self._chains.kernel.simulate is None,
            one_start=self._one_start,
        )

    def _start(self) -> tuple[Array, tuple[Array, ...], str, bool]:
        """The states, their data, their name, and whether the chains need time to leave them."""
        views, kernel = self._views, self._chains.kernel
        n = max(CHAINS, 4 * views.size) if kernel.ensemble else CHAINS
        if kernel.start:
            return self._chains.scattered(self._rng, n), (), "scattered starts", True
        if kernel.simulate:  # only one exact draw is known for each set of data
            same = np.zeros(n, int)
            data = tuple(values[same] for values in views.data)
            return views.pilot[same], data, "one draw of one posterior", True
        # Evenly through the quantiles of the last view, which is the log-density if there is one.
        pool, _ = self._chains.draw(self._rng, 16 * n)
        order = np.argsort(views(pool, ())[-1], kind="stable")
        return pool[self._rng.permutation(order[8::16])], (), "scattered starts", False

    def _extend(self, kept: int, stride: int) -> Floats:
        states = []
        for _ in range(kept):
            self._run.tick()
            self.moves.add(self._batch.x, self._batch.after(self._steps + 1))
            self._steps += stride
            states.append(self._batch.after(self._steps))
        rows = np.concatenate(states)
        self.states = rows.reshape(kept, -1, *rows.shape[1:])[-KEPT // 2 :]
        if not self._chains.exact:
            self.impossible.add(rows, ~self._chains.outside(rows))
        data = tuple(np.concatenate([values] * kept) for values in self._data)
        return self._views(rows, data).reshape(-1, kept, len(self._batch.x))


def _settled(histories: Histories) -> bool:
    return histories.worst is not None and histories.worst.rhat < SETTLED_RHAT
