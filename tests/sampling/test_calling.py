"""Functions are samplers as they are written."""

import enum
import functools
import pickle
import random

import numpy as np
import pytest
from scipy import stats

import samplecheck as sc
from samplecheck.sampling.calling import as_draw, seeded
from samplecheck.sampling.run import Run
from samplecheck.settings import Settings

SMALL = {"seed": 1, "draws": 1000}


def decorated(function):
    @functools.wraps(function)
    def wrapper(*arguments, **keywords):
        return function(*arguments, **keywords)

    return wrapper


class Model:
    def sample(self, n_samples=1):
        return np.random.normal(size=n_samples)


NORMAL = {
    "no argument": lambda: random.gauss(0, 1),
    "generator": lambda rng: rng.normal(),
    "unnamed generator": lambda source: source.normal(),
    "size": lambda n: np.random.normal(size=n),
    "unnamed size": lambda how_many: np.random.normal(size=how_many),
    "default size": lambda size=1: np.random.normal(size=size),
    "scipy's order": lambda size, random_state=None: stats.norm.rvs(
        size=size, random_state=random_state
    ),
    "scikit-learn's seed": lambda n, random_state: np.random.RandomState(random_state).randn(n),
    "keywords only": lambda *, size, rng: rng.normal(size=size),
    "seed": lambda n, seed=0: np.random.default_rng(seed).normal(size=n),
    "seed of one draw": lambda seed: random.Random(seed).gauss(0, 1),
    "a default parameter": lambda rng, scale=1: rng.normal(0, scale),
    "default parameters": lambda mu=0.0, sigma=1.0: random.gauss(mu, sigma),
    "parameters and size": lambda mu=0, sigma=1, size=None: np.random.normal(mu, sigma, size),
    "partial": functools.partial(lambda shape, n: np.random.normal(shape, 1, n), shape=0),
    "decorated": decorated(lambda n: np.random.normal(size=n)),
    "method": Model().sample,
    "np.random.normal": np.random.normal,
    "np.random.randn": np.random.randn,
    "rvs": stats.norm().rvs,
    "random.gauss": random.gauss,
}


def findings(report):
    return [(check.check, check.pvalue) for check in report.subjects[0].checks]


@pytest.mark.slow
@pytest.mark.parametrize("form", NORMAL)
def test_each_form_is_judged_and_repeats_by_its_seed(form):
    first, again = (sc.validate(NORMAL[form], "norm()", **SMALL) for _ in range(2))
    assert first.verdict == "pass"
    assert findings(first) == findings(again)
    assert "Called as" in str(first)
    assert sc.validate(NORMAL[form], "norm(0.5)", **SMALL).verdict == "fail"


def test_the_global_generators_are_left_as_they_were():
    def states():
        return random.getstate(), pickle.dumps(np.random.get_state())

    before = states()
    sc.validate(lambda: random.random() + np.random.rand(), "triang(0.5, 0, 2)", **SMALL)
    sc.validate(lambda: np.random.rand() / 0 + None, "norm()", **SMALL)
    assert states() == before


def test_the_global_generators_are_independent_of_each_other():
    report = sc.validate(lambda: random.random() + np.random.rand(), "triang(0.5, 0, 2)", **SMALL)
    assert report.verdict == "pass"


def test_a_pickled_global_function_still_follows_the_seed():
    draw = pickle.loads(pickle.dumps(as_draw(random.random)))
    assert draw(np.random.default_rng(1), 3) == draw(np.random.default_rng(1), 3)


def test_a_reference_and_a_family_take_the_same_forms():
    assert sc.validate(NORMAL["size"], NORMAL["no argument"], **SMALL).verdict == "pass"
    family = sc.Family(lambda rate: random.expovariate(rate), "expon(scale=1/rate)", {"rate": [2]})
    assert sc.validate(family.at({"rate": 2}), **SMALL).verdict == "pass"


@pytest.mark.parametrize("function", [lambda a, b, c: a, lambda x: -x * x / 2])
def test_a_function_of_no_form_is_refused_with_the_spellings(function):
    with pytest.raises(ValueError, match=r"f\(rng, n\), f\(n\), f\(rng\) or f\(\)"):
        sc.validate(function, "norm()", **SMALL)


