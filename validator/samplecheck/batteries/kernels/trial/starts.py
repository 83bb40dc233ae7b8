"""Starts of a known density, for kernels whose target has no exact draws."""

import math
from dataclasses import replace

import numpy as np

from samplecheck.arrays import Array, Floats
from samplecheck.batteries.kernels.tallies.precedence import Directions
from samplecheck.batteries.kernels.trial.densities import Untestable, is_mixed
from samplecheck.batteries.kernels.trial.mixed import Mixed, with_room
from samplecheck.batteries.kernels.trial.views import Views
from samplecheck.errors import UsageError
from samplecheck.sampling.run import Run
from samplecheck.targets import Density
from samplecheck.targets.density.proposal import FreeLaw, Proposal, fit_proposal
from samplecheck.wording import listed

NO_STARTS = "no density could be fitted to the region that its chains reached"
MAX_ERROR = 0.01  # of the log-density at a state that is used
MAX_ROUNDS = 64
LOG_VIEWS = "the log-density", "the log of the density over that of a law fitted to the chains"
MIN_SHUFFLED = 16  # numbers in a state
STRETCHED = 0.25  # the share of the starts


class Starts:
    """A density q that is fitted to the `states` of the long chains, and kept near where they were.

    Far out a correct step may overflow. A margin shows a kernel that keeps to a part of a declared
    support; a guessed one may have bounds, and gets none. Cutting q off changes it by a constant.
    """

    def __init__(self, views: Views, density: Density, states: Array, run: Run) -> None:
        self.chains, self._columns, self._density = views.chains, views.columns, density
        self._dtype, rng = states.dtype, run.rng("fitted starts")
        self._q: Proposal | Mixed
        if is_mixed(density, states):
            self._density, self._q = with_room(density, states), Mixed.fit(density, states, rng)
        else:
            self._q = _fitted(density, states, rng)
        if not (density.discrete or density.guessed):
            self._q = replace(self._q, law=Stretched(self._q.law, run.rng("stretched starts")))
        self._low, self._high = -np.inf, np.inf
        seen, _ = self.view(states)
        seen = seen[:, np.isfinite(seen).all(axis=0)]
        if not seen.size:
            raise Untestable(NO_STARTS)
        low, high = seen[:-1].min(axis=1)[:, None], seen[:-1].max(axis=1)[:, None]
        margin = 0 if density.guessed else (high - low) / 2
        self._low, self._high = low - margin, high + margin
        self._low[-1], self._high[-1] = low[-1] - 1, np.inf  # the log-density
        self.names = [*views.names[: views.coordinates], *LOG_VIEWS]
        self.reading = ""
        if isinstance(self._q, Mixed):
            names = listed(self.names[k] for k in np.flatnonzero(self._q.whole).tolist())
            self.reading = f"The density is read as a mass on whole numbers in {names}."
        self.directions = Directions(self.names, seen)

    def view(self, x: Array) -> tuple[Floats, Floats]:
        """The coordinates, log p and log p/q of each state, and log q/p with q cut off."""
        logp = self._density.logdensity(x, lenient=True)
        seen = np.vstack([self._columns(x), logp, np.zeros(len(x))])
        inside = ((self._low <= seen[:-1]) & (seen[:-1] <= self._high)).all(axis=0)
        inside &= np.isfinite(logp)
        if inside.any():
            inside[inside] = self._density.errors(x[inside], logp[inside]) < MAX_ERROR
        logw = np.full(len(x), -np.inf)
        if inside.any():
            logw[inside] = self._q.logdensity(x[inside]) - logp[inside]
        logw[~np.isfinite(logw)] = -np.inf
        seen[-1] = -logw
        return seen, logw

    def errors(self, x: Array, seen: Floats) -> Floats:
        """A bound on the error of log p, and 0 where q is cut off."""
        errors, inside = np.zeros(len(x)), np.isfinite(seen[-1])
        if inside.any():
            errors[inside] = self._density.errors(x[inside], seen[-2, inside])
        return errors

    def propose(self, rng: np.random.Generator, n: int) -> tuple[Array, Floats]:
        """Those of n draws of q that are not cut off, with their views."""
        drawn = self._q.sample(rng, n)
        x = drawn.astype(self._dtype)
        if x.dtype.kind != "f":  # a narrow type would wrap round
            x = x[(x == drawn).reshape(len(x), -1).all(axis=1)]
        seen, logw = self.view(x)
        return x[np.isfinite(logw)], seen[:, np.isfinite(logw)]

    def draw(self, rng: np.random.Generator, n: int) -> tuple[Array, Floats, Floats]:
        """n states, with their `view`."""
        found, count = [], 0
        for _ in range(MAX_ROUNDS):
            x, seen = self.propose(rng, n // 2 + 64)
            found.append((x, seen.T))
            if (count := count + len(x)) >= n:
                x, seen = (np.concatenate(parts)[:n] for parts in zip(*found, strict=True))
                return x, seen.T, -seen[:, -1]
        raise Untestable(NO_STARTS)


class Stretched:
    """A law, with a share of its draws pushed away from its middle and so past any edge."""

    def __init__(self, law: FreeLaw, rng: np.random.Generator) -> None:
        self._law, self._middle = law, np.median(law.sample(rng, 1024), axis=0)
        self._factor = 1 + 1.5 / math.sqrt(len(self._middle))

    def sample(self, rng: np.random.Generator, n: int) -> Floats:
        u, chosen = self._law.sample(rng, n), rng.random(n) < STRETCHED
        u[chosen] = self._middle + self._factor * (u[chosen] - self._middle)
        return u

    def logdensity(self, u: Floats) -> Floats:
        pushed = self._law.logdensity(self._middle + (u - self._middle) / self._factor)
        pushed += math.log(STRETCHED) - len(self._middle) * math.log(self._factor)
        return np.logaddexp(self._law.logdensity(u) + math.log1p(-STRETCHED), pushed)


def _fitted(density: Density, states: Array, rng: np.random.Generator) -> Proposal:
    """Slow chains in many dimensions show correlations that are not there. So a fit to coordinates
    that are shuffled apart is tried too, and the one whose own draws agree better with p is taken.
    """
    try:
        whole = fit_proposal(density, states, rng)
    except UsageError:
        raise Untestable(NO_STARTS) from None
    apart = rng.permuted(states, axis=0)
    if states[0].size < MIN_SHUFFLED or not density.holds(apart).all():
        return whole

    def misfit(q: Proposal) -> float:
        x = q.sample(rng, 1024)
        with np.errstate(invalid="ignore"):
            logw = q.logdensity(x) - density.logdensity(x, lenient=True)
        low, high = np.quantile(np.nan_to_num(logw).clip(-1e100, 1e100), [0.1, 0.7])
        return float(high - low)

    return min(whole, fit_proposal(density, apart, rng), key=misfit)
