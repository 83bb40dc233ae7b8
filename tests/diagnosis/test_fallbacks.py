"""A failure keeps to the user's terms where no single difference stands out, or order hides it."""

import numpy as np

import samplecheck as sc


def diagnosis(draw, target):
    return sc.validate(draw, target, level="quick", seed=1).subjects[0].diagnosis


def test_a_modulo_bias_is_told_by_its_labels():
    letters = np.array(list("abcdefghijklmnopqrstuvwxyz0123456789"))
    said = diagnosis(lambda rng, n: letters[rng.integers(256, size=n) % 36], set(letters.tolist()))
    assert any(repr(letter) in said for letter in "abcd")  # 256 = 7 × 36 + 4
    assert "numbered" not in said


def test_scrambled_columns_are_told_by_their_values():
    def draw(rng, n):
        return np.array([rng.normal(170, 10, n), rng.normal(70, 10, n)]).reshape(n, 2)

    law = sc.targets.Joint(marginals=["norm(170, 10)", "norm(70, 10)"], independent=True)
    said = diagnosis(draw, law)
    assert "should be" in said and "distribution function" not in said


def test_no_tolerance_is_offered_for_wild_draws():
    draws = np.append(np.random.default_rng(1).normal(size=50_000), [-100, 90])
    assert "tolerance" not in diagnosis(draws, "norm()")
