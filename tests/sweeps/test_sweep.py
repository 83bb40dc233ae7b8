import ctypes
import os
from concurrent.futures import ThreadPoolExecutor

import pytest
from scipy import stats

import samplecheck as sc
from samplecheck.harness.installed import installed
from samplecheck.settings import Settings
from samplecheck.sweeps.survey import Survey, run

SMALL = {"seed": 1, "draws": 4096}


def scaled(rng, n, scale):
    return scale * rng.standard_exponential(n)


def wrong_from_3000(rng, n, scale):
    return scaled(rng, n, scale if scale < 3000 else 2 * scale)


def verdicts(report, name="scale"):
    return {subject.parameters[name]: subject.verdict for subject in report.subjects}


@pytest.mark.slow
def test_numpys_poisson_is_right_at_ordinary_rates_and_wrong_at_huge_ones():
    report = sc.sweep(
        lambda rng, n, lam: rng.poisson(lam, n),
        lambda lam: stats.poisson(lam),
        {"lam": (1e-3, 1e18)},
        seed=1,
        level="quick",
    )
    frame = report.to_frame()
    assert set(frame[frame.lam <= 1e4].verdict) == {"pass"}
    assert 1e12 < frame[frame.verdict == "fail"].lam.min() <= 1e16
    assert report.verdict == "fail"


@pytest.mark.slow
def test_a_failure_is_narrowed_down_to_where_it_begins():
    report = sc.sweep(wrong_from_3000, "expon(scale=scale)", {"scale": (1.0, 1e6)}, **SMALL)
    found = verdicts(report)
    assert all((verdict == "fail") == (scale >= 3000) for scale, verdict in found.items())
    last = max(scale for scale in found if scale < 3000)
    first = min(scale for scale in found if scale >= 3000)
    assert first / last < 1.3
    [onset] = [check for s in report.subjects for check in s.checks if check.check == "onset"]
    assert f"between scale={last}" in onset.detail
    assert f"scale={first}" in onset.detail


@pytest.mark.slow
def test_a_defect_in_a_window_is_narrowed_down_from_both_sides():
    def draw(rng, n, scale):
        return scaled(rng, n, 2 * scale if 30 <= scale < 70 else scale)

    report = sc.sweep(draw, "expon(scale=scale)", {"scale": (1e-3, 1e6)}, **SMALL)
    frame = report.to_frame()
    assert frame[frame.check == "onset"].scale.tolist() == pytest.approx([30, 70], rel=0.1)


@pytest.mark.slow
def test_few_points_are_spent_where_everything_is_broken():
    def draw(rng, n, scale):
        return scaled(rng, n, scale) if scale < 5 else os._exit(9)

    found = verdicts(sc.sweep(draw, "expon(scale=scale)", {"scale": (1.0, 1e20)}, **SMALL))
    assert all((verdict == "error") == (scale >= 5) for scale, verdict in found.items())
    assert sum(scale > 1000 for scale in found) <= 6


def test_listed_values_that_are_spelt_alike_are_each_judged():
    ways = [lambda x: x, lambda x: x**2]
    report = sc.sweep(lambda rng, n, way: way(rng.random(n)), "uniform()", {"way": ways}, **SMALL)
    assert [subject.verdict for subject in report.subjects] == ["pass", "fail"]


@pytest.mark.slow
def test_one_alpha_covers_the_whole_sweep():
    report = sc.sweep(scaled, "expon(scale=scale)", {"scale": (1.0, 100.0)}, alpha=0.01, **SMALL)
    assert (report.verdict, report.alpha) == ("pass", 0.01)
    assert sum(check.threshold or 0 for s in report.subjects for check in s.checks) < 0.01


@pytest.mark.slow
def test_a_correct_family_fails_in_few_sweeps_at_a_large_alpha():
    family = sc.Family(lambda rng, n, a: rng.gamma(a, size=n), "gamma(a)", {"a": [0.5, 2, 9, 70]})

    def judge(tasks):
        return [task.judge(installed().checks) for task in tasks]

    def fails(seed):
        results = run([Survey("", family, str)], Settings(seed, 0.2, "quick", 1024), judge)
        return any(result.verdict == "fail" for result in results)

    assert sum(map(fails, range(40))) <= stats.binom(40, 0.2).isf(1e-3)


@pytest.mark.slow
def test_a_hang_a_crash_and_an_exception_cost_only_their_points():
    def draw(rng, n, scale):
        if scale == 2:
            ctypes.CDLL(None).sleep(1000)
        if scale == 3:
            os._exit(9)
        return scaled(rng, n, scale) * (scale - 4) ** -1 * (scale - 4)

    report = sc.sweep(draw, "expon(scale=scale)", {"scale": [1, 2, 3, 4, 5]}, timeout=2, **SMALL)
    assert list(verdicts(report).values()) == ["pass", "error", "error", "error", "pass"]


def test_points_without_a_target_are_left_out():
    def target(scale):
        return None if scale == 2 else stats.expon(scale=scale)

    report = sc.sweep(scaled, target, {"scale": [0, 1, 2]}, **SMALL)
    assert verdicts(report) == {0: "warn", 1: "pass"}


@pytest.mark.slow
def test_an_executor_changes_nothing_and_the_report_loads_back(tmp_path):
    def draw(rng, n, scale, method):
        return scale * rng.standard_exponential(n, method=method)

    arguments = draw, "expon(scale=scale)", {"scale": [2.0], "method": ["zig", "inv"]}
    report = sc.sweep(*arguments, **SMALL)
    with ThreadPoolExecutor(2) as executor:
        assert sc.sweep(*arguments, executor=executor, **SMALL) == report
    assert set(report.to_frame().method) == {"zig", "inv"}
    report.save(tmp_path / "sweep.json")
    assert sc.Report.load(tmp_path / "sweep.json") == report


@pytest.mark.parametrize(
    ("target", "ranges", "error"),
    [
        ("exponn(scale)", {"scale": [1]}, ValueError),
        (lambda rate: "expon()", {"scale": [1]}, TypeError),
        ("expon(scale=rate)", {"rate": [1]}, TypeError),
        (stats.Normal(), {"scale": [1]}, TypeError),
        ("expon()", [(1, 2)], TypeError),
    ],
)
def test_a_wrong_call_raises(target, ranges, error):
    with pytest.raises(error):
        sc.sweep(scaled, target, ranges)
