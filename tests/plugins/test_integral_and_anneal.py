import math
from itertools import permutations

import numpy as np
import pytest

import samplecheck as sc
from samplecheck_plugins import anneal, integral
from samplecheck_plugins.specimens.estimators import specimens

SOUND = integral.samplecheck_subjects() | anneal.samplecheck_subjects()


@pytest.mark.slow
@pytest.mark.parametrize("name", SOUND)
def test_subjects_pass(name):
    assert sc.validate(name, seed=1, level="quick").verdict == "pass"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "check"),
    [
        ("specimen/biased-integral", "bias"),
        ("specimen/narrow-interval", "coverage"),
        ("specimen/annealing-swapped", "success-rate"),
    ],
)
def test_specimens_fail(name, check):
    results = sc.validate(specimens()[name], seed=1, level="quick").subjects[0].checks
    assert check in [result.check for result in results if result.verdict == "fail"]


def test_the_ordered_integral_has_its_known_value():
    assert SOUND["integral/ordered-6d"].truth == pytest.approx(88.364787)


def test_strata_divide_the_error_of_a_linear_integrand():
    rng, box = np.random.default_rng(1), (lambda x: x.sum(axis=1), [0, 0], [1, 2])
    plain, fine = integral.Plain(*box), integral.Stratified(*box, strata=4)
    (low, high), wide = fine.interval(rng, 2**14), plain.interval(rng, 2**14)
    assert (low + high) / 2 == pytest.approx(3, abs=0.02)
    assert (wide[1] - wide[0]) / (high - low) == pytest.approx(4, rel=0.05)


@pytest.mark.parametrize(("d", "n"), [(1, 10), (3, 1000), (3, 1330)])
def test_the_midpoint_rule_has_its_known_error_on_a_square(d, n):
    value = integral.midpoint(lambda x: x[:, 0] ** 2, [0] * d, [1] * d, n)
    assert value == pytest.approx(1 / 3 - 1 / 1200)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda rng: integral.Plain(np.sin, 0, math.inf), "finite ends"),
        (lambda rng: integral.Plain(np.sum, 0, 1).estimate(rng, 5), "gave shape"),
        (lambda rng: integral.Stratified(np.sin, 0, 1, 8).estimate(rng, 5), "at least 8"),
        (lambda rng: integral.Stratified(np.sin, 0, 1, 8).interval(rng, 9), "at least 16"),
    ],
)
def test_bad_integrals_name_the_cause(call, cause):
    with pytest.raises(ValueError, match=cause):
        call(np.random.default_rng(1))


@pytest.mark.parametrize("count", [anneal.conflicts, lambda board: anneal.faults(board, 6)])
def test_six_queens_have_four_solutions(count):
    assert sum(count(board) == 0 for board in permutations(range(6))) == 4


def test_a_board_is_verified_without_trusting_the_energy():
    liar = anneal.queens(8, anneal.Annealing(lambda board: 0, anneal.swap), budget=100)
    assert sc.validate(liar, seed=1, level="quick").verdict == "fail"
    assert anneal.faults([0, 0], 2) == anneal.faults([0], 2) == 1


@pytest.mark.parametrize("rule", [anneal.metropolis, anneal.relative])
@pytest.mark.parametrize("schedule", [anneal.logarithmic(), anneal.harmonic()])
def test_every_rule_and_schedule_solves_twenty_queens(rule, schedule):
    annealing = anneal.Annealing(anneal.conflicts, anneal.swap, schedule, rule)
    board, moves = annealing.run(np.random.default_rng(1), list(range(20)), 20_000, goal=0)
    assert anneal.faults(board, 20) == 0
    assert 0 < moves < 20_000
