"""What counts as a generator, how it is read, and what happens when it misbehaves."""

import random
import threading
import time
from dataclasses import replace

import numpy as np
import pytest
import randomgen

import samplecheck as sc
from samplecheck.batteries.prngs import feed
from samplecheck.batteries.prngs import trial as prngs
from samplecheck.batteries.prngs.checks.bits import BitCounts
from samplecheck.kinds.prng import Stream, as_prng
from samplecheck.sampling.run import Run
from samplecheck.settings import Settings

SHORT = 2**16


def result(subject, **keywords):
    return sc.validate(subject, **{"seed": 1, "draws": SHORT} | keywords).subjects[0]


def troubles(subject, **keywords):
    return {check.check: check for check in result(subject, **keywords).troubles}


def pcg(seed):
    return np.random.PCG64(seed).random_raw


class OwnFloats(random.Random):
    def random(self):
        return super().random() ** 2


@pytest.mark.parametrize(
    "subject",
    [np.random.PCG64DXSM, np.random.MT19937, np.random.default_rng(1), random.Random],
    ids=["class", "narrow class", "instance", "stdlib"],
)
def test_other_libraries_generators_are_subjects(subject):
    assert (found := result(subject)).kind == "prng"
    assert found.verdict == "pass"


def test_the_words_are_the_librarys_own():
    twister, stdlib = as_prng(np.random.MT19937), random.Random(7)
    assert twister.bits == 32
    assert np.array_equal(twister.start(7)(9), np.random.MT19937(7).random_raw(9))
    assert as_prng(random.Random).start(7)(9).tolist() == [stdlib.getrandbits(32) for _ in range(9)]


def test_a_subclass_is_judged_by_the_method_that_it_overrides():
    assert "ks" in troubles(OwnFloats, draws=4096)


def test_an_instance_is_left_as_it_was():
    generator = np.random.PCG64(3)
    result(generator)
    assert generator.state == np.random.PCG64(3).state


@pytest.mark.parametrize("name", ["AESCounter", "ChaCha", "DSFMT", "PCG32"])
def test_randomgens_classes_are_subjects(name):
    assert result(getattr(randomgen, name)).verdict == "pass"


def test_a_class_that_refuses_a_seed_is_read_as_a_stream():
    class Hardware(np.random.PCG64):
        def __init__(self, seed=None):
            if seed is not None:
                raise TypeError("no seed")
            super().__init__(5)

    assert isinstance(as_prng(Hardware), Stream)


def test_a_loop_in_plain_python_may_return_lists():
    def start(seed):
        rng = random.Random(seed)
        return lambda n: [rng.getrandbits(64) for _ in range(n)]

    assert result(sc.Prng(start)).verdict == "pass"


def test_the_seed_decides_every_finding():
    def findings(seed):
        return result("prng/mrg32k3a", seed=seed).checks

    assert findings(4) == findings(4) != findings(5)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["prng/pcg64", "prng/mrg32k3a"])
def test_findings_do_not_depend_on_the_number_of_cores(name, monkeypatch):
    def findings(threads):
        monkeypatch.setattr(feed, "threads", lambda: threads)
        return result(name, draws=2**21).checks

    assert findings(1) == findings(4)


def test_no_thread_outlives_a_generator_that_breaks():
    def start(seed):
        read, left = pcg(seed), iter(range(12))
        return lambda n: read(n) + 0 * next(left)

    before = threading.enumerate()
    assert "StopIteration" in troubles(Stream(start), draws=2**20)["run"].detail
    assert threading.enumerate() == before


def test_a_state_in_a_global_is_still_read_as_one_stream():
    shared = {}

    def start(seed):
        shared["read"] = pcg(seed)
        return lambda n: shared["read"](n) >> 56

    def own(seed):
        read = pcg(seed)
        return lambda n: read(n) >> 56

    found, expected = (result(sc.Prng(it, 8), draws=2**20 + SHORT) for it in (start, own))
    assert found.checks == expected.checks
    assert "seeding" in [check.check for check in found.checks]


