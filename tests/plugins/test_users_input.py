"""The built-in methods, on weights and functions as users write them."""

import math

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, special, stats

import samplecheck as sc
from samplecheck_plugins.alias import Alias
from samplecheck_plugins.anneal import Annealing
from samplecheck_plugins.composition import AcceptanceComplement, Composition
from samplecheck_plugins.conditional import Conditional, Radial
from samplecheck_plugins.ddg import DDG
from samplecheck_plugins.gibbs import Gibbs
from samplecheck_plugins.integral import Ordered, Plain, Stratified, midpoint
from samplecheck_plugins.inverse import Inversion, Numerical, Table
from samplecheck_plugins.mh import MetropolisHastings, NeighbourWalk
from samplecheck_plugins.rejection import Proposal, Rejection, Restriction

UNIT = Proposal.uniform(0, 1)


@pytest.fixture
def rng():
    return np.random.default_rng(1)


def checks(subject, draws=2**12):
    return {c.check: c for c in sc.validate(subject, seed=1, draws=draws).subjects[0].checks}


def constant(value):
    return lambda rng, n: np.full(n, value)


def walk(rng, x):
    return x + rng.normal(size=x.shape)


@pytest.mark.parametrize(
    ("components", "weights"),
    [
        ([constant(0), constant(1)], {1: 9, 0: 1}),
        ([constant(0), constant(1)], pd.Series([9, 1], index=[1, 0])),
        ({"off": constant(0), "on": constant(1)}, {"on": 9, "off": 1}),
    ],
)
def test_labelled_weights_go_to_their_own_components(components, weights, rng):
    assert Composition(components, weights).draw(rng, 4000).mean() == pytest.approx(0.9, abs=0.02)


@pytest.mark.parametrize("method", [Alias, Table, DDG])
@pytest.mark.parametrize("labels", [["rain", "sun"], [7, 3]])
def test_a_series_gives_the_labels_of_its_index(method, labels, rng):
    counts = pd.Series(labels + 8 * labels[1:]).value_counts()
    draws = method(counts).draw(rng, 4000)
    assert set(draws.tolist()) == set(labels)
    assert (draws == labels[1]).mean() == pytest.approx(0.9, abs=0.02)
    assert method(counts).sampler().target == pytest.approx({labels[0]: 0.1, labels[1]: 0.9})


@pytest.mark.parametrize(
    ("build", "cause"),
    [
        (lambda: Composition([print, print], {"a": 1, "b": 2}), "'a' belongs to no component"),
        (lambda: Alias({0.2, 0.8}), "a set has neither"),
        (lambda: Alias(pd.Series([1, 2], index=["a", "a"])), "several weights"),
        (lambda: Table(np.ma.array([1, 2], mask=[0, 1])), "masked"),
        (lambda: Rejection(stats.norm(), UNIT, 1), "f must be a function"),
        (lambda: Radial(stats.chi(3), 3), "radius must be a function"),
        (lambda: Stratified(np.sin, 0, 1, strata=2.5), "whole number"),
    ],
)
def test_what_cannot_be_read_is_refused(build, cause):
    with pytest.raises(ValueError, match=cause):
        build()


def test_a_mixture_of_numbers_and_labels_keeps_both(rng):
    assert set(Composition([constant(1), constant("a")], [1, 1]).draw(rng, 50)) == {1, "a"}


def test_a_later_block_of_a_wider_type_is_not_cut(rng):
    blocks = iter([0, 0.5])
    assert Inversion(lambda u: np.full(len(u), next(blocks))).draw(rng, 2**14 + 1)[-1] == 0.5


def test_a_proposal_may_move_its_argument(rng):
    def in_place(rng, x):
        x += 2 * rng.normal(size=len(x))
        return x

    step, x = MetropolisHastings(lambda x: -x * x / 2, in_place), np.zeros(2000)
    for _ in range(100):
        x = step(rng, x)
    assert x.std() == pytest.approx(1, abs=0.07)


def scribbling(function):
    """The same function, but it leaves rubbish in the arrays that it gets."""

    def wrapped(*arguments):
        result = np.array(function(*arguments))
        for x in arguments:
            if isinstance(x, np.ndarray):
                x[...] = 0
        return result

    return wrapped


