"""One large sampler on more cores

Wall time of `sc.validate` on 2^31 draws of `rng.standard_normal`, with a timeout, so that the
sampler runs in workers as it does on the command line. The cluster is a local Dask scheduler with
two workers of one thread. The aim for two jobs is 1.7 times the speed of one. The last two columns
extrapolate to 10^12 draws: at the measured rate, and on 64 cores at the measured rate of a core.
Nothing was measured on more than two.
"""

import time

from distributed import Client, LocalCluster

import samplecheck as sc

DRAWS = 2**31
MANY_CORES = 64


def timed(draws: int = DRAWS, **where: object) -> tuple[float, sc.Report]:
    sampler = sc.Sampler(lambda rng, n: rng.standard_normal(n), "norm()")
    start = time.perf_counter()
    report = sc.validate(sampler, seed=1, draws=draws, timeout=600, **where)
    return time.perf_counter() - start, report


def on_a_cluster() -> tuple[float, sc.Report]:
    cluster = LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0"
    )
    with cluster, Client(cluster) as client:
        executor = client.get_executor(pure=False)
        timed(2**25, executor=executor, jobs=2)  # the workers import scipy
        return timed(executor=executor, jobs=2)


def measure() -> list[dict[str, str]]:
    timed(2**16)
    runs = [("one job", 1, *timed(jobs=1)), ("two jobs", 2, *timed(jobs=2))]
    runs.append(("Dask, two workers", 2, *on_a_cluster()))
    _, _, alone, first = runs[0]
    assert first.verdict == "pass", first
    return [
        {
            "where": where,
            "seconds": f"{seconds:.1f}",
            "speed-up": f"{alone / seconds:.2f}",
            "same findings": "yes" if report.subjects == first.subjects else "NO",
            "10^12 draws": f"{1e12 / DRAWS * seconds / 3600:.1f} h",
            f"on {MANY_CORES} cores": f"{1e12 / DRAWS * seconds * cores / MANY_CORES / 60:.0f} min",
        }
        for where, cores, seconds, report in runs
    ]
