"""Each check of generators catches a flaw, and keeps within alpha where there is none."""

import re
from collections import defaultdict
from functools import cache

import numpy as np
import pytest
from scipy import stats

import samplecheck as sc
from samplecheck.batteries.prngs import BATTERY
from samplecheck.batteries.prngs.blocks import BLOCK, Block, Span
from samplecheck.batteries.prngs.checks import (
    birthdays,
    overlaps,
    seeding,
    spectral,
    triples,
    tuples,
    waits,
)
from samplecheck.kinds.prng import Stream, modulus_of
from samplecheck_plugins.prng import Lcg, Mrg
from samplecheck_plugins.prng.classics import SplitMix32, Xorshift
from samplecheck_plugins.prng.weak import Counter

CATCHES = {
    "known-answer": "specimen/mrg32k3a-lag",
    "bit-frequency": "prng/randu",
    "bit-pairs": "prng/fibonacci",
    "ks": "specimen/modulo-bias",
    "chi-square": "prng/randu",
    "serial": "prng/drand48",
    "period": "specimen/short-cycle",
    "collisions": "prng/splitmix32",
    "birthday-spacings": "prng/minstd",
    "gaps": "prng/fibonacci",
    "runs": "prng/fibonacci",
    "hamming-weight": "prng/wu31",
    "linear-complexity": "prng/mt19937",
    "matrix-rank": "prng/xorshift32",
    "spectral": "prng/lcg128",
    "seeding": "specimen/seed-as-offset",
    "modulo-3": "specimen/add-rotate",
    "triples": "specimen/rotated-fibonacci",
    "differences": "specimen/inversive",
}
# These need more words than the quick level has: the generator, and the words.
CATCHES_LATER = {
    "hamming-distance": ("specimen/weak-mixer", 2**22),
    "seed-overlap": ("specimen/short-counter", 2**25),
    "waits": ("specimen/small-multiplier", 2**25),
}
MODULI = [2, 3, 2**8, 1000, 10**9 + 7, 2**31 - 1, 2**32, 3 * 2**62 + 1, 2**64]
PCG_MULTIPLIER = 0x2360ED051FC65DA44385DF649FCCF645


def sound(modulus, seed):
    rng = np.random.default_rng([seed, modulus])
    return lambda n: rng.integers(modulus, size=n, dtype=np.uint64)


def changed(prng, change, bits):
    def start(seed):
        read = prng.start(seed)
        return lambda n: change(read(n))

    return sc.Prng(start, bits)


@cache
def troubles(subject, draws=None):
    report = sc.validate(subject, seed=1, level="quick", draws=draws)
    return {check.check: check for check in report.subjects[0].troubles}


def filled(make, prng, words=0):
    """The last tally that `make` gives, after it has read what it needs."""
    span, read, rng = Span(modulus_of(prng)), prng.start(1), np.random.default_rng(1)
    *_, tally = make(span)
    while tally.read < max(tally.needs, words):
        tally.feed(Block(read(BLOCK).astype(span.dtype), span, rng))
    return tally


def assert_within_alpha(pvalues):
    for alpha in (0.2, 0.05, 0.005):
        alarms = sum(pvalue <= alpha for pvalue in pvalues)
        assert alarms <= stats.binom.isf(1e-4, len(pvalues), alpha)


def test_every_check_has_a_generator_that_it_catches():
    assert {*CATCHES, *CATCHES_LATER} == {check.name for check in BATTERY} - {"length"}


@pytest.mark.slow
@pytest.mark.parametrize(("check", "name"), CATCHES.items())
def test_a_check_catches_its_generator(check, name):
    algebraic = check in ("linear-complexity", "matrix-rank", "spectral", "triples", "differences")
    assert troubles(name)[check].verdict == ("warn" if algebraic else "fail")


@pytest.mark.slow
@pytest.mark.parametrize("check", CATCHES_LATER)
def test_a_check_alone_catches_its_generator_in_a_longer_run(check):
    found = troubles(*CATCHES_LATER[check])
    assert {name: trouble.verdict for name, trouble in found.items()} == {check: "fail"}


@pytest.mark.parametrize(
    ("generator", "verdict"),
    [
        (Xorshift(32, 4, (11, 8, 19)), "fail"),
        (Xorshift(32, 5, (2, 1, 4)), "warn"),
        (Xorshift(64, 2, (23, 17, 26), plus=True), "warn"),
    ],
    ids=["128 bits", "160 bits", "only the low bits"],
)
def test_linear_high_bits_fail_where_the_state_is_small(generator, verdict):
    assert troubles(generator.subject(), BLOCK)["linear-complexity"].verdict == verdict


