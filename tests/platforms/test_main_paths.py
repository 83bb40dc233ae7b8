"""The main paths under the conditions of Windows and macOS, as far as Linux can imitate them.

Each folder here has a `sitecustomize.py`, which every process of a command loads.
"""

import json
import os
import signal
import subprocess
import sys
import time
from functools import partial
from pathlib import Path

import numpy as np
import psutil
import pytest

from samplecheck.readers.program import split_command

SMALL = "--seed", "1", "--draws", "8192"
MINE = """
import ctypes, os, pathlib, subprocess, sys, time

def normal(rng, n):
    return rng.normal(size=n)

def wide(rng, n):
    return 1.5 * rng.normal(size=n)

def counted(rng, n):
    pathlib.Path(f"{os.getpid()}.pid").touch()
    return rng.normal(size=n)

def through_c(function):
    libc = ctypes.CDLL(None)
    return lambda rng, n: function(libc) and rng.normal(size=n)

sound_c = through_c(lambda libc: libc.getpid())
exits = through_c(lambda libc: libc.exit(0))
exits_at_once = through_c(lambda libc: libc._exit(0))

def hangs(rng, n):
    subprocess.Popen([sys.executable, "-S", "-c", "import time; time.sleep(600)"])
    pathlib.Path("hanging").touch()
    time.sleep(600)
"""
PROGRAM = "import random; random.seed({seed})\nwhile True: print(random.gauss())"


def heed_signals():
    """A background job ignores SIGINT, and one under nohup SIGHUP. So would their children."""
    for number in signal.SIGINT, signal.SIGHUP:
        signal.signal(number, signal.SIG_DFL)


@pytest.fixture
def start(tmp_path):
    """Starts a command under a system's conditions. Nothing that it started may outlive it."""
    (tmp_path / "mine.py").write_text(MINE)
    started = []

    def start(system, *words, **options):
        path = [str(Path(__file__).parent / system), os.environ.get("PYTHONPATH", "")]
        variables = {"PYTHONPATH": os.pathsep.join(filter(None, path))}
        variables |= {"PYTHONIOENCODING": "cp1252"} if system == "windows" else {}
        python = sys.executable
        if system == "macos":  # reached through a link, as Homebrew's is
            (tmp_path / "linked").symlink_to(sys.prefix)
            python = tmp_path / "linked" / Path(python).relative_to(sys.prefix)
        started.append(
            psutil.Popen(
                [python, "-m", "samplecheck", *words],
                cwd=tmp_path,
                env=os.environ | variables,
                stdout=subprocess.PIPE,
                stderr=subprocess.PIPE,
                preexec_fn=heed_signals,
                **options,
            )
        )
        return started[-1]

    yield start
    for process in started:
        if process.poll() is None:
            process.kill()


def verdicts(process, **given):
    out, err = process.communicate(timeout=600, **given)
    assert b"Traceback" not in err, err.decode()
    return process.returncode, [subject["verdict"] for subject in json.loads(out)["subjects"]]


def soon(condition):
    deadline = time.monotonic() + 120
    while not (met := condition()) and time.monotonic() < deadline:
        time.sleep(0.05)
    return met


def has_ended(process):
    try:
        return not process.is_running() or process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.mark.slow
@pytest.mark.parametrize("system", ["windows", "macos"])
def test_functions_c_code_and_programs_get_their_verdicts(start, system):
    names = [f"mine.py:{name}" for name in ("normal", "wide", "sound_c", "exits", "exits_at_once")]
    program = f"'{sys.executable}' -S -c '{PROGRAM}'"
    words = "run", *names, "--exec", program, "--target", "norm()", "--jobs", "1", *SMALL
    found = verdicts(start(system, *words, "--format", "json"))
    assert found == (3, ["pass", "fail", "pass", "error", "error", "pass"])


@pytest.mark.slow
def test_a_large_sampler_is_split_and_its_failure_printed_in_cp1252(start, tmp_path):
    words = "run", "mine.py:counted", "--target", "norm()", "--seed", "1", "--draws", "2^24"
    process = start("windows", *words, "--jobs", "2", "--verbose")
    out, err = process.communicate(timeout=600)
    assert (process.returncode, err) == (0, b"")
    assert "chi" in out.decode("cp1252")
    assert len(list(tmp_path.glob("*.pid"))) == 3


@pytest.mark.slow
def test_files_and_pipes_are_read_on_64_cores(start):
    draws = "\n".join(map(str, np.random.default_rng(1).normal(size=1000))).encode()
    words = "data", "-", "--target", "norm()", "--timeout", "300", "--format", "json"
    process = start("windows", *words, stdin=subprocess.PIPE)
    assert verdicts(process, input=draws) == (0, ["pass"])
    process = start("windows", "stream", "--timeout", "300", "--format", "json", stdin=-1)
    assert verdicts(process, input=bytes(2**18)) == (1, ["fail"])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("system", "number"),
    [("linux", signal.SIGHUP), ("linux", signal.SIGKILL), ("windows", signal.SIGKILL)],
)
def test_however_the_command_ends_nothing_is_left(start, tmp_path, system, number):
    process = start(system, "run", "mine.py:hangs", "--target", "norm()", "--format", "json")
    assert soon((tmp_path / "hanging").exists)
    family = process.children(recursive=True)
    process.send_signal(number)
    assert len(family) >= 2
    assert soon(lambda: all(map(has_ended, family)))
    if number != signal.SIGKILL:
        assert verdicts(process) == (130, ["error"])


@pytest.mark.slow
def test_an_interrupted_run_reports_the_draws_so_far(start, tmp_path):
    words = "run", "mine.py:counted", "--target", "norm()", "--draws", "2^40", "--jobs", "2"
    process = start("linux", *words, "--seed", "1", "--format", "json")
    assert soon(lambda: len(list(tmp_path.glob("*.pid"))) == 3)
    process.send_signal(signal.SIGINT)
    status, found = verdicts(process)
    assert status == 130
    assert found in (["warn", "error"], ["error"])  # a busy machine may not answer in time


@pytest.mark.slow
@pytest.mark.parametrize(
    ("words", "expected"),
    [(["stream"], ["warn", "error"]), (["data", "-", "--target", "norm()"], ["error"])],
)
def test_an_interrupt_while_a_pipe_is_read_gives_a_report(start, words, expected):
    process = start("linux", *words, "--format", "json", stdin=subprocess.PIPE)
    process.stdin.write(np.random.default_rng(1).bytes(2**21))  # more than a pipe holds
    process.stdin.flush()
    process.send_signal(signal.SIGTERM)
    process.wait(120)
    assert verdicts(process) == (130, expected)


@pytest.mark.slow
def test_a_closed_standard_output_is_refused_unless_there_is_a_file(tmp_path):
    def closed(*words):
        command = [sys.executable, "-m", "samplecheck", "run", "alias/five", *SMALL, *words]
        close = partial(os.close, 1)
        return subprocess.run(command, cwd=tmp_path, stderr=subprocess.PIPE, preexec_fn=close)

    refused = closed()
    assert (refused.returncode, refused.stderr.count(b"\n")) == (2, 1)
    assert b"Standard output is closed" in refused.stderr
    assert closed("--out", "report.json").returncode == 0


def test_on_windows_a_backslash_in_a_command_belongs_to_a_path(monkeypatch):
    monkeypatch.setattr(sys, "platform", "win32")
    command = r'build\gen.exe {seed} "C:\my files\a.txt" #1'
    assert split_command(command) == [r"build\gen.exe", "{seed}", r"C:\my files\a.txt", "#1"]
