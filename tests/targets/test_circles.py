"""An angle is the same on any of the usual turns, wherever its law stands."""

import numpy as np
import pytest
from scipy import integrate, stats

import samplecheck as sc
from samplecheck.targets import Joint, Mixture, resolve

TURN = 2 * np.pi
A, B = stats.vonmises(1, loc=2), stats.vonmises(4, loc=-2.5)


def test_a_mixture_of_angles_has_the_integral_of_its_density_as_its_cdf():
    x = np.linspace(-np.pi, np.pi, 9)
    areas = [integrate.quad(lambda t: (A.pdf(t) + 3 * B.pdf(t)) / 4, -np.pi, end)[0] for end in x]
    assert Mixture([A, B], [1, 3]).cdf(x) == pytest.approx(areas, abs=1e-9)


@pytest.mark.parametrize("start", [-np.pi, 0])
def test_a_mixture_of_angles_is_judged_on_either_turn(start):
    def draw(rng, n, kappa=4):
        angles = np.where(rng.random(n) < 0.5, rng.uniform(0, TURN, n), rng.vonmises(2.5, kappa, n))
        return start + (angles - start) % TURN

    target = Mixture([stats.uniform(0, TURN), stats.vonmises(4, loc=2.5)])
    assert sc.validate(draw, target, level="quick").verdict == "pass"
    assert sc.validate(lambda rng, n: draw(rng, n, 3), target, level="quick").verdict == "fail"


def test_only_the_circular_coordinates_are_folded_and_records_keep_their_fields():
    target = Joint(marginals=["norm()", A, A], independent=True)
    rows = np.zeros(2, [("x", float), ("angles", float, 2)])
    rows["x"], rows["angles"] = -3, [[-3, 1], [50, -2]]
    folded = target.folded(rows)
    assert folded["x"].tolist() == [-3, -3]
    assert folded["angles"] == pytest.approx(np.array([[TURN - 3, 1], [50, TURN - 2]]))
    assert rows["angles"][0, 0] == -3


def test_exact_draws_lie_in_the_turn_that_the_target_covers():
    draws = resolve(A).sample(np.random.default_rng(0), 1000)
    assert abs(draws - 2).max() <= np.pi


@pytest.mark.slow
@pytest.mark.parametrize("start", [-np.pi, 0])
@pytest.mark.parametrize(("centre", "verdict"), [(2, "pass"), (2.4, "fail")])
def test_rounded_angles_keep_their_grid(start, centre, verdict):
    angles = np.random.default_rng(0).vonmises(centre, 1, (5000, 2))
    angles = (start + (angles - start) % TURN).round(3)
    pair = Joint(marginals=[A, A], independent=True)
    for draws, target in ((angles[:, 0], A), (angles[:, 0], Mixture([A])), (angles, pair)):
        assert sc.validate(draws, target, seed=1).verdict == verdict