def test_spacings_of_two_words_show_a_small_state_behind_one_round_of_mixing():
    def mix(counts):
        state = counts * 0x9E3779B97F4A7C15 % 2**56
        return (state ^ state >> 28) * 0xBF58476D1CE4E5B9 % 2**56 >> 24

    def finding(prng):
        tally = filled(lambda span: birthdays.tallies(birthdays.LARGE, span), prng)
        return birthdays.birthday_spacings(tally)

    flawed = finding(Counter(mix, 32).subject())
    assert "32 bits of 2 successive words" in flawed.detail
    assert flawed.pvalue < 1e-12
    assert finding(sc.Prng(lambda seed: sound(2**32, seed), 32)).pvalue > 1e-4


def test_windows_that_share_a_phase_show_the_lattice_behind_discarded_words():
    def pvalue(search):
        return spectral.spectral(filled(lambda span: [search(span)], luxury)).pvalue

    luxury = sc.subjects()["specimen/low-luxury"]
    assert pvalue(lambda span: spectral.PhasedLattice(span, 28, 24 * 7)) < 1e-18
    assert pvalue(lambda span: spectral.PhasedLattice(span, 28, 24 * 7 + 1)) > 1e-4


@pytest.mark.slow
@pytest.mark.parametrize("name", ["prng/pcg64", "prng/philox", "prng/sfc64", "prng/mrg32k3a"])
def test_a_sound_generator_passes(name):
    assert troubles(name) == {}


@pytest.mark.parametrize("name", ["prng/mt19937", "prng/lcg128"])
def test_structure_alone_is_a_warning_that_says_when_it_matters(name):
    assert troubles(name)
    for trouble in troubles(name).values():
        assert trouble.verdict == "warn"
        assert "it matters where" in trouble.detail


def test_the_measured_state_and_period_are_the_true_ones():
    assert troubles("prng/mt19937")["linear-complexity"].observed == 19_937
    assert troubles("prng/xorshift32")["matrix-rank"].observed == 32
    assert "after 300,007 words" in troubles("specimen/short-cycle")["period"].detail


def test_the_printed_relation_holds_on_another_seed():
    detail = troubles("prng/minstd")["spectral"].detail
    assert "is constant modulo 2^31 − 1. That holds exactly" in detail
    terms = re.findall(r"([−+]?) ?(?:(\d+)·)?x\[i\+?(\d*)\]", detail.split(",", 1)[1])
    x = sc.subjects()["prng/minstd"].start(99)(200).astype(object)
    total = sum(
        (-1 if sign == "−" else 1) * int(factor or 1) * x[int(place or 0) :][:100]
        for sign, factor, place in terms
    )
    assert len(terms) > 2
    assert len(set(total % (2**31 - 1))) == 1


@pytest.mark.parametrize(("state", "bits"), [(64, 8), (96, 32), (128, 32), (128, 64)])
def test_a_truncated_lcg_shows_its_lattice(state, bits):
    prng = Lcg(PCG_MULTIPLIER, 1, 2**state, bits).subject()
    tally = filled(lambda span: [spectral.Lattice(span, 24, trusted=32)], prng)
    assert spectral.spectral(tally).pvalue < 1e-30


@pytest.mark.parametrize(("short", "long", "bits"), [(24, 55, 8), (37, 100, 30)])
def test_the_lags_of_a_fibonacci_generator_are_named(short, long, bits):
    coefficients = [int(lag in (short, long)) for lag in range(1, long + 1)]
    prng = Mrg(coefficients, 2**bits).subject()
    tally = filled(lambda span: [spectral.ThreeTerms(span, long + 20)], prng)
    assert f"x[i] + x[i+{long - short}] − x[i+{long}] is 0" in spectral.spectral(tally).detail


def test_a_linear_bit_is_found_wherever_it_is():
    plus = Xorshift(64, 2, (23, 17, 26), plus=True)
    rotated = changed(plus, lambda x: x << 23 | x >> 41, 64)
    assert "bit 23 follows" in troubles(rotated, BLOCK)["linear-complexity"].detail


def test_a_middle_bit_that_echoes_is_found():
    def echo(x):
        x[3::8] = x[3::8] & ~np.uint64(2**30) | x[::8] & 2**30
        return x

    found = troubles(changed(sc.subjects()["prng/pcg64"], echo, 64), BLOCK)
    assert "at lag 3, bit 30 is the same" in found["serial"].detail


