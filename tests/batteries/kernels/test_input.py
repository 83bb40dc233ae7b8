"""What a step may do, and what it is told when it breaks the contract."""

import numpy as np
import pytest
from scipy import stats

import samplecheck as sc
from samplecheck.claims import Transitions
from samplecheck.targets import Joint

PLANE = stats.multivariate_normal([0, 0])


def judged(kernel):
    return sc.validate(kernel, seed=1, level="quick", draws=2**12).subjects[0]


def shrink(rng, x):
    return 0.6 * x + 0.8 * rng.standard_normal(np.shape(x))


def in_place(rng, x):
    x[...] = shrink(rng, x)


def reusing_a_buffer():
    buffer = np.empty(2**12)

    def step(rng, x):
        buffer[: len(x)] = shrink(rng, x)
        return buffer[: len(x)]

    return step


@pytest.mark.parametrize(
    "step",
    [
        in_place,
        lambda rng, x: in_place(rng, x) or x,
        reusing_a_buffer(),
        lambda rng, x: shrink(rng, x).tolist(),
    ],
    ids=["returns nothing", "returns its argument", "reuses its result", "returns a list"],
)
def test_a_step_may_change_or_reuse_arrays(step):
    result = judged(sc.Kernel(step, "norm()", reversible=True, acceptance=1))
    assert result.verdict == "pass"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("step", "target", "verdict"),
    [
        (shrink, "norm()", "pass"),
        (shrink, "norm(0, 1.3)", "fail"),
        (in_place, PLANE, "pass"),
        (
            lambda rng, s: (s[1], "ab"[rng.integers(2)]),
            {(a, b) for a in "ab" for b in "ab"},
            "pass",
        ),
        (lambda rng, s: s ^ {rng.integers(1)}, {frozenset(), frozenset({0})}, "warn"),
    ],
)
def test_one_state_at_a_time(step, target, verdict):
    assert judged(sc.Kernel.one_at_a_time(step, target)).verdict == verdict


def test_one_state_at_a_time_with_data():
    kernel = sc.Kernel.one_at_a_time(
        lambda rng, p, heads: rng.beta(1 + heads, 6 - heads),
        "uniform()",
        simulate=lambda rng, p: rng.binomial(5, p),
    )
    assert judged(kernel).verdict == "pass"


@pytest.mark.parametrize(
    ("step", "target", "verdict", "cause"),
    [
        (lambda rng, x: x[:, 0], PLANE, "error", "changed the shape: it was given (128, 2)"),
        (lambda rng, x: 1 / 0, "norm()", "error", "step raised ZeroDivisionError"),
        (lambda rng, x: None, "norm()", "error", "step returned None"),
        (lambda rng, x: x.astype(str), "norm()", "error", "was given float64 numbers"),
        (lambda rng, x: np.where(x > 2, np.nan, x), PLANE, "fail", "a state that is NaN"),
        (lambda rng, x: x - 0.01, "expon()", "fail", "outside the support"),
        (lambda rng, x: x * 1.01, stats.dirichlet([1, 2]), "fail", "impossible under the target"),
        # These two trip, one step later, on the state that they made.
        (lambda rng, x: np.arange(1, 4)[x], "randint(0, 3)", "fail", "outside the support"),
        (lambda rng, x: np.where(x < 0, np.nan, x - 0.01), "expon()", "fail", "is outside the"),
    ],
)
def test_a_bad_step_is_named(step, target, verdict, cause):
    result = judged(sc.Kernel(step, target))
    assert result.verdict == verdict
    assert any(cause in check.detail for check in result.checks if check.verdict == verdict)


def test_a_single_number_cannot_be_changed_in_place():
    result = judged(sc.Kernel.one_at_a_time(lambda rng, x: None, "norm()"))
    assert (result.verdict, result.checks[0].detail[:18]) == ("error", "step returned None")


@pytest.mark.parametrize("target", [None, lambda x: -x * x / 2, Joint(logdensity=np.negative)])
def test_a_target_that_cannot_be_sampled_says_what_to_supply(target):
    with pytest.raises(ValueError, match=r"cannot be sampled .* Supply a scipy distribution"):
        judged(sc.Kernel(shrink, target))


@pytest.mark.parametrize(
    ("keywords", "cause"),
    [
        ({"step": 3}, "step must be a function"),
        ({"start": [0, 1]}, "start must be a function"),
        ({"target": "nrom()"}, "Did you mean norm"),
        ({"acceptance": 44}, "from 0 to 1"),
        ({"loglikelihood": np.add}, "needs simulate"),
        ({"simulate": shrink, "ensemble": True}, "neither ensemble nor start"),
        ({"simulate": lambda rng, x: [1.0]}, "simulate must give a row for each"),
        ({"simulate": shrink, "loglikelihood": lambda x, data: 0}, "loglikelihood must give"),
        (
            {"target": Joint(support=lambda x: x > 0), "start": lambda rng, n: np.zeros(n)},
            "start gave a state outside the support",
        ),
        ({"tables": [Transitions([0, 1], np.eye(3))]}, "2 states, but a matrix of shape"),
        ({"tables": [Transitions([0, 0], np.eye(2))]}, "must be distinct"),
        ({"tables": [Transitions([0], [["half"]])]}, "must hold numbers"),
    ],
)
def test_a_wrong_call_names_its_cause(keywords, cause):
    with pytest.raises((ValueError, TypeError), match=cause):
        judged(sc.Kernel(**{"step": shrink, "target": "norm()"} | keywords))
