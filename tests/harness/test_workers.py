"""A subject that hangs, crashes or prints costs only its own result."""

import ctypes
import faulthandler
import multiprocessing
import os
import signal
import subprocess
import sys
import threading
import time
from functools import partial

import psutil
import pytest
import threadpoolctl

import samplecheck as sc
from samplecheck.harness import workers
from samplecheck.harness.batch import judge_all
from samplecheck.harness.tasks import Task
from samplecheck.settings import Settings, default_timeout


@pytest.fixture
def short_grace(monkeypatch):
    monkeypatch.setattr(workers, "GRACE", 0.2)


def uniform(rng, n):
    return rng.random(n)


def segfault(rng, n):
    faulthandler.disable()
    ctypes.string_at(0)


def hang_in_c(*_):
    signal.signal(signal.SIGTERM, signal.SIG_IGN)
    while True:
        ctypes.PyDLL(None).pause()  # holds the interpreter's lock


def interrupt(rng, n):
    raise KeyboardInterrupt


@pytest.mark.slow
def test_each_way_to_die_is_named_and_the_others_go_on():
    causes = {
        "Segmentation fault": segfault,
        "exit status 0": lambda rng, n: os._exit(0),
        "exit status 7": lambda rng, n: os._exit(7),
        "Killed": lambda rng, n: os.kill(os.getpid(), signal.SIGKILL),
        "SystemExit": lambda rng, n: sys.exit(0),
        "KeyboardInterrupt": interrupt,
        "ZeroDivisionError": lambda rng, n: 1 / 0,
    }
    settings = Settings(seed=1, level="quick", timeout=60)
    draws = causes | {"sound": uniform}
    tasks = [Task(name, sc.Sampler(draw, "uniform()"), settings) for name, draw in draws.items()]
    *dead, sound = judge_all(tasks, jobs=2)
    assert [result.name for result in dead] == list(causes)
    for result in dead:
        assert result.verdict == "error"
        assert result.name in result.checks[-1].detail
    assert sound.verdict == "pass"


@pytest.mark.slow
def test_a_hang_inside_c_is_an_error(short_grace):
    (result,) = sc.validate(hang_in_c, "uniform()", timeout=0.3).subjects
    assert result.verdict == "error"
    assert "timeout of 0.3 s" in result.checks[-1].detail


def test_a_timeout_is_warn_after_a_look_if_draws_were_still_coming(monkeypatch):
    clock, drawn = time.time, [0]
    monkeypatch.setattr(time, "time", lambda: clock() + (1000 if drawn[0] > 2**20 else 0))

    def draw(rng, n):
        drawn[0] += n
        return rng.random(n)

    (result,) = sc.validate(draw, "uniform()", seed=1, level="deep", timeout=500).subjects
    assert result.verdict == "warn"
    assert 0 < result.n <= 2**21
    assert "Cut short" in result.checks[-1].detail


@pytest.mark.slow
def test_a_slow_but_steady_worker_gets_longer_than_the_grace(monkeypatch):
    def steady(beat):
        time.sleep(0.3)
        beat(0.5)
        time.sleep(0.3)
        return "finished"

    worker = workers.Worker.start(steady, timeout=1e-3)
    monkeypatch.setattr(workers, "GRACE", 0.0)
    monkeypatch.setattr(workers, "PATIENCE", 1000)
    while not (worker.done or worker.future.done()):
        time.sleep(0.01)
    assert worker.result() == "finished"
    worker.stop()


def test_a_crash_beside_a_pool_is_named_and_the_pool_is_ended(tmp_path):
    def draw(rng, n):
        pool = multiprocessing.get_context("fork").Pool(2)
        (tmp_path / "pid").write_text(str(pool.apply(os.getpid)))
        segfault(rng, n)

    (result,) = sc.validate(draw, "uniform()", timeout=600).subjects
    assert "Segmentation fault" in result.checks[-1].detail
    assert has_ended(int((tmp_path / "pid").read_text()))


def test_so_is_one_whose_pipe_a_fork_made_in_c_holds_open():
    def draw(rng, n):
        libc = ctypes.PyDLL(None)
        libc._exit(9) if libc.fork() else libc.pause()

    (result,) = sc.validate(draw, "uniform()", timeout=600).subjects
    assert "exit status 9" in result.checks[-1].detail


@pytest.mark.parametrize("apart", [False, True])
def test_what_a_subject_started_ends_with_it(apart):
    start = partial(subprocess.Popen, ["sleep", "600"], start_new_session=apart)
    assert has_ended(workers.isolated(lambda _: start().pid, timeout=60))


def has_ended(pid):
    deadline = time.monotonic() + 20
    while is_running(pid) and time.monotonic() < deadline:
        time.sleep(0.01)
    return not is_running(pid)


def is_running(pid):
    try:
        return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


@pytest.mark.slow
def test_a_subject_may_use_processes_and_hold_what_cannot_be_pickled():
    lock = threading.Lock()

    def draw(rng, n):
        with lock:
            child = multiprocessing.get_context("fork").Process(target=int)
            child.start()
            child.join()
        return rng.random(n)

    assert sc.validate(draw, "uniform()", seed=1, draws=2**15, timeout=60).ok


def test_a_workers_prints_go_to_standard_error(capfd):
    workers.isolated(lambda _: (print("python"), os.write(1, b"descriptor")), timeout=60)
    out, err = capfd.readouterr()
    assert out == ""
    assert "python" in err
    assert "descriptor" in err


def test_a_wrong_call_found_in_a_worker_is_raised_for_one_subject_and_a_row_among_many():
    subject = sc.Sampler(uniform, "uniform()")
    object.__setattr__(subject, "target", "nonsense(1)")
    with pytest.raises(ValueError, match="nonsense"):
        sc.validate(subject, timeout=60)
    assert judge_all([Task("bad", subject, Settings())])[0].verdict == "error"


def test_the_default_timeout_grows_with_the_work():
    sizes = [{"level": "quick"}, {"level": "standard"}, {"level": "deep"}, {"draws": 2**34}]
    timeouts = [default_timeout(Settings(**size)) for size in sizes]
    assert timeouts == sorted(set(timeouts))


@pytest.mark.parametrize("timeout", [None, 60])
def test_blas_has_one_thread_while_a_subject_runs(timeout):
    def threads():
        return {
            pool["num_threads"]
            for pool in threadpoolctl.threadpool_info()
            if pool["user_api"] == "blas"
        }

    def draw(rng, n):
        assert threads() <= {1}
        return rng.random(n)

    with threadpoolctl.threadpool_limits(2, "blas"):
        before = threads()
        assert sc.validate(draw, "uniform()", seed=1, draws=2**12, timeout=timeout).ok
        assert threads() == before