RING = np.eye(5, k=1) + np.eye(5, k=-1)
USES = {
    "rejection": lambda w, r: Rejection(
        w(np.sin), Proposal(UNIT.draw, w(np.ones_like)), 1, w(lambda x: x / 2)
    ).draw(r, 50),
    "restriction": lambda w, r: Restriction(UNIT.draw, w(lambda x: x < 0.5)).draw(r, 50),
    "complement": lambda w, r: AcceptanceComplement(w(np.sin), UNIT, UNIT.draw).draw(r, 50),
    "conditional": lambda w, r: Conditional([w(np.sqrt), w(np.multiply)]).draw(r, 50),
    "numerical": lambda w, r: Numerical(w(special.expit), error=1e-6).draw(r, 50),
    "mh": lambda w, r: MetropolisHastings(w(np.sin), w(walk), w(np.subtract))(r, r.random(50)),
    "gibbs": lambda w, r: Gibbs(w(lambda r, x, k: x.sum(axis=1) + k))(r, r.random((50, 3))),
    "neighbours": lambda w, r: NeighbourWalk(w(lambda x: RING[x]), w(lambda x, k: k))(
        r, np.arange(50) % 5
    ),
}


@pytest.mark.parametrize("use", USES.values(), ids=USES)
def test_a_function_that_writes_to_its_arguments_changes_nothing(use):
    plain, messy = (use(w, np.random.default_rng(1)) for w in (lambda f: f, scribbling))
    assert np.array_equal(plain, messy)


TAKES_A_FUNCTION = {
    "rejection": lambda f, r: Rejection.box(f, 1, 2, 9).draw(r, 9),
    "squeeze": lambda f, r: Rejection(np.exp, UNIT, 9, f).draw(r, 9),
    "proposal": lambda f, r: Rejection(np.exp, Proposal(UNIT.draw, f), 9).draw(r, 9),
    "restriction": lambda f, r: Restriction(UNIT.draw, f).draw(r, 9),
    "complement": lambda f, r: AcceptanceComplement(f, UNIT, UNIT.draw).draw(r, 9),
    "inversion": lambda f, r: Inversion(f).draw(r, 9),
    "numerical": lambda f, r: Numerical(f, (0, 1)).draw(r, 9),
    "conditional": lambda f, r: Conditional([f]).draw(r, 9),
    "radial": lambda f, r: Radial(lambda r, n: f(r.random(n)), 2).draw(r, 9),
    "composition": lambda f, r: Composition([lambda r, n: f(r.random(n))], [1]).draw(r, 9),
    "logdensity": lambda f, r: MetropolisHastings(f, walk)(r, np.zeros(9)),
    "propose": lambda f, r: MetropolisHastings(np.sin, lambda r, x: f(x))(r, np.ones(9)),
    "gibbs": lambda f, r: Gibbs(lambda r, x, k: f(x[:, 0]))(r, np.ones((9, 2))),
    "integral": lambda f, r: Plain(f, 0, 1).estimate(r, 9),
    "ordered": lambda f, r: Ordered(f, 2).estimate(r, 9),
}


@pytest.mark.parametrize("name", TAKES_A_FUNCTION)
def test_one_number_for_a_whole_batch_is_refused_by_its_shape(name, rng):
    with pytest.raises(ValueError, match=r"gave shape \(\) for \d+ points"):
        TAKES_A_FUNCTION[name](lambda x: np.mean(x**2), rng)


@pytest.mark.parametrize("name", sorted(TAKES_A_FUNCTION.keys() - {"radial", "composition"}))
def test_a_function_of_one_number_is_told_to_take_arrays(name, rng):
    with pytest.raises(ValueError, match=r"must take an array.*np\.vectorize"):
        TAKES_A_FUNCTION[name](lambda x: math.log2(1 + x), rng)


def test_a_function_of_one_point_is_refused_though_the_batch_is_square(rng):
    with pytest.raises(ValueError, match="shape"):
        MetropolisHastings(lambda x: -(x[0] ** 2) - x[1] ** 2, walk)(rng, np.eye(2))


def test_a_constant_may_be_one_number(rng):
    assert Plain(lambda x: 3, 0, 2).estimate(rng, 9) == 6
    assert len(set(Rejection.box(lambda x: 1, 0, 1, 1).draw(rng, 9))) == 9


def test_a_density_that_overflows_is_an_error(rng):
    method = Rejection(lambda x: x**149 * np.exp(-x), stats.expon(scale=150), 1e262)
    with pytest.raises(ValueError, match=r"f is inf at x = .*logarithms"):
        method.draw(rng, 99)
    assert checks(method.sampler("gamma(150)"))["envelope"].verdict == "error"
    step = MetropolisHastings(lambda x: np.log(x**149 * np.exp(-x)), walk)
    with pytest.raises(ValueError, match="is inf"):
        step(rng, np.full(99, 117.0))


def test_a_density_that_is_not_a_number_where_the_target_lies_is_an_error():
    method = Rejection.box(lambda x: np.sqrt(x - 0.5), 0, 1, 1)
    assert "f is nan" in checks(method.sampler("uniform()"))["envelope"].detail


def test_a_chain_leaves_a_start_outside_the_support(rng):
    step = MetropolisHastings(lambda x: np.log(x) - x, walk)
    assert (step(rng, np.full(99, -0.1)) > 0).any()


