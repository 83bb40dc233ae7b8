"""What only a real process shows: imports, file descriptors, signals and closed pipes."""

import json
import os
import signal
import subprocess
import sys
import time
from functools import partial

import psutil
import pytest

from samplecheck.cli.output import show

SAMPLECHECK = [sys.executable, "-m", "samplecheck"]
NOISY = """
import atexit, ctypes, os, pathlib, time

print("at import")
ctypes.CDLL(None).puts(b"from C at import")
atexit.register(print, "at exit")

def draw(rng, n):
    print("in draw")
    os.write(1, b"to the descriptor")
    return rng.random(n)

def hang(rng, n):
    pathlib.Path("hanging").touch()
    time.sleep(600)
"""
SCRIPT = """
import multiprocessing
import samplecheck as sc

multiprocessing.set_start_method("spawn")
print("once")
scale = 2
report = sc.validate(lambda rng, n: scale * rng.random(n), "uniform(0, 2)", draws=2**16, timeout=60)
print(report.verdict)
"""


def test_help_imports_nothing_heavy():
    command = [sys.executable, "-X", "importtime", "-m", "samplecheck", "--help"]
    result = subprocess.run(command, capture_output=True, text=True, check=True)
    imported = {line.split("|")[-1].strip() for line in result.stderr.splitlines()}
    assert "click" in imported
    assert not imported & {"numpy", "scipy", "pandas", "rich", "matplotlib", "distributed"}
    assert "selftest" in result.stdout


@pytest.mark.slow
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupt_prints_a_clean_report_of_what_is_finished(tmp_path, number):
    (tmp_path / "noisy.py").write_text(NOISY)
    words = (
        "run noisy.py:draw noisy.py:hang --target uniform() --level quick --jobs 1 --format json"
    )
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    # A shell's background job ignores SIGINT, and so would its children.
    heed = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)
    process = psutil.Popen([*SAMPLECHECK, *words.split()], cwd=tmp_path, preexec_fn=heed, **pipes)
    try:
        while not (tmp_path / "hanging").exists() and process.poll() is None:
            time.sleep(0.05)
        children = process.children(recursive=True)
        process.send_signal(number)
        out, err = process.communicate(timeout=60)
    finally:
        if process.poll() is None:
            process.kill()

    assert process.returncode == 130
    assert children
    assert not any(child.is_running() for child in children)
    assert [(s["name"], s["verdict"]) for s in json.loads(out)["subjects"]] == [
        ("noisy.py:draw", "pass"),
        ("(interrupted)", "error"),
    ]
    assert "Traceback" not in err
    for noise in ("from C at import", "at exit", "in draw", "to the descriptor"):
        assert noise in err


@pytest.mark.slow
def test_a_timeout_needs_no_main_guard(tmp_path):
    (tmp_path / "script.py").write_text(SCRIPT)
    result = subprocess.run([sys.executable, tmp_path / "script.py"], capture_output=True)
    assert (result.stdout, result.stderr) == (b"once\npass\n", b"")


@pytest.mark.slow
def test_a_closed_pipe_keeps_the_verdicts_status_and_says_nothing():
    reader, writer = os.pipe()
    os.close(reader)
    command = [*SAMPLECHECK, "run", "inverse/exponential", "--target", "norm()"]
    result = subprocess.run(command, stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (result.returncode, result.stderr) == (1, b"")


@pytest.mark.parametrize(
    ("format", "written"), [("table", rb"+-3.5sigma \u6f22"), ("html", "±3.5σ 漢".encode())]
)
def test_signs_are_spelt_out_only_for_a_terminal_that_lacks_them(
    tmp_path, monkeypatch, format, written
):
    with (tmp_path / "out").open("w", encoding="ascii") as terminal:
        monkeypatch.setattr(sys, "stdout", terminal)
        show("±3.5σ 漢", format)
    assert (tmp_path / "out").read_bytes() == written