@pytest.mark.slow
def test_a_part_of_a_permuted_state_fills_fine_cells_too_evenly():
    permuted = changed(SplitMix32(), lambda x: x >> 12, 20)
    tally = filled(tuples.fine_tallies, permuted, words=2**26)
    assert tuples.chi_square(tally).pvalue < 1e-9
    fair = filled(tuples.fine_tallies, sc.Prng(lambda seed: sound(10**6, seed), modulus=10**6))
    assert tuples.chi_square(fair).pvalue > 1e-4


@pytest.mark.calibration
def test_false_alarms_stay_within_alpha_for_any_modulus():
    pvalues = defaultdict(list)
    for modulus in MODULI:
        for seed in range(8):
            stream = Stream(lambda seed, modulus=modulus: sound(modulus, seed), modulus=modulus)
            report = sc.validate(stream, seed=seed, draws=BLOCK)
            assert report.verdict == "pass"
            for check in report.subjects[0].checks:
                pvalues[check.check].append(check.pvalue)
    del pvalues["length"]
    assert set(pvalues) == {*CATCHES, "hamming-distance"} - {"known-answer", "seeding", "triples"}
    for values in pvalues.values():
        assert_within_alpha(values)


@pytest.mark.calibration
@pytest.mark.parametrize(
    ("make", "check", "seeds"),
    [
        (lambda span: waits.tallies("low", span), waits.waits, 12),
        (lambda span: [triples.Triples(span, 3, 64, 2**11)], triples.triples, 30),
        (lambda span: [triples.Triples(span, 256, 64, 2**11)], triples.triples, 30),
        (lambda span: [spectral.PhasedLattice(span, 8, 100)], spectral.spectral, 30),
    ],
    ids=["waits", "triples modulo 3", "triples of high bits", "phased lattice"],
)
def test_false_alarms_of_later_tallies_stay_within_alpha(make, check, seeds):
    prngs = [
        sc.Prng(lambda _, modulus=modulus, seed=seed: sound(modulus, seed), modulus=modulus)
        for modulus in MODULI[-5:]
        for seed in range(seeds)
    ]
    assert_within_alpha([check(filled(make, prng)).pvalue for prng in prngs])


@pytest.mark.parametrize("bits", [8, 16, 32])
def test_halves_of_sound_words_are_neither_too_even_nor_too_uneven(bits):
    def pvalue(seed):
        prng = sc.Prng(lambda _: sound(2**bits, seed), modulus=2**bits)
        return tuples.chi_square(filled(tuples.fine_tallies, prng)).pvalue

    assert_within_alpha([pvalue(seed) for seed in range(20)])


def test_halves_that_are_drawn_without_replacement_are_too_even():
    halves = np.random.default_rng(1).permutation(2**23).astype(np.uint16)[: 2**21]
    tally, span = tuples.Halves(Span(2**32)), Span(2**32)
    tally.feed(Block(halves.view(np.uint32), span, np.random.default_rng(1)))
    assert tuples.chi_square(tally).pvalue < 1e-100


def test_a_sound_stream_meets_no_other_but_finds_one_that_is_planted():
    for modulus in MODULI[-5:]:
        span, rng = Span(modulus), np.random.default_rng(1)
        streams = sound(modulus, 1)(256 * 1024).astype(span.dtype).reshape(256, -1)
        tally = overlaps.Overlaps(seeding.Neighbours(range(1, 257), streams, span, rng))
        tally.feed(Block(sound(modulus, 2)(2**20).astype(span.dtype), span, rng))
        assert overlaps.overlaps(tally).pvalue == 1
        tally.feed(Block(streams[6], span, rng))
        assert "as that of seed 7" in overlaps.overlaps(tally).detail


def test_false_alarms_of_seeding_stay_within_alpha():
    def pvalue(modulus, seed):
        span = Span(modulus)
        streams = sound(modulus, seed)(64 * 1024).astype(span.dtype).reshape(64, -1)
        tally = seeding.Neighbours(range(64), streams, span, np.random.default_rng(seed))
        return seeding.seeding(tally).pvalue

    assert_within_alpha([pvalue(modulus, seed) for modulus in MODULI for seed in range(6)])


@pytest.mark.parametrize("shape", [*birthdays.LINE, birthdays.MEDIUM[0]])
def test_repeated_spacings_have_the_mean_that_the_null_allows(shape):
    prng = sc.Prng(lambda seed: sound(2**32, seed), 32)
    tally = filled(lambda span: birthdays.tallies([shape], span), prng, words=2**22)
    finding = birthdays.birthday_spacings(tally)
    spread = 4 * np.sqrt(finding.expected)
    assert 0.98 * finding.expected - spread < finding.observed < finding.expected + spread
