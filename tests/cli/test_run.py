"""`samplecheck run` and `list`: what they take, what they print, and their exit status."""

import json
import shlex
from pathlib import Path

import pytest

import samplecheck as sc

QUICK = ("--level", "quick", "--seed", 1)
SOUND = "inverse/exponential"
MINE = """
import samplecheck as sc

def draw(rng, n):
    return rng.exponential(size=n)

def raises(rng, n):
    raise RuntimeError("out of entropy")

def short(rng, n):
    return rng.exponential(size=n - 1)

class Samplers:
    claimed = sc.Sampler(draw, "expon()")

number = 3

if __name__ == "__main__":
    raise SystemExit("not a script")
"""


@pytest.fixture(autouse=True)
def mine(cli):
    Path("mine.py").write_text(MINE)


def verdicts(result):
    return {s["name"]: s["verdict"] for s in json.loads(result.stdout)["subjects"]}


def test_list_gives_every_subject_or_those_of_a_glob(cli):
    listed = json.loads(cli("list", "--format", "json").stdout)
    assert {row["name"]: row["kind"] for row in listed} == {
        name: subject.kind for name, subject in sc.subjects().items()
    }
    for format in ("table", "markdown", "csv"):
        text = cli("list", "ddg/*", "--format", format).stdout
        assert "ddg/die-6" in text
        assert "alias/" not in text


@pytest.mark.slow
@pytest.mark.parametrize(
    ("words", "status"),
    [
        ([SOUND], 0),
        (["mine.py:draw", "--target", "expon()"], 0),
        (["mine:Samplers.claimed"], 0),
        (["mine.py:draw", "--target", "gamma(1.1)"], 1),
        ([SOUND, "--target", "gamma(1.1)"], 1),
        (["mine.py:short", "--target", "expon()"], 3),
        ([SOUND, "--draws", 5], 0),
        ([SOUND, "--draws", 5, "--strict"], 1),
    ],
)
def test_the_exit_status_follows_the_verdict(cli, words, status):
    result = cli("run", *words, *QUICK)
    assert (result.exit_code, result.stderr) == (status, "")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["inverse/exponentail"], "Did you mean inverse/exponential"),
        (["nothing/*"], "No subject matches"),
        (["mien.py:draw"], "no Python file mien.py. Did you mean mine.py"),
        (["mine.py:drew"], "no object named 'drew'. Did you mean draw"),
        (["mine.py"], "mine.py:draw"),
        (["nowhere:draw"], "no module named 'nowhere'"),
        (["mine.py:draw"], "--target"),
        (["mine.py:number", "--target", "norm()"], "not int"),
        (["mine.py:draw", "--target", "gamma(2.5"], "gamma(2.5"),
        (["--target", "norm()"], "needs a subject"),
        ([SOUND, "--alpha", 2], "alpha"),
        ([SOUND, "--draws", "1.5"], "whole number"),
        ([SOUND, "--draws", "2^60"], "at most"),
        ([SOUND, "--timeout", 0], "timeout"),
        ([SOUND, "--jobs", 0], "--jobs"),
        # Refused before the subject is even looked for.
        (["nothing", "--format", "jsno"], "Did you mean json"),
        (["nothing", "--out", "report.doc"], "report.doc"),
        (["nothing", "--out", "gone/report.json"], "no directory gone"),
        (["nothing", "--out", ".", "--format", "json"], "is a directory"),
        (["nothing", "--baseline", "mine.py"], "mine.py"),
        (["nothing", "--baseline", "gone.json"], "gone.json"),
    ],
)
def test_bad_input_is_named_with_status_2(cli, words, message):
    result = cli("run", *words)
    assert (result.exit_code, result.stdout) == (2, "")
    assert message in result.stderr


@pytest.mark.slow
@pytest.mark.parametrize("draws", ["2^12", "2**12", "4096", "4.096e3", "4,096"])
def test_draws_may_be_written_in_several_ways(cli, draws):
    result = cli("run", SOUND, "--draws", draws, "--format", "json")
    assert json.loads(result.stdout)["subjects"][0]["n"] == 4096


