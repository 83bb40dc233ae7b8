"""Rounding excuses what rounding can do, and nothing else."""

import json

import ml_dtypes
import numpy as np
import pytest
from scipy import stats

import samplecheck as sc
from samplecheck.draws import Rounding, passes_nearby
from samplecheck.draws.formats import EXACT, Format
from samplecheck.sampling.block import Block

BFLOAT16 = ml_dtypes.bfloat16
DRAWS = 2**14


def rng(seed=1):
    return np.random.default_rng(seed)


def judged(subject, target, **settings):
    return sc.validate(subject, target, **{"seed": 1, "draws": DRAWS} | settings).subjects[0]


def failures(result):
    return " ".join(check.detail for check in result.checks if check.verdict == "fail")


@pytest.mark.parametrize(
    ("values", "format"),
    [
        (rng().normal(size=99), EXACT),
        (rng().normal(size=99).astype("f4"), EXACT),
        (rng().normal(100, 9, 999).astype(BFLOAT16).astype(float), EXACT),
        (np.zeros(99), EXACT),
        (rng().normal(size=99).round(2), Format(2)),
        (rng().normal(size=99).round(3).astype("f4").astype(float), Format(3)),
        (rng().normal(170, 8, 99).astype(int), Format(0)),
        (rng().normal(5000, 300, 99).round(-1), Format(-1)),
        (np.array([float(f"{x:.3g}") for x in rng().lognormal(0, 3, 99)]), Format(None, 3)),
    ],
)
def test_the_values_show_their_format(values, format):
    assert Format.of(values) == format


def test_a_block_shows_decimals_unless_a_function_gave_it():
    rows = np.rec.fromarrays([rng().random(99).astype("f4"), rng().random(99).round(2)])
    assert Block(rows).rounding(0).eps == np.finfo("f4").eps
    assert Block(rows).rounding(1).format == EXACT
    assert Block(rows, origin="array").rounding(1).format == Format(2)


@pytest.mark.parametrize("centre", [176, 1500, 3000])
def test_whole_numbers_show_no_type_whose_grid_is_as_fine(centre):
    assert Rounding.of(rng().normal(centre, 8, 1000).round()).computed.name == "float64"


def test_whole_numbers_show_a_type_whose_grid_is_coarser():
    values = rng().normal(700, 40, 1000).astype(BFLOAT16).astype(float)
    assert Rounding.of(values).computed.name == "bfloat16"


@pytest.mark.parametrize("dtype", ["f2", "f4", BFLOAT16])
def test_no_value_is_rounded_across_a_halfway_point(dtype):
    x = rng().lognormal(0, 2, 1000) * rng(2).choice([-1, 1], 1000)
    rounding = Rounding.of(x.astype(dtype).astype(float))
    middle = rounding.halfway(x)
    assert np.array_equal(x < middle, x.astype(dtype).astype(float) < middle)
    assert (abs(middle - x) <= rounding.step(x) / 2).all()


def test_a_row_passes_if_a_point_within_reach_does():
    rows = np.array([[0.5, 0.4], [0.5, 0.501], [0.5, 0.51]])
    passed = passes_nearby(lambda x: x[:, 1] < x[:, 0], rows, np.full((3, 2), 0.001))
    assert passed.tolist() == [True, True, False]


@pytest.mark.parametrize("centre", [170, 1500])
def test_whole_measurements_are_held_against_the_rounded_law(centre):
    law = stats.norm(centre, 8)
    assert judged(rng().normal(centre, 8, DRAWS).round(), law).verdict == "pass"
    assert judged(rng().normal(centre + 6, 8, 1000).round(), law, draws=None).verdict == "fail"
    assert judged(lambda r, n: r.normal(centre, 8, n).round(), law).verdict == "fail"


@pytest.mark.parametrize("decimals", [0, 2])
def test_a_function_may_not_round_even_finely(decimals):
    result = judged(lambda r, n: r.normal(5000, 900, n).round(decimals), "norm(5000, 900)")
    assert "rounded to" in failures(result)


def test_half_a_step_is_not_excused():
    assert judged(np.floor(rng().normal(20, 3, DRAWS)), "norm(20, 3)").verdict == "fail"


@pytest.mark.slow
@pytest.mark.parametrize(("shift", "verdict"), [(0, "pass"), (0.5, "fail")])
def test_an_array_gets_the_verdict_of_a_file(cli, tmp_path, shift, verdict):
    values = np.append(rng().normal(shift, 1, 999).round(2), 0.0)
    np.savetxt(tmp_path / "x.csv", values, "%.2f")
    report = cli("data", "x.csv", "--target", "norm()", "--format", "json").stdout
    assert json.loads(report)["subjects"][0]["verdict"] == verdict
    assert sc.validate(values, "norm()").verdict == verdict


def test_a_constant_array_is_not_taken_for_rounded():
    assert sc.validate(np.zeros(1000), "norm(0, 0.02)").verdict == "fail"


