"""Every built-in subject of the sampling methods, and their specimens."""

from math import e, pi, sqrt
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import integrate, special, stats

import samplecheck as sc
from samplecheck_plugins import alias, composition, conditional, ddg, inverse, regions, rejection
from samplecheck_plugins.specimens.methods import specimens

FAMILIES = (alias, composition, conditional, ddg, inverse, rejection)
SUBJECTS = {name: s for family in FAMILIES for name, s in family.samplecheck_subjects().items()}
EXPECTED = {
    "rejection/die-7": {"acceptance-rate": 7 / 8, "coin-flips": 24 / 7},
    "rejection/beta": {"acceptance-rate": 64 / 135},
    "rejection/triangular": {"acceptance-rate": 1 / 2},
    "rejection/logistic-laplace": {"acceptance-rate": 1 / 2},
    "rejection/logistic-cauchy": {"acceptance-rate": 2 / pi},
    "rejection/normal-laplace": {"acceptance-rate": sqrt(pi / 2 / e)},
    "rejection/normal-cauchy": {"acceptance-rate": sqrt(e / 2 / pi)},
    "rejection/squeeze": {"acceptance-rate": sqrt(pi / 2 / e)},
    "rejection/disc": {"acceptance-rate": pi / 4},
    "rejection/box-2d": {"acceptance-rate": 1 / 3},
    "ddg/quarters": {"coin-flips": 3 / 2},
    "ddg/sixty-fourths": {"coin-flips": 9 / 4},
    "ddg/die-3": {"coin-flips": 8 / 3},
    "ddg/die-6": {"coin-flips": 11 / 3},
    "ddg/die-7": {"coin-flips": 24 / 7},
}
CAUGHT_BY = {
    "normal-cauchy-sign": "envelope",
    "small-envelope": "envelope",
    "loose-envelope": "acceptance-rate",
    "high-squeeze": "squeeze",
    "rounded-quantile": "quantile",
    "alias-threshold": "alias-table",
    "ddg-truncated": "ddg-tree",
    "ddg-wasteful": "coin-flips",
}


def checks(subject):
    report = sc.validate(subject, seed=1, draws=2**15)
    return {check.check: check for check in report.subjects[0].checks}


def source(random):
    """A source that has nothing else, and whose arrays cannot be written to."""
    return SimpleNamespace(random=lambda size: np.broadcast_to(random(size), size))


def possible(target, draws):
    target = sc.targets.resolve(target)
    if draws.ndim > 1:
        return target.contains(draws).all()
    starts, ends = target.pieces(target.integer)
    inside = (starts <= draws[:, None]) & (draws[:, None] <= ends)
    return np.isfinite(draws).all() and inside.any(axis=1).all()


@pytest.mark.slow
@pytest.mark.parametrize("name", SUBJECTS)
def test_a_subject_passes_at_its_known_cost(name):
    found = checks(SUBJECTS[name])
    assert {check.verdict for check in found.values()} == {"pass"}
    for check, value in EXPECTED.get(name, {}).items():
        assert found[check].expected == pytest.approx(value, rel=1e-12)
        assert found[check].observed == pytest.approx(value, rel=0.03)


@pytest.mark.parametrize("name", SUBJECTS)
def test_any_number_of_draws_from_a_source_that_has_only_random(name):
    for n in (0, 1, 2, 70_000):
        draws = SUBJECTS[name].draw(source(np.random.default_rng(1).random), n)
        assert len(draws) == n
        assert np.array_equal(draws, SUBJECTS[name].draw(np.random.default_rng(1), n))


@pytest.mark.parametrize("name", [name for name in SUBJECTS if "rejection" not in name])
@pytest.mark.parametrize("u", [0.0, 0.5, 1 - 2.0**-53])
def test_a_source_stuck_at_an_edge_gives_possible_values(name, u):
    assert possible(SUBJECTS[name].target, SUBJECTS[name].draw(source(lambda size: u), 3))


@pytest.mark.parametrize("name", SUBJECTS)
def test_edges_in_any_order_give_possible_values(name):
    rng = np.random.default_rng(1)
    edgy = source(lambda size: rng.choice([0, 0.3, 0.5, 1 - 2.0**-53], size))
    assert possible(SUBJECTS[name].target, SUBJECTS[name].draw(edgy, 500))


@pytest.mark.parametrize(("name", "check"), CAUGHT_BY.items())
def test_a_specimen_is_caught(name, check):
    failed = {
        c.check for c in checks(specimens()[f"specimen/{name}"]).values() if c.verdict != "pass"
    }
    assert failed == {check} or (name == "normal-cauchy-sign" and {check, "ks"} <= failed)


def test_the_share_that_the_squeeze_saves_is_its_area_over_c():
    area = integrate.quad(lambda x: (1 - x * x / 4) ** 2, -2, 2)[0] / sqrt(2 * pi)
    share = checks(SUBJECTS["rejection/squeeze"])["squeeze-share"].observed
    assert share == pytest.approx(area / sqrt(2 * e / pi), abs=0.012)


@pytest.mark.parametrize("dimension", [2, 3, 10])
def test_the_conditionals_of_a_ball_are_beta_laws(dimension):
    x = np.random.default_rng(1).uniform(-1, 1, (50, dimension)) / sqrt(dimension)
    radius = np.sqrt(1 - np.cumsum(x * x, axis=1) + x * x)
    shape = (dimension - np.arange(dimension) + 1) / 2
    exact = special.betainc(shape, shape, (1 + x / radius) / 2)
    assert regions.ball(dimension).uniforms(x) == pytest.approx(exact, abs=1e-13)


def test_a_composition_of_vectors_skips_a_component_of_weight_zero():
    parts = [lambda rng, n, k=k: np.full((n, 2), k) for k in (0, 1.5, 2)]
    draws = composition.Composition(parts, [0, 1, 3]).draw(np.random.default_rng(1), 4000)
    assert set(draws.ravel()) == {1.5, 2}
    assert stats.binomtest(int((draws[:2000, 0] == 2).sum()), 2000, 0.75).pvalue > 1e-6


def test_a_composition_needs_a_weight_for_each_component():
    with pytest.raises(ValueError, match="1 components, but 2 weights"):
        composition.Composition([print], [1, 2])
