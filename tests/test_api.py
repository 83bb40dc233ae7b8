"""`sc.validate` takes every form of subject, refuses wrong calls, and says how to run it again."""

import json
import os
import random
import shlex

import numpy as np
import pytest
from scipy import stats

import samplecheck as sc

QUICK = {"level": "quick", "seed": 1}


def gamma(rng, n):
    return rng.gamma(2.5, size=n)


@pytest.mark.slow
def test_the_standard_level_tells_a_shape_of_2_5_from_2_52():
    assert sc.validate(gamma, "gamma(2.5)", seed=1).verdict == "pass"
    assert sc.validate(gamma, "gamma(2.52)", seed=1).verdict == "fail"


@pytest.mark.parametrize("form", [np.asarray, list, tuple])
def test_draws_are_a_subject(form):
    draws = form(gamma(np.random.default_rng(1), 4000))
    assert sc.validate(draws, stats.gamma(2.5), seed=1).ok
    assert sc.validate(draws, stats.gamma(3.5), seed=1).verdict == "fail"


@pytest.mark.parametrize("generator", [np.random.PCG64, random.Random])
def test_another_librarys_generator_is_a_subject(generator):
    (result,) = sc.validate(generator, seed=1, draws=2**14).subjects
    assert (result.kind, result.name) == ("prng", generator.__name__)
    assert result.verdict in ("pass", "warn")


@pytest.mark.parametrize("subject", ["inverse/exponential", sc.Sampler(gamma, "gamma(2.5)")])
def test_a_target_replaces_the_subjects_own(subject):
    assert sc.validate(subject, **QUICK).verdict == "pass"
    assert sc.validate(subject, "gamma(1.7)", **QUICK).verdict == "fail"


@pytest.mark.parametrize(
    ("arguments", "keywords", "message"),
    [
        ((gamma,), {}, "needs a target"),
        (([1.0, 2.0],), {}, "needs a target"),
        ((gamma, "gama(2)"), {}, "gamma"),
        ((gamma, "gama(2)"), {"timeout": 5}, "gamma"),
        ((sc.Sampler(gamma, "gamma(2.5)"), {0: -1, 1: 2}), {}, "negative"),
        ((42, "norm()"), {}, "not int"),
        ((object(), "norm()"), {}, "a subject is"),
        (("inverse/exponentail",), {}, "inverse/exponential"),
        (("inverse/*",), {}, "one subject"),
        (("integral/plain", "norm()"), {}, "takes no target"),
        ((gamma, "norm()"), {"alpha": 2}, "alpha"),
        ((gamma, "norm()"), {"alpha": float("nan")}, "alpha"),
        ((gamma, "norm()"), {"level": "fast"}, "level"),
        ((gamma, "norm()"), {"draws": 0}, "draws"),
        ((gamma, "norm()"), {"seed": -1}, "seed"),
        ((gamma, "norm()"), {"seed": "1"}, "seed"),
        ((gamma, "norm()"), {"timeout": 0}, "timeout"),
        ((gamma, "norm()"), {"jobs": 0}, "jobs"),
        ((gamma, "norm()"), {"executor": 2}, "executor"),
    ],
)
def test_a_wrong_call_raises(arguments, keywords, message):
    with pytest.raises((ValueError, TypeError), match=message):
        sc.validate(*arguments, **keywords)


@pytest.mark.parametrize(("timeout", "here"), [(None, True), (60, False)])
def test_the_subject_runs_in_this_process_unless_there_is_a_timeout(timeout, here):
    pids = []

    def draw(rng, n):
        pids.append(os.getpid())
        return rng.random(n)

    assert sc.validate(draw, "uniform()", timeout=timeout, **QUICK).verdict == "pass"
    assert (os.getpid() in pids) == here


@pytest.mark.slow
@pytest.mark.parametrize("target", ["gamma(2.6)", stats.gamma(8 / 3, scale=0.9), {0: 1, 1: 2}])
def test_the_python_line_reproduces_a_run_with_a_fresh_seed(target):
    first = sc.validate(gamma, target, draws=30_000, alpha=0.001)
    names = {"sc": sc, "gamma": gamma}
    assert eval(first.subjects[0].reproduce, names) == first


@pytest.mark.slow
def test_the_command_line_reproduces_a_named_subject(cli):
    first = sc.validate("inverse/exponential", "gamma(1.1, scale=1/3)", draws=30_000, alpha=0.001)
    again = cli(*shlex.split(first.subjects[0].reproduce)[1:], "--format", "json")
    assert json.loads(again.stdout) == json.loads(first.render("json"))


def test_changing_the_mapping_of_subjects_harms_nobody():
    sc.subjects().clear()
    assert "inverse/exponential" in sc.subjects()