def test_rounded_rows_keep_their_marginals():
    law = stats.multivariate_normal([170, 70], [[64, 40], [40, 100]])
    rows = law.rvs(4096, random_state=rng()).round()
    assert sc.validate(rows, law, seed=1).verdict == "pass"
    rows[7, 0] = 1700
    assert sc.validate(rows, law, seed=1).verdict == "fail"


@pytest.mark.slow
@pytest.mark.parametrize("dtype", ["f4", "f8"])
@pytest.mark.parametrize(
    ("law", "wild"),
    [(stats.truncnorm(-2000, 2000), -100), (stats.gamma(10), 0.01), (stats.norm(), -7.5)],
)
def test_three_wild_draws_fail(law, wild, dtype):
    draws = law.rvs(DRAWS, random_state=rng()).astype(dtype)
    draws[[5, 500, -1]] = wild
    assert judged(draws, law).verdict == "fail"


def test_late_draws_on_a_remote_end_fail():
    calls = []

    def draw(r, n):
        calls.append(x := r.standard_normal(n, dtype="f4"))
        x[n // 2] = -2000 if len(calls) == 7 else x[n // 2]
        return x

    assert judged(draw, "truncnorm(-2000, 2000)", draws=2**16).verdict == "fail"


def test_a_float32_uniform_of_zero_may_give_a_near_end():
    draws = rng().weibull(5, DRAWS).astype("f4")
    draws[9] = 0
    assert judged(draws, "weibull_min(5)").verdict == "pass"


@pytest.mark.parametrize(("low", "high"), [(1.0, 1 + 2**-7), (1000, 1004), (-3.01, -2.99)])
def test_neighbouring_atoms_are_told_apart(low, high):
    table = {low: 0.744, high: 0.256}

    def draw(share):
        return lambda r, n: np.where(r.random(n) < share, high, low).astype(BFLOAT16)

    assert [judged(draw(share), table).verdict for share in (0.256, 0)] == ["pass", "fail"]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("drawn", "claimed"), [([10, 20, 100], [9.99, 19.99, 99.99]), ([1024, 4096], [1023, 4095.5])]
)
def test_round_numbers_are_no_sign_of_a_narrow_type(drawn, claimed):
    def choice(values):
        return lambda r, n: r.choice(np.array(values, float), n)

    assert judged(choice(drawn), dict.fromkeys(claimed, 1)).verdict == "fail"
    assert judged(choice(drawn), choice(claimed)).verdict == "fail"
    assert judged(choice(claimed), choice(drawn)).verdict == "fail"


def test_dropout_in_bfloat16_passes():
    result = judged(lambda r, n: ((r.random(n) > 0.1) / 0.9).astype(BFLOAT16), {0: 1, 1 / 0.9: 9})
    assert result.verdict == "pass"


def test_a_short_calculation_in_a_narrow_type_passes_and_a_shift_fails():
    def draw(mean):
        return lambda r, n: (r.normal(size=n).astype(BFLOAT16) + BFLOAT16(mean)) * BFLOAT16(2.54)

    verdicts = [judged(draw(m), "norm(26.162, 2.54)", draws=2**17).verdict for m in (10.3, 10.6)]
    assert verdicts == ["pass", "fail"]


@pytest.mark.parametrize("dtype", ["f4", "f8"])
def test_clipped_draws_are_named(dtype):
    def draw(r, n):
        return r.laplace(0, 2, n).clip(-20, 20).astype(dtype)

    result = judged(draw, "laplace(scale=2)", draws=2**18)
    assert "value -20.0 comes" in failures(result)
    assert "value 20.0 comes" in failures(result)


@pytest.mark.slow
@pytest.mark.parametrize(("power", "verdict"), [(1, "pass"), (2, "fail")])
def test_many_gamma_laws_are_resolved_near_zero(power, verdict):
    shapes = np.geomspace(0.01, 100, 100)

    def draw(r, n):
        x = r.gamma(shapes, size=(n, len(shapes)))
        return np.where(x < 1e-20, x * (x * 1e20) ** ((power - 1) / 2), x)

    assert judged(draw, stats.gamma(shapes), draws=2**12).verdict == verdict


@pytest.mark.calibration
@pytest.mark.parametrize(
    ("draw", "target"),
    [
        (lambda r: r.normal(20, 2, 4096).round(), "norm(20, 2)"),
        (lambda r: r.gamma(10, size=4096).astype("f4"), "gamma(10)"),
        (lambda r: r.normal(100, 3, 4096).astype(BFLOAT16), "norm(100, 3)"),
        (lambda r: stats.norm.ppf((r.integers(2**18, size=4096) + 0.5) / 2**18), "norm()"),
    ],
    ids=["whole numbers", "float32", "bfloat16", "few bits"],
)
def test_false_alarms_stay_within_alpha(draw, target):
    runs, alpha = 100, 0.05
    reports = (sc.validate(draw(rng(seed)), target, seed=1, alpha=alpha) for seed in range(runs))
    assert sum(not report.ok for report in reports) <= runs * alpha
