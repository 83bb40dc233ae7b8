"""`samplecheck.snapshot` in pytest."""

import shlex
from importlib import import_module

import pytest

import samplecheck as sc
from samplecheck.targets import Snapshot

pytest_plugins = ["pytester"]

SUITE = """
import pytest

def simulate(rng, n):
    return {{"wait": rng.exponential({mean}, n), "served": rng.poisson(5, n)}}

def test_queue(samplecheck):
    samplecheck.snapshot(simulate, draws=1024)

class TestDice:
    @pytest.mark.parametrize("label", ["a", "A", "a/b", "a:b"])
    def test_two(self, samplecheck, label):
        samplecheck.snapshot(lambda rng, n: rng.integers(6, size=n), draws=256)
        {second}
"""
SECOND = "samplecheck.snapshot(lambda rng: rng.random(), draws=256)"


@pytest.fixture(scope="module", autouse=True)
def imported(tmp_path_factory):
    """pytester forgets the modules that a test imports, and numpy's cannot be imported twice."""
    path = tmp_path_factory.mktemp("warm") / "a.npz"
    snapshot = Snapshot.record(lambda rng: rng.random(), path, draws=256)
    sc.validate(lambda rng: 2 * rng.random(), snapshot).render("table")
    import_module("samplecheck.reporting.suite")


@pytest.fixture
def run(pytester):
    def run(*words, mean=1, second=SECOND):
        pytester.makepyfile(test_mine=SUITE.format(mean=mean, second=second))
        return pytester.runpytest_inprocess("-p", "no:cacheprovider", "--assert=plain", *words)

    return run


def files(pytester):
    return {path.name: path.read_bytes() for path in pytester.path.rglob("*.npz")}


def command(result, opening):
    line = next(line for line in result.outlines if opening in line)
    return shlex.split(line.partition(opening)[2])[1:]


@pytest.mark.slow
def test_a_snapshot_is_written_only_by_the_command_that_a_failure_shows(pytester, run):
    missing = run("-k", "queue")
    missing.assert_outcomes(failed=1)
    assert not (pytester.path / "__samplecheck__").exists()
    recorded = run(*command(missing, "To record it: "))
    recorded.stdout.fnmatch_lines(
        ["Recorded __samplecheck__/test_mine/test_queue.npz: 1,024 draws."]
    )
    before = files(pytester)

    run("-k", "queue", "--samplecheck-update", "--samplecheck-seed=5").assert_outcomes(passed=1)
    changed = run("-k", "queue", mean=2.0)
    changed.stdout.fnmatch_lines(["E*~ wait: the mean is 2*", "E*= No change was seen in served."])
    assert files(pytester) == before

    accepted = run(*command(changed, "To accept the change: "), mean=2.0)
    accepted.stdout.fnmatch_lines(["Replaced *test_queue.npz*", "*~ wait: the mean is 2*"])
    run("-k", "queue", mean=2.0).assert_outcomes(passed=1)


@pytest.mark.slow
@pytest.mark.parametrize("workers", [(), ("-n", "2")], ids=["alone", "xdist"])
def test_each_snapshot_has_its_own_file_and_unused_ones_are_listed(pytester, run, workers):
    recorded = run("--samplecheck-update", *workers)
    recorded.assert_outcomes(passed=5)
    assert len({name.lower() for name in files(pytester)}) == 9
    assert sum(line.startswith("Recorded") for line in recorded.outlines) == 9

    folder = pytester.path / "__samplecheck__"
    (folder / "test_gone").mkdir()
    for orphan in "test_mine/test_renamed.npz", "test_gone/test_old.npz":
        (folder / orphan).write_bytes(files(pytester)["test_queue.npz"])
    result = run("-k", "not queue", "--samplecheck-update", *workers, second="pass")
    unused = [line.rpartition("/")[2] for line in result.outlines if "  __samplecheck__" in line]
    assert len(unused) == 6
    assert {"test_renamed.npz", "test_old.npz", "TestDice.test_two[a]@2.npz"} < set(unused)
    assert len(files(pytester)) == 11
    assert "test_mine/" not in run("test_mine.py::test_queue").stdout.str()


def test_settings_and_every_form_of_function_pass_through(pytester, run):
    pytester.makepyfile(
        test_other="""
        import random

        def test_loose(samplecheck):
            samplecheck(lambda: random.gauss(0.2, 1), "norm()", tolerance=0.1, draws=8192)
            assert samplecheck(random.random, "uniform()", seconds=60, draws=8192).verdict == "pass"
        """
    )
    run("test_other.py").assert_outcomes(passed=1)
