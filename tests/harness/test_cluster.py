"""`--scheduler`, against a real Dask scheduler with two workers on this machine."""

import json
import signal
import socket
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest

from samplecheck.harness import cluster

distributed = pytest.importorskip("distributed")

# The victim is killed in the middle of a block, once it has passed the probe.
MINE = """
import os, signal
from neighbour import uniform

def draw(rng, n):
    if os.getppid() == {victim} and n > 1000:
        os.kill({victim}, signal.SIGKILL)
    return uniform(rng, n)

def crash(rng, n):
    os._exit(5)
"""
SETTINGS = """
import decimal, os, pathlib, time
decimal.getcontext().prec = 3

def draw(rng, n):
    return rng.random(n) + (decimal.getcontext().prec != 3)

def hang(rng, n):
    pathlib.Path({folder!r}, f"{{os.getpid()}}.pid").touch()
    time.sleep(600)
"""


@pytest.fixture
def dask(tmp_path):
    """The scheduler's address, and its two workers, which nothing restarts."""
    where = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(n_workers=0, **where) as local:
        options = "--no-nanny --nthreads 1 --host 127.0.0.1 --dashboard-address 127.0.0.1:0"
        command = [sys.executable, "-m", "distributed.cli.dask_worker", local.scheduler_address]
        workers = [subprocess.Popen(command + options.split(), cwd=tmp_path) for _ in range(2)]
        try:
            local.wait_for_workers(2, timeout=120)
            yield local.scheduler_address, workers
        finally:
            for worker in workers:
                worker.kill()
                worker.wait()


@pytest.mark.slow
def test_a_cluster_that_loses_a_worker_finds_what_one_job_finds(cli, dask):
    address, (victim, survivor) = dask
    Path("private").mkdir()  # where the workers do not look
    Path("private/mine.py").write_text(MINE.format(victim=victim.pid))
    Path("private/neighbour.py").write_text("def uniform(rng, n):\n    return rng.random(n)\n")
    common = ["--target", "uniform()", "--seed", 1, "--format", "json"]
    large = ["run", "private/mine.py:draw", "--draws", "2^24", *common]
    many = ["run", "private/mine.py:crash", "private/mine.py:draw", "--level", "quick", *common]

    there = cli(*large, "--scheduler", address)
    assert victim.poll() == -signal.SIGKILL
    whole = cli(*many, "--scheduler", address)
    assert survivor.poll() is None

    assert there.exit_code == 0, there.output
    assert json.loads(there.stdout)["subjects"][0]["n"] == 2**24
    assert there.stdout == cli(*large, "--jobs", 1).stdout
    assert [s["verdict"] for s in json.loads(whole.stdout)["subjects"]] == ["error", "pass"]
    assert whole.stdout == cli(*many).stdout


@pytest.mark.slow
def test_workers_take_the_callers_settings_and_stop_when_it_is_gone(dask, tmp_path):
    address, workers = dask
    (tmp_path / "mine.py").write_text(SETTINGS.format(folder=str(tmp_path)))

    def start(name, *words):
        command = ["run", name, "--target", "uniform()", "--scheduler", address, *words]
        return subprocess.Popen([sys.executable, "-m", "samplecheck", *command], cwd=tmp_path)

    assert start("mine.py:draw", "--draws", "2^23", "--seed", "1").wait(600) == 0
    for number in signal.SIGTERM, signal.SIGKILL:
        client = start("mine.py:hang", "--level", "quick", "--timeout", "3000")
        assert soon(lambda: list(tmp_path.glob("*.pid")))
        client.send_signal(number)
        client.wait(120)
        assert soon(lambda: not any(psutil.Process(w.pid).children() for w in workers))
        next(tmp_path.glob("*.pid")).unlink()
    assert all(worker.poll() is None for worker in workers)


def soon(condition):
    deadline = time.monotonic() + 90
    while not (met := condition()) and time.monotonic() < deadline:
        time.sleep(0.1)
    return met


def test_an_unreachable_scheduler_is_named(cli, monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.3)
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))  # ours, and never listening
        address = f"tcp://127.0.0.1:{closed.getsockname()[1]}"
        result = cli("run", "inverse/exponential", "--scheduler", address)
    assert result.exit_code == 2
    assert f"Cannot reach a Dask scheduler at {address}" in result.stderr
