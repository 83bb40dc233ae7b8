"""One subject is split by blocks, and where it runs changes nothing."""

import itertools
import multiprocessing
import os
import pickle
import threading
import time
from concurrent.futures import Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor
from functools import partial

import numpy as np
import pytest

import samplecheck as sc
from samplecheck.harness.portable import Parcel
from samplecheck.harness.spread import Spread
from samplecheck.settings import Settings

LARGE = {"seed": 1, "draws": 2**23 + 1000}
UNIFORM = sc.Sampler(lambda rng, n: rng.random(n), "uniform()")


def processes():
    return ProcessPoolExecutor(2, multiprocessing.get_context("fork"))


@pytest.fixture(scope="module")
def alone():
    return sc.validate(UNIFORM, **LARGE).subjects[0]


@pytest.mark.slow
def test_two_jobs_share_the_draws_and_find_the_same(alone, tmp_path):
    def draw(rng, n):
        (tmp_path / str(os.getpid())).touch()
        return rng.random(n)

    assert alone.verdict == "pass"
    assert sc.validate(draw, "uniform()", jobs=2, **LARGE).subjects[0].checks == alone.checks
    assert len(list(tmp_path.iterdir())) >= 2


@pytest.mark.slow
@pytest.mark.parametrize("pool", [processes, lambda: ThreadPoolExecutor(2)])
def test_any_executor_finds_the_same(alone, pool):
    small = sc.validate(UNIFORM, seed=1, level="quick")
    with pool() as executor:
        assert sc.validate(UNIFORM, executor=executor, **LARGE).subjects[0] == alone
        assert sc.validate(UNIFORM, executor=executor, seed=1, level="quick") == small


@pytest.mark.slow
def test_a_sampler_with_a_generator_of_its_own_is_not_copied_into_failing():
    own = np.random.default_rng(1)
    report = sc.validate(lambda rng, n: own.random(n), "uniform()", jobs=2, seed=1, draws=2**24)
    assert report.verdict == "pass"


def test_nor_is_one_that_nearly_always_gives_zero():
    own = np.random.default_rng(1)
    sampler = sc.Sampler(lambda rng, n: own.random(n) * (own.random(n) < 1e-3), "uniform()")
    never = sc.Sampler(lambda rng, n: own.random(n) < 1e-9, "bernoulli(1e-9)")
    mixed = sc.Sampler(lambda rng, n: own.random(n) * (rng.random(n) < 1e-3), "uniform()")
    sparse = sc.Sampler(lambda rng, n: rng.random(n) < 1e-3, "bernoulli(1e-3)")
    with ThreadPoolExecutor(1) as executor:
        suits = partial(Spread(executor, 2).suits, settings=Settings(draws=2**25))
        assert list(map(suits, [sampler, never, mixed, sparse])) == [False, False, False, True]


def test_threads_do_not_share_a_samplers_buffer(alone):
    buffer = np.empty(2**16)
    with ThreadPoolExecutor(2) as executor:
        report = sc.validate(
            lambda rng, n: rng.random(out=buffer[:n]), "uniform()", executor=executor, **LARGE
        )
    assert report.subjects[0].checks == alone.checks


def shrink(rng, x):
    return 0.6 * x + 0.8 * rng.standard_normal(np.shape(x))


@pytest.mark.slow
@pytest.mark.parametrize(
    "kernel",
    [
        sc.Kernel.one_at_a_time(shrink, "norm()", reversible=True),
        sc.subjects()["specimen/stale-gradient"],
        sc.subjects()["gibbs/normal-posterior"],
        sc.Kernel(shrink, "norm()", ensemble=True),
    ],
    ids=["loops", "carries and fails", "posterior", "ensemble"],
)
def test_a_kernel_is_split_and_finds_the_same(kernel):
    options = {"seed": 1, "level": "quick", "draws": 2**11 if kernel.slow else 2**13}
    here = sc.validate(kernel, **options)
    with processes() as executor:
        assert Spread(executor, 2).suits(kernel, Settings())
        assert sc.validate(kernel, executor=executor, jobs=2, **options) == here


@pytest.mark.slow
def test_two_jobs_share_a_kernels_steps(tmp_path):
    def step(rng, x):
        if len(x) > 2**10:
            (tmp_path / str(os.getpid())).touch()
            time.sleep(0.005)
        return shrink(rng, x)

    assert sc.validate(sc.Kernel(step, "norm()"), seed=1, draws=2**15, jobs=2).verdict == "pass"
    assert len(list(tmp_path.iterdir())) == 2


def test_a_kernel_or_a_reference_with_a_generator_of_its_own_is_not_split():
    own = np.random.default_rng(1)
    kernels = [
        sc.Kernel(lambda rng, x: shrink(own, x), "norm()"),
        sc.Kernel(shrink, lambda rng, n: own.standard_normal(n)),
    ]
    with ThreadPoolExecutor(1) as executor:
        assert not any(Spread(executor, 2).suits(kernel, Settings()) for kernel in kernels)


@pytest.mark.slow
@pytest.mark.parametrize("pool", [None, processes])
def test_a_crash_in_one_block_is_an_error_that_the_executor_survives(pool):
    def draw(rng, n):
        draws = rng.random(n)
        return os._exit(1) if draws.min() < 1e-6 else draws

    executor = pool and pool()
    report = sc.validate(draw, "uniform()", jobs=2, executor=executor, timeout=60, **LARGE)
    assert report.verdict == "error"
    if executor:
        with executor:
            assert executor.submit(abs, -1).result() == 1


def test_a_subject_that_cannot_travel_says_so():
    lock = threading.Lock()
    with processes() as executor:
        report = sc.validate(lambda rng, n: lock and rng.random(n), "uniform()", executor=executor)
    assert report.verdict == "error"
    assert "cannot be sent" in report.subjects[0].checks[0].detail


class FirstTwoOnly(Executor):
    def __init__(self):
        self.futures = []

    def submit(self, function, *arguments):
        self.futures.append(future := Future())
        if len(self.futures) <= 2:
            future.set_result(function(*arguments))
        return future


def test_the_window_is_bounded_and_cancelled_when_abandoned():
    executor = FirstTwoOnly()
    squares = Spread(executor, window=3)(lambda k: k * k, itertools.count(5))
    assert [next(squares), next(squares)] == [25, 36]
    squares.close()
    assert [future.cancelled() for future in executor.futures] == [False] * 2 + [True] * 3


def test_every_registered_subject_can_travel():
    arrived = pickle.loads(Parcel.of(partial(dict, sc.subjects()), "remote").contents)()
    for name in ("rejection/normal-laplace", "ddg/die-6", "mh/random-walk", "prng/lcg64"):
        there, here = (sc.validate(s[name], seed=1, draws=2**12) for s in (arrived, sc.subjects()))
        assert there == here
