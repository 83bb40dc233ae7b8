"""A third party's claim works wherever draws come from."""

import runpy
import sys
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from itertools import count
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

import samplecheck as sc
from samplecheck.api import as_subject
from samplecheck.harness.installed import installed
from samplecheck.harness.judge import judge
from samplecheck.sampling.run import Run
from samplecheck.settings import Settings

EXAMPLE = Path(__file__).parents[2] / "examples/samplecheck-polar/samplecheck_polar.py"
plugin = SimpleNamespace(**runpy.run_path(str(EXAMPLE)))


def judged(subject, target, draws=4096, spread=map):
    checks = [*installed().checks, *plugin.samplecheck_checks()]
    return judge("it", as_subject(subject, target), checks, Run(Settings(1, draws=draws), spread))


def sources(shift, width):
    def draw(rng, n):
        return rng.normal(shift, 1, (n, width)).squeeze()

    row = f"*(random.gauss({shift}, 1) for _ in range({width}))"
    script = f"import random; random.seed({{seed}})\nfor _ in range({{n}}): print({row})"
    return [draw, draw(np.random.default_rng(1), 4096), sc.Program([sys.executable, "-c", script])]


@pytest.mark.parametrize("width", [1, 3])
@pytest.mark.parametrize(("shift", "verdict"), [(0, "pass"), (0.3, "fail")])
def test_a_claim_holds_for_functions_arrays_and_programs(shift, verdict, width):
    for source in sources(shift, width):
        result = judged(source, plugin.Symmetric())
        assert (result.verdict, result.target) == (verdict, "symmetry about 0")


def test_a_list_claims_all_its_entries():
    result = judged(lambda rng, n: rng.normal(1, 1, n), ["norm(1)", plugin.Symmetric()])
    verdicts = {check.check: check.verdict for check in result.checks}
    assert (verdicts["ks"], verdicts["signs"]) == ("pass", "fail")


def test_many_jobs_tally_every_draw_and_find_the_same():
    n, draw = 2**21 + 5, sources(0, 1)[0]
    with ThreadPoolExecutor(2) as pool:
        alone, split = (judged(draw, plugin.Symmetric(), n, it) for it in (map, pool.map))
    assert alone.checks == split.checks
    assert f"of {n:,} sums" in alone.checks[0].detail


def test_a_claim_that_nothing_reads_is_refused():
    draw = sources(0, 1)[0]
    with pytest.raises(ValueError, match="Nothing reads the claim symmetry about 0"):
        sc.validate(draw, ["norm()", plugin.Symmetric()])
    with pytest.raises(ValueError, match="Nothing reads the claim 'nonsense'"):
        sc.validate(sc.Sampler(draw, "norm()", tables=["nonsense"]))


def test_a_list_holds_one_law():
    with pytest.raises(ValueError, match="may hold one law"):
        sc.validate(np.zeros(9), ["norm()", "expon()", plugin.Symmetric()])


def test_a_kind_of_subject_without_a_trial_is_named():
    @dataclass(frozen=True)
    class Oracle(sc.Subject):
        kind = "oracle"

    with pytest.raises(ValueError, match="no trial for a Oracle"):
        sc.validate(Oracle())


@pytest.mark.parametrize("target", ["norm()", "multivariate_normal([0, 0])", {"a": 1, "b": 1}])
def test_a_short_call_gets_one_error_whatever_the_target(target):
    result = sc.validate(lambda rng, n: np.zeros(n - 1), target, draws=100).subjects[0]
    assert result.telling.detail.startswith("draw(rng, 100) must give 100 draws, but returned")


@pytest.mark.parametrize("faces", [(1, 2, 3), "abc", [(0, 1), (1, 0), (1, 1)]])
def test_a_counter_is_a_table_of_draws(faces):
    fair, loaded = (
        Counter(dict(zip(faces, k, strict=True))) for k in ([990, 1010, 1000], [1, 1, 999])
    )
    assert [sc.validate(it, set(faces)).verdict for it in (fair, loaded)] == ["pass", "fail"]


def test_too_few_draws_to_see_anything_are_no_pass():
    result = sc.validate(np.random.default_rng(1).normal(size=300), "norm()", alpha=1e-80).subjects[
        0
    ]
    assert result.verdict == "warn"
    assert "More draws" in result.diagnosis


@pytest.mark.parametrize("call", [0, 1, 2])
def test_a_wild_draw_fails_though_it_comes_in_the_pilot(call):
    calls = count()

    def draw(rng, n):
        return np.append(rng.normal(size=n - 1), 25 if next(calls) == call else rng.normal())

    target = sc.targets.Density(lambda x: -x * x / 2)
    assert sc.validate(draw, target, seed=1, draws=20_000).verdict == "fail"


@pytest.mark.parametrize(("tolerance", "verdict"), [(0.1, "pass"), (0.01, "fail")])
def test_a_law_beside_a_snapshot_is_held_to_the_tolerance(tolerance, verdict, tmp_path):
    draw, settings = sources(0.2, 1)[0], {"seed": 1, "draws": 2**14}  # a gap of 0.08 to norm()
    sc.targets.Snapshot.record(draw, tmp_path / "old.npz", **settings)
    target = ["norm()", sc.targets.Snapshot(tmp_path / "old.npz")]
    assert sc.validate(draw, target, tolerance=tolerance, **settings).verdict == verdict
