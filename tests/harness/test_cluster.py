"""`--scheduler`, against a real Dask scheduler with two workers on this machine."""

import json
import os
import socket
from pathlib import Path

import pytest

from samplecheck.harness import cluster

distributed = pytest.importorskip("distributed")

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


def test_a_cluster_that_loses_a_worker_finds_what_one_job_finds(cli):
    where = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    local = distributed.LocalCluster(n_workers=2, threads_per_worker=1, **where)
    with local, distributed.Client(local) as client:
        victim = min(client.run(os.getpid).values())
        Path("private").mkdir()
        Path("private/mine.py").write_text(MINE.format(victim=victim))
        Path("private/neighbour.py").write_text("def uniform(rng, n):\n    return rng.random(n)\n")
        common = ["--target", "uniform()", "--seed", 1, "--format", "json"]
        scheduler = ["--scheduler", local.scheduler_address]
        large = ["run", "private/mine.py:draw", "--draws", "2^24", *common]
        there = cli(*large, *scheduler)
        assert victim not in client.run(os.getpid).values()

        many = ["run", "private/mine.py:crash", "private/mine.py:draw", "--level", "quick", *common]
        whole = cli(*many, *scheduler)

    assert there.exit_code == 0, there.output
    assert json.loads(there.stdout)["subjects"][0]["n"] == 2**24
    assert there.stdout == cli(*large, "--jobs", 1).stdout
    assert [s["verdict"] for s in json.loads(whole.stdout)["subjects"]] == ["error", "pass"]
    assert whole.stdout == cli(*many).stdout


def test_an_unreachable_scheduler_is_named(cli, monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.3)
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))  # ours, and never listening
        address = f"tcp://127.0.0.1:{closed.getsockname()[1]}"
        result = cli("run", "inverse/exponential", "--scheduler", address)
    assert result.exit_code == 2
    assert f"Cannot reach a Dask scheduler at {address}" in result.stderr
