"""One fit: a data set from a seed, the posterior draws, and the ranks of the truth among them."""

import inspect
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice
from typing import Any

import numpy as np

from samplecheck.arrays import Array, Floats, Ints
from samplecheck.batteries.common.interleaving import chains_in
from samplecheck.batteries.inference.data import summaries
from samplecheck.batteries.inference.layout import Layout
from samplecheck.batteries.inference.ranks import Cells, evenly, thinned_ranks, tied
from samplecheck.batteries.inference.thinning import Mixing
from samplecheck.draws import Encoding, FloatType, as_rows, copied, unpacked
from samplecheck.draws.rows import numbers_in
from samplecheck.errors import SubjectError, UsageError
from samplecheck.kinds import Inference
from samplecheck.kinds.simulation import Simulation, first_row, leaves, repeated
from samplecheck.sampling.calling import seeded
from samplecheck.sampling.run import call
from samplecheck.sampling.signatures import LIKE_A_GENERATOR
from samplecheck.targets.reference import ask

PILOT, MAX_COLUMNS, MAX_PAIRS = 512, 2**14, 2048
MAX_DRAWS = 512  # of a fit are read, evenly spaced
OPENING = 2**12  # draws that show whether chains take turns
MAX_NUMBERS = 2**22  # of data in one call of the log-likelihood
# An atom of the prior may come back from a fit with six digits, and move the log-likelihood a bit.
ATOM_ROUNDING, LIKELIHOOD_ROUNDING = 5e-6, 1e-5
MIN_SORTED = 16
MAX_CENTRES = 64


@dataclass(frozen=True)
class Fit:
    """What is kept of a fit. `decided` marks the quantities whose draws all equal the truth.

    Where there is no log-likelihood, it has `summaries` of its data, and `centres`: the truth and
    the median draw of each parameter.
    """

    ranks: Cells
    mixing: Mixing
    decided: Array
    used_rng: bool
    summaries: dict[str, float]
    centres: Floats


