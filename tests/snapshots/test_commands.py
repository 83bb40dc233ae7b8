"""`samplecheck record`, and `--against` a snapshot."""

import shlex
import sys
from pathlib import Path

import numpy as np
import pytest

SOURCE = """
def draw(rng, n):
    return {{"x": rng.normal({shift}, size=n), "k": rng.poisson(3, n)}}
"""
PROGRAM = """
import random, sys
random.seed(sys.argv[1])
for _ in range(int(sys.argv[2])):
    print({line})
"""


def accepting(result):
    return shlex.split(result.stdout.partition("To accept the change: ")[2].splitlines()[0])[1:]


@pytest.mark.slow
def test_a_function_is_recorded_and_a_change_is_accepted_by_the_line_that_is_shown(cli):
    Path("old.py").write_text(SOURCE.format(shift=0))
    Path("new.py").write_text(SOURCE.format(shift=0.5))
    assert (
        cli("record", "old.py:draw", "--out", "a.npz", "--draws", 2000, "--seed", 1).exit_code == 0
    )
    assert cli("run", "old.py:draw", "--against", "a.npz", "--seed", 1).exit_code == 0
    failed = cli("run", "new.py:draw", "--against", "a.npz", "--seed", 1)
    assert (failed.exit_code, "~ x: the mean is 0." in failed.stdout) == (1, True)
    assert cli(*accepting(failed), "--seed", 1).exit_code == 0
    assert cli("run", "new.py:draw", "--against", "a.npz", "--seed", 1).exit_code == 0

    rng = np.random.default_rng(1)
    for shift, status in (0.5, 0), (0, 1):
        rows = np.transpose([rng.poisson(3, 2000), rng.normal(shift, size=2000)])
        np.savetxt("b.csv", rows, ["%d", "%.2f"], ",", header="k,x", comments="")
        assert cli("data", "b.csv", "--against", "a.npz", "--seed", 1).exit_code == status


@pytest.mark.slow
@pytest.mark.parametrize(
    ("old", "same", "other"),
    [
        ("random.random()", "'%.2f' % random.random()", "random.random() ** 1.2"),
        ("random.choice('ab')", "random.choice('ba')", "random.choice('aab')"),
        (
            "random.choice('ab'), random.random()",
            "random.choice('ba'), 1 - random.random()",
            "random.choice('ab'), random.random() ** 1.2",
        ),
    ],
    ids=["numbers", "labels", "both"],
)
def test_a_program_is_recorded_and_compared(cli, old, same, other):
    def words(line):
        Path("gen.py").write_text(PROGRAM.format(line=line))
        return "--exec", f"{shlex.quote(sys.executable)} gen.py {{seed}} {{n}}", "--seed", 1

    assert cli("record", *words(old), "--out", "a.npz", "--draws", 20_000).exit_code == 0
    assert cli("run", *words(same), "--against", "a.npz").exit_code == 0
    assert cli("run", *words(other), "--against", "a.npz").exit_code == 1


def test_record_writes_over_nothing_else_and_needs_one_subject(cli):
    Path("mine.py").write_text(source := SOURCE.format(shift=0))
    refused = cli("record", "mine.py:draw", "--out", "mine.py")
    assert (refused.exit_code, "not a snapshot" in refused.stderr) == (2, True)
    assert Path("mine.py").read_text() == source
    assert "Give one subject" in cli("record", "--out", "a.npz").stderr