def test_cancellation_in_a_density_is_no_failure():
    mass = integrate.quad(lambda x: x / np.expm1(x), 0, 5)[0]
    grid = np.linspace(0, 5, 5001)
    cdf = integrate.cumulative_trapezoid(1 / special.exprel(grid), grid, initial=0) / mass
    method = Rejection.box(lambda x: x / (np.exp(x) - 1), 0, 5, 1)
    found = checks(method.sampler(lambda r, n: np.interp(r.random(n), cdf, grid)))
    assert found.pop("envelope").verdict == "warn"
    assert {check.verdict for check in found.values()} == {"pass"}


@pytest.mark.slow
@pytest.mark.parametrize("power", [3, 7])
@pytest.mark.parametrize("discrete", [True, False])
def test_powers_of_whole_numbers_do_not_overflow(power, discrete):
    def draw(rng, n):
        return (1 / (1 - rng.random(n))).astype(np.int64)

    proposal = Proposal(draw, lambda k: 1 / (k * (k + 1)), (1, np.inf), discrete)
    found = checks(Rejection(lambda k: 1 / k**power, proposal, 2).sampler(f"zipf({power})"))
    assert {check.verdict for check in found.values()} == {"pass"}


def test_a_density_may_index_with_whole_numbers(rng):
    weights = np.array([0, 1, 3])
    draws = Rejection(lambda k: weights[k], stats.randint(0, 3), 9).draw(rng, 4000)
    assert draws.mean() == pytest.approx(1.75, abs=0.03)


def test_a_quantile_function_may_take_u_from_1():
    method = Inversion(lambda u: np.ceil(np.log(1 - u) / np.log(0.7)))
    assert {check.verdict for check in checks(method.sampler("geom(0.3)")).values()} == {"pass"}


@pytest.mark.parametrize("scale", [1e-200, 1e200, 1e306])
def test_an_integral_of_any_size(scale):
    one, scaled = (Plain(lambda x, s=s: s * x, 0, 1) for s in (1, scale))
    expected = scale * np.array(one.interval(np.random.default_rng(1), 4000))
    assert scaled.interval(np.random.default_rng(1), 4000) == pytest.approx(expected, 1e-12, 0)
    assert midpoint(lambda x: scale * x, 0, 1, 4000) == pytest.approx(scale / 2, 1e-12, 0)


@pytest.mark.parametrize("scale", [1e-200, 1e200])
@pytest.mark.parametrize(("truth", "verdict"), [(0.5, "pass"), (0.52, "fail")])
def test_an_estimator_of_any_size_is_judged_alike(scale, truth, verdict):
    claims = {"sigma": scale / math.sqrt(12), "bounds": (0, scale)}
    found = checks(Plain(lambda x: scale * x, 0, 1).estimator(truth * scale, **claims), 2**19)
    assert found["bias"].verdict == found["mc-rate"].verdict == verdict


def test_a_complex_integrand_is_refused(rng):
    with pytest.raises(ValueError, match="real numbers, not complex"):
        Plain(lambda x: np.exp(1j * x), 0, 1).estimate(rng, 9)


def test_numerical_inversion_of_many_whole_numbers(rng):
    law, u = stats.geom(1e-4), rng.random(9999)
    assert np.array_equal(Numerical(law.cdf).quantile(u), law.ppf(u))
    with pytest.raises(ValueError, match="may span 4,194,304 values"):
        Numerical(stats.geom(1e-6).cdf).quantile(u)


def test_a_box_of_one_dimension_may_be_given_by_corners():
    found = checks(Rejection.box(lambda x: 2 * x, [0], [1], 2).sampler("beta(2, 1)"))
    assert {check.verdict for check in found.values()} == {"pass"}


def test_acceptance_complement_takes_a_scipy_proposal():
    excess = Inversion(lambda u: (1 + np.sqrt(u)) / 2)
    ramp = AcceptanceComplement(lambda x: np.minimum(2 * x, 1), stats.uniform(), excess.draw)
    assert {check.verdict for check in checks(ramp.sampler("beta(2, 1)")).values()} == {"pass"}


@pytest.mark.parametrize("start", [[9], np.array([9]), {0: 9}])
@pytest.mark.parametrize("number", [int, np.uint64])
def test_annealing_takes_back_a_move_that_was_made_in_place(start, number, rng):
    def nudge(rng, state):
        state[0] += 1 if rng.random() < 0.8 else -1
        return state

    cold = Annealing(lambda state: number(abs(state[0])), nudge, lambda i: 0)
    best, _ = cold.run(rng, start, 200, goal=0)
    assert (best[0], start[0]) == (0, 9)


def test_annealing_refuses_an_object_that_is_changed_in_place(rng):
    def grow(rng, state):
        state.append(1)
        return state

    with pytest.raises(ValueError, match="bytearray in place"):
        Annealing(len, grow).run(rng, bytearray(), 9)
