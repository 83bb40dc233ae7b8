"""Samplers are judged against a log-density alone."""

import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy import special, stats

import samplecheck as sc
from samplecheck.batteries.vectors import rejection
from samplecheck.batteries.vectors.tallies.rejection import Upsets
from samplecheck.targets import Density, Joint
from samplecheck_plugins.specimens.densities import specimens

INF = np.inf


def normal(x):
    return -(x * x).reshape(len(x), -1).sum(axis=1) / 2


def normals(*shape, scale=1):
    return lambda rng, n: scale * rng.standard_normal((n, *shape))


def of_mass(mass, d):
    return Density(lambda x: normal(x) - d / 2 * np.log(2 * np.pi) + np.log(mass), normalised=True)


def spins(coupling):
    def draw(rng, n):
        same = rng.random((n, 30)) < np.append(0.5, np.full(29, special.expit(2 * coupling)))
        return np.cumprod(np.where(same, 1, -1), axis=1)

    return draw


def judged(draw, target, **settings):
    (subject,) = sc.validate(draw, target, **{"seed": 1, "draws": 2**14} | settings).subjects
    return subject.verdict, {check.check: check for check in subject.checks}


CHAIN = Density(lambda s: 0.5 * (s[:, 1:] * s[:, :-1]).sum(axis=1), {-1, 1})
SQUARE = Density(lambda x: np.zeros(len(x)), (0, 1), normalised=True)
SHARES = np.array([0.2, 0.3, 0.5])
CORRECT = {
    "one number": (normals(), of_mass(1, 1)),
    "a column": (normals(1), Density(lambda x: -(x[:, 0] ** 2) / 2)),
    "100 dimensions": (normals(100), of_mass(1, 100)),
    "a record": (lambda r, n: {"a": r.normal(size=n), "b": r.normal(size=(n, 2))}, of_mass(1, 3)),
    "scales far apart": (
        lambda r, n: r.normal(1e3, 1, (n, 2)) * [1e-20, 1e20],
        Density(lambda x: normal(x * [1e20, 1e-20] - 1e3)),
    ),
    "float32 in a box": (lambda r, n: r.random((n, 5), "f4"), SQUARE),
    "half of a sphere": (
        specimens()["specimen/density-lobe-constant"].draw,
        Density(lambda x: np.log(x[:, 2].clip(0) / np.pi), "sphere", normalised=True),
    ),
    "matrices": (
        lambda r, n: stats.wishart(4, np.eye(2)).rvs(n, r),
        Density(
            lambda x: (np.linalg.slogdet(x)[1] - np.einsum("nii->n", x)) / 2 - np.log(8 * np.pi),
            "positive-definite",
            normalised=True,
        ),
    ),
    "spins": (spins(0.5), CHAIN),
    "counts with a fixed sum": (
        lambda r, n: r.multinomial(500, SHARES, n),
        Density(
            stats.multinomial(500, SHARES).logpmf,
            lambda x: (x >= 0).all(axis=1) & (x.sum(axis=1) == 500),
            discrete=True,
            normalised=True,
        ),
    ),
}
WRONG = {
    "cut at 3.5": (lambda r, n: stats.truncnorm(-3.5, 3.5).rvs(n, r), Density(normal), "tails"),
    "a mode is missing": (
        normals(),
        Density(lambda x: np.logaddexp(normal(x), normal(x - 1e3))),
        "ks",
    ),
    "too wide": (normals(10, scale=1.03), Density(normal), "ks"),
    "far too wide": (normals(3, scale=1e20), Density(normal), "ks"),
    "stuck": (lambda r, n: r.normal(size=(n, 3)) * [1, 0, 1], Joint(logdensity=normal), "ks"),
    "copied": (
        lambda r, n: r.normal(size=(n, 2)).astype("f4")[:, [0, 1, 0]],
        Density(normal),
        "ks",
    ),
    "too cold": (spins(0.55), CHAIN, "ks"),
    "where it is zero": (
        normals(2),
        Density(lambda x: np.where(x[:, 0] > -3, normal(x), -INF)),
        "support",
    ),
    "off the simplex": (lambda r, n: r.random((n, 3)), Density(normal, "simplex"), "support"),
}


@pytest.mark.slow
@pytest.mark.parametrize(("draw", "target"), CORRECT.values(), ids=CORRECT)
def test_a_correct_sampler_passes(draw, target):
    assert judged(draw, target)[0] == "pass"