class Fitter:
    """Called with a seed, in any process, it makes one fit.

    The test quantities are the columns of the parameters, called `names`; then the log-likelihood
    if there is one; then the products of the `pairs` of columns.
    """

    def __init__(self, inference: Inference, rng: np.random.Generator) -> None:
        self.inference = inference
        self.simulation = Simulation(inference.prior, inference.simulate, inference.generator)
        self._function = seeded(_with_settings_hidden(inference.fit), inference.generator)
        if (size := numbers_in(self.simulation.prior.sample(rng, 2)[0])) > MAX_COLUMNS:
            raise UsageError(f"the prior may have {MAX_COLUMNS:,} parameters, not {size:,}")
        pilot = self.simulation.prior.sample(rng, PILOT)
        self._layout, self._encoding = Layout.of(pilot), Encoding.fit(pilot)
        self.schema, x = self._encoding.schema, np.sort(self._encoding(pilot), axis=1)
        self.names = [name.replace("the value", "the parameter") for name in self.schema.names]
        is_equal = np.diff(x, axis=1) <= self.schema.absolute[:, None]
        has_atoms = is_equal.all(axis=1) | ((x[:, 1:] == x[:, :-1]).sum(axis=1) > 2)
        self._absolute = self.schema.absolute * has_atoms
        self._relative = ATOM_ROUNDING * (has_atoms & ~self.schema.whole)
        self.varying = np.flatnonzero(~is_equal.all(axis=1))
        self.pairs = _pairs(self.varying)

    def __call__(self, seed: int) -> Fit:
        try:
            return self._fit(seed)
        except (SubjectError, UsageError) as error:
            raise SubjectError(
                f"On the data set of seed {seed}, {str(error).rstrip('.')}. The subject's "
                f"data_set({seed}) gives the true parameters and the data."
            ) from error

    def rehearse(self, seed: int) -> bool:
        """Tries all but `fit`, and tells whether the seed decides the data."""
        (truth, data), (again, other) = self.simulation(seed), self.simulation(seed)
        if self.inference.loglikelihood:
            self._likelihood(truth[[0] * 5], data)
        return _spelled(truth, data) == _spelled(again, other)

    def ignores_data(self, seeds: list[int]) -> bool:
        """Whether the fit gives the same draws for each of these data sets, if its seed is kept."""
        results, seen = set(), set()
        for seed in seeds:
            truth, data = self.simulation(seed)
            seen.add(_spelled(truth[:0], data))
            draws = call("fit", self._function, np.random.default_rng(seeds[0]), first_row(data))
            results.add(self._encoding(self._layout.pooled(truth, draws))[:, 1:].tobytes())
            if len(results) > 1:
                return False
        return len(seen) > 1

    def _fit(self, seed: int) -> Fit:
        truth, data = self.simulation(seed)
        given, ours = np.random.default_rng(seed), np.random.default_rng([seed, 1])
        untouched = _progress(given)
        rows = self._layout.pooled(truth, call("fit", self._function, given, first_row(data)))
        if len(rows) < 2:
            raise SubjectError("fit gave no draws")
        rows = rows[self._by_chain(rows)[evenly(len(rows) - 1, MAX_DRAWS, ours)]]
        pool = tied(self._encoding(rows), self._absolute, self._relative)
        if self.inference.loglikelihood:
            pool = np.vstack([pool, self._likelihood(rows, data)])
        if _is_sorted(pool[:, 1:]):
            ours.shuffle(pool[:, 1:], axis=1)
        return Fit(
            thinned_ranks(pool, self.pairs, ours),
            Mixing.of(pool[:, 1:]),
            (pool == pool[:, :1]).all(axis=1),
            _progress(given) != untouched,
            {} if self.inference.loglikelihood else summaries(data),
            np.array([pool[:MAX_CENTRES, 0], np.median(pool[:MAX_CENTRES, 1:], axis=1)]),
        )

    def _by_chain(self, rows: Array) -> Ints:
        """The place of the truth, and those of the draws of one chain after another."""
        opening = rows[1 : 1 + min(OPENING, MAX_NUMBERS // len(self.names))]
        chains = chains_in(list(self._encoding(opening)[self.varying]))
        return np.append(0, 1 + np.argsort(np.arange(len(rows) - 1) % chains, kind="stable"))

    def _likelihood(self, rows: Array, data: Any) -> Floats:
        """A row of a pool. Each draw gets its own copy of the data, so large data goes in parts."""
        size = sum(numbers_in(leaf) for leaf in leaves(data))
        parts = min(-(-len(rows) * size // MAX_NUMBERS), len(rows) // 2) or 1
        logs = np.concatenate([self._logs(part, data) for part in np.array_split(rows, parts)])
        if np.isnan(logs).any():  # 0 × log 0 hangs on underflow, where prior and fit may differ
            return np.zeros((1, len(logs)))
        rounding = np.array([[LIKELIHOOD_ROUNDING], [2 * FloatType.of(logs.dtype).eps]])
        return tied(logs[None].astype(float), *rounding)

    def _logs(self, rows: Array, data: Any) -> Array:
        function, n = self.inference.loglikelihood, len(rows)
        assert function
        what = f"loglikelihood, given {n} rows of parameters and of data,"
        logs = as_rows(ask(what, function, unpacked(copied(rows)), repeated(data, n)))
        if logs.shape not in ((n,), (n, 1)) or logs.dtype.kind not in "biuf":
            raise UsageError(
                f"loglikelihood(x, data) must give a number for each of {n} rows, but gave "
                f"{logs.dtype.name} of shape {logs.shape}. Sum over the observations of each row."
            )
        return logs.reshape(n)


def _with_settings_hidden(fit: Callable[..., Any]) -> Callable[..., Any]:
    """In `fit(data, size=100)`, the data are no generator, and the size is not the data."""
    with suppress(TypeError, ValueError):
        first, second, *rest = inspect.signature(fit).parameters.values()
        names = {first.name, second.name, *(other.name for other in rest)}
        if second.default is not second.empty and not any(map(LIKE_A_GENERATOR.search, names)):
            return lambda data: fit(data)
    return fit


def _pairs(columns: Ints) -> Ints:
    """Two rows of columns. Where there are too many pairs, neighbours come first."""
    n = len(columns)
    places = ((k, k + gap) for gap in range(1, n) for k in range(n - gap))
    return columns[np.array(list(islice(places, MAX_PAIRS)), int).reshape(-1, 2).T]


def _is_sorted(draws: Floats) -> bool:
    """Sorted draws would look like a chain that never mixes."""
    rises, falls = ((side * np.diff(draws, axis=1) > 0).sum(axis=1) for side in (1, -1))
    least = max(MIN_SORTED, draws.shape[1] // 2)
    return bool(((rises * falls == 0) & (rises + falls >= least)).any())


def _progress(rng: np.random.Generator) -> object:
    return rng.bit_generator.state, getattr(rng.bit_generator.seed_seq, "n_children_spawned", 0)


def _spelled(truth: Array, data: Any) -> str:
    """Enough of the values to tell two data sets apart."""
    with np.printoptions(threshold=1000, precision=17):
        return repr((truth, data))
