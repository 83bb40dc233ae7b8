"""Kernels that keep their target and are useless: each warns, and is told what is stuck."""

import numpy as np
import pytest
from scipy import stats

import samplecheck as sc
from samplecheck.targets import Joint, Permutations

SPACE = stats.multivariate_normal(np.zeros(3))
TURN = stats.special_ortho_group(3).rvs(random_state=1)
AXES = np.array([1, 2, 5])


def checks(step, target, **keywords):
    report = sc.validate(sc.Kernel(step, target, **keywords), seed=1, level="quick", draws=2**12)
    return report.verdict, {check.check: check for check in report.subjects[0].checks}


def normals(rng, n):
    return rng.standard_normal((n, 3))


def coins(rng, n):
    return rng.integers(2, size=(n, 16))


def fresh_but_for(direction):
    unit = np.array(direction) / np.linalg.norm(direction)

    def step(rng, x):
        z = rng.standard_normal(x.shape)
        return z + np.outer((x - z) @ unit, unit)

    return step


def on_the_sphere(rng, x):
    z = rng.standard_normal(x.shape)
    return z * np.sqrt((x**2).sum(axis=1) / (z**2).sum(axis=1))[:, None]


def ring(size, moves):
    return lambda rng, x: (x + rng.choice(moves, len(x))) % size, f"randint(0, {size})"


def flips(count):
    def step(rng, x):
        for _ in range(count):
            x[np.arange(len(x)), rng.integers(16, size=len(x))] ^= 1
        return x

    return step


def three_cycle(rng, x):
    places = rng.choice(x.shape[1], 3, replace=False)
    x[:, places] = x[:, np.roll(places, 1)]
    return x


def within_a_mode(rng, x):
    return np.where(x > 20, 30, 10) + rng.standard_normal(len(x))


STUCK = {
    "the kernel never moves": (lambda rng, x: x, {"sun", "rain"}),
    "coordinate 1 never changes": (fresh_but_for([0, 1, 0]), SPACE),
    "the sign of the value never": (
        lambda rng, x: np.copysign(rng.standard_normal(len(x)), x),
        "norm()",
    ),
    "the log-density never changes": (lambda rng, x: x @ TURN, SPACE),
    "the size of the value never": (lambda rng, x: -x, "uniform(-1, 2)"),
    "the length of the state never": (on_the_sphere, normals),
    "the sum of the coordinates never": (fresh_but_for([1, 1, 1]), SPACE),
    "coordinate 0 − 2 × coordinate 2 never": (fresh_but_for([1, 0, -2]), SPACE),
    "a quadratic function of the state never": (
        lambda rng, x: on_the_sphere(rng, x / AXES) * AXES,
        lambda rng, n: normals(rng, n) * AXES,
    ),
    "the parity of the value never": ring(10, [-2, 0, 2]),
    "the parity of the coordinates' sum never": (flips(2), coins),
    "the sign of the permutation never": (three_cycle, Permutations(10)),
    "no chain enters or leaves a group of states": ring(9, [-3, 0, 3]),
    "the value never crosses between 1": (
        within_a_mode,
        lambda rng, n: rng.normal(rng.choice([10, 30], n, p=[0.9, 0.1])),
    ),
    "each chain keeps to about 4 states": (
        lambda rng, x: (x + rng.integers(4, size=len(x)) / 4) % 1,
        "uniform()",
    ),
    "the parity of the value flips at every step": ring(10, [-1, 1]),
    "the parity of the coordinates' sum flips": (flips(1), coins),
    "only in multiples of 3 steps": ring(9, [1, 4]),
}


@pytest.mark.slow
@pytest.mark.parametrize("cause", STUCK)
def test_what_is_stuck_is_named(cause):
    verdict, found = checks(*STUCK[cause])
    assert (verdict, found["movement"].verdict) == ("warn", "warn")
    assert cause in found["movement"].detail


def test_an_ensemble_that_only_shuffles_its_rows():
    _, found = checks(lambda rng, x: rng.permutation(x), "norm()", ensemble=True)
    assert "only trade their states" in found["movement"].detail


@pytest.mark.parametrize(
    ("kept", "cause"), [([0, 0], "never moves"), ([1, 0], "coordinate 1 never changes")]
)
def test_chains_that_all_start_at_one_point_must_leave_it(kept, cause):
    _, found = checks(
        lambda rng, x: rng.standard_normal(x.shape) * kept,
        Joint(logdensity=lambda x: -(x**2).sum(axis=1) / 2),
        start=lambda rng, n: np.zeros((n, 2)),
    )
    assert cause in found["movement"].detail


@pytest.mark.slow
@pytest.mark.parametrize(
    "draw",
    [
        lambda rng, n: np.full(n, 3),
        lambda rng, n: rng.random(n) < 0.002,
        lambda rng, n: normals(rng, n) * [1e-8, 0, 1e8],
        lambda rng, n: rng.dirichlet([1, 1, 1], n),
        lambda rng, n: on_the_sphere(rng, np.ones((n, 3))),
        lambda rng, n: rng.standard_cauchy((n, 2)) ** 3,
        lambda rng, n: rng.normal(rng.choice([-30, 30], n)),
    ],
    ids=["point", "rare", "constant", "simplex", "sphere", "heavy tails", "two modes"],
)
def test_what_the_target_itself_holds_fixed_or_apart_is_not_stuck(draw):
    assert checks(lambda rng, x: draw(rng, len(x)), draw)[0] == "pass"


def test_the_effective_sample_size_is_that_of_an_autoregression():
    _, found = checks(lambda rng, x: 0.6 * x + 0.8 * rng.standard_normal(len(x)), "norm()")
    assert found["mixing"].statistic == pytest.approx(1, abs=0.03)
    assert found["mixing"].observed == pytest.approx(32 * 256 * 0.4 / 1.6, rel=0.2)
