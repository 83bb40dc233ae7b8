"""A slip in wrapping a step is named, and what only looks like one is not."""

import numpy as np
import pytest
from scipy import stats

import samplecheck as sc
from samplecheck.targets import Joint

PLANE = stats.multivariate_normal([0, 0])
OWN = np.random.default_rng(1)


def objections(kernel):
    result = sc.validate(kernel, seed=1, level="quick", draws=2**13).subjects[0]
    return {c.check: f"{c.verdict}: {c.detail}" for c in result.checks if c.verdict != "pass"}


def walk(rng, x, noise=None):
    y = x + rng.standard_normal(x.shape if noise is None else noise)
    gain = (x * x - y * y).reshape(len(x), -1).sum(axis=1) / 2
    return np.where(np.log(rng.random(len(x))) < gain, y.T, x.T).T


def fixed():
    return np.random.default_rng(0)


def each_with_one_key(rng, x):
    key = rng.integers(2**31)
    return np.array([0.6 * row + 0.8 * np.random.default_rng(key).normal() for row in x])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("kernel", "said"),
    [
        (sc.Kernel(lambda rng, x: walk(fixed(), x), PLANE), "ignores rng"),
        (sc.Kernel.one_at_a_time(lambda rng, x: x / 2 + fixed().normal(), "norm()"), "ignores rng"),
        (sc.Kernel(lambda rng, x: fixed().integers(6, size=len(x)), set(range(6))), "ignores rng"),
        (sc.Kernel(each_with_one_key, "norm()", slow=True), "rows share their noise"),
        (sc.Kernel(lambda rng, x: walk(rng, x, 2), PLANE), "rows share their noise"),
        (sc.Kernel(lambda rng, x: 0 * x + rng.integers(6), set(range(6))), "share their noise"),
    ],
    ids=["key", "key of one", "key of a die", "rows", "proposal", "rows of a die"],
)
def test_a_slip_is_the_only_failure(kernel, said):
    found = objections(kernel)
    assert list(found) == ["wrapper"]
    assert found["wrapper"].startswith("fail")
    assert said in found["wrapper"]


def test_without_exact_draws_it_is_a_warning():
    circle = Joint(support=lambda x: (x >= 0) & (x < 1))
    kernel = sc.Kernel(
        lambda rng, x: (x + rng.random()) % 1, circle, start=lambda r, n: r.random(n)
    )
    assert objections(kernel)["wrapper"].startswith("warn: The rows share their noise")


def flip_one_site(rng, x):
    x[:, rng.integers(3)] ^= rng.integers(2)
    return x


@pytest.mark.parametrize(
    ("step", "target"),
    [
        (lambda rng, x: walk(OWN, x), "norm()"),
        (lambda rng, x: (x + rng.random()) % 1, "uniform()"),
        (flip_one_site, lambda rng, n: rng.integers(2, size=(n, 3))),
        (lambda rng, x: -x, "norm()"),
    ],
    ids=["its own generator", "a shared turn", "a shared site", "no noise"],
)
def test_a_kernel_that_keeps_its_target_is_not_accused(step, target):
    assert set(objections(sc.Kernel(step, target))) <= {"movement", "mixing"}


def test_a_rare_move_is_not_taken_for_a_shared_one():
    def step(rng, x):
        return np.where(rng.random(len(x)) < 0.05, rng.normal(1, 1, len(x)), x)

    found = objections(sc.Kernel(step, "norm()"))
    assert "invariance" in found
    assert "wrapper" not in found


@pytest.mark.parametrize(
    ("kernel", "parts"),
    [
        (sc.Kernel(lambda rng, x: (walk(rng, x), {"rate": 1}), PLANE), "ndarray, dict"),
        (sc.Kernel(lambda rng, x: (walk(rng, x), x > 0), "norm()"), "ndarray, ndarray"),
        (sc.Kernel.one_at_a_time(lambda rng, x: (rng.normal(), True), "norm()"), "float, bool"),
        (sc.Kernel.one_at_a_time(lambda rng, x: (-x, {}), PLANE), "ndarray, dict"),
    ],
)
def test_a_step_that_returns_state_and_info_is_told_so(kernel, parts):
    assert objections(kernel)["run"].startswith(f"error: step returned a tuple of 2 ({parts})")
