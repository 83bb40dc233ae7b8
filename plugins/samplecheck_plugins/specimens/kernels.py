"""Markov kernels that look healthy, and are wrong or useless."""

from dataclasses import replace
from functools import partial

import numpy as np

import samplecheck as sc
from samplecheck.arrays import Array, Floats
from samplecheck_plugins.gibbs import discs, normal
from samplecheck_plugins.mh import (
    MetropolisHastings,
    NeighbourWalk,
    carried,
    continuous,
    funnel,
    walks,
)


class _Inverted(NeighbourWalk):
    def logproposal(self, x: Array, y: Array) -> Floats:
        return -super().logproposal(x, y)


def _stale(rng: sc.Rng, x: Floats) -> Floats:
    """Both coordinates are redrawn given the old value of the other."""
    return np.column_stack([normal.given_the_other(rng, x, np.full(len(x), k)) for k in (0, 1)])


def _first_coordinate(rng: sc.Rng, x: Floats) -> Floats:
    return np.column_stack([normal.given_the_other(rng, x, np.zeros(len(x), int)), x[:, 1]])


def _scaling() -> sc.Kernel:
    step = MetropolisHastings(
        logdensity=lambda x: -x * x / 2,
        propose=lambda rng, x: x * np.exp(continuous.normals(rng, len(x))),
        logproposal=lambda x, y: -np.log(abs(y)),
    )
    return sc.Kernel(step, "norm()", reversible=True)


def _on_a_cycle(stride: int, lazy: float) -> sc.Kernel:
    """Six equally likely states in a ring: stay, or go `stride` places either way."""
    states, shares = np.arange(6), np.array([(1 - lazy) / 2, lazy, (1 - lazy) / 2])
    moves = np.array([-stride, 0, stride])
    matrix = sum(p * np.roll(np.eye(6), k, axis=1) for p, k in zip(shares, moves, strict=True))
    return sc.Kernel(
        lambda rng, x: (x + moves[np.searchsorted(shares.cumsum()[:2], rng.random(len(x)))]) % 6,
        dict.fromkeys(range(6), 1),
        reversible=True,
        tables=[sc.claims.Transitions(states, matrix)],
    )


def _without_rests() -> sc.Kernel:
    kernel = _on_a_cycle(stride=1, lazy=0.5)
    matrix = (np.roll(np.eye(6), 1, axis=1) + np.roll(np.eye(6), -1, axis=1)) / 4
    return replace(kernel, tables=[sc.claims.Transitions(np.arange(6), matrix)])


def _langevin(rng: sc.Rng, x: Floats, h: float = 0.2) -> Floats:
    """An unadjusted Langevin step on a standard normal. Its stationary variance is 1/(1 − h/2)."""
    return x - h * x + np.sqrt(2 * h) * continuous.normals(rng, len(x))


def _one_key(rng: sc.Rng, x: Floats) -> Floats:
    return 0.6 * x + 0.8 * np.random.default_rng(0).standard_normal(len(x))


def _one_by_one(points: int, gap: float) -> sc.Sampler:
    return sc.Sampler(partial(discs.one_by_one, points, gap), discs.few(points, gap).target)


def specimens() -> dict[str, sc.Subject]:
    flawed: dict[str, tuple[sc.Subject, sc.Flaw]] = {
        "neighbours-inverted": (
            walks.permutations(6, 80, _Inverted),
            sc.Flaw("the ratio of the numbers of neighbours is upside down"),
        ),
        "discs-one-by-one": (
            _one_by_one(3, 0.8),
            sc.Flaw("hard discs are placed in turn, each uniform on what is left"),
        ),
        "hastings-power": (
            continuous.multiplicative(power=0.95),
            sc.Flaw("the Hastings correction has the power 0.95 in place of 1", level="standard"),
        ),
        "funnel-hastings": (
            funnel.langevin(10, power=0.5),
            sc.Flaw("the Hastings correction has the power 0.5, and there are no exact draws"),
        ),
        "unadjusted-langevin": (
            sc.Kernel(_langevin, "norm()"),
            sc.Flaw("every Langevin proposal is accepted, so the chains spread too widely"),
        ),
        "stale-conditional": (
            sc.Kernel(_stale, continuous.BIVARIATE),
            sc.Flaw("both coordinates are redrawn at once: right marginals, wrong dependence"),
        ),
        "wrong-conditional": (
            normal.posterior(shape=normal.SHAPE + normal.OBSERVATIONS),
            sc.Flaw("the shape of the precision's conditional grows by n, not by n/2"),
        ),
        "scan-not-reversible": (
            replace(normal.bivariate("systematic"), reversible=True),
            sc.Flaw("a systematic scan claims to be reversible"),
        ),
        "wrong-acceptance": (
            replace(continuous.random_walk(2.0), acceptance=continuous.random_walk().acceptance),
            sc.Flaw("the steps are shorter than the claimed acceptance rate implies"),
        ),
        "stale-gradient": (
            carried.cached_gradient(stale=True),
            sc.Flaw("a chain keeps the gradient of a proposal that it refused"),
        ),
        "endless-adaptation": (
            carried.tuned_walk(gain=1.0),
            sc.Flaw("each chain tunes its step size for ever, so it lingers where steps fail"),
        ),
        "one-key": (
            sc.Kernel(_one_key, "norm()"),
            sc.Flaw("the step seeds a generator of its own with the same number in every call"),
        ),
        "shared-noise": (
            sc.Kernel(lambda rng, x: 0.6 * x + 0.8 * continuous.normals(rng, 1), "norm()"),
            sc.Flaw("one normal number moves all the chains"),
        ),
        "short-rows": (
            _without_rests(),
            sc.Flaw("the transition matrix leaves out the chance of staying"),
        ),
        "lazier-than-claimed": (
            replace(_on_a_cycle(stride=1, lazy=0.52), tables=_on_a_cycle(1, lazy=0.5).tables),
            sc.Flaw("the chains rest in 52% of their steps, and the matrix says 50%"),
        ),
        "reducible-matrix": (
            _on_a_cycle(stride=2, lazy=0.5),
            sc.Flaw("steps of two on a ring of six never link odd and even states"),
        ),
        "periodic-matrix": (
            _on_a_cycle(stride=1, lazy=0.0),
            sc.Flaw("a walk on a ring of six that never rests alternates between odd and even"),
        ),
        "never-moves": (
            sc.Kernel(lambda rng, x: x, "norm()", reversible=True),
            sc.Flaw("every proposal is refused: invariant, and useless", "warn"),
        ),
        "stuck-coordinate": (
            sc.Kernel(_first_coordinate, continuous.BIVARIATE, reversible=True),
            sc.Flaw("the second coordinate is never redrawn", "warn"),
        ),
        "stuck-sign": (
            _scaling(),
            sc.Flaw("a multiplicative proposal never changes the sign", "warn"),
        ),
        "slow-mixing": (
            continuous.random_walk(0.02),
            sc.Flaw("the steps are a hundred times too short", "warn"),
        ),
    }
    return {
        f"specimen/{name}": replace(subject, flaw=flaw, description=flaw.reason)
        for name, (subject, flaw) in flawed.items()
    }
