"""Kernels as users write them: right ones pass, and wrong ones fail."""

import re

import emcee
import numpy as np
import pytest
from scipy import special, stats

import samplecheck as sc
from samplecheck.targets import Joint, Permutations

PAIR = stats.multivariate_normal([0, 0], [[1, 0.6], [0.6, 1]])
WEATHER = {"sun": 3, "rain": 1, "fog": 2}


def judged(kernel, draws=2**13, seed=1, **options):
    return sc.validate(kernel, seed=seed, level="quick", draws=draws, **options).subjects[0]


def failures(result):
    return {check.check: check.detail for check in result.checks if check.verdict != "pass"}


def metropolis(logdensity, propose, correction=lambda x, y: 0):
    def step(rng, x):
        y = propose(rng, x)
        with np.errstate(all="ignore"):
            ratio = logdensity(y) - logdensity(x) + correction(x, y)
        return np.where(np.log(rng.random(len(x))) < ratio, y.T, x.T).T

    return step


def log_normal(x):
    return -(x.reshape(len(x), -1) ** 2).sum(axis=1) / 2


def log_poisson(k):
    return k * np.log(4) - special.gammaln(k + 1)


def log_exponential(x):
    return np.where(x >= 0, -x, -np.inf)


def jump(scale):
    return lambda rng, x: x + scale * rng.standard_normal(x.shape)


def autoregression(rho):
    return lambda rng, x: rho * x + np.sqrt(1 - rho**2) * rng.standard_normal(x.shape)


def langevin(h):
    return lambda rng, x: (1 - h) * x + np.sqrt(2 * h) * rng.standard_normal(x.shape)


def scan(order, spread=0.8):
    def step(rng, x):
        for k in order(rng):
            x[:, k] = 0.6 * x[:, 1 - k] + spread * rng.standard_normal(len(x))
        return x

    return step


def lifted(rng, x):
    """Goes on in its direction, x[:, 1], until a step is refused."""
    ahead = x[:, 0] + x[:, 1] * rng.exponential(size=len(x))
    taken = np.log(rng.random(len(x))) < log_normal(ahead) - log_normal(x[:, 0])
    return np.where(taken, [ahead, x[:, 1]], [x[:, 0], -x[:, 1]]).T


def with_direction(rng, n):
    return np.column_stack([rng.standard_normal(n), rng.choice([-1.0, 1.0], n)])


def resplit(rng, x):
    """Gibbs for dirichlet(1, 2, 3): neighbours share out their sum anew."""
    for k in (0, 1):
        total, share = x[:, k] + x[:, k + 1], rng.beta(k + 1, k + 2, len(x))
        x[:, k], x[:, k + 1] = total * share, total * (1 - share)
    return x


def transpose(rng, x):
    rows, (i, j) = np.arange(len(x)), rng.integers(x.shape[1], size=(2, len(x)))
    x[rows, i], x[rows, j] = x[rows, j], x[rows, i]
    return x


def until_accepted(rng, x):
    moved, waiting = x.copy(), np.arange(len(x))
    while len(waiting):
        moved[waiting] = metropolis(log_normal, jump(2))(rng, x[waiting])
        waiting = waiting[moved[waiting] == x[waiting]]
    return moved


def one_uniform(rng, x):
    y = jump(2)(rng, x)
    return np.where(np.log(rng.random((len(x), 1))) < (x**2 - y**2) / 2, y, x)


def weather(power):
    return metropolis(
        lambda x: power * np.log([WEATHER[state] for state in x]),
        lambda rng, x: rng.choice(list(WEATHER), len(x)),
    )


def scaling(shape, power):
    return metropolis(
        lambda x: (shape - 1) * np.log(x) - x,
        lambda rng, x: x * np.exp(0.5 * rng.standard_normal(len(x))),
        lambda x, y: power * np.log(y / x),
    )


