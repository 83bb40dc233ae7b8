"""A failure opens with the user's own quantity, and no diagnosis clears what is wrong."""

import io
import re
from contextlib import redirect_stdout

import numpy as np
import pytest
from scipy import signal, stats

import samplecheck as sc
from samplecheck.reporting.signs import encodable
from samplecheck.targets import Density, Joint, Mixture, Permutations

PAIR = stats.multivariate_normal([0, 0])


def told(subject, target=None, **settings):
    (result,) = sc.validate(subject, target, **{"seed": 1, "level": "quick", **settings}).subjects
    assert result.verdict == "fail"
    return result.diagnosis


def record(factor):
    return lambda rng, n: {"mu": rng.normal(size=n), "tau": factor * rng.gamma(3, size=n)}


def banana(rng, n):
    x = rng.normal(size=n)
    return np.c_[x, rng.normal(size=n) - x**2]


def cyclic(rng, n):
    return (np.arange(5) + rng.integers(5, size=(n, 1))) % 5


def chain(n, correlation, shape=()):
    noise = np.random.default_rng(0).normal(size=(n + 500, *shape))
    return signal.lfilter([np.sqrt(1 - correlation**2)], [1, -correlation], noise, axis=0)[500:]


def metropolis(sds=(1, 1), uniforms=None):
    def step(rng, x):
        y = x + 2 * rng.normal(size=x.shape)
        gain = ((x**2 - y**2) / np.square(sds)).sum(axis=1) / 2
        return np.where((np.log(rng.random(uniforms or len(x))) < gain)[:, None], y, x)

    return step