@pytest.mark.parametrize(
    ("draw", "kind"),
    [
        (lambda r, n: [r.gauss(0, 1) for _ in range(n)], "stdlib"),
        (lambda r: r.gauss(0, 1), "stdlib"),
        (lambda s, n: np.random.RandomState(s).randn(n), "seed"),
        (lambda s, n: [random.Random(s + k).gauss(0, 1) for k in range(n)], "seed"),
    ],
)
def test_a_function_that_chokes_is_told_the_keyword_that_mends_it(draw, kind):
    choked = sc.validate(draw, "norm()", **SMALL).subjects[0]
    assert choked.verdict == "error"
    assert f'generator="{kind}"' in choked.telling.detail
    assert sc.validate(sc.Sampler(draw, "norm()", generator=kind), **SMALL).verdict == "pass"


def test_global_seeds_code_that_ignores_its_generator():
    sampler = sc.Sampler(lambda rng, n: np.random.randn(n), "norm()", generator="global")
    assert findings(sc.validate(sampler, **SMALL)) == findings(sc.validate(sampler, **SMALL))


@pytest.mark.slow
def test_no_seed_comes_twice_in_a_run_or_in_a_recording():
    # Of so many random 32-bit seeds, about eight pairs would be equal.
    n, seen = 2**17, []
    draw = as_draw(lambda seed: seen.append(seed))
    for recording in False, True:
        run = Run(Settings(seed=1 + recording), recording=recording)
        for start in range(0, n, 2**14):
            draw(run.rng("draws", start), 2**14, start)
    step = seeded(seen.append, "seed")
    for k in range(20):
        rng = run.rng("steps", k)
        for _ in range(10):
            step(rng)
    assert len(set(seen)) == len(seen) == 2 * n + 200
    assert min(seen) >= 0 and max(seen) < 2**32


@pytest.mark.parametrize("batch", [1, 7, 256])
def test_no_call_asks_for_more_than_the_batch(batch):
    asked = []

    def draw(rng, n):
        asked.append(n)
        return stats.multivariate_normal([0, 0]).rvs(n, random_state=rng)

    sampler = sc.Sampler(draw, "multivariate_normal([0, 0])", batch=batch)
    assert sc.validate(sampler, seed=1, draws=600).verdict == "pass"
    assert max(asked) == batch


@pytest.mark.parametrize(
    ("keywords", "words"),
    [
        ({"generator": "numpy"}, "must be one of"),
        ({"batch": 0}, "above 0"),
        ({"batch": 2.5}, "whole"),
    ],
)
def test_a_wrong_keyword_is_refused(keywords, words):
    with pytest.raises(ValueError, match=words):
        sc.Sampler(random.random, "uniform()", **keywords)


def test_a_function_that_yields_and_an_object_that_samples_are_samplers():
    def normals():
        while True:
            yield random.gauss(0, 1)

    for subject in normals, normals(), Model(), lambda n: np.random.randn(1, n):
        assert sc.validate(subject, "norm()", **SMALL).verdict == "pass"


@pytest.mark.parametrize(
    "step",
    [
        lambda rng, x: x + rng.random(),
        lambda x, rng: x + rng.random(),
        lambda x, scale=1, rng=None: x + scale * rng.random(),
        lambda x, seed: x + random.Random(seed).random(),
        lambda x: x + random.random(),
        lambda k, n=10: k + random.random() / n,
        lambda x, scale=1.0: x + scale * np.random.rand(),
    ],
)
def test_a_function_of_a_value_may_take_its_generator_anywhere(step):
    first, again, other = (seeded(step, None)(np.random.default_rng(k), 10) for k in (1, 1, 2))
    assert 10 < first == again != other


@pytest.mark.parametrize(("weights", "verdict"), [([3, 1], "pass"), ([1, 3], "fail")])
def test_a_list_of_one_member_stands_for_that_member(weights, verdict):
    sun, rain = enum.Enum("Weather", "SUN RAIN")
    report = sc.validate(lambda: random.choices([sun, rain], weights), {sun: 3, rain: 1}, **SMALL)
    assert report.verdict == verdict
