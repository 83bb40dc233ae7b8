import json
import shlex

import pytest
from click.testing import CliRunner

from samplecheck.cli import main

CODE = """
import samplecheck as sc

def draw(rng, n, shape):
    return rng.gamma(min(shape, 50), size=n)

ranges = {"shape": [2.0, 90.0]}
family = sc.Family(draw, "gamma(shape)", ranges)
triple = draw, lambda shape: f"gamma({shape})", ranges
"""


def sweep(*words):
    return CliRunner().invoke(main, ["sweep", *words, "--format", "json"])


def subjects(result):
    return json.loads(result.stdout)["subjects"]


@pytest.fixture(scope="module")
def file(tmp_path_factory):
    path = tmp_path_factory.mktemp("code") / "capped_gamma.py"
    path.write_text(CODE)
    return path


@pytest.mark.slow
@pytest.mark.parametrize(
    "words", ["family", "triple", "draw --target gamma(shape) --range shape=2.0,90.0"]
)
def test_a_family_from_a_file_fails_where_it_is_wrong(file, words):
    name, *rest = words.split()
    result = sweep(f"{file}:{name}", *rest, "--seed", "1", "--draws", "2000")
    right, wrong = subjects(result)
    assert (result.exit_code, right["verdict"], wrong["verdict"]) == (1, "pass", "fail")
    [again] = subjects(sweep(*shlex.split(wrong["reproduce"])[2:]))
    assert (again["parameters"], again["verdict"]) == ({"shape": 90.0}, "fail")


@pytest.mark.slow
def test_adapters_are_swept_by_glob_over_another_range():
    result = sweep("numpy*/poisson", "--range", "lam=1.0:10.0", "--seed", "1", "--draws", "2000")
    names = {subject["name"] for subject in subjects(result)}
    assert {"numpy/poisson lam=10.0", "numpy-legacy/poisson lam=1.0"} <= names
    assert result.exit_code == 0


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("numpy/poisson --range lamb=1:2", "Did you mean lam"),
        ("numpy/poisson --range lam=a:b", "Write a --range like"),
        ("numpy/poisson --range lam=1,,2", "Write a --range like"),
        ("numpy/poisson --range lam=1 --range lam=2", "one --range"),
        ("numpy/poisson --range lam=-5:-1", "no target at any point"),
        ("{}:draw --target gamma(a) --range a=1", "cannot be called as draw(rng, n, a=...)"),
        ("numpy/poisson --range lam=2:1", "must be finite and rise"),
        ("{}:draw", "no family of samplers"),
        ("{}:ranges", "no family of samplers"),
    ],
)
def test_wrong_usage_is_explained(file, words, message):
    result = sweep(*words.format(file).split())
    assert result.exit_code == 2
    assert message in result.stderr
