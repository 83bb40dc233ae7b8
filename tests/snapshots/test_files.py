"""Snapshot files last, repeat, and are never written over what is not theirs."""

import io
import itertools
import json
import random
from pathlib import Path

import numpy as np
import pytest

import samplecheck as sc
from samplecheck.targets import Snapshot

FIXTURES = Path(__file__).parent / "fixtures"


def normal(rng, n):
    return rng.normal(size=n)


def order(rng, n, rate=1.0):
    """The law of fixtures/format-1.npz, which has each kind of field, and a long run."""
    return {
        "price": rng.exponential(1 / rate, n),
        "box": {"size": rng.integers(5, size=(n, 2)), "colour": rng.choice(["red", "blü"], n)},
        "items": [rng.integers(9, size=k).tolist() for k in rng.poisson(2, n)],
        "tip": [None if u < 0.5 else 0.1 for u in rng.random(n)],
    }


def record(subject, path, seed=1, draws=2**10, **settings):
    return Snapshot.record(subject, path, seed=seed, draws=draws, **settings)


def rewritten(content, **changes):
    """A snapshot with changes to its header or its arrays, as numpy itself would write it."""
    arrays = dict(np.load(io.BytesIO(content)))
    header = json.loads(arrays["samplecheck_snapshot"].tobytes()) | changes.pop("header", {})
    arrays["samplecheck_snapshot"] = np.frombuffer(json.dumps(header).encode(), np.uint8)
    np.savez(file := io.BytesIO(), **arrays | changes)
    return file.getvalue()


@pytest.fixture
def path(tmp_path):
    return tmp_path / "law.npz"


@pytest.fixture(scope="module")
def content():
    return (FIXTURES / "format-1.npz").read_bytes()


def test_a_file_of_format_1_still_serves():
    assert (
        sc.validate(order, Snapshot(FIXTURES / "format-1.npz"), seed=1, draws=500).verdict == "pass"
    )


@pytest.mark.slow
def test_the_long_run_in_a_file_of_format_1_shows_what_its_512_whole_draws_cannot():
    snapshot = Snapshot(FIXTURES / "format-1.npz")
    assert sc.validate(order, snapshot, seed=1).verdict == "pass"
    report = sc.validate(lambda rng, n: order(rng, n, 1.2), snapshot, seed=1)
    assert "~ price: the mean is 0.8" in report.subjects[0].diagnosis


def test_the_same_seed_gives_the_same_bytes_which_numpy_reads_without_pickles(tmp_path):
    for name, seed in ("a", 1), ("b", 1), ("c", 2):
        record(normal, tmp_path / name, seed, draws=20_000)
    a, b, c = ((tmp_path / name).read_bytes() for name in "abc")
    assert a == b != c
    assert sorted(file.name for file in tmp_path.iterdir()) == ["a", "b", "c"]
    arrays = dict(np.load(tmp_path / "a", allow_pickle=False))
    header = json.loads(arrays["samplecheck_snapshot"].tobytes())
    assert (header["format"], header["draws"]) == (1, 20_000)
    [counted] = header["histograms"]
    assert (
        abs(np.interp(0, arrays["edges"], arrays["below"]) / counted["kinds"]["number"] - 0.5)
        < 0.02
    )


def test_a_recording_shares_no_seed_with_a_run(path):
    def draw(seed, n):
        seeds.append(seed)
        return np.random.default_rng(seed).normal(size=n)

    seeds = []
    record(sc.Sampler(draw, None, generator="seed", batch=64), path)  # which runs it once, too
    assert len(set(seeds)) == len(seeds) > 32


DAMAGE = {
    "cut": (lambda b: b[: len(b) // 2], "is damaged"),
    "flipped": (lambda b: b[:3000] + bytes([b[3000] ^ 1]) + b[3001:], "is damaged"),
    "pickled": (lambda b: rewritten(b, field_0=np.array([print], object)), "is damaged"),
    "uneven": (lambda b: rewritten(b, field_0=np.zeros(3)), "is damaged"),
    "miscounted": (lambda b: rewritten(b, below=np.zeros(3, int)), "is damaged"),
    "newer": (lambda b: rewritten(b, header={"format": 2}), "format 2, from a newer"),
    "text": (lambda b: b"1.5\n2.5\n", "is not a snapshot"),
}


@pytest.mark.parametrize(("damage", "said"), DAMAGE.values(), ids=DAMAGE)
def test_a_damaged_or_newer_file_is_refused_by_name_and_kept(path, content, damage, said):
    path.write_bytes(damage(content))
    for use in Snapshot, lambda path: record(normal, path):
        with pytest.raises(ValueError, match=f"law.npz.* {said}"):
            use(path)
    assert path.read_bytes() == damage(content)


def test_a_file_of_draws_is_not_written_over(path):
    np.savez(path, x=np.arange(5))
    with pytest.raises(ValueError, match="not a snapshot, so it is not written over"):
        record(normal, path)


def test_a_missing_snapshot_says_how_to_record_it(path):
    with pytest.raises(ValueError, match=r"no snapshot .*law\.npz.* Snapshot\.record\("):
        sc.validate(normal, Snapshot(path))
    assert not path.exists()


def fixed_for_each_draw():
    random.seed(42)
    return random.random()


def one_fixed_field(rng, n):
    return {"a": rng.random(n), "b": np.random.default_rng(0).random(n)}


def after(calls):
    """A sampler that is right for so many calls, and shifted from then on."""
    counter = itertools.count()
    return lambda rng, n: rng.normal(next(counter) >= calls, size=n)


FAULTS = {
    "fixed seed": (lambda rng, n: np.random.default_rng(0).normal(size=n), "is a seed fixed"),
    "in one field": (one_fixed_field, "same values of b"),
    "for each draw": (fixed_for_each_draw, "all the same"),
    "a walk": (lambda rng, n: rng.normal(size=n).cumsum(), "must be independent"),
    "state": (after(6), "fails against its recording"),
    "no result": (lambda rng: None, "return its result"),
    "error": (lambda rng, n: 1 / 0, "ZeroDivisionError"),
    "opaque": (lambda rng: object(), "cannot see into"),
}


@pytest.mark.parametrize(("draw", "said"), FAULTS.values(), ids=FAULTS)
def test_code_that_cannot_pass_is_told_so_and_the_old_file_stays(path, content, draw, said):
    path.write_bytes(content)
    with pytest.raises(ValueError, match=said):
        record(draw, path)
    assert list(path.parent.iterdir()) == [path]
    assert path.read_bytes() == content


def test_few_draws_are_refused_or_warned_of(path):
    with pytest.raises(ValueError, match="at least 20 draws"):
        record(normal, path, draws=5)
    with pytest.warns(UserWarning, match="more draws|too few"):
        record(normal, path, draws=40)


def test_a_round_constant_and_an_array_can_be_recorded(path):
    with pytest.warns(UserWarning, match="all the same"):
        assert sc.validate(lambda: 1, record(lambda: 0, path), seed=1).verdict == "fail"
    snapshot = record(normal(np.random.default_rng(0), 20_000).round(1), path, draws=None)
    assert sc.validate(normal, snapshot, seed=1).verdict == "pass"


@pytest.mark.slow
def test_a_recording_may_be_timed_and_made_in_a_worker(path):
    snapshot = record(lambda rng: rng.normal(), path, draws=None, seconds=1, timeout=60)
    report = sc.validate(normal, snapshot, seed=1)
    assert report.verdict != "fail"
    assert report.subjects[0].n < 2**22
