"""Snapshots and arrays of old draws pass the same law, and say what changed in another."""

import dataclasses
import enum
from datetime import timedelta

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import samplecheck as sc
from samplecheck.batteries.comparisons import recorder
from samplecheck.targets import Snapshot


def normal(rng, n):
    return rng.normal(size=n)


def shop(rng, n, rate=1.0, tie=0.0):
    noise = rng.normal(size=(2, n))
    return {
        "wait": rng.exponential(1 / rate, n),
        "served": rng.poisson(20, n),
        "x": noise[0],
        "y": tie * noise[0] + np.sqrt(1 - tie**2) * noise[1],
    }


def judged(subject, target, **settings):
    return sc.validate(subject, target, seed=1, **settings).subjects[0]


@pytest.fixture
def record(tmp_path):
    def record(subject, draws=2**12, **settings):
        return Snapshot.record(subject, tmp_path / "a.npz", seed=1, draws=draws, **settings)

    return record


@pytest.fixture(scope="module")
def recorded_shop(tmp_path_factory):
    return Snapshot.record(shop, tmp_path_factory.mktemp("shop") / "a.npz", seed=1, draws=2**16)


@pytest.mark.slow
def test_a_scalar_takes_under_200_kb_and_shows_a_shift_of_a_fiftieth_of_its_sd(tmp_path):
    snapshot = Snapshot.record(normal, tmp_path / "a.npz", seed=1)
    assert (tmp_path / "a.npz").stat().st_size <= 200_000
    assert (
        judged(lambda rng, n: stats.norm.ppf(rng.random(n)), snapshot, level="quick").verdict
        == "pass"
    )
    assert "The mean is 0.0" in judged(lambda rng, n: rng.normal(0.02, size=n), snapshot).diagnosis
    clipped = judged(lambda rng, n: rng.normal(size=n).clip(max=4), snapshot)
    assert "is above 4" in clipped.diagnosis


@pytest.mark.slow
def test_ten_fields_take_under_a_megabyte_with_their_dependence(tmp_path):
    def fields(rng, n, tie=0.5):
        x = rng.normal(size=(10, n))
        x[7] = tie * x[2] + np.sqrt(1 - tie**2) * x[7]
        return {f"f{k}": column for k, column in enumerate(x)}

    snapshot = Snapshot.record(fields, tmp_path / "a.npz", seed=1)
    assert (tmp_path / "a.npz").stat().st_size <= 1_000_000
    found = judged(lambda rng, n: fields(rng, n, 0.3), snapshot)
    assert "correlation of f2 and f7" in found.diagnosis


def test_a_run_is_as_long_as_the_recording_and_the_order_of_keys_changes_nothing(recorded_shop):
    first = judged(shop, recorded_shop)
    second = judged(lambda rng, n: dict(reversed(shop(rng, n).items())), recorded_shop)
    assert (first.verdict, first.n) == ("pass", 2**16)
    assert first.checks == second.checks


CHANGES = {
    "moved": (lambda r, n: shop(r, n, rate=1.08), "~ wait: the mean is 0.9", "served, x and y"),
    "tied": (lambda r, n: shop(r, n, tie=0.2), "~ The correlation of x and y", "served, wait, x"),
    "added": (lambda r, n: shop(r, n) | {"z": r.random(n)}, "+ z was added.", "served, wait, x"),
    "dropped": (
        lambda r, n: pd.DataFrame(shop(r, n)).drop(columns="x"),
        "- x was dropped.",
        "served, wait and y",
    ),
    "retyped": (
        lambda r, n: shop(r, n) | {"served": r.poisson(20, n).astype(str)},
        "~ served was retyped: it is a label, and was a number.",
        "wait, x and y",
    ),
    "no longer whole": (
        lambda r, n: shop(r, n) | {"served": r.poisson(20, n) + r.uniform(-0.1, 0.1, n)},
        "~ served was retyped: it holds fractions",
        "wait, x and y",
    ),
}


@pytest.mark.slow
@pytest.mark.parametrize(("draw", "change", "same"), CHANGES.values(), ids=CHANGES)
def test_a_failure_reads_like_a_diff(recorded_shop, draw, change, same):
    found = judged(draw, recorded_shop, draws=2**15 if "mean" in change else 2**12)
    _, moved, unmoved, accept = found.diagnosis.splitlines()
    assert found.verdict == "fail"
    assert moved.startswith(change)
    assert unmoved.startswith(f"= No change was seen in {same}")
    assert accept.startswith("To accept the change: Snapshot.record(")


class Coin(enum.Enum):
    HEADS, TAILS = 1, 2


