"""A report never replaces what its run reads."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

DRAWS = "".join(f"{k / 101}\n" for k in range(1, 101))
CODE = "def draw(rng, n):\n    return rng.random(n)\n"
QUICKLY = ("--target", "uniform()", "--draws", 100, "--seed", 1)


@pytest.mark.parametrize("link", [None, os.symlink, os.link])
def test_the_draws_are_kept_under_any_name(cli, link):
    Path("d.txt").write_text(DRAWS)
    if link:
        link("d.txt", "other.txt")
    for source, out in (
        [("d.txt", "other.txt"), ("other.txt", "d.txt")] if link else [["d.txt"] * 2]
    ):
        result = cli("data", source, *QUICKLY, "--out", f"./{out}")
        assert result.exit_code == 2
        assert f"would replace {source}" in result.stderr
    assert Path("d.txt").read_text() == DRAWS


def test_a_file_on_standard_input_is_kept(tmp_path):
    (path := tmp_path / "d.txt").write_text(DRAWS)
    command = [sys.executable, "-m", "samplecheck", "data", "-", "--target", "norm", "--out", path]
    with path.open() as file:
        ended = subprocess.run(command, stdin=file, capture_output=True, check=False)
    assert (ended.returncode, path.read_text()) == (2, DRAWS)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("subject", "out"),
    [
        ("mine.py:draw", "mine.py"),
        ("mine:draw", "mine.py"),
        ("user.py:draw", "mine.py"),
        ("mine.py:draw", "pyproject.toml"),
    ],
)
def test_code_and_settings_are_kept(cli, subject, out):
    files = {"mine.py": CODE, "user.py": "from mine import draw\n", "pyproject.toml": "# mine\n"}
    for name, text in files.items():
        Path(name).write_text(text)
    result = cli("run", subject, *QUICKLY, "--jobs", 1, "--format", "table", "--out", out)
    assert result.exit_code == 2
    assert Path(out).read_text() == files[out]


@pytest.mark.slow
def test_a_baseline_may_be_renewed_but_only_as_json(cli):
    Path("mine.py").write_text(CODE)
    words = ("run", "mine.py:draw", *QUICKLY, "--baseline", "b.json", "--out", "b.json")
    assert cli(*words).exit_code == 0
    assert cli(*words, "--seed", 77).exit_code == 0
    assert cli(*words, "--format", "html").exit_code == 2
    assert '"seed": 77' in Path("b.json").read_text()


@pytest.mark.slow
@pytest.mark.parametrize("out", ["b.json", "./b.json"])
def test_a_regression_goes_beside_its_baseline_so_that_a_retry_fails_too(cli, out):
    Path("mine.py").write_text(CODE)
    words = ("run", "mine.py:draw", "--draws", 4096, "--baseline", "b.json", "--out", out)
    assert cli(*words, "--target", "uniform()").exit_code == 0
    kept = Path("b.json").read_bytes()
    for _ in range(2):
        result = cli(*words, "--target", "norm()")
        assert (result.exit_code, Path("b.json").read_bytes()) == (1, kept)
    assert "To accept the change, move b.new.json" in result.stderr
    Path("b.new.json").replace("b.json")
    assert cli(*words, "--target", "norm()").exit_code == 0
