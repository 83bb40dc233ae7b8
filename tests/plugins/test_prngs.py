"""The built-in generators give their published outputs, and those of a plain loop."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import samplecheck as sc
from samplecheck.batteries.prngs.checks.answers import known_answer
from samplecheck.claims import KnownAnswer
from samplecheck_plugins.prng import CombinedMrg, Lcg, Mrg, mrg32k3a
from samplecheck_plugins.prng.classics import Mwc1616, SplitMix32, Xorshift

# One on each side of every modulus at which the arithmetic changes its method.
EDGES = [2, 2**31 - 1, 2**32, 2**32 + 15, 2**63 - 25, 2**63 + 1, 2**64, 2**96, 2**128, 2**130]
moduli = st.sampled_from(EDGES) | st.integers(2, 2**32)
numbers = st.integers(-(2**130), 2**130)
# A stretch has at most 8,192 outputs.
splits = st.lists(st.integers(0, 40) | st.sampled_from([8191, 8192, 8193]), min_size=1, max_size=3)
some = settings(max_examples=25)


def in_pieces(read, sizes):
    return np.concatenate([read(size) for size in sizes]).tolist()


def lcg_loop(a, c, m, x, n):
    return [x := (a * x + c) % m for _ in range(n)]


def mrg_loop(coefficients, m, history, n):
    values = list(history)
    for _ in range(n):
        values.append(sum(a * values[-lag] for lag, a in enumerate(coefficients, 1)) % m)
    return values[len(history) :]


def leading(values, m, bits):
    return [(x << bits) // m for x in values]


@pytest.mark.parametrize(("a", "answer"), [(16807, 1043618065), (48271, 399268537)])
def test_the_minimal_standards_give_their_ten_thousandth_output(a, answer):
    assert Lcg(a, 0, 2**31 - 1).at(1)(10_000)[-1] == answer


def test_mrg32k3a_gives_its_first_uniforms():
    generator = mrg32k3a()
    uniforms = generator.uniforms(generator.at(([12345] * 3, [12345] * 3))(3))
    published = [0.12701112204657714, 0.3185275653967945, 0.3091860155832701]
    assert uniforms == pytest.approx(published, rel=1e-15)


def test_randu_lies_on_its_planes():
    x = sc.subjects()["prng/randu"].start(1)(1000).astype(np.int64)
    assert np.array_equal(x[2:], (6 * x[1:-1] - 9 * x[:-2]) % 2**31)


@pytest.mark.parametrize(
    ("name", "a", "c", "m", "bits"),
    [
        ("prng/lcg64", 6364136223846793005, 1442695040888963407, 2**64, 32),
        ("prng/lcg128", 0xDA942042E4DD58B5, 0, 2**128, 64),
    ],
)
def test_the_wide_lcgs_are_the_top_of_a_plain_loop(name, a, c, m, bits):
    states = lcg_loop(a, c, m, Lcg(a, c, m).seeded(3), 9000)
    assert sc.subjects()[name].start(3)(9000).tolist() == leading(states, m, bits)
    assert c or states[0] % 2


def test_mrg5_follows_its_recurrence():
    words = sc.subjects()["prng/mrg5"].start(3)(9000).tolist()
    assert words[5:] == mrg_loop([107374182, 0, 0, 0, 104480], 2**31 - 1, words[:5], 8995)


@pytest.mark.parametrize("family", ["MT19937", "PCG64", "Philox", "SFC64"])
def test_numpys_generators_give_their_own_and_their_published_outputs(family):
    subject = sc.subjects()[f"prng/{family.lower()}"]
    assert np.array_equal(subject.start(5)(99), getattr(np.random, family)(5).random_raw(99))
    assert [known_answer(answer).pvalue for answer in subject.tables] == [1]


@pytest.mark.parametrize("m", EDGES)
def test_the_largest_values_do_not_overflow(m):
    coefficients, history = [m - 1, m // 3, m - 2], [m - 1] * 3
    values = mrg_loop(coefficients, m, history, 2000)
    words = Mrg(coefficients, m).at(history)(2000).tolist()
    assert words == (leading(values, m, 64) if m > 2**64 else values)


@some
@given(numbers, numbers | st.just(0), moduli, numbers, st.none() | st.integers(1, 64), splits)
def test_an_lcg_equals_the_plain_loop_however_reads_are_split(a, c, m, x, bits, sizes):
    bits = min(bits, m.bit_length() - 1) if bits else None
    lcg, states = Lcg(a, c, m, bits), lcg_loop(a, c, m, x % m, sum(sizes))
    expected = leading(states, m, bits or 64) if bits or m > 2**64 else states
    assert in_pieces(lcg.at(x % m), sizes) == expected
    assert lcg.jump(x % m, sum(sizes)) == [x % m, *states][-1]


@some
@given(st.lists(st.tuples(numbers, numbers), min_size=1, max_size=6), moduli, splits)
def test_an_mrg_equals_the_plain_loop_however_reads_are_split(pairs, m, sizes):
    coefficients, history = [a for a, _ in pairs], [x % m for _, x in pairs]
    mrg, values = Mrg(coefficients, m), mrg_loop(coefficients, m, history, sum(sizes))
    assert in_pieces(mrg.at(history), sizes) == (leading(values, m, 64) if m > 2**64 else values)
    assert mrg.jump(history, sum(sizes)) == (history + values)[-len(history) :]


@pytest.mark.slow
@some
@given(st.lists(st.integers(0, 2**32 - 22854), min_size=6, max_size=6), splits)
def test_mrg32k3a_equals_the_plain_loop_however_reads_are_split(state, sizes):
    m, n, halves = 2**32 - 209, sum(sizes), (state[:3], state[3:])
    xs = mrg_loop([0, 1403580, -810728], m, halves[0], n + 1)
    ys = mrg_loop([527612, 0, -1370589], 2**32 - 22853, halves[1], n + 1)
    *words, following = [(x - y) % m for x, y in zip(xs, ys, strict=True)]
    generator = mrg32k3a()
    assert in_pieces(generator.at(halves), sizes) == words
    assert generator.at(generator.jump(halves, n))(1)[0] == following


def test_a_jump_of_the_whole_period_comes_back():
    assert Lcg(16807, 0, 2**31 - 1).jump(42, 2**31 - 2) == 42
    first = mrg32k3a().first
    assert first.jump([1, 2, 3], first.m**3 - 1) == [1, 2, 3]


def test_xorshift128plus_equals_its_plain_loop():
    s0, s1, expected = 123456789, 987654321, []
    for _ in range(5000):
        t = s0 ^ (s0 << 23) % 2**64
        s0, s1 = s1, t ^ s1 ^ (t >> 17) ^ (s1 >> 26)
        expected.append((s0 + s1) % 2**64)
    read = Xorshift(64, 2, (23, 17, 26), plus=True).at([123456789, 987654321])
    assert in_pieces(read, [1, 4999]) == expected


def test_mwc1616_equals_its_plain_loop():
    z, w, expected = 362436069, 521288629, []
    for _ in range(9000):
        z, w = 36969 * (z & 65535) + (z >> 16), 18000 * (w & 65535) + (w >> 16)
        expected.append((z & 65535) << 16 | w & 65535)
    assert in_pieces(Mwc1616().at((362436069, 521288629)), [7, 8993]) == expected


def test_splitmix32_never_repeats():
    assert len(np.unique(SplitMix32().start(1)(2**19))) == 2**19


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: Lcg(3, 1, 1), "m must be at least 2"),
        (lambda: Lcg(3, 1, 256, bits=9), "bits must be from 1 to 8"),
        (lambda: Lcg(3, 1, 256).at(256), "state must be from 0 to 255"),
        (lambda: Lcg(3, 1, 256).jump(1, -1), "0 steps or more"),
        (lambda: Mrg([], 7), "at least one coefficient"),
        (lambda: Mrg([1, 1], 7).at([1]), "must be 2 integers"),
        (lambda: CombinedMrg(Mrg([2], 5), Mrg([3], 7)), "must be the larger"),
    ],
)
def test_wrong_parameters_are_refused(make, cause):
    with pytest.raises(ValueError, match=cause):
        make()


def test_only_the_known_answer_sees_a_wrong_lag():
    report = sc.validate("specimen/mrg32k3a-lag", seed=1, level="quick")
    (trouble,) = report.subjects[0].troubles
    assert (trouble.check, trouble.verdict) == ("known-answer", "fail")
    assert "not 0.3185275653967945" in trouble.detail


def test_a_strangers_known_answer_is_audited():
    def audit(outputs):
        return known_answer(KnownAnswer(lambda n: [2**64 - k for k in range(1, n + 1)], outputs))

    assert audit({3: 2**64 - 3}).pvalue == 1
    assert audit({1: 2**64 - 1, 3: 2**64 - 4}).pvalue == 0
    with pytest.raises(ValueError, match="position must be from 1"):
        audit({0: 1})