@pytest.mark.parametrize(
    ("spoil", "apart"), [(lambda seed: 0, 1), (lambda seed: seed % 2**16, 2**16)]
)
def test_seeds_that_give_the_same_stream_are_named(spoil, apart):
    detail = troubles(sc.Prng(lambda seed: pcg(spoil(seed))))["seeding"].detail
    one, other = (int(word) for word in detail.split() if word.isdigit())
    assert other - one == apart


def test_a_first_output_that_follows_the_seed_fails():
    def start(seed):
        read, waiting = pcg(seed), [seed * 69069 % 2**32]

        def leaky(n):
            words = read(n) >> 32
            words[: len(waiting)] = waiting
            waiting.clear()
            return words

        return leaky

    assert list(troubles(sc.Prng(start, 32))) == ["seeding"]


def leaning(chance):
    """Bit 5 of each byte is 1 with this chance."""

    def start(seed):
        rng = np.random.default_rng(seed)
        return lambda n: rng.integers(256, size=n) & ~32 | (rng.random(n) < chance) * 32

    return Stream(start, 8)


def test_a_suspicious_bit_is_followed_past_the_last_look_within_alpha():
    settings = Settings(seed=1, level="quick")
    looks = list(prngs.looks(leaning(0.503), Run(settings)))
    assert [look.n for look in looks[-2:]] == [2**20, 2**21]
    assert [type(tally) for tally in looks[-1].tallies] == [BitCounts]
    assert sum(look.share for look in looks) == pytest.approx(1)
    for prng, draws in ((leaning(0.5), None), (leaning(0.503), 2**20)):
        *_, last = prngs.looks(prng, Run(replace(settings, draws=draws)))
        assert last.n == 2**20


@pytest.mark.slow
def test_a_bias_of_five_in_ten_thousand_fails_at_the_standard_level():
    def start(seed):
        read, rng = pcg(seed), np.random.default_rng(seed + 1)

        def biased(n):
            words = read(n) >> 32
            words[rng.integers(n, size=rng.binomial(n, 0.001))] |= 2**13
            return words

        return biased

    (trouble,) = troubles(sc.Prng(start, 32), draws=None).values()
    assert trouble.verdict == "fail"
    assert "bit 13" in trouble.detail


def test_too_few_words_are_a_warning_that_names_the_checks():
    (trouble,) = troubles("prng/pcg64", draws=1000).values()
    assert (trouble.check, trouble.verdict) == ("length", "warn")
    assert "spectral (needs" in trouble.detail


@pytest.mark.slow
def test_a_slow_generator_is_judged_on_what_came_before_the_timeout():
    def start(seed):
        read = pcg(seed)
        return lambda n: time.sleep(0.2) or read(n)

    (trouble,) = troubles(sc.Prng(start), draws=None, timeout=2).values()
    assert trouble.verdict == "warn"
    assert "Cut short by the timeout" in trouble.detail


@pytest.mark.parametrize(
    ("start", "cause"),
    [
        (lambda seed: 3, "must return a function read(n), not int"),
        (lambda seed: 1 / 0, "start raised ZeroDivisionError"),
        (lambda seed: lambda n: 1 / 0, "read raised ZeroDivisionError"),
        (lambda seed: lambda n: [1, 2], "returned 2 words"),
        (lambda seed: np.random.default_rng(seed).random, "unsigned integers, not float64"),
        (lambda seed: lambda n: [-1] * n, "Word 1 is -1, out of range"),
        (pcg, "below 2^32. Check `bits` and `modulus`"),
    ],
)
def test_a_generator_that_breaks_its_contract_is_an_error(start, cause):
    trouble = troubles(sc.Prng(start, 32))["run"]
    assert trouble.verdict == "error"
    assert cause in trouble.detail


@pytest.mark.parametrize(
    "keywords", [{"bits": 0}, {"bits": 128}, {"modulus": 1}, {"bits": 8, "modulus": 257}]
)
def test_an_impossible_range_is_refused(keywords):
    with pytest.raises(ValueError, match="must be from"):
        sc.Prng(pcg, **keywords)
