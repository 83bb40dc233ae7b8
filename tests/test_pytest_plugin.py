import shlex
from importlib import import_module

import pytest

import samplecheck as sc

pytest_plugins = ["pytester"]

SUITE = """
def normal(rng, n):
    return rng.normal(size=n)

def test_right(samplecheck):
    assert samplecheck(normal, "norm()", draws=8192).verdict == "pass"
    samplecheck(normal, "norm()", draws=8192, alpha=1e-4)

def test_wrong(samplecheck):
    samplecheck(normal, "norm(1)")
"""


@pytest.fixture(scope="module", autouse=True)
def imported():
    """pytester forgets the modules that a test imports, and numpy's cannot be imported twice."""
    sc.validate("inverse/exponential", "norm()", seed=1, draws=8192).render("table")
    import_module("samplecheck.reporting.suite")


@pytest.fixture
def run(pytester):
    """Runs pytest in this process, and gives its result and the report that it wrote."""
    pytester.makepyfile(test_mine=SUITE)

    def run(*words):
        result = pytester.runpytest_inprocess("--samplecheck-report=out/report.json", *words)
        return result, sc.Report.load(pytester.path / "out" / "report.json")

    return run


@pytest.mark.slow
def test_a_failure_has_the_diagnosis_and_the_summary_has_the_budget(run):
    result, report = run()
    result.assert_outcomes(passed=1, failed=1)
    result.stdout.fnmatch_lines(
        [
            '>*samplecheck(normal, "norm(1)")',
            "E*FAIL  normal  against *",
            "E*Reproduce: pytest test_mine.py::test_wrong --samplecheck-seed=*",
            "3 subjects: 2 pass, 1 fail (a seed for each subject)",
            "Total false-alarm budget: 0.000102 *",
        ]
    )
    assert [subject.name.removeprefix("test_mine.py::") for subject in report.subjects] == [
        "test_right",
        "test_right #2",
        "test_wrong",
    ]


@pytest.mark.slow
def test_the_line_reproduces_a_failure_with_a_random_seed(run):
    _, first = run("--samplecheck-seed=random", "--samplecheck-level=quick")
    _, again = run(*shlex.split(first.subjects[-1].reproduce)[1:])
    assert again.subjects == first.subjects[-1:]
    assert again.level == "quick"
    assert run("--samplecheck-seed=random", "-k", "wrong")[1].seed != first.seed


@pytest.mark.slow
def test_seeds_come_from_the_ids_with_or_without_workers(run):
    _, alone = run()
    result, shared = run("-n", "2")
    assert shared == alone
    assert len({subject.seed for subject in alone.subjects}) == 2
    result.stdout.fnmatch_lines(["Total false-alarm budget: 0.000102 *"])


@pytest.mark.slow
def test_workers_share_one_random_seed(pytester):
    pytester.makepyfile(
        """
        def test_note(pytestconfig, worker_id):
            seed = pytestconfig.option.samplecheck_seed
            (pytestconfig.rootpath / f"{worker_id}.seed").write_text(str(seed))
        """
    )
    pytester.runpytest_inprocess("-n2", "--dist=each", "--samplecheck-seed=random")
    one, other = (int(note.read_text()) for note in pytester.path.glob("*.seed"))
    assert one == other


@pytest.mark.slow
def test_arguments_beat_options_which_beat_the_project(run, pytester):
    pytester.makepyprojecttoml("[tool.samplecheck]\nseed = 5\nalpha = 1e-3\ndraws = 9000")
    pytester.makepyfile(
        test_mine="""
        def test_a(samplecheck): samplecheck("inverse/exponential")
        def test_b(samplecheck): samplecheck("inverse/exponential", seed=0, draws=8192)
        """
    )
    _, report = run()
    assert (report.alpha, [(s.seed, s.n) for s in report.subjects]) == (
        1e-3,
        [(5, 9000), (0, 8192)],
    )
    _, report = run("--samplecheck-seed=6", "--samplecheck-level=quick")
    assert [(s.seed, s.n) for s in report.subjects] == [(6, 2**18), (0, 8192)]


def test_a_warning_is_shown_and_fails_only_a_strict_project(run, pytester):
    pytester.makepyfile(test_mine="def test_few(samplecheck): samplecheck([0.1, 0.4], 'norm()')")
    result, _ = run()
    result.assert_outcomes(passed=1)
    result.stdout.fnmatch_lines(["WARN  test_mine.py::test_few", "  against norm(loc=0, scale=1)*"])
    pytester.makepyprojecttoml("[tool.samplecheck]\nstrict = true")
    result, report = run()
    result.assert_outcomes(failed=1)
    assert 'failures="1"' in report.render("junit")


def test_an_unknown_setting_is_an_error(run, pytester):
    pytester.makepyprojecttoml("[tool.samplecheck]\nlevle = 'quick'")
    result, _ = run()
    result.assert_outcomes(errors=2)
    result.stdout.fnmatch_lines(["*unknown key 'levle'*"])


def test_one_line_makes_a_test_of_each_subject(run, pytester):
    pytester.makepyfile(
        test_mine="""
        from samplecheck.pytest_plugin import subject_tests

        test_each = subject_tests("inverse/l*", "specimen/sticky", level="quick")
        """
    )
    _, report = run()
    assert {subject.name: subject.verdict for subject in report.subjects} == {
        "test_mine.py::test_each[inverse/laplace]": "pass",
        "test_mine.py::test_each[inverse/logistic]": "pass",
        "test_mine.py::test_each[specimen/sticky]": "fail",
    }


@pytest.mark.parametrize("option", ["seed=-1", "seed=x", "level=fast", "report=report.pdf"])
def test_a_wrong_option_stops_pytest_before_the_tests(run, pytester, option):
    result = pytester.runpytest_inprocess(f"--samplecheck-{option}")
    assert result.ret == pytest.ExitCode.USAGE_ERROR
    result.stderr.fnmatch_lines([f"*--samplecheck-{option.split('=')[0]}: *"])


def test_the_plugin_is_free_and_silent_until_used(pytester, monkeypatch):
    monkeypatch.setenv("PYTEST_DISABLE_PLUGIN_AUTOLOAD", "1")  # others may import numpy
    pytester.makepyfile(
        """
        import sys

        def test_light(request):
            assert request.config.pluginmanager.has_plugin("samplecheck")
            assert not {"numpy", "scipy", "pandas", "jinja2"} & set(sys.modules)
        """
    )
    result = pytester.runpytest_subprocess("-p", "samplecheck")
    result.assert_outcomes(passed=1)
    result.stdout.no_fnmatch_line("*budget*")
