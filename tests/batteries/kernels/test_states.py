"""States that are records, or that vary in length. A step gets them in the form that it knows."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import samplecheck as sc


def judged(kernel, draws=2**11):
    return sc.validate(kernel, seed=1, level="quick", draws=draws).subjects[0]


def said(result, verdict="fail"):
    return " ".join(check.detail for check in result.checks if check.verdict == verdict)


class Pair(NamedTuple):
    mu: object
    tau: object


@dataclass
class Fields:
    mu: object
    tau: object


def field(x, name):
    return x[name] if isinstance(x, dict | pd.DataFrame) else getattr(x, name)


def frame(**columns):
    return pd.DataFrame(columns)


def prior(make):
    return lambda rng, n: make(mu=rng.standard_normal(n), tau=1e-9 * rng.gamma(3, size=n))


def listed(make):
    return lambda rng, n: [make(mu=rng.normal(), tau=1e-9 * rng.gamma(3)) for _ in range(n)]


def moving(make, shape):
    def step(rng, x):
        assert isinstance(x, pd.DataFrame if make is frame else make)
        size = np.shape(field(x, "mu"))
        mu = 0.6 * field(x, "mu") + 0.8 * rng.standard_normal(size)
        return make(tau=1e-9 * rng.gamma(shape, size=size), mu=mu)

    return step


@pytest.mark.slow
@pytest.mark.parametrize(
    "kernel",
    [
        lambda shape: sc.Kernel(moving(dict, shape), prior(dict), reversible=True, acceptance=1),
        lambda shape: sc.Kernel(moving(Pair, shape), prior(Pair)),
        lambda shape: sc.Kernel(moving(frame, shape), prior(frame)),
        lambda shape: sc.Kernel.one_at_a_time(moving(Fields, shape), prior(Fields)),
        lambda shape: sc.Kernel.one_at_a_time(moving(dict, shape), listed(dict), acceptance=1),
    ],
    ids=["dict", "named tuple", "frame", "dataclass, singly", "list of dicts"],
)
def test_a_record_is_judged_field_by_field(kernel):
    assert judged(kernel(3), 2**10).verdict == "pass"
    assert "tau" in said(judged(kernel(4), 2**10))


def test_start_names_the_coordinates_of_a_vector():
    def kernel(spread):
        def step(rng, x):
            return {"a": rng.normal(size=x["a"].shape), "b": rng.normal(5, spread, len(x["b"]))}

        def start(rng, n):
            return {"b": np.zeros(n), "a": rng.random((n, 2))}

        return sc.Kernel(step, stats.multivariate_normal([5, 0, 0]), start=start)

    assert judged(kernel(1)).verdict == "pass"
    assert "of b " in said(judged(kernel(2)))


def test_labels_are_fields_too():
    def draw(rng, n):
        on = rng.random(n) < 0.3
        return {"model": np.where(on, "slab", "spike"), "x": rng.normal(0, np.where(on, 3, 1))}

    def forgets_the_model(rng, x):
        return {"model": draw(rng, len(x["x"]))["model"], "x": draw(rng, len(x["x"]))["x"]}

    assert judged(sc.Kernel(lambda rng, x: draw(rng, len(x["x"])), draw)).verdict == "pass"
    assert judged(sc.Kernel(forgets_the_model, draw)).verdict == "fail"


def points(kind):
    return lambda rng, n: [kind(rng.random(k)) for k in rng.poisson(2, n)]


def birth_or_death(kind, rate):
    """Keeps a Poisson process of this rate on the unit interval."""

    def step(rng, x):
        assert isinstance(x, np.ndarray if kind is np.array else kind)
        x, k = list(x), len(x)
        if rng.random() < 0.5:
            if rng.random() < rate / (k + 1):
                x.insert(rng.integers(k + 1), rng.random())
        elif rng.random() < k / rate:
            del x[rng.integers(k)]
        return kind(x)

    return step


@pytest.mark.slow
@pytest.mark.parametrize("kind", [np.array, tuple])
def test_states_may_vary_in_length(kind):
    def kernel(rate):
        step = birth_or_death(kind, rate)
        return sc.Kernel(lambda rng, x: [step(rng, one) for one in x], points(kind), True)

    assert judged(kernel(2)).verdict == "pass"
    assert "length" in said(judged(kernel(3)))


def test_a_list_may_be_changed_in_place():
    def step(rng, x):
        x[:] = birth_or_death(list, 2)(rng, x)

    assert judged(sc.Kernel.one_at_a_time(step, points(list)), 2**10).verdict == "pass"


def test_parameters_and_data_of_a_posterior_may_be_records():
    def kernel(spread):
        return sc.Kernel.posterior(
            lambda rng, x, data: {"mu": rng.normal(data["y"] / 2, spread)},
            lambda rng, n: {"mu": rng.standard_normal(n)},
            lambda rng, x: {"y": rng.normal(x["mu"])},
            loglikelihood=lambda x, data: -((data["y"] - x["mu"]) ** 2) / 2,
        )

    assert [judged(kernel(spread)).verdict for spread in (0.5**0.5, 1)] == ["pass", "fail"]


def test_a_column_serves_for_a_scalar_target():
    def step(rng, x):
        return 0.6 * x[:, :1] + 0.8 * rng.standard_normal((len(x), 1))

    assert (
        judged(sc.Kernel(step, "norm()", start=lambda rng, n: rng.random((n, 1)))).verdict == "pass"
    )
    assert judged(sc.Kernel(lambda rng, x: step(rng, x[:, None]), "norm()")).verdict == "pass"


@pytest.mark.parametrize(
    ("kernel", "cause"),
    [
        (sc.Kernel(lambda rng, x: {"mu": x["mu"]}, prior(dict)), "fields mu in place of mu, tau"),
        (sc.Kernel(lambda rng, x: (x, {"rate": 1}), prior(dict)), "a tuple of 2 (dict, dict)"),
        (sc.Kernel.one_at_a_time(lambda rng, x: (x, True), points(list)), "of 2 (list, bool)"),
        (sc.Kernel(lambda rng, x: x[1:], points(list)), "changed the shape"),
        (sc.Kernel(lambda rng, x: None, points(np.array)), "step returned None"),
    ],
)
def test_a_state_of_another_form_is_named(kernel, cause):
    assert cause in said(judged(kernel), "error")


@pytest.mark.parametrize("hold", [np.array, lambda values: [{"a": value} for value in values]])
def test_rounding_that_no_type_shows_is_no_move_and_no_failure(hold):
    def draw(rng, n):
        return 100 + rng.beta(0.5, 0.5, n)

    def step(rng, x):
        old = [one["a"] if isinstance(one, dict) else one for one in x]
        new = np.where(rng.random(len(x)) < 0.5, draw(rng, len(x)), old)
        return hold(new.astype("f4").tolist())

    kernel = sc.Kernel(step, lambda rng, n: hold(draw(rng, n)), acceptance=0.5)
    assert judged(kernel).verdict in ("pass", "warn")


def test_nan_in_a_field_fails():
    kernel = sc.Kernel(lambda rng, x: x | {"mu": x["mu"] * np.nan}, prior(dict))
    assert "a state that is NaN" in said(judged(kernel))
