"""A program is started once, as it was written, and nothing of it outlives its verdict."""

import os
import shlex
import signal
import subprocess
import sys
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import nullcontext
from functools import partial

import pytest

import samplecheck as sc


def shell(script, *arguments, raw=None):
    return sc.Program(["sh", "-c", script, "sh", *arguments], raw=raw)


def trouble(result):
    assert result.verdict == "error"
    return result.troubles[0].detail


def is_running(pid):
    state = subprocess.run(["ps", "-o", "stat=", "-p", pid], capture_output=True, text=True).stdout
    return state.strip()[:1] not in ("", "Z")


def soon(condition):
    deadline = time.monotonic() + 30
    while not (met := condition()) and time.monotonic() < deadline:
        time.sleep(0.02)
    return met


@pytest.fixture
def family(tmp_path):
    """The start of a script that has a child, and whether both have ended since."""
    file = tmp_path / "pids"

    def have_ended():
        pids = file.read_text().split()
        return len(pids) == 2 and soon(lambda: not any(map(is_running, pids)))

    return f"sleep 100 & echo $$ $! > {shlex.quote(str(file))};", have_ended


@pytest.mark.slow
@pytest.mark.parametrize(
    ("pool", "settings"),
    [
        (nullcontext, {}),
        (nullcontext, {"jobs": 2, "timeout": 60}),
        (partial(ThreadPoolExecutor, 2), {"jobs": 2}),
        (partial(ProcessPoolExecutor, 1), {"jobs": 2, "timeout": 60}),
    ],
    ids=["here", "jobs", "threads", "processes"],
)
def test_it_is_started_once_with_the_last_size(gen, judged, tmp_path, pool, settings):
    script = f'echo $1 $2 >> "$3"; exec {gen} $1 $2 u double'
    program = shell(script, "{seed}", "{n}", tmp_path / "starts", raw="f8")
    with pool() as executor:
        result = judged(program, "uniform()", draws=2**22 + 1, executor=executor, **settings)
    seed, n = map(int, (tmp_path / "starts").read_text().split())
    assert (result.verdict, result.n, n) == ("pass", 2**22 + 1, 2**22 + 1)
    assert 0 < seed < 2**31


def test_the_seed_decides_the_draws(gen, judged):
    sampler = sc.Sampler(sc.Program(f"{gen} {{seed}} -1 u %g"), "uniform()")
    first, again, other = (judged(sampler, seed=seed, draws=999) for seed in (2**80, 2**80, 2))
    assert first == again
    assert [c.pvalue for c in first.checks] != [c.pvalue for c in other.checks]


def test_without_a_seed_the_report_says_so(gen):
    for target in "uniform()", "norm()":
        report = sc.validate(sc.Program(f"{gen} 7 {{n}} u %g"), target, draws=999)
        assert "cannot be repeated by its seed" in " ".join(report.render("table").split())


def test_arguments_reach_it_whole_and_no_shell_sees_them(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    script = shlex.quote('printf "%s\\n" "$@" > got; echo 0.5')
    program = sc.Program(f"sh -c {script} sh --x={{x}} 'a b' $HOME * ; '{{ if }}' {{n}}")
    sc.validate(partial(program, x="two {n}; 'words'"), "uniform()", draws=5)
    expected = ["--x=two {n}; 'words'", "a b", "$HOME", "*", ";", "{ if }", "5"]
    assert (tmp_path / "got").read_text().splitlines() == expected


@pytest.mark.slow
@pytest.mark.parametrize(
    ("ending", "settings", "verdict"),
    [
        ("1 -1 u %g", {}, "pass"),
        ("1 -1 n %g", {}, "fail"),
        ("1 -1 u word%g", {}, "error"),
        ("1 50 u %g 1 1 3", {}, "error"),
        ("1 -1 u %g", {"timeout": 60}, "pass"),
    ],
)
def test_its_children_end_with_it(gen, judged, family, ending, settings, verdict):
    start, have_ended = family
    result = judged(shell(f"{start} {gen} {ending}"), "uniform()", draws=2**14, **settings)
    assert result.verdict == verdict
    assert have_ended()


@pytest.mark.skipif(sys.platform != "linux", reason="needs /proc and setsid")
def test_so_does_a_child_that_has_left_its_session(gen, judged, family):
    start, have_ended = family
    result = judged(shell(f"setsid {start} {gen} 1 -1 u %g"), "uniform()", draws=2**14)
    assert result.verdict == "pass"
    assert have_ended()


@pytest.mark.slow
@pytest.mark.parametrize("wait", ["wait", "exec >&-; wait", "yes waiting >&2"])
def test_a_hang_shows_what_it_last_said(judged, family, wait):
    start, have_ended = family
    program = shell(f"{start} echo waiting >&2; {wait}")
    detail = trouble(judged(program, "uniform()", timeout=0.7))
    assert "hung" in detail
    assert "\n  waiting" in detail
    assert have_ended()


@pytest.mark.slow
@pytest.mark.parametrize("kill", [signal.SIGINT, signal.SIGKILL])
def test_nothing_outlives_an_interrupted_run(family, tmp_path, kill):
    start, have_ended = family
    if not (pid := os.fork()):
        try:
            signal.signal(signal.SIGINT, signal.default_int_handler)
            sc.validate(shell(f"{start} sleep 0.2; touch '{tmp_path}/up'; wait"), "norm()")
        finally:
            os._exit(0)
    assert soon((tmp_path / "up").exists)
    os.kill(pid, kill)
    os.waitpid(pid, 0)
    assert have_ended()


@pytest.mark.parametrize("n", [0, 100, 10_000, "{n}"])
def test_an_exit_status_is_an_error_however_many_draws_came(gen, judged, n):
    detail = trouble(judged(sc.Program(f"{gen} 1 {n} u %g 1 1 7"), "uniform()", draws=2**14))
    assert "exit status was 7" in detail
    assert detail.endswith("gen is done")


def test_only_the_end_of_much_standard_error_is_kept(judged):
    detail = trouble(judged(shell("seq 200000 >&2; kill -s KILL $$"), "uniform()"))
    assert "signal 9" in detail
    assert detail.endswith("199999\n  200000")
    assert len(detail) < 500


def test_a_program_that_cannot_be_started(judged, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "my-gen").touch()
    assert "./absent cannot be started" in trouble(judged(sc.Program("./absent"), "norm()"))
    assert "Permission denied" in trouble(judged(sc.Program("./my-gen"), "norm()"))
    assert "write ./my-gen" in trouble(judged(sc.Program("my-gen"), "norm()"))


@pytest.mark.parametrize(
    ("command", "raw", "cause"),
    [
        ("", None, "empty"),
        ("gen 'a", None, "No closing quotation"),
        ("gen", "text", "raw must be a type of number"),
        ("gen", ">f8", "little-endian"),
        ("gen {sed}", None, r"Nothing fills in \{sed\}.*Did you mean seed"),
    ],
)
def test_a_wrong_call_is_refused(command, raw, cause):
    with pytest.raises(ValueError, match=cause):
        sc.validate(sc.Program(command, raw=raw), "norm()")