CASES = {
    "label": (
        lambda rng, n: rng.choice(["common", "rare"], n, p=[0.8, 0.2]),
        {"common": 0.8, "rare": 0.195, "legendary": 0.005},
        "'legendary' was never drawn in 8,192 draws, where about 41 were expected",
    ),
    "field": (
        record(1.1),
        record(1),
        r"tau is too large: its mean is 3\.[23]\d, and should be 3\.0",
    ),
    "sign": (
        lambda rng, n: rng.multivariate_normal([0, 0], [[1, -0.7], [-0.7, 1]], n),
        stats.multivariate_normal([0, 0], [[1, 0.7], [0.7, 1]]),
        r"The correlation .* is -0\.(69|7\d), and should be 0\.70\..* Is a sign reversed\?$",
    ),
    "clamp": (
        lambda rng, n: rng.exponential(60, n).clip(0, 60),
        "expon(scale=60)",
        "The value is exactly 60 in 3[678]% of the draws",
    ),
    "atom": (
        lambda rng, n: rng.exponential(size=n) * (rng.random(n) > 0.2),
        Mixture([{0: 1}, "expon()"], [3, 7]),
        r"0 is drawn too seldom: in (19|2[01])% of the draws, and should be in 30%",
    ),
    "shuffle": (cyclic, Permutations(5), "The number of items that are followed by "),
    "marginals": (
        lambda rng, n: np.c_[rng.normal(size=n), rng.exponential(2, n)],
        Joint(marginals=["norm()", "expon()"]),
        r"Coordinate 1 is too large: its mean is (1\.9|2\.0)\d, and should be 1\.00",
    ),
    "conditionals": (
        lambda rng, n: rng.normal(size=(n, 2)) * [1, np.sqrt(2)],
        Joint(
            conditionals=[lambda x: stats.norm.cdf(x[:, 0]), lambda x: stats.norm.cdf(x @ [-1, 1])]
        ),
        r"The correlation of coordinate 0 and coordinate 1 is \S+ and should be 0\.7",
    ),
    "rounded and shifted": (
        lambda rng, n: rng.normal(174, 8, n).round(),
        "norm(170, 8)",
        "The value is too large: its mean is 174, and should be 170",
    ),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", CASES)
def test_the_first_line_is_in_the_users_terms(name):
    draw, target, pattern = CASES[name]
    assert re.match(pattern, told(draw, target))


@pytest.mark.slow
def test_metropolis_steps_say_what_a_density_should_give():
    target = Density(lambda x: -(x[:, 0] ** 2 + (x[:, 1] - x[:, 0] ** 2) ** 2) / 2)
    text = told(banana, target)
    assert text.startswith("Coordinate 1 bends the wrong way with coordinate 0")
    assert re.search(r"its mean is -(0\.9|1\.0)\d?, and should be about (0\.9|1\.0)", text)


@pytest.mark.parametrize("mean", [171.5, 174])
def test_rounding_does_not_clear_a_shift(mean):
    text = told(lambda rng, n: rng.normal(mean, 8, n).round(), "norm(170, 8)", draws=1000)
    assert "Apart from that" not in text


@pytest.mark.parametrize("correlation", [-0.4, 0.6, 0.995])
def test_a_chain_is_never_sent_to_be_shuffled(correlation):
    text = told(chain(3000, correlation).astype(np.float32).astype(float), "norm()")
    assert "look like a Markov chain" in text and "sc.Chains(draws)" in text
    assert "shuffle" not in text and "rounded" not in text


def test_a_chain_that_lingers_in_modes_is_not_taken_for_groups():
    rng = np.random.default_rng(0)
    draws = rng.normal(size=8000) + 6 * (np.cumsum(rng.random(8000) < 0.01) % 2)
    assert "look like a Markov chain" in told(draws, Mixture(["norm()", "norm(6)"], [1, 1]))


def test_a_wrong_chain_is_told_both():
    text = told(chain(20_000, 0.8, (2,)) * [1, 1.5], PAIR)
    assert "Markov chain" in text and "Coordinate 1 is too wide" in text


@pytest.mark.slow
def test_a_small_gap_names_a_tolerance_that_covers_it():
    text = told(lambda rng, n: rng.random((n, 6)).sum(axis=1), "norm(3, sqrt(0.5))", draws=2**18)
    x = np.linspace(0, 6, 601)
    gap = abs(stats.irwinhall(6).cdf(x) - stats.norm(3, np.sqrt(0.5)).cdf(x)).max()
    assert gap < float(re.search(r"tolerance=([\d.]*\d)", text)[1]) <= 0.05
    assert "tolerance" not in told(lambda rng, n: rng.laplace(size=n), "norm()")


@pytest.mark.parametrize(
    "draw",
    [lambda rng, n: rng.normal(rng.normal(), 1, n), lambda rng, n: rng.normal(0, rng.gamma(2), n)],
)
def test_a_number_drawn_once_for_a_call_is_not_taken_for_a_shift(draw):
    assert told(draw, "norm(0, sqrt(2))").startswith("The draws of one call share a random number")


@pytest.mark.slow
def test_a_kernel_is_told_where_its_chains_drift():
    text = told(sc.Kernel(metropolis(sds=(1, 1.2)), PAIR))
    assert re.match(r"After \d+ steps?, coordinate 1 is too wide: its sd is 1\.[012]", text)


@pytest.mark.slow
def test_a_shared_uniform_is_named():
    assert "one uniform" in told(sc.Kernel(metropolis(uniforms=1), PAIR))


@pytest.mark.slow
def test_a_shared_choice_of_move_is_not_blamed():
    wrong = metropolis(sds=(1, 1.3))
    lazy = sc.Kernel(lambda rng, x: wrong(rng, x) if rng.random() < 0.8 else x, PAIR)
    assert "uniform" not in told(lazy)


def test_a_report_prints_in_a_narrow_encoding():
    subject = sc.Sampler(lambda rng, n: rng.random(n), Density(lambda x: -x, (0, 1), name="σ ≤ 数"))
    report, out = sc.validate(subject, draws=64), io.TextIOWrapper(io.BytesIO(), "cp1252")
    with redirect_stdout(out):
        print(report, flush=True)
    assert rb"sigma <= \u6570" in out.buffer.getvalue()
    assert encodable("χ² ± x₁", "ascii") == "chi^2 +- x1"
