"""Nearly exact draws from a density, by rejection from a law that is fitted to the subject's."""

from dataclasses import replace
from typing import Self

import numpy as np
from scipy import special

from samplecheck.arrays import Array, Floats
from samplecheck.batteries.tolerance.known import Counter
from samplecheck.batteries.tolerance.sampled import Sampled
from samplecheck.batteries.tolerance.shares import Shares
from samplecheck.sampling.block import Block
from samplecheck.sampling.run import Run
from samplecheck.targets import Density
from samplecheck.targets.density import fit_proposal

FITS, MAX_FITS, FITTED, FITTED_NUMBERS = 2, 16, 2**14, 2**20
MIN_KEPT, MAX_ROUNDS = 0.01, 16
MAX_EXCESS = 0.05


class Rejection:
    """Keeps a draw of q with probability min(1, p / cq), so that those kept follow min(p, cq).

    That differs from p by the share of its mass above cq, which `excess` estimates. A mode that
    neither the subject nor q reaches stays unseen.
    """

    def __init__(self, density: Density, pilot: Array, tolerance: float, run: Run) -> None:
        rng, self._density = run.rng("proposal"), density
        size = max(1024, min(FITTED, FITTED_NUMBERS // pilot[0].size))
        self._q = fit_proposal(density, pilot[:size], rng, after_mh_steps=True)
        # A wrong subject gives a poor q. Refitting it to its own weighted draws moves it to p.
        for k in range(MAX_FITS):
            rows, logs = self._proposed(rng, size)
            if not np.isfinite(logs).any() or _effective_share(logs) > (0.25 if k < FITS else 0.01):
                break
            while _effective_share(logs) < 0.05 and np.ptp(logs[np.isfinite(logs)]) > 1:
                logs = logs / 2
            picked = rng.choice(size, size // 4, p=special.softmax(logs))
            self._q = fit_proposal(density, rows[picked], rng, after_mh_steps=True)
        logs = np.sort(self._proposed(rng, 4 * size)[1])
        self._log_scale = _scale(logs, tolerance / 16)
        self.kept = float(np.exp(np.minimum(logs - self._log_scale, 0)).mean())
        self.masses = np.zeros(2)  # in all, and above cq

    @property
    def excess(self) -> float:
        """Twice the estimate, since weights that are larger still are seldom drawn."""
        return min(1.0, float(2 * self.masses[1] / self.masses[0])) if self.masses[0] else 1.0

    def __call__(self, rng: np.random.Generator, n: int) -> Array:
        parts = []
        for _ in range(min(MAX_ROUNDS, round(0.5 / self.kept)) or 1):
            rows, logs = self._proposed(rng, n)
            weights = np.exp(np.minimum(logs - self._log_scale, 600))
            self.masses += weights.sum(), np.maximum(weights - 1, 0).sum()
            parts.append(rows[rng.random(n) < weights])
        kept = np.concatenate(parts)
        return kept.astype(np.int64) if self._density.is_whole else kept

    def _proposed(self, rng: np.random.Generator, n: int) -> tuple[Floats, Floats]:
        rows = self._q.sample(rng, n)
        logs = self._density.logdensity(rows, lenient=True) - self._q.logdensity(rows)
        return rows, np.where(np.isfinite(logs), logs, -np.inf)


class FromDensity(Sampled):
    """The same counts, with room for the error of the draws that stand in for the target's."""

    def __init__(self, rejection: Rejection, pilot: Block, run: Run) -> None:
        self._rejection = rejection
        super().__init__(rejection, pilot.rows.shape[1:], pilot, run)
        rejection.masses = np.zeros(2)

    def merge(self, later: Self) -> None:
        super().merge(later)
        self._rejection.masses += later._rejection.masses

    def shares(self) -> list[Shares]:
        return [replace(shares, room=self._rejection.excess) for shares in super().shares()]

    def doubts(self, tolerance: float) -> list[str]:
        excess = self._rejection.excess
        return [
            f"Draws of the density could be made only to within {excess:.2g}, so a gap of that "
            "size would go unseen. Give a reference sampler as the target."
        ] * (excess > max(tolerance, MAX_EXCESS))


class Outside(Counter):
    """The draws off the support. Each end of each coordinate may have its tolerated share there."""

    def __init__(self, density: Density, size: int, tolerance: float) -> None:
        self._density, self._room = density, (2 * size - 1) * tolerance
        self.counts = np.zeros((2, 1), np.int64)

    def add(self, block: Block) -> None:
        self.n += len(block)
        self.counts += np.count_nonzero(~self._density.holds(block.rows))

    def shares(self) -> list[Shares]:
        rule = f"are not {self._density.rule}"
        return [Shares(self.n, self.counts, np.zeros(1), lambda _: rule, self._room)]

    def doubts(self, tolerance: float) -> list[str]:
        return [f"Too few draws are {self._density.rule} to test the density."]


def _effective_share(logs: Floats) -> float:
    """Kish's effective sample size, as a share of the draws."""
    return float(1 / (special.softmax(logs) ** 2).sum() / len(logs))


def _scale(logs: Floats, excess: float) -> float:
    """The log of the least c that leaves this share of p above cq, or else keeps enough draws."""
    weights = np.exp(logs - logs[-1])
    above = np.cumsum(weights[::-1])[::-1] - weights * np.arange(len(logs), 0, -1)
    kept = (np.cumsum(weights) / np.maximum(weights, 1e-300) + np.arange(len(logs))[::-1]) / len(
        logs
    )
    is_enough = (above <= excess * weights.sum()) | ((kept < MIN_KEPT) & (weights > 1e-300))
    return float(logs[np.argmax(is_enough)])
