"""Fits one simulated data set after another, and counts the ranks at sizes that double."""

from collections.abc import Iterator
from itertools import islice
from math import comb
from typing import Any

import numpy as np

from samplecheck.arrays import Array, Bools, Floats, Ints
from samplecheck.batteries.inference.data import upper_halves
from samplecheck.batteries.inference.fits import Fit, Fitter
from samplecheck.batteries.inference.ranks import CELLS, KEPT, Cells
from samplecheck.batteries.inference.tallies import (
    DataRanks,
    Kept,
    LikelihoodRanks,
    ParameterRanks,
    ProductRanks,
    Ranks,
)
from samplecheck.batteries.inference.thinning import PooledMixing
from samplecheck.batteries.inference.uniformity import Uniformity
from samplecheck.errors import UsageError
from samplecheck.kinds import Inference
from samplecheck.sampling import generators
from samplecheck.sampling.run import Look, OutOfTime, Run, schedule

SIZES = (2**8, 2**11, 2**14)
FIRST, MAX_FITS = 16, 2**20
# Products and the log-likelihood wait for so many fits, by when a parameter at fault stands out.
MIN_FOR_DERIVED = 64
LIKELIHOOD = "the log-likelihood"
NO_LIKELIHOOD = "No loglikelihood was given, so a fit that ignores a part of its data may pass."
IGNORES_DATA = "The fit ignores its data: with one seed, it gives the same draws for other data."
# Where the draws follow the truth by fewer standard errors, the fit is shown so many data sets.
INFORMED, PROBES = 4.0, 8
BLIND_GAP = 0.5
MAX_MIRRORED = 32  # parameters
FLAT_LIKELIHOOD = "Not tested: in most fits, loglikelihood gave NaN, or one value for all draws."
TOO_FEW = "So few fits would miss even a gross fault: raise draws, which counts fits."
OWN_DATA = (
    "The prior or simulate does not draw from rng alone, so no seed repeats this run, and the "
    "fits are not shared over processes."
)
OWN_NOISE = "fit never drew from rng: if it has a fixed seed of its own, take one from rng instead."


def looks(inference: Inference, run: Run) -> Iterator[Look]:
    last = run.settings.size(*SIZES)
    if last > MAX_FITS:
        raise UsageError(f"draws counts the fits of an Inference: at most 2^20, not {last:,}")
    fitter = Fitter(inference, run.rng("pilot"))
    seeds = run.rng("fits")
    # Copies of a simulator that keeps its own generator would all give the same data.
    (is_seeded,) = run.spread(fitter.rehearse, [int(seeds.integers(2**48))])
    spread = run.spread if is_seeded else map
    fits = iter(spread(fitter, islice(_seeds(seeds, inference.generator), last)))
    history = History(fitter, is_seeded, run.settings.alpha)
    for n, share in schedule(FIRST, last):
        try:
            while len(history) < n:
                run.tick(len(history) / last)
                history.add(next(fits))
        except OutOfTime:
            if history:  # fits are dear, so those since the last look count too
                yield history.look(share, is_last=True)
            raise
        doubt = ""
        if n == last and not (inference.loglikelihood or history.follows_truth()):
            probes = run.rng("probes").integers(2**48, size=PROBES).tolist()
            doubt = IGNORES_DATA * all(spread(fitter.ignores_data, [probes]))
        yield history.look(share, n == last, doubt)


def _seeds(rng: np.random.Generator, generator: str | None) -> Iterator[int]:
    """The seeds of the data sets. No two give another kind of generator the same, shorter seed."""
    used = set()
    while True:
        seed = int(rng.integers(2**48))
        short = generators.seeds(np.random.default_rng(seed))(0) if generator else seed
        if short not in used:
            used.add(short)
            yield seed