@pytest.mark.slow
@pytest.mark.parametrize(("draw", "target", "check"), WRONG.values(), ids=WRONG)
def test_a_wrong_sampler_fails(draw, target, check):
    assert judged(draw, target, draws=2**17)[1][check].verdict == "fail"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "check"),
    [
        ("lobe-constant", "mass"),
        ("mode-weights", "ks"),
        ("clipped", "edges"),
        ("wide-funnel", "density"),
        ("on-a-sphere", "overlap"),
    ],
)
def test_each_check_catches_its_specimen(name, check):
    specimen = specimens()[f"specimen/density-{name}"]
    _, checks = judged(specimen, None, level="quick", draws=None)
    assert checks[check].verdict == specimen.flaw.verdict


@pytest.mark.parametrize("shape", [(), (10,)])
def test_a_constant_that_is_off_by_two_in_a_hundred_fails_with_the_mass(shape):
    _, checks = judged(normals(*shape), of_mass(1.02, np.prod(shape)), draws=2**16)
    assert checks["mass"].verdict == "fail"
    assert "total mass of 1.02" in checks["mass"].detail


def test_a_mode_that_nothing_visits_is_a_note_unless_the_density_is_normalised():
    def modes(x):
        return np.logaddexp(normal(x), normal(x - 1e4)) - np.log(4 * np.pi)

    verdict, checks = judged(normals(2), Density(modes))
    assert verdict == "pass"
    assert "mode that no draw visits" in checks["overlap"].note
    _, checks = judged(normals(2), Density(modes, normalised=True))
    assert checks["mass"].verdict == "fail"
    assert checks["mass"].observed == pytest.approx(0.5, abs=0.01)


def test_the_draws_that_a_pole_hides_are_a_note():
    poles = Density(lambda x: -0.9 * np.log(x * (1 - x)).sum(axis=1), (0, 1))
    verdict, checks = judged(lambda r, n: r.beta(0.1, 0.1, (n, 2)), poles, draws=4096)
    assert verdict == "pass"
    assert "within rounding of an edge" in checks["edges"].note


@pytest.mark.calibration
def test_false_alarms_stay_within_alpha(monkeypatch):
    """Metropolis steps are forced on, and draws come near an edge, so that each check is read."""
    monkeypatch.setattr(rejection, "POOR_SHARE", 2)
    target = Density(lambda x: -x.sum(axis=1), (0, INF), normalised=True)
    runs = [
        judged(lambda r, n: r.exponential(size=(n, 2)), target, draws=1024, alpha=0.1, seed=seed)
        for seed in range(40)
    ]
    most = stats.binom(len(runs), 0.1).isf(1e-3)
    assert sum(verdict == "fail" for verdict, _ in runs) <= most
    for name in ("mass", "edges", "density", "ks"):
        assert sum(checks[name].pvalue <= 0.1 for _, checks in runs) <= most


@pytest.mark.parametrize("shape", [(), (3,)])
@pytest.mark.parametrize(
    ("logpdf", "cause"),
    [
        (lambda x: 1 / 0, "raised ZeroDivisionError"),
        (lambda x: normal(np.log(x)), "gives NaN"),
        (lambda x: np.zeros(2), "one value for each row"),
        (lambda x: -normal(x), "not integrable"),
        (lambda x: np.exp(normal(x)), "not integrable"),
        (lambda x: normal(x) - INF, "-inf wherever"),
        (lambda x: normal(x) + INF, r"is \+inf"),
    ],
)
def test_a_bad_logpdf_is_named_and_is_not_the_samplers_failure(logpdf, cause, shape):
    with pytest.raises(ValueError, match=cause):
        judged(normals(*shape), Density(logpdf))


@pytest.mark.parametrize(
    ("target", "draws", "cause"),
    [
        (Density(lambda x: (normal(x) + 1e6).astype("f4")), 2**14, "wider floats"),
        (Density(normal), 150, "too few draws"),
    ],
)
def test_what_cannot_be_tested_warns(target, draws, cause):
    verdict, checks = judged(normals(3), target, draws=draws)
    assert verdict == "warn"
    assert cause in checks["overlap"].detail


@pytest.mark.parametrize("shape", [(), (3,)])
def test_an_array_is_judged_too(shape):
    draws = normals(*shape)(np.random.default_rng(5), 4000)
    assert judged(draws, Density(normal), draws=None)[0] == "pass"
    assert judged(1.2 * draws, Density(normal), draws=None)[0] == "fail"


@pytest.mark.parametrize("width", [1, 2])
def test_a_program_is_judged_too(width, tmp_path):
    script = tmp_path / "normals.py"
    script.write_text(
        "import random, sys\nrandom.seed(sys.argv[1])\nfor _ in range(int(sys.argv[2])):\n"
        f"    print(*(random.gauss(0, 1) for _ in range({width})))\n"
    )
    program = sc.Program([sys.executable, str(script), "{seed}", "{n}"])
    assert judged(program, of_mass(1, width), draws=4096)[0] == "pass"
    assert judged(program, of_mass(2, width), draws=4096)[0] == "fail"