@dataclasses.dataclass
class Visit:
    waits: list
    tip: float | None
    stay: timedelta


def visit(rng, k):
    tip = None if rng.random() < 0.2 else rng.random()
    return Visit(list(rng.exponential(k, rng.poisson(2))), tip, timedelta(hours=rng.random()))


KINDS = {
    "labels": lambda r, n, k: r.choice(["a", "b", "c"], n, p=[0.2 * k, 0.5 - 0.2 * k, 0.5]),
    "enums": lambda r, n, k: [Coin.HEADS if u < 0.4 * k else Coin.TAILS for u in r.random(n)],
    "truths": lambda r, n, k: r.random(n) < 0.3 * k,
    "matrices": lambda r, n, k: r.normal(size=(n, 2, 3)) * [1, 1, k],
    "complex": lambda r, n, k: r.normal(size=n) + 1j * k * r.normal(size=n),
    "tiny": lambda r, n, k: r.normal(size=n) * 1e-80 * k,
    "vast integers": lambda r, n, k: 2**62 + r.integers(50 * k, size=n),
    "tuples": lambda r, n, k: [("ab"[r.integers(2)], r.exponential(k)) for _ in range(n)],
    "sets": lambda r, n, k: [set(r.integers(4 * k, size=3).tolist()) for _ in range(n)],
    "words": lambda r, n, k: [f"w{j}" for j in r.integers(10**5 * k, size=n)],
    "dates": lambda r, n, k: np.datetime64("2030-01-01") + r.integers(100 * k, size=n),
    "NaN": lambda r, n, k: np.where(r.random((n, 2)) < 0.2 * k, np.nan, r.random((n, 2))),
    "infinity": lambda r, n, k: np.where(r.random(n) < 0.2 * k, np.inf, r.random(n)),
    "objects": lambda r, n, k: [visit(r, k) for _ in range(n)],
}


@pytest.mark.slow
@pytest.mark.parametrize("is_long", [False, True], ids=["whole", "counted"])
@pytest.mark.parametrize("draw", KINDS.values(), ids=KINDS)
def test_it_takes_whatever_a_sampler_may_return(record, draw, is_long, monkeypatch):
    if is_long:
        monkeypatch.setattr(recorder, "MAX_KEPT", 1024)
    snapshot = record(lambda rng, n: draw(rng, n, 1), draws=3000)
    assert judged(lambda rng, n: draw(rng, n, 1), snapshot).verdict == "pass"
    assert judged(lambda rng, n: draw(rng, n, 2), snapshot).verdict == "fail"


@pytest.mark.parametrize(
    "rewritten",
    [
        lambda rng, n: rng.integers(5, size=n) / 10,
        lambda rng, n: (rng.integers(5, size=n) * 0.1).astype(np.float32),
        lambda rng, n: [[k / 10] for k in rng.integers(5, size=n)],
    ],
    ids=["other last bits", "float32", "a column"],
)
def test_rounding_and_containers_are_no_change(record, rewritten):
    snapshot = record(lambda rng, n: rng.integers(5, size=n) * 0.1, draws=2**15)
    assert judged(rewritten, snapshot).verdict == "pass"


@pytest.mark.parametrize("draws", [500, 20_000])
def test_a_constant_that_moves_a_little_is_not_taken_for_a_rounded_one(record, draws):
    snapshot = record(lambda rng, n: {"fee": np.ones(n), "x": rng.random(n)}, draws=draws)
    found = judged(lambda rng, n: {"fee": np.full(n, 1.001), "x": rng.random(n)}, snapshot)
    assert "~ fee is always 1.001" in found.diagnosis


@pytest.mark.slow
def test_a_rare_label_that_is_gone_is_named(record):
    def loot(rng, n, rare=0.0005):
        return np.where(rng.random(n) < rare, "legendary", "common")

    found = judged(lambda rng, n: loot(rng, n, 0), record(loot, draws=2**17))
    assert "'legendary' is in 0 of 131,072 draws" in found.diagnosis


def test_nan_fails_where_the_snapshot_has_none(record):
    found = judged(lambda rng, n: np.append(rng.normal(size=n - 1), np.nan), record(normal))
    assert (found.verdict, found.telling.check) == ("fail", "support")


def test_a_tolerance_bounds_coordinates_and_projections(recorded_shop):
    # The distribution functions of rates 1 and 1.1 differ by at most 0.035.
    faster, tied = (lambda r, n: shop(r, n, rate=1.1)), (lambda r, n: shop(r, n, tie=0.8))
    assert judged(faster, recorded_shop, tolerance=0.04).verdict == "pass"
    assert "~ wait" in judged(faster, recorded_shop, tolerance=0.01).diagnosis
    assert "of x and y" in judged(tied, recorded_shop, tolerance=0.04).diagnosis