@pytest.mark.slow
@pytest.mark.parametrize(
    ("source", "cause"),
    [
        ("\n\n1 / 0", "ZeroDivisionError: division by zero (line 3)"),
        ("def draw(:", "SyntaxError"),
        ("import nowhere", "No module named 'nowhere'"),
        ("raise SystemExit(0)", "SystemExit"),
        ("import os; os._exit(0)", "exit status 0"),
    ],
)
def test_a_file_that_fails_at_import_costs_only_its_own_result(cli, source, cause):
    Path("broken.py").write_text(source)
    alone = cli("run", "broken.py:draw")
    assert alone.exit_code == 2
    assert cause in alone.stderr
    among = cli("run", "broken.py:draw", SOUND, *QUICK, "--format", "json")
    assert among.exit_code == 3
    assert verdicts(among) == {SOUND: "pass", "broken.py:draw": "error"}


@pytest.mark.slow
def test_files_import_their_neighbours_and_may_share_a_name(cli):
    sources = {
        "a/helper.py": "from mine import draw",
        "a/random.py": "from helper import draw",
        "b/__init__.py": "",
        "b/scale.py": "SCALE = 2",
        "b/random.py": "from .scale import SCALE\ndraw = lambda rng, n: rng.exponential(SCALE, n)",
    }
    for name, source in sources.items():
        Path(name).parent.mkdir(exist_ok=True)
        Path(name).write_text(source)
    names = ["mine.py:draw", "a/random.py:draw", "b/random.py:draw"]
    result = cli("run", *names, "--target", "expon()", *QUICK, "--format", "json")
    assert verdicts(result) == dict(zip(names, ["pass", "pass", "fail"], strict=True))


@pytest.mark.slow
def test_order_company_and_jobs_change_nothing(cli):
    def subjects(*words):
        report = json.loads(cli("run", *words, *QUICK, "--format", "json").stdout)
        return {subject["name"]: subject for subject in report["subjects"]}

    one = subjects(SOUND, "alias/five", "--jobs", 1)
    assert one == subjects("alias/fiv?", SOUND, SOUND, "--jobs", 2)
    assert one[SOUND] == subjects(SOUND)[SOUND]


@pytest.mark.slow
def test_a_failure_shows_a_line_that_gives_the_same_report(cli):
    Path("mine.py").rename("it's mine.py")
    first = cli("run", "it's mine.py:draw", "--target", "gamma(1.1)", "--draws", "1e5")
    line = first.stdout.split("Reproduce: samplecheck ")[1].splitlines()[0]
    assert cli(*shlex.split(line)).stdout == first.stdout


def test_out_takes_its_format_from_the_suffix_and_nothing_else_is_written(cli):
    Path("new").mkdir()
    result = cli("run", SOUND, *QUICK, "--out", "new/report.json")
    assert (result.exit_code, result.stdout) == (0, "")
    assert [path.name for path in Path("new").iterdir()] == ["report.json"]
    assert sc.Report.load("new/report.json").verdict == "pass"


@pytest.mark.slow
def test_with_a_baseline_only_a_regression_is_status_1(cli):
    def run(target, *words):
        return cli("run", "mine.py:draw", "--target", target, *QUICK, *words).exit_code

    assert (run("expon()", "--out", "good.json"), run("gamma(2)", "--out", "bad.json")) == (0, 1)
    assert run("gamma(2)", "--baseline", "bad.json") == 0
    assert run("gamma(2)", "--baseline", "good.json") == 1


@pytest.mark.slow
def test_project_settings_are_defaults_that_options_override(cli):
    def report(*words):
        return json.loads(cli("run", SOUND, *words, "--format", "json").stdout)

    Path("pyproject.toml").write_text('[tool.samplecheck]\nlevel = "quick"\nseed = 5\n')
    assert (report()["level"], report()["seed"], report("--seed", 6)["seed"]) == ("quick", 5, 6)
    Path("pyproject.toml").write_text('[tool.samplecheck]\nlevle = "quick"\n')
    result = cli("run", SOUND)
    assert result.exit_code == 2
    assert "levle" in result.stderr


def test_a_projects_draws_format_and_baseline_give_way(cli):
    Path("pyproject.toml").write_text(
        '[tool.samplecheck]\ndraws = 5000\nformat = "csv"\nbaseline = "old.json"\n'
    )
    assert cli("run", SOUND, *QUICK, "--out", "old.json").exit_code == 0
    assert sc.Report.load("old.json").subjects[0].n == 2**18
    assert ",5000," in cli("run", SOUND).stdout