@pytest.mark.parametrize("target", [Density(normal), stats.multivariate_normal(np.zeros(3))])
def test_blocks_drawn_elsewhere_give_the_same_findings(target):
    with ThreadPoolExecutor(2) as executor:
        shared = judged(normals(3), target, draws=2**15, executor=executor)
    assert shared == judged(normals(3), target, draws=2**15)


def test_unordered_rows_are_shuffled():
    def grouped(rng, n):
        x = rng.standard_normal((n, 2))
        return x[np.argsort(x[:, 0])]

    assert judged(grouped, normals(2))[0] == "fail"
    assert judged(sc.Sampler(grouped, Density(normal), unordered=True), None)[0] == "pass"


def test_a_few_wild_draws_fail():
    def draw(rng, n):
        return rng.normal(size=(n, 3)) + 1000 * (rng.random((n, 1)) < 5e-4)

    verdict, checks = judged(draw, Density(normal))
    assert verdict == "fail" and "next to no mass" in checks["mass"].detail


@pytest.mark.slow
def test_a_pinned_spin_fails():
    def draw(rng, n):
        rows = spins(0.5)(rng, n)
        return rows * rows[:, :1]

    assert judged(draw, CHAIN)[0] == "fail"


def test_each_bet_on_upsets_is_fair():
    """Two points whose ratios are e^gap apart come in the wrong order once in 1 + e^gap."""
    for gap in (4.5, 7.0, 13.0, 50.0):
        upset, usual = Upsets(), Upsets()
        upset.add(np.array([gap]), np.array([gap]))
        usual.add(np.array([-gap]), np.array([]))
        mean = np.exp(upset.gains) * special.expit(-gap) + np.exp(usual.gains) * special.expit(gap)
        assert mean == pytest.approx(1) and upset.gains.max() > 1


def test_a_draw_that_rounds_into_a_zero_of_the_density_is_not_wild():
    def draw(rng, n):
        rows = rng.normal(size=(n, 2))
        rows[:, 0] = rng.choice([-1, 1], n) * np.sqrt(rng.chisquare(1.1, n))
        rows = (rows + np.array([100, 0])).astype("f4")
        rows[-1, 0] = 100  # as happens to about one draw in a million
        return rows

    def logpdf(x):
        return normal(x - [100, 0]) + 0.1 * np.log(abs(x[:, 0] - 100) + 1e-300)

    assert judged(draw, Density(logpdf))[1]["mass"].verdict == "pass"


def test_shares_that_underflow_are_left_out_and_not_accused():
    """So many lie on an edge that the pass may be too weak to count."""
    _, checks = judged(
        lambda r, n: r.dirichlet([0.05] * 4, n).astype("f4").clip(1.2e-38, 1 - 6e-8),
        Density(lambda x: -0.95 * np.log(x).sum(axis=1), "simplex"),
    )
    assert {name for name, check in checks.items() if check.verdict != "pass"} <= {"run"}


def test_an_undeclared_simplex_is_named():
    target = Density(lambda x: np.log(x).sum(axis=1), (0, 1))
    with pytest.raises(ValueError, match=r"lie on a surface.*'simplex'"):
        judged(lambda rng, n: rng.dirichlet([2] * 3, n), target)


def test_a_list_of_ranges_is_not_taken_for_two_corners():
    with pytest.raises(ValueError, match=r"write \(\[0, 3\], \[1, 5\]\)"):
        Density(normal, [(0, 1), (3, 5)])


def test_a_range_is_a_support():
    target = Density(stats.binom(10, 0.3).logpmf, range(11), normalised=True)
    assert judged(lambda rng, n: rng.binomial(10, 0.3, n), target)[0] == "pass"


@pytest.mark.parametrize("logpdf", [lambda x: -float(x @ x), lambda x: -(x * x).sum()])
def test_a_logpdf_of_one_draw_is_judged(logpdf):
    assert judged(normals(3), Density(lambda x: logpdf(x) / 2))[0] == "pass"


@pytest.mark.slow
def test_an_end_that_the_draws_stop_at_does_not_hide_in_the_fitted_law():
    def one_sign(rng, n):
        return np.c_[abs(rng.normal(size=n)), rng.normal(size=(n, 29))]

    def no_six(rng, n):
        return np.c_[rng.integers(1, 6, n), rng.integers(1, 7, (n, 29))]

    assert judged(one_sign, Density(normal))[0] == "fail"
    assert judged(no_six, Density(lambda x: 0 * x[:, 0], range(1, 7)))[0] == "fail"
