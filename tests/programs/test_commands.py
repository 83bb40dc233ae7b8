"""Programs in `run`, `compare` and `sweep`, and in the pytest fixture."""

import json
import shlex

import pytest

import samplecheck as sc

SMALL = ("--draws", 2**13, "--seed", 1, "--jobs", 1, "--format", "json")


def subjects(result):
    return json.loads(result.stdout)["subjects"]


@pytest.mark.slow
def test_run_gives_a_line_that_repeats_it(cli, gen):
    command = f"{gen} {{seed}} {{n}} e float 1 2"
    result = cli("run", "--exec", command, "--raw", "float32", "--target", "expon()", *SMALL)
    (subject,) = subjects(result)
    assert (result.exit_code, subject["name"]) == (1, command)
    again = cli(*shlex.split(subject["reproduce"])[1:], "--format", "json")
    assert subjects(again) == [subject]


def test_a_missing_program_does_not_stop_the_others(cli, gen):
    programs = ("--exec", "./absent", "--exec", f"{gen} {{seed}} -1 e %g")
    result = cli("run", "inverse/exponential", *programs, "--target", "expon()", *SMALL)
    assert [subject["verdict"] for subject in subjects(result)] == ["pass", "error", "pass"]
    assert result.exit_code == 3


def test_compare_ranks_programs_and_starts_again_only_to_confirm_a_repair(cli, gen, tmp_path):
    script = shlex.quote(f'echo >> starts; exec {gen} "$@"')
    wrong, right = (f"sh -c {script} sh {{seed}} {{n}} e %g 1 {scale}" for scale in (2, 1))
    result = cli("compare", "--exec", wrong, "--exec", right, "--target", "expon()", *SMALL)
    assert [(s["name"], s["verdict"]) for s in subjects(result)] == [
        (right, "pass"),
        (wrong, "fail"),
    ]
    assert (tmp_path / "starts").read_text() == "\n" * 3


def test_compare_shows_notes_and_on_request_every_check(cli, gen):
    line = ("compare", "--exec", f"{gen} 7 999 e %g", "--target", "expon()", "--seed", 1)
    short, full = (" ".join(cli(*line, *more).stdout.split()) for more in ([], ["--verbose"]))
    assert "ended early, after 999" in short
    assert "cannot be repeated by its seed" in short
    assert "chi-square" not in short
    assert full.startswith(short)
    assert "chi-square" in full


@pytest.mark.slow
def test_sweep_fills_in_each_point(cli, gen):
    command = f"{gen} {{seed}} {{n}} {{law}} %g 1 {{s}}"
    ranges = ("--range", "s=1e-9,1e9", "--range", "law=e,u")
    found = subjects(cli("sweep", "--exec", command, "--target", "expon(scale=s)", *ranges, *SMALL))
    assert [subject["verdict"] for subject in found] == ["pass", "fail"] * 2
    (again,) = subjects(cli(*shlex.split(found[1]["reproduce"])[1:], "--format", "json"))
    assert (again["name"], again["verdict"]) == (found[1]["name"], "fail")


def test_a_sweep_in_python(gen):
    program = sc.Program(f"{gen} {{seed}} {{n}} e float 1 {{s}}", raw="float32")
    report = sc.sweep(program, "expon(scale=s)", {"s": [1.0, 2.0]}, seed=1, draws=999, jobs=1)
    assert [subject.verdict for subject in report.subjects] == ["pass", "pass"]


def test_the_fixture(samplecheck, gen):
    program = sc.Program(f"{gen} {{seed}} {{n}} d %g")
    assert samplecheck(program, "randint(1, 7)", draws=999).ok
    with pytest.raises(AssertionError, match="support"):
        samplecheck(program, "randint(1, 6)", draws=999)


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("run --exec gen", "needs a --target"),
        ("run --raw float64", "give one with --exec"),
        ("run --exec gen --raw real --target 'norm()'", "raw must be a type of number"),
        ("run --exec 'gen {shape}' --target 'norm()'", "Nothing fills in {shape}"),
        ("compare --exec gen --target 'norm()' --prng prng/randu", "cannot drive a program"),
        ("sweep", "Name a family"),
        ("sweep --exec 'gen {a}' --target 'gamma(a)'", "needs a --range"),
        ("sweep --exec 'gen {shap}' --target 'gamma(shape)' --range shape=1:2", "has no {shape}"),
        ("sweep --exec 'gen {n}' --target 'binom(n, 0.5)' --range n=1:9", "{n} is taken"),
    ],
)
def test_wrong_usage(cli, line, cause):
    result = cli(*shlex.split(line))
    assert result.exit_code == 2
    assert cause in result.stderr
