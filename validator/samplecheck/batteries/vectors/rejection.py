"""Tests draws against a density p, by rejection sampling them and a fitted q to a common law.

A draw x of the subject is kept with probability min(1, cq/p), and a draw y of q with probability
min(1, p/cq). If the subject is right, both then follow min(p, cq), whatever q and c are. So the
two-sample battery applies, and the shares kept are as c is to the total mass of p.
"""

import math
import reprlib
from dataclasses import dataclass
from typing import cast

import numpy as np

from samplecheck.arrays import Array, Bools, Floats
from samplecheck.batteries.vectors.tallies.drift import Drift
from samplecheck.batteries.vectors.tallies.events import Impossible
from samplecheck.batteries.vectors.tallies.rejection import ODDS, Edges, Overlap, Shares, Upsets
from samplecheck.batteries.vectors.tallies.two_samples import Cuts, Slack, TwoSamples
from samplecheck.batteries.vectors.views import numeric
from samplecheck.batteries.vectors.views.pilot import PilotSummary
from samplecheck.batteries.vectors.views.sets import CELLS
from samplecheck.draws import Encoding, Rounding
from samplecheck.errors import UsageError
from samplecheck.targets import Density, Distribution
from samplecheck.targets.density import as_density, fit_proposal
from samplecheck.targets.density.guess import undeclared
from samplecheck.targets.density.soundness import require_integrable, require_mass

MIN_PILOT, MAX_ROUNDS = 32, 8
# Below this share kept, Metropolis steps look at the draws too.
POOR_SHARE = 0.3
# In standard errors: how far the error of the log-density may move a test.
TOLERATED = 0.25
# The part of the draws' rounding that may go one way.
SKEW = 0.05
# If log-densities spread this far for each coordinate, the draws are wrong, not the rounding.
FAR_OUT = 1e5
# A formula may be inaccurate far from all draws, so the log-ratio of one point is capped.
MAX_CREDIT = 9.0
LOG_VIEWS = ("the log-density", "the log of the density over that of a law fitted to the draws")


@dataclass(frozen=True)
class Weighed:
    """Rows on the support, with log p and log p/q. The ratio is NaN for those that are left out."""

    rows: Floats
    logs: Floats
    ratios: Floats

    def __getitem__(self, chosen: Array | slice) -> "Weighed":
        return Weighed(self.rows[chosen], self.logs[chosen], self.ratios[chosen])


