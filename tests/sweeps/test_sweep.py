import ctypes
import os
from concurrent.futures import ThreadPoolExecutor

import pytest
from scipy import stats

import samplecheck as sc

SMALL = {"seed": 1, "draws": 4096}


def scaled(rng, n, scale):
    return scale * rng.standard_exponential(n)


def wrong_from_3000(rng, n, scale):
    return scaled(rng, n, scale if scale < 3000 else 2 * scale)


def verdicts(report, name="scale"):
    return {subject.parameters[name]: subject.verdict for subject in report.subjects}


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


def test_one_alpha_covers_the_whole_sweep():
    report = sc.sweep(scaled, "expon(scale=scale)", {"scale": (1.0, 100.0)}, alpha=0.01, **SMALL)
    assert (report.verdict, report.alpha) == ("pass", 0.01)
    assert sum(check.threshold or 0 for s in report.subjects for check in s.checks) < 0.01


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
        (lambda rate: "expon()", {"scale": [1]}, ValueError),
        (stats.Normal(), {"scale": [1]}, TypeError),
        ("expon()", [(1, 2)], TypeError),
    ],
)
def test_a_wrong_call_raises(target, ranges, error):
    with pytest.raises(error):
        sc.sweep(scaled, target, ranges)