MALA = metropolis(log_normal, langevin(0.5), lambda x, y: 0.375 * (y**2 - x**2).sum(axis=1))
RIGHT = {
    "MALA": (MALA, stats.multivariate_normal(np.zeros(10)), True),
    "correlation 0.99": (autoregression(0.99), "norm()", True),
    "antithetic": (autoregression(-0.95), "norm()", True),
    "float32": (lambda rng, x: autoregression(0.5)(rng, x).astype("f4"), "norm()", True),
    "heavy tails": (metropolis(lambda x: -np.log1p(x * x), jump(4)), "cauchy()", True),
    "far from zero": (metropolis(lambda x: log_normal(x - 1e9), jump(2)), "norm(1e9)", True),
    "tiny": (metropolis(lambda x: log_normal(x * 1e12), jump(2e-12)), "norm(0, 1e-12)", True),
    "bounded": (metropolis(log_exponential, jump(2)), "expon()", True),
    "counts": (
        metropolis(log_poisson, lambda rng, k: k + rng.choice([-1, 1], len(k))),
        "poisson(4)",
        True,
    ),
    "strings": (weather(1), WEATHER, True),
    "permutations": (transpose, Permutations(8), True),
    "matrices by reference": (autoregression(0.5), lambda rng, n: rng.normal(size=(n, 2, 2)), True),
    "one order for all rows": (scan(lambda rng: rng.permutation(2)), PAIR, True),
    "simplex": (resplit, stats.dirichlet([1, 2, 3]), False),
    "lifted": (lifted, with_direction, False),
}
WRONG = {
    "no Jacobian": (scaling(3, power=0), "gamma(3)"),
    "no Jacobian, by reference": (scaling(3, power=0), lambda rng, n: rng.gamma(3, size=n)),
    "unadjusted Langevin": (langevin(0.3), "norm()"),
    "until accepted": (until_accepted, "norm()"),
    "clipped": (metropolis(log_exponential, lambda rng, x: jump(0.1)(rng, x).clip(0)), "expon()"),
    "stale": (lambda rng, x: 0.6 * x[:, ::-1] + 0.8 * rng.standard_normal(x.shape), PAIR),
    "conditional variance": (scan(lambda rng: (0, 1), spread=0.85), PAIR),
    "one uniform for all coordinates": (one_uniform, stats.multivariate_normal(np.zeros(3))),
    "tempered strings": (weather(0.7), WEATHER),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", RIGHT)
def test_a_right_kernel_passes(name):
    assert failures(judged(sc.Kernel(*RIGHT[name]))) == {}


@pytest.mark.slow
@pytest.mark.parametrize("name", WRONG)
def test_a_wrong_kernel_fails(name):
    assert judged(sc.Kernel(*WRONG[name]), draws=2**15).verdict == "fail"


@pytest.mark.parametrize(
    ("step", "target"),
    [
        (lifted, with_direction),
        (lambda rng, x: (x + rng.normal(0.1, 0.2, len(x))) % 1, "uniform()"),
        (lambda rng, x: (x + (rng.random(len(x)) < 0.7)) % 5, "randint(0, 5)"),
    ],
)
def test_a_false_claim_of_reversibility_fails_alone(step, target):
    assert list(failures(judged(sc.Kernel(step, target, reversible=True)))) == ["reversibility"]


@pytest.mark.parametrize(("shape", "power"), [(3, 0.95), (3, 1.05), (20, 0.95)])
def test_five_percent_in_the_power_of_a_hastings_correction_fails(shape, power):
    kernel = sc.Kernel(scaling(shape, power), stats.gamma(shape))
    assert sc.validate(kernel, seed=1, level="standard").verdict == "fail"


def test_a_drift_too_small_for_ks_is_seen_against_each_chains_start():
    step = autoregression(0.9999)
    found = failures(judged(sc.Kernel(lambda rng, x: step(rng, x) + 0.002, "norm()"), 2**15))
    assert list(found) == ["invariance"]
    assert "The mean of the value rose" in found["invariance"]


def test_the_seed_decides_the_findings():
    kernel = sc.Kernel(*RIGHT["bounded"])
    assert judged(kernel) == judged(kernel) != judged(kernel, seed=2)


def stretch_move(extra_power):
    class Move(emcee.moves.StretchMove):
        def get_proposal(self, walkers, others, random):
            proposal, log_z = super().get_proposal(walkers, others, random)  # (d − 1) ln z, d = 2
            return proposal, (1 + extra_power) * log_z

    def step(rng, x):
        sampler = emcee.EnsembleSampler(len(x), 2, PAIR.logpdf, moves=Move(), vectorize=True)
        sampler.random_state = np.random.RandomState(rng.integers(2**32)).get_state()
        return sampler.run_mcmc(x, 1, skip_initial_state_check=True).coords

    return sc.Kernel(step, PAIR, reversible=True, ensemble=True)


@pytest.mark.slow
@pytest.mark.parametrize(("extra_power", "verdict"), [(0, "pass"), (1, "fail")])
def test_the_stretch_move_of_emcee(extra_power, verdict):
    assert judged(stretch_move(extra_power), draws=2**11).verdict == verdict


def test_an_ensemble_takes_about_two_million_steps_of_single_rows():
    rows = []

    def step(rng, x):
        rows.append(len(x))
        return rng.standard_normal(len(x))

    assert sc.validate(sc.Kernel(step, "norm()", ensemble=True), seed=1).verdict == "pass"
    assert (sum(rows), max(rows)) == (pytest.approx(2**21, rel=0.01), 256)


def mean_of_observations(step):
    """μ ~ N(0, 1) and 99 observations of it: the posterior is N(0.99 × their mean, 0.1²)."""
    return sc.Kernel.posterior(step, "norm()", lambda rng, mu: rng.normal(mu, 99**-0.5))


@pytest.mark.parametrize(
    ("step", "verdict"),
    [
        (lambda rng, mu, mean: rng.normal(0.99 * mean, 0.1), "pass"),
        (lambda rng, mu, mean: rng.normal(0.99 * mean, 0.12), "fail"),
        (lambda rng, mu, mean: rng.normal(size=len(mu)), "fail"),
        (lambda rng, mu, mean: mu, "warn"),
    ],
    ids=["right", "too wide", "ignores the data", "stands still"],
)
def test_the_joint_distribution_test(step, verdict):
    assert judged(mean_of_observations(step), draws=2**14).verdict == verdict


def in_unit_interval(step):
    support = Joint(support=lambda x: (x >= 0) & (x <= 1))
    return sc.Kernel(step, support, start=lambda rng, n: np.linspace(0, 1, n))


def test_without_exact_draws_constraints_and_agreement_are_checked():
    result = judged(in_unit_interval(lambda rng, x: jump(0.3)(rng, x) % 1))
    assert (result.verdict, list(failures(result))) == ("warn", ["invariance"])
    assert re.search("not tested.*exact draws.*posterior", failures(result)["invariance"])
    assert "support" in failures(judged(in_unit_interval(jump(0.3))))
    assert "mixing" in failures(judged(in_unit_interval(lambda rng, x: jump(1e-3)(rng, x) % 1)))


def differential_evolution(rng, x):
    """Each half of an ensemble jumps by differences between rows of the other."""
    for half in np.split(np.arange(len(x)), 2)[:: rng.choice([-1, 1])]:
        one, other = rng.choice(np.delete(x, half), (2, len(half)))
        x[half] = metropolis(log_normal, lambda rng, x, by=one - other: x + by)(rng, x[half])
    return x


@pytest.mark.calibration
def test_false_alarms_stay_within_alpha():
    """No slack is given for chance: the bounds are conservative, so the true rate is far lower."""
    kernels = [
        *(
            sc.subjects()[name]
            for name in ("mh/independence", "mh/neighbours", "gibbs/random-scan")
        ),
        sc.Kernel(differential_evolution, "norm()", reversible=True, ensemble=True),
        mean_of_observations(lambda rng, mu, mean: rng.normal(0.99 * mean, 0.1)),
    ]
    verdicts = [judged(kernels[seed % 5], 1024, seed, alpha=0.05).verdict for seed in range(100)]
    assert set(verdicts) <= {"pass", "fail"}
    assert verdicts.count("fail") <= 0.05 * len(verdicts)


@pytest.mark.slow
def test_a_slow_drift_in_one_of_many_coordinates_gets_further_chains_and_fails():
    def step(rng, x):
        x = 0.99 * x + np.sqrt(1 - 0.99**2) * rng.standard_normal(x.shape)
        x[:, 37] += 0.01
        return x

    kernel = sc.Kernel(step, stats.multivariate_normal(np.zeros(60)))
    [result] = sc.validate(kernel, level="quick", seed=1).subjects
    [failed] = [check for check in result.checks if check.verdict == "fail"]
    assert "coordinate 37 rose" in failed.detail
    assert result.n > 2**11