class Rejection:
    """Rejection sampling (von Neumann, 1951) of the subject's draws, and of as many of q.

    q is fitted to the `pilot` draws, which are checked for their support and no further.
    """

    def __init__(self, target: Distribution, pilot: Array, rng: np.random.Generator) -> None:
        density = cast(Density, as_density(target, pilot))
        self._density, self._rng = density, rng
        self._rounding = Rounding() if density.is_whole else Rounding.of(pilot)
        self._impossible, self._overlap = Impossible(), Overlap(density)
        self._impossible.rule = density.rule
        self._edges = Edges(density, self._rounding)
        self._shares: Shares | None = None
        self._drift: Drift | None = None
        self._paired: list[TwoSamples] = []
        density.require_shape(pilot.shape[1:])
        if density.doubt:
            self._overlap.doubt = density.doubt
            return
        self._overlap.hint = undeclared(density, pilot)
        logs = self._possible(pilot)
        if not density.guessed and not np.isfinite(logs).any():
            require_mass(density, pilot)
        if len(infinite := pilot[np.isposinf(logs)].astype(float)):
            # A pole may be met by rounding, but not at many different points inside the support.
            inner = np.unique(infinite[self._edges.are_clear(infinite)], axis=0)
            if len(inner) > len(pilot) / 2:
                row = reprlib.repr(inner[0].tolist())
                raise UsageError(f"The target's logpdf is +inf at most draws, such as {row}.")
        if np.isfinite(logs).sum() >= MIN_PILOT:
            self._fit(pilot[np.isfinite(logs)])

    @property
    def tallies(self) -> list[object]:
        own: list[object] = [*filter(None, [self._shares, self._drift])]
        own += [] if self._impossible.count else [self._overlap]
        own += [self._impossible, self._edges] if self._impossible.n else []
        return [*own, *(self._paired if self._overlap.kept else [])]

    def add(self, draws: Array) -> None:
        if self._density.doubt:
            return
        logs = self._possible(draws)
        self._overlap.seen += len(draws)
        room = int(min(len(draws), self._overlap.most - self._overlap.n))
        if self._shares is None or room < 1:
            return
        ours, theirs = self._weighed(draws[:room], logs[:room]), self._proposed(room)
        chances = self._chances(ours, 1), self._chances(theirs, -1)
        self._shares.add(*chances)
        self._bet(self._shares.upsets, ours, theirs)
        self._overlap.n += room
        if self._drift:
            self._drift.add(ours.rows[~np.isnan(ours.ratios)])
        ours, theirs = (
            side[self._rng.random(room) < chance]
            for side, chance in zip((ours, theirs), chances, strict=True)
        )
        if self._paired and (kept := min(len(ours.rows), len(theirs.rows))):
            views = zip(
                self._paired, self._read(ours[:kept]), self._read(theirs[:kept]), strict=True
            )
            for tally, values, exact in views:
                tally.add(values, exact)
            self._overlap.kept += kept

    def _bet(self, upsets: Upsets, ours: Weighed, theirs: Weighed) -> None:
        """Bet on points that are rare in one sample, of which rejection would leave too few."""
        x, y = ((side.ratios - self._log_scale).clip(max=MAX_CREDIT) for side in (ours, theirs))
        known = np.isfinite(y - x)
        at = np.flatnonzero(known & (y - x >= ODDS[0]))
        sure = y[at] - x[at]
        if len(at):
            sure -= self._doubt(ours[at]) + self._density.errors(theirs.rows[at], theirs.logs[at])
            k, size = at[sure.argmax()], float(sure.max())
            if upsets.worst is None or size > upsets.worst[0]:
                is_ours = bool(-x[k] > y[k])
                upsets.worst = size, is_ours, (ours if is_ours else theirs).rows[k]
        upsets.add((y - x)[known], sure)

    def _doubt(self, draws: Weighed) -> Floats:
        """Bound how much higher log p would be without the rounding of draws and result."""
        errors = self._density.errors(draws.rows, draws.logs)
        if self._density.discrete:
            return errors
        signs = np.random.default_rng(0).choice([-1, 1], (2, *draws.rows.shape))
        step = self._rounding.reach(draws.rows)
        near = np.concatenate(draws.rows + np.concatenate([signs, -signs]) * step)
        logs = self._density.evaluate(near, self._rounding.widened(8)).reshape(4, -1)
        return errors + np.fmax.reduce(logs - draws.logs, initial=0)

    def _possible(self, draws: Array) -> Floats:
        """Count the impossible draws, and return the log-densities."""
        density = self._density
        logs = density.evaluate(draws, self._rounding)
        density.refuse_nan(draws, logs)
        if not density.guessed:  # a Joint answers for its own support
            self._impossible.add(draws, density.contains(draws, logs))
        self._edges.add(draws[logs > -np.inf])
        return logs

    def _fit(self, pilot: Array) -> None:
        self._q = fit_proposal(self._density, pilot, self._rng, after_mh_steps=True)
        require_integrable(self._density, pilot)
        rows = max(256, min(2**13, 2**19 // pilot[0].size))
        pilot = pilot[:rows]
        ours = self._weighed(pilot, self._density.evaluate(pilot, self._rounding))
        theirs = self._proposed(rows)
        self._log_scale = _balanced(ours.ratios, theirs.ratios)
        noise, bias, roundings = self._noise(ours[~np.isnan(ours.ratios)])
        self._shares = Shares(self._log_scale, noise, self._density.normalised)
        self._overlap.noise, self._overlap.most = noise, (TOLERATED / max(bias, 1e-9)) ** 2
        share = float(self._chances(theirs, -1).mean())
        if share < POOR_SHARE and np.isfinite(ours.ratios).sum() >= MIN_PILOT:
            interior = ours.rows[np.isfinite(ours.ratios)]
            self._drift = Drift(self._density, self._q.support, self._edges, interior, self._rng)
        more = min(MAX_ROUNDS, math.ceil(0.5 / max(share, 1e-3))) - 1
        parts = [theirs, *(self._proposed(rows) for _ in range(more))]
        parts = [part[self._rng.random(rows) < self._chances(part, -1)] for part in parts]
        columns = zip(*((part.rows, part.logs, part.ratios) for part in parts), strict=True)
        if len((kept := Weighed(*map(np.concatenate, columns))).rows) >= MIN_PILOT:
            self._choose_views(kept, pilot, roundings)

    def _choose_views(self, kept: Weighed, first: Array, roundings: list[Slack]) -> None:
        """Fit the views to kept draws of q. The subject's `first` only show its rounding."""
        rows = self._typed(kept.rows)
        others = [] if self._density.discrete else [first]
        self._summary = PilotSummary(rows, Encoding.fit(rows, *others))
        self._view_sets = numeric.vector_views(self._summary, self._rng)
        self._view_sets += numeric.whole_rows(self._summary, rows)
        blanks = [tally for view_set in self._view_sets for tally in view_set.tallies]
        views = zip((kept.logs, kept.ratios), roundings, LOG_VIEWS, strict=True)
        blanks += [
            TwoSamples(Cuts.fit(seen, CELLS, slack), label, is_derived=True)
            for seen, slack, label in views
        ]
        self._paired = [
            tally.blank(", ".join(filter(None, ["Draws kept", tally.label]))) for tally in blanks
        ]

    def _read(self, side: Weighed) -> list[Array]:
        encoded = self._summary.encoded(self._typed(side.rows))
        seen = [values for view_set in self._view_sets for values in view_set.read(encoded)]
        return [*seen, side.logs, side.ratios]

    def _typed(self, rows: Floats) -> Array:
        return rows.astype(np.int64) if self._density.is_whole else rows

    def _proposed(self, n: int) -> Weighed:
        rows = self._q.sample(self._rng, n)
        asked = self._density.holds(rows, Rounding())
        # The subject's draws are left out by their rounded values, so these must be too.
        asked[asked] = self._edges.are_clear(self._rounding.rounded(rows[asked]))
        logs = np.full(n, -np.inf)
        logs[asked] = self._density.on_support(rows if asked.all() else rows[asked])
        return self._ratios(rows, logs, np.isfinite(logs))

    def _weighed(self, draws: Array, logs: Floats) -> Weighed:
        rows, used = draws.astype(float), np.isfinite(logs)
        if used.any():
            held = rows[used]
            rows[used] = self._density.support.inside(held, Rounding())
            used[used] = self._edges.are_clear(held)
        return self._ratios(rows, logs, used)

    def _ratios(self, rows: Floats, logs: Floats, used: Bools) -> Weighed:
        ratios = np.full(len(rows), np.nan)
        if used.any():
            ratios[used] = logs[used] - self._q.logdensity(rows if used.all() else rows[used])
        return Weighed(rows, logs, ratios)

    def _chances(self, side: Weighed, sign: int) -> Floats:
        """Each row's chance of being kept. `sign` is 1 for the subject's, and −1 for q's."""
        return _chances(sign * (self._log_scale - side.ratios))

    def _noise(self, pilot: Weighed) -> tuple[float, float, list[Slack]]:
        """The typical error of log p/q, the bias that it may cause, and the two views' slack."""
        if not len(pilot.rows):
            return 0.0, 0.0, [Slack()] * 2
        pilot = pilot[:1024]
        errors = self._density.errors(pilot.rows, pilot.logs) + 4 * Rounding().eps * abs(pilot.logs)
        moved = np.zeros((2, len(errors)))
        spread = np.ptp(np.quantile(pilot.logs, [0.25, 0.75]))
        if spread > FAR_OUT * max(np.median(errors), pilot.rows[0].size):
            return 0.0, 0.0, [Slack()] * 2
        if not self._density.discrete:
            steps = self._rounding.eps * self._rng.uniform(-0.5, 0.5, pilot.rows.shape)
            rows = pilot.rows * (1 + steps)
            near = self._weighed(rows, self._density.evaluate(rows, self._rounding))
            moved = np.array([near.logs - pilot.logs, near.ratios - pilot.ratios])
            moved = np.where(np.isfinite(moved), abs(moved), 0)
        noise = math.sqrt(np.mean((errors + moved[1]).clip(max=1) ** 2))
        slacks = 1e-9 + 2 * np.quantile((moved + errors).clip(max=1e6), 0.99, axis=1)
        # Rounding moves draws both ways, so it changes their law mostly in the second order.
        jitter = moved[1].clip(max=1)
        bias = math.sqrt(np.mean(errors.clip(max=1) ** 2)) + float(
            np.mean(jitter * (jitter + SKEW))
        )
        return noise, min(noise, bias), [Slack(float(slack)) for slack in slacks]


def _chances(logs: Floats) -> Floats:
    return np.nan_to_num(np.exp(np.minimum(logs, 0)))


def _balanced(ours: Floats, theirs: Floats) -> float:
    """The log of the c at which both samples keep the same share, by bisection."""
    if not len(known := ours[np.isfinite(ours)]):
        return 0.0
    both = np.append(known, theirs[np.isfinite(theirs)])
    marks = np.unique(np.concatenate([both - 8, both, both + 8]))
    low, high = 0, len(marks) - 1
    while high - low > 1:
        middle = (low + high) // 2
        is_high = _chances(marks[middle] - ours).mean() > _chances(theirs - marks[middle]).mean()
        low, high = (low, middle) if is_high else (middle, high)
    return float(marks[high])
