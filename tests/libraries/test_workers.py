"""Workers serve after torch and JAX have started their threads, and find what the caller finds."""

import json
import subprocess
import sys

import numpy as np
import pytest

import samplecheck as sc
from samplecheck.harness import workers
from samplecheck.harness.forking import Forking

torch = pytest.importorskip("torch")
numpyro = pytest.importorskip("numpyro")
SMALL = {"seed": 1, "draws": 2**13}
GAMMAS = {"torch": torch.distributions.Gamma, "numpyro": numpyro.distributions.Gamma}
MINE = """
import jax, numpyro, torch

torch.set_num_threads(2)
torch.ones(600, 600) @ torch.ones(600, 600)
jax.numpy.ones(3).sum().block_until_ready()
law = numpyro.distributions.Beta(2.0, 3.0)


class Wide(torch.distributions.Normal):
    def sample(self, shape):
        return 1.2 * super().sample(shape)


wide = Wide(0.0, 1.0)
"""


def verdicts(*words, cwd):
    options = "--seed", "1", "--draws", "8192", "--format", "json"
    command = [sys.executable, "-m", "samplecheck", *words, *options]
    done = subprocess.run(command, cwd=cwd, capture_output=True, text=True, timeout=600)
    return [subject["verdict"] for subject in json.loads(done.stdout)["subjects"]]


@pytest.mark.parametrize("gamma", GAMMAS.values(), ids=GAMMAS)
def test_a_worker_finds_what_the_caller_does(gamma, monkeypatch):
    law = gamma(2.5, 3.0)
    here = sc.validate(law, **SMALL).subjects
    assert sc.validate(law, timeout=120, **SMALL).subjects[0].checks == here[0].checks
    monkeypatch.setattr(workers, "forking", lambda: Forking.IMPOSSIBLE)  # as on macOS and Windows
    assert sc.validate(law, timeout=120, **SMALL).subjects[0].checks == here[0].checks


def test_two_jobs_share_a_law():
    law, settings = torch.distributions.Normal(1.0, 2.0), {"seed": 1, "draws": 2**23}
    assert sc.validate(law, jobs=2, **settings).subjects == sc.validate(law, **settings).subjects


@pytest.mark.parametrize("gamma", GAMMAS.values(), ids=GAMMAS)
def test_a_law_is_the_target_of_a_sweep(gamma):
    def draw(rng, n, shape):
        return rng.gamma(np.minimum(shape, 5), size=n)

    report = sc.sweep(draw, lambda shape: gamma(shape, 1.0), {"shape": [2.0, 6.0]}, **SMALL)
    assert [point.verdict for point in report.subjects] == ["pass", "fail"]


def test_laws_in_a_file_are_run_side_by_side(tmp_path):
    (tmp_path / "mine.py").write_text(MINE)
    found = verdicts("run", "mine.py:law", "mine.py:wide", "--jobs", "2", cwd=tmp_path)
    assert found == ["pass", "fail"]


def test_registered_subjects_are_run_and_swept_from_a_process_without_their_library(tmp_path):
    names = "torch/Gamma", "numpyro/Poisson", "jax/normal"
    assert verdicts("run", *names, "--jobs", "1", cwd=tmp_path) == ["pass"] * 3
    swept = verdicts("sweep", "jax/randint", "--range", "maxval=10,1000000000", cwd=tmp_path)
    assert swept == ["pass", "fail"]


CHANGED = """
import jax, torch

jax.config.update("jax_enable_x64", True)
jax.config.update("jax_high_dynamic_range_gumbel", True)
jax.config.update("jax_numpy_rank_promotion", "raise")
torch.set_default_dtype(torch.float64)
torch.set_float32_matmul_precision("medium")
TABLE = jax.numpy.array([0.1])


def state():
    gumbels = jax.random.gumbel(jax.random.key(1), (3,))
    settings = jax.config.jax_numpy_rank_promotion, torch.get_float32_matmul_precision()
    return TABLE.tolist(), gumbels.tolist(), str(torch.ones(1).dtype), settings
"""
COMPARES = """
import multiprocessing
from concurrent.futures import ProcessPoolExecutor

if __name__ == "__main__":
    import changed
    from samplecheck.harness.remote import Client, Work
    from samplecheck.harness.workers import isolated

    here = changed.state()
    assert here[0] == [0.1] and here[2] == "torch.float64"
    assert isolated(lambda _: changed.state(), 600) == here
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        work = Work(lambda item, beat: changed.state(), Client())
        assert pool.submit(work, None, None).result() == here
"""


def test_fresh_and_remote_workers_take_over_the_libraries_settings(tmp_path):
    (tmp_path / "changed.py").write_text(CHANGED)
    (tmp_path / "compares.py").write_text(COMPARES)
    done = subprocess.run([sys.executable, tmp_path / "compares.py"], capture_output=True)
    assert done.returncode == 0, done.stderr.decode()
