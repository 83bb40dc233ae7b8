"""Kernels whose chains carry more than their positions from step to step."""

from dataclasses import dataclass, replace
from operator import attrgetter, itemgetter

import numpy as np
import pytest

import samplecheck as sc
from samplecheck_plugins.mh.carried import cached_gradient, tuned_walk


def judged(kernel, draws=2**13):
    return sc.validate(kernel, seed=1, level="quick", draws=draws).subjects[0]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("twin", "specimen"),
    [(cached_gradient(), cached_gradient(stale=True)), (tuned_walk(), tuned_walk(gain=1.0))],
    ids=["gradient", "adaptation"],
)
def test_a_fault_in_what_is_carried_fails_and_its_twin_passes(twin, specimen):
    assert judged(specimen, None).verdict == "fail"
    result = judged(twin)
    assert result.verdict == "pass"
    assert any("over 256 steps" in check.note for check in result.checks)


def test_a_step_that_rebuilds_its_state_hides_the_fault():
    kernel = cached_gradient(stale=True)
    rebuilt = sc.Kernel(lambda rng, x: kernel.step(rng, kernel.init(rng, x))[0], "norm()")
    assert judged(rebuilt).verdict == "pass"


def test_a_fault_that_begins_after_a_hundred_steps_fails():
    def step(rng, state):
        x, steps = state
        return 0.6 * x + (0.8 if steps < 100 else 1.1) * rng.standard_normal(len(x)), steps + 1

    kernel = sc.Kernel(step, "norm()", init=lambda rng, x: (x, 0), position=itemgetter(0))
    failed = [check.detail for check in judged(kernel, 2**16).checks if check.verdict == "fail"]
    assert failed
    assert all(detail.startswith(("After 128", "After 256")) for detail in failed)


def test_a_generator_may_be_carried():
    def step(_, state):
        x, own = state
        return 0.6 * x + 0.8 * own.standard_normal(len(x)), own

    def init(rng, x):
        return x, rng.spawn(1)[0]

    assert judged(sc.Kernel(step, "norm()", init=init, position=itemgetter(0))).verdict == "pass"


@dataclass
class Cached:
    x: float
    logdensity: float


def cached_walk(forgets):
    def step(rng, state, mean=0.0):
        y = state.x + 2 * rng.standard_normal()
        proposed = -((y - mean) ** 2) / 2
        if np.log(rng.random()) < proposed - state.logdensity:
            state.x, state.logdensity = y, proposed
        elif forgets:
            state.logdensity = proposed

    return step


@pytest.mark.slow
@pytest.mark.parametrize(("forgets", "verdict"), [(False, "pass"), (True, "fail")])
def test_one_state_at_a_time_changed_in_place(forgets, verdict):
    carry = {"init": lambda rng, x: Cached(x, -x * x / 2), "position": attrgetter("x")}
    kernel = sc.Kernel.one_at_a_time(cached_walk(forgets), "norm()", **carry)
    assert judged(kernel, 2**11).verdict == verdict


@pytest.mark.parametrize(("spread", "verdict"), [(0.5**0.5, "pass"), (1, "fail")])
@pytest.mark.parametrize("in_init", [True, False])
def test_a_posterior_takes_its_data_in_init_or_in_step(in_init, spread, verdict):
    def given(rng, state, data):
        return rng.normal(data / 2, spread), data

    kernel = sc.Kernel.posterior(
        (lambda rng, state: given(rng, state, state[1])) if in_init else given,
        "norm()",
        lambda rng, x: rng.normal(x),
        init=(lambda rng, x, data: (x, data)) if in_init else (lambda rng, x: (x, None)),
        position=itemgetter(0),
    )
    assert judged(kernel, 2**12).verdict == verdict


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"init": lambda rng, x: 1 / 0}, "init raised ZeroDivisionError"),
        ({"position": itemgetter(2)}, "position raised IndexError"),
        ({"position": lambda state: state[0][:3]}, "position changed the shape"),
        ({"step": lambda rng, state: (state, {"taken": True})}, "a tuple of 2 (tuple, dict)"),
        ({"step": lambda rng, state: None}, "step returned None"),
    ],
)
def test_a_slip_is_laid_to_the_function_that_made_it(changes, cause):
    result = judged(replace(cached_gradient(), **changes))
    assert result.verdict == "error"
    assert cause in result.checks[0].detail


def test_init_needs_position():
    with pytest.raises(ValueError, match="init and position go together"):
        replace(cached_gradient(), position=None)
