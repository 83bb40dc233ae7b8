"""What a command can hold draws against: claims, tolerances, other draws and weights."""

import json
import time
from pathlib import Path

import numpy as np
import pytest

from samplecheck.harness import workers
from samplecheck.readers import request

SMALL = "--seed", 1, "--draws", 4096
MINE = """
import random
def draw(rng, n): return rng.normal(3, 1, n)
def one(): return random.gauss(3, 1)
def record(rng, n): return {"x": rng.normal(3, 1, n), "y": rng.random(n)}
def swapped(rng, n): return {"y": rng.normal(3, 1, n), "x": rng.random(n)}
"""


@pytest.fixture(autouse=True)
def files(cli):
    Path("mine.py").write_text(MINE)
    rng = np.random.default_rng(1)
    table = np.c_[rng.normal(3, 1, 2000), rng.random(2000)]
    np.savetxt("old.csv", table, header="x,y", delimiter=",", comments="")


@pytest.mark.slow
@pytest.mark.parametrize(("target", "status"), [("mean(3)", 0), ("mean(3.5)", 1)])
@pytest.mark.parametrize("words", ["run mine.py:one", "data old.csv --column x"])
def test_a_claim_is_a_target(cli, words, target, status):
    assert cli(*words.split(), "--target", target, *SMALL).exit_code == status


@pytest.mark.slow
def test_a_sampler_is_held_against_the_columns_of_a_file(cli):
    assert (
        cli("run", "mine.py:draw", "--against", "old.csv", "--column", "x", *SMALL).exit_code == 0
    )
    result = cli("run", "mine.py:record", "mine.py:swapped", "--against", "old.csv", *SMALL)
    assert "1 pass, 1 fail" in result.stdout
    assert "Reproduce: samplecheck run mine.py:swapped --against old.csv" in result.stdout


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("run mine.py:draw --against new.npz", "samplecheck record mine.py:draw --out new.npz"),
        ("run mine.py:draw --against old.csv --target norm()", "not both"),
        ("run --against old.csv", "needs a subject"),
        ("run mine.py:draw --target norm() --column x", "--against"),
        ("run mine.py:draw --target norm() --tolerance 2", "below 1"),
        ("data old.csv --weights y --against old.csv", "has weights"),
        ("data old.csv --weights y --counts x --target norm()", "--counts"),
    ],
)
def test_what_makes_no_sense_is_refused(cli, words, message):
    result = cli(*words.split())
    assert result.exit_code == 2
    assert message in result.stderr


def test_a_projects_tolerance_and_seconds_give_way_to_options(cli):
    def line(*words):
        result = cli("run", "mine.py:draw", "--target", "norm(3)", *words, "--format", "json")
        return json.loads(result.stdout)["subjects"][0]["reproduce"]

    Path("pyproject.toml").write_text("[tool.samplecheck]\ntolerance = 0.05\nseconds = 500\n")
    assert "--tolerance 0.05" in line(*SMALL)
    assert "--seconds" not in line(*SMALL)
    assert "--tolerance" not in line(*SMALL, "--tolerance", 0)


def test_a_target_that_takes_too_long_ends_at_the_timeout(cli, monkeypatch):
    monkeypatch.setattr(workers, "GRACE", 0.1)
    monkeypatch.setattr(workers, "forking", lambda: workers.Forking.SAFE)
    monkeypatch.setattr(request, "law_in", lambda target: time.sleep(600))
    result = cli("data", "old.csv", "--column", "x", "--target", "norm()", "--timeout", 0.1)
    assert result.exit_code == 2
    assert "timeout of 0.1 s" in result.stderr


@pytest.mark.slow
@pytest.mark.parametrize("rest", ["", ", rand()"])
def test_a_program_that_prints_labels_is_recorded_and_compared(cli, rest):
    def program(share):
        draw = f'(rand() < {share} ? "a" : "b"){rest}'
        return "--exec", f"awk 'BEGIN {{ srand({{seed}}); while (1) print {draw} }}'"

    assert cli("record", *program(0.5), "--out", "s.npz", *SMALL).exit_code == 0
    assert cli("run", *program(0.5), "--against", "s.npz", *SMALL).exit_code == 0
    assert cli("run", *program(0.7), "--against", "s.npz", *SMALL).exit_code == 1


def test_a_header_above_a_programs_numbers_is_not_recorded_as_a_label(cli):
    program = "awk 'BEGIN { print \"x\"; while (1) print rand() }'"
    result = cli("record", "--exec", program, "--out", "s.npz", *SMALL)
    assert result.exit_code == 3
    assert "Line 2" in result.stderr
