"""Beside threads, and where there is no safe fork, a worker is a fresh interpreter."""

import ctypes
import os
import pickle
import queue
import subprocess
import sys
import sysconfig
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import psutil
import pytest

import samplecheck as sc
from samplecheck.harness import workers
from samplecheck.harness.batch import judge_all
from samplecheck.harness.forking import Forking, forking
from samplecheck.harness.fresh import interpreters_kept
from samplecheck.harness.portable import Parcel, _user_modules
from samplecheck.harness.tasks import Task
from samplecheck.settings import Settings

SMALL = {"seed": 1, "draws": 2**12}
SCRIPT = """
from concurrent.futures import ThreadPoolExecutor
import samplecheck as sc

print("once")
pool = ThreadPoolExecutor(1)
pool.submit(int).result()
draw = lambda rng, n: pool.submit(rng.random, n).result()
print(sc.validate(draw, "uniform()", seed=1, draws=2**12, timeout=60).verdict)
"""
EXITS = """
import ctypes, os
import samplecheck as sc

del os.fork
libc = ctypes.CDLL(None)
sound = lambda rng, n: libc and rng.random(n)
print(sc.validate(sound, "uniform()", seed=1, draws=2**12, timeout=60).verdict, flush=True)
sc.validate(lambda rng, n: libc.exit(0), "uniform()", timeout=60)
"""


@pytest.fixture
def no_fork(monkeypatch):
    monkeypatch.setattr(workers, "forking", lambda: Forking.IMPOSSIBLE)


@pytest.fixture
def served():
    """A sampler whose work is done by a running thread, and which cannot be pickled."""
    requests = queue.Queue()

    def serve():
        for job, reply in iter(requests.get, None):
            reply.put(job())

    def draw(rng, n):
        reply = queue.Queue()
        requests.put((lambda: rng.random(n), reply))
        return reply.get()

    thread = threading.Thread(target=serve)
    thread.start()
    yield draw
    requests.put(None)
    thread.join()


class Awkward:
    """Takes `seconds` to arrive in another process, or with None fails to."""

    def __init__(self, seconds):
        self.seconds = seconds

    def __reduce__(self):
        return time.sleep, (self.seconds,)


def test_a_running_pool_makes_a_fork_unsafe():
    with ThreadPoolExecutor(1) as pool:
        pool.submit(int).result()
        assert forking() == Forking.RISKY


@pytest.mark.slow
def test_a_script_with_a_running_pool_passes_and_is_run_only_once(tmp_path):
    (tmp_path / "script.py").write_text(SCRIPT)
    done = subprocess.run([sys.executable, tmp_path / "script.py"], capture_output=True, text=True)
    assert (done.stdout + done.stderr).split() == ["once", "pass"]


def test_a_fork_that_waits_for_a_missing_thread_gives_way_to_a_thread(served, monkeypatch):
    monkeypatch.setattr(workers, "STALL_SECONDS", 0.2)
    assert sc.validate(served, "uniform()", timeout=60, **SMALL).verdict == "pass"


def test_a_thread_started_by_compiled_code_is_noticed():
    libc, thread, lock = ctypes.CDLL(None), ctypes.c_ulong(), ctypes.create_string_buffer(64)
    libc.sem_init(lock, 0, 0)
    libc.pthread_create(ctypes.byref(thread), None, libc.sem_wait, lock)
    try:
        assert forking() != Forking.SAFE
    finally:
        libc.sem_post(lock)
        libc.pthread_join(thread, None)


@pytest.mark.slow
def test_a_fork_that_stalls_gives_way_to_a_fresh_worker(monkeypatch):
    monkeypatch.setattr(workers, "forking", lambda: Forking.LIKELY)
    monkeypatch.setattr(workers, "STALL_SECONDS", 0.2)
    monkeypatch.setattr(time, "is_inherited", True, raising=False)

    def work(_beat):
        return time.sleep(600) if hasattr(time, "is_inherited") else os.getpid()

    assert workers.isolated(work, timeout=60) != os.getpid()


def test_c_code_that_exits_beside_other_threads_is_an_error(served):
    libc = ctypes.CDLL(None)
    (result,) = sc.validate(lambda rng, n: libc.exit(0), "uniform()", timeout=60).subjects
    assert "exit status 0" in result.checks[-1].detail


@pytest.mark.slow
def test_where_only_a_thread_is_left_an_exit_still_ends_with_status_3():
    done = subprocess.run([sys.executable, "-c", EXITS], capture_output=True, text=True)
    assert (done.returncode, done.stdout) == (3, "pass\n")
    assert "ended this process" in done.stderr


def test_the_standard_library_is_not_sent_where_it_is_reached_by_a_link(tmp_path, monkeypatch):
    (tmp_path / "link").symlink_to(sysconfig.get_path("stdlib"))
    monkeypatch.setattr(queue, "__file__", str(tmp_path / "link" / "queue.py"))
    monkeypatch.setattr(sysconfig, "get_path", lambda name: str(tmp_path / "link"))
    sent = pickle.loads(Parcel.of((queue.Queue, threading.Thread), "local").contents)
    assert sent == (queue.Queue, threading.Thread)
    assert not {queue, threading} & set(_user_modules())


def test_what_can_be_neither_forked_nor_sent_is_judged_in_a_thread(served, no_fork, monkeypatch):
    assert sc.validate(served, "uniform()", timeout=60, **SMALL).verdict == "pass"
    monkeypatch.setattr(workers, "GRACE", 0.1)
    ended = threading.Event()
    (hung,) = sc.validate(lambda rng, n: ended.wait(), "uniform()", timeout=0.1).subjects
    assert "It hung" in hung.checks[-1].detail
    assert sc.validate(served, "norm()", timeout=60, **SMALL).verdict == "fail"
    ended.set()


@pytest.mark.slow
def test_fresh_workers_survive_hangs_and_crashes_and_agree_with_the_caller(no_fork, monkeypatch):
    monkeypatch.setattr(workers, "GRACE", 0.2)
    before = psutil.Process().children()
    sound = sc.Sampler(lambda rng, n: print("noise") or rng.random(n), "uniform()")
    hangs = sc.Sampler(lambda rng, n: time.sleep(600), "uniform()")
    exits = sc.Sampler(lambda rng, n: os._exit(7), "uniform()")
    tasks = [
        Task("sound", sound, Settings(timeout=60, **SMALL)),
        Task("hangs", hangs, Settings(timeout=0.2)),
        Task("exits", exits, Settings(timeout=60)),
    ]
    first, hung, ended = judge_all(tasks, jobs=1)
    assert first.checks == sc.validate(sound, **SMALL).subjects[0].checks
    assert "It hung" in hung.checks[-1].detail
    assert "exit status 7" in ended.checks[-1].detail
    assert psutil.Process().children() == before


@pytest.mark.slow
def test_a_fresh_worker_starts_off_the_clock_with_the_callers_settings(no_fork):
    def seen(_, slow=Awkward(workers.GRACE + 0.5)):  # noqa: B008
        return os.getpid(), np.geterr()["under"]

    with np.errstate(under="raise"), interpreters_kept():
        pid, under = workers.isolated(seen, timeout=0.1)
        assert (pid != os.getpid(), under) == (True, "raise")
        assert workers.isolated(lambda _: os.getpid(), timeout=60) == pid
        lost = Awkward(None)
        assert workers.isolated(lambda _: lost and os.getpid(), timeout=60) == os.getpid()
    assert not psutil.pid_exists(pid)