OLD = np.random.default_rng(0).normal(size=(2000, 2))


@pytest.mark.slow
@pytest.mark.parametrize(
    "old",
    [OLD, OLD.round(1), OLD.tolist(), {"a": OLD[:, 0], "b": OLD[:, 1]}, pd.DataFrame(OLD)],
    ids=["array", "rounded", "list", "record", "frame"],
)
def test_old_draws_serve_as_the_target_of_a_function_or_an_array(old):
    def draw(rng, n, shift=0):
        return rng.normal([0, shift], size=(n, 2))

    found = judged(draw, old)
    assert (found.verdict, found.n) == ("pass", 4 * len(OLD))
    assert judged(draw(np.random.default_rng(1), 900), old).verdict == "pass"
    assert judged(lambda rng, n: draw(rng, n, 0.3), old).verdict == "fail"
    assert judged(draw(np.random.default_rng(1), 900, 0.4), old).verdict == "fail"


def test_old_integers_are_not_taken_for_rounded_fractions():
    old = np.random.default_rng(0).poisson(9, 2000)
    noisy = judged(lambda rng, n: rng.poisson(9, n) + rng.uniform(-0.4, 0.4, n), old)
    assert noisy.verdict == "fail"


def test_few_old_values_are_not_taken_for_rounded_ones():
    rng = np.random.default_rng(0)
    prices, counts = rng.choice([0.1, 0.2, 0.5], 2000), rng.poisson(3, 2000) * 1.0
    assert judged(lambda r, n: r.choice([0.14, 0.24, 0.54], n), prices).verdict == "fail"
    assert judged(lambda r, n: r.poisson(3, n) + r.uniform(-0.4, 0.4, n), counts).verdict == "warn"


@pytest.mark.parametrize("draws", [2000, 20_000])
@pytest.mark.parametrize(
    ("usual", "stray", "said"),
    [(normal, 1e9, "as far as 1e+09"), (lambda r, n: r.choice(["aaa", "b"], n), "ERR", "'ERR'")],
    ids=["outliers", "a new label"],
)
def test_strays_that_are_too_few_to_fail_are_a_warning(record, draws, usual, stray, said):
    def draw(rng, n):
        return np.where(rng.random(n) < 18 / draws, stray, usual(rng, n))

    found = judged(draw, record(usual, draws=draws))
    assert (found.verdict, said in found.diagnosis) == ("warn", True)


def test_times_that_seconds_cannot_tell_apart_are_refused(record):
    with pytest.raises(ValueError, match="Subtract"):
        record(lambda rng, n: np.datetime64("2030-01-01", "ns") + rng.integers(100, size=n))


def test_a_seed_that_is_now_fixed_is_no_change_to_accept(record):
    found = judged(lambda rng, n: np.random.default_rng(0).normal(size=n), record(normal))
    assert found.verdict == "fail"
    assert "accept" not in found.diagnosis
    assert not any("exact draws" in check.detail for check in found.checks)


def test_a_handful_of_draws_is_a_warning():
    assert judged(normal, OLD[:25, 0]).verdict == "warn"
    assert judged(normal, OLD[:, 0], draws=3).verdict == "warn"


@pytest.mark.calibration
def test_a_gap_as_wide_as_a_pass_excludes_is_caught(record):
    snapshot = record(normal, draws=2**16)
    shift = 2 * stats.norm.ppf(0.5 + judged(normal, snapshot).excludes / 2)
    runs = (sc.validate(lambda r, n: r.normal(shift, size=n), snapshot, seed=k) for k in range(30))
    assert {run.verdict for run in runs} == {"fail"}


@pytest.mark.calibration
@pytest.mark.parametrize("tolerance", [None, 0.001])
def test_false_alarms_of_a_recording_and_a_run_stay_within_alpha(tmp_path, monkeypatch, tolerance):
    def draw(rng, n):
        wait = rng.exponential(size=n) * (rng.random(n) < 0.6)
        return {"wait": wait, "word": rng.zipf(1.3, n).astype(str)}

    def fails(seed):
        snapshot = Snapshot.record(draw, tmp_path / "a.npz", seed=seed, draws=1500)
        return (
            sc.validate(draw, snapshot, seed=seed + 1000, alpha=0.1, tolerance=tolerance).verdict
            == "fail"
        )

    monkeypatch.setattr(recorder, "MAX_KEPT", 256)
    monkeypatch.setattr(recorder, "LABEL_CHARACTERS", 400)
    assert sum(map(fails, range(40))) <= stats.binom.ppf(0.95, 40, 0.1)