class History:
    """The fits so far. Each look thins them anew, by what all of them show."""

    def __init__(self, fitter: Fitter, is_seeded: bool, alpha: float) -> None:
        self._fitter, self._is_seeded, self._alpha = fitter, is_seeded, alpha
        self._has_likelihood = fitter.inference.loglikelihood is not None
        self._mixing, self._used_rng = PooledMixing(), False
        self._ranks: list[Cells] = []
        self._draws: list[int] = []
        self._decided: list[Bools] = []
        self._summaries: list[dict[str, float]] = []
        self._centres: list[Floats] = []

    def __len__(self) -> int:
        return len(self._ranks)

    def add(self, fit: Fit) -> None:
        self._mixing.add(fit.mixing)
        self._ranks.append(fit.ranks)
        self._draws.append(fit.mixing.draws)
        self._decided.append(fit.decided)
        self._summaries.append(fit.summaries)
        self._centres.append(fit.centres)
        self._used_rng |= fit.used_rng

    def follows_truth(self) -> bool:
        """Whether some parameter's draws are higher where its true value is, as only data allow."""
        is_high = np.greater(self._centres, np.median(self._centres, axis=0))
        centred = is_high - is_high.mean(axis=0)
        agreement = 4 * (centred[:, 0] * centred[:, 1]).sum(axis=0)
        return bool(agreement.max() > INFORMED * np.sqrt(len(self)))

    def look(self, share: float, is_last: bool, doubt: str = "") -> Look:
        is_chain = self._mixing.is_chain
        levels = np.full((len(self), len(self._decided[0])), len(KEPT) - 1, np.int8)
        if is_chain:
            levels[:] = KEPT.searchsorted(self._mixing.independent(), side="right") - 1
        tallies = self._tallies(levels, self._alpha * share, is_last, doubt)
        return Look(len(self), share, [*tallies, self._kept(levels, is_chain)])

    def _counts(self, levels: Array) -> Ints:
        """A product is thinned as the slower of its two factors is."""
        rows = np.arange(len(self._ranks[0]))
        counts = np.zeros((len(rows), CELLS), np.int64)
        for ranks, own in zip(self._ranks, levels, strict=True):
            chosen = np.concatenate([own, np.minimum(*own[self._fitter.pairs])])
            counts[rows, ranks[rows, chosen]] += 1
        return counts

    def _kept(self, levels: Array, is_chain: bool) -> Kept:
        """A fit that rightly leaves no doubt about a quantity needs no more draws of it."""
        draws = np.array(self._draws)[:, None]
        kept = np.minimum(np.where(self._decided, KEPT[-1], KEPT[levels]), draws)
        typical = np.median(kept, axis=0)
        slowest = [*self._fitter.names, LIKELIHOOD][int(typical.argmin())]
        return Kept(slowest, int(typical.min()), is_chain)

    def _mirrored(self, levels: Array, halves: dict[str, Bools], **shared: Any) -> DataRanks:
        """Given the data, ranks are uniform; so they stay so if the data decide which to mirror."""
        varying = self._fitter.varying
        rows = varying[:: -(-len(varying) // MAX_MIRRORED)]
        ranks = np.array([r[rows, own[rows]] for r, own in zip(self._ranks, levels, strict=True)]).T
        counts = [
            np.bincount(np.where(is_high, row, CELLS - 1 - row), minlength=CELLS)
            for row in ranks
            for is_high in halves.values()
        ]
        names = [self._fitter.names[k] for k in rows for _ in halves]
        return DataRanks(names, np.array(counts), summaries=[*halves] * len(rows), **shared)

    def _tallies(self, levels: Array, alpha: float, is_last: bool, doubt: str) -> list[Ranks]:
        fitter, names, counts = self._fitter, self._fitter.names, self._counts(levels)
        is_due = is_last or len(self) >= MIN_FOR_DERIVED
        pairs = [f"{names[i]} and {names[j]}" for i, j in fitter.pairs.T if is_due]
        with_likelihood = self._has_likelihood and is_due
        halves = upper_halves(self._summaries) if is_due and len(fitter.varying) else {}
        shared: dict[str, Any] = {
            "threshold": alpha / (1 + bool(pairs) + with_likelihood + bool(halves)),
            "slip": "" if self._used_rng else OWN_NOISE,
        }
        tallies: list[Ranks] = [self._parameters(counts[: len(names)], is_last, doubt, **shared)]
        mirrored = [self._mirrored(levels, halves, plainer=tallies[:], **shared)] if halves else []
        if pairs:
            possible = comb(len(fitter.varying), 2)
            note = f"Of {possible:,} products, the {len(pairs):,} of the nearest pairs were ranked."
            note, rows = note * (possible > len(pairs)), counts[-len(pairs) :]
            tallies.append(ProductRanks(pairs, rows, plainer=tallies[:], note=note, **shared))
        if with_likelihood:
            flat = sum(decided[-1] and not decided.all() for decided in self._decided)
            doubt = FLAT_LIKELIHOOD if 2 * flat > len(self) else ""
            rows, plainer = counts[[len(names)]], tallies[:]
            tallies.append(
                LikelihoodRanks([LIKELIHOOD], rows, plainer=plainer, doubt=doubt, **shared)
            )
        return [*tallies, *mirrored]

    def _parameters(
        self, counts: Ints, is_last: bool, doubt: str, threshold: float, slip: str
    ) -> Ranks:
        schema = self._fitter.schema
        is_short = is_last and Uniformity(counts, len(self)).excludes(threshold) >= BLIND_GAP
        notes = [NO_LIKELIHOOD] * (not self._has_likelihood) + [OWN_DATA] * (not self._is_seeded)
        return ParameterRanks(
            self._fitter.names,
            counts,
            threshold,
            slip=slip,
            note=" ".join(notes),
            doubt=" ".join(filter(None, [doubt, *schema.doubts, TOO_FEW * is_short])),
            labels=frozenset(schema.labels),
        )
