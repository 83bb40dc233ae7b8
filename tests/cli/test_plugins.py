"""Plugins on the command line: the example really installed, broken ones, and the self-test."""

import json
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from scipy import stats

import samplecheck as sc
from samplecheck.registry import Registry

EXAMPLE = Path(__file__).parents[2] / "examples" / "samplecheck-polar"
FLAWED = """
import samplecheck as sc

def sampler(draw, verdict="fail"):
    return sc.Sampler(draw, "uniform()", flaw=sc.Flaw("It is wrong.", verdict))

@sc.hookimpl
def samplecheck_subjects():
    return {
        "mine/squared": sampler(lambda rng, n: rng.random(n) ** 2),
        "mine/sound": sampler(lambda rng, n: rng.random(n)),
        "mine/raises": sampler(lambda rng, n: 1 / 0),
    }
"""


@pytest.fixture
def plugin(cli, tmp_path):
    def install(name, source):
        info = tmp_path / name / f"{name}-1.dist-info"
        info.mkdir(parents=True)
        (info / "METADATA").write_text(f"Name: {name}\nVersion: 1\n")
        (info / "entry_points.txt").write_text(f"[samplecheck]\n{name} = {name}\n")
        (info.parent / f"{name}.py").write_text(source)
        sys.path.append(str(info.parent))

    return install


@pytest.mark.slow
def test_installing_the_example_adds_its_sampler_and_its_check(cli, tmp_path):
    assert "polar/normal" not in sc.subjects()
    source = shutil.copytree(EXAMPLE, tmp_path / "source")
    offline = ["--no-build-isolation", "--no-deps", "--no-index"]
    pip = [sys.executable, "-m", "pip", "install", "-q", *offline, "--target", "site", source]
    subprocess.run(pip, check=True)
    sys.path.append(str(tmp_path / "site"))

    result = cli(
        "run", "polar/*", "alias/five", "--level", "quick", "--seed", 1, "--format", "json"
    )
    rises = {
        subject["name"]: (subject["verdict"], check["verdict"])
        for subject in json.loads(result.stdout)["subjects"]
        for check in subject["checks"]
        if check["check"] == "rises"
    }
    assert rises == {
        "polar/normal": ("pass", "pass"),
        "polar/smaller-first": ("fail", "fail"),
        "alias/five": ("pass", "pass"),
    }


def test_a_broken_plugin_is_a_warning_and_an_error_only_when_all_were_asked_for(
    cli, plugin, monkeypatch
):
    plugin("shattered", "print('hello')\nraise OSError('no libfoo')")
    for words in (["list"], ["run", "alias/five", "--level", "quick"]):
        result = cli(*words, "--format", "json")
        assert result.exit_code == 0
        assert "alias/five" in str(json.loads(result.stdout))
        assert "shattered" in result.stderr
        assert "no libfoo" in result.stderr

    with pytest.warns(UserWarning, match="shattered.*no libfoo"):
        assert "alias/five" in sc.subjects()

    select = Registry.select
    monkeypatch.setattr(Registry, "select", lambda self, _: select(self, ["alias/five"]))
    result = cli("run", "--level", "quick", "--format", "json")
    assert result.exit_code == 3
    assert [s["verdict"] for s in json.loads(result.stdout)["subjects"]] == ["pass", "error"]


@pytest.mark.slow
def test_the_selftest_says_what_caught_a_flaw_and_fails_on_a_miss(cli, plugin):
    plugin("flawed", FLAWED)
    caught = cli("selftest", "mine/squared", "--seed", 1)
    assert caught.exit_code == 0
    assert re.search(
        r"mine/squared +fail at quick +fail +\d+ +(ks|chi-square|tails)", caught.stdout
    )
    assert "Caught 1 of 1" in caught.stdout

    result = cli("selftest", "mine/*", "--seed", 1, "--format", "json")
    assert result.exit_code == 1
    assert {s["name"]: s["caught"] for s in json.loads(result.stdout)["subjects"]} == {
        "mine/squared": True,
        "mine/sound": False,
        "mine/raises": False,
    }
    assert "Missed mine/sound" in result.stderr
    assert cli("selftest", "alias/five").exit_code == 2


WRAPPING = """
import samplecheck as sc

@sc.hookimpl(wrapper=True)
def samplecheck_adapt(obj, role):
    found = yield
    return sc.Sampler(lambda rng, n: rng.random(n), "uniform()") if obj is ... else found

@sc.hookimpl(wrapper=True)
def samplecheck_subjects():
    offers = yield
    kept = [{k: v for k, v in offer.items() if not k.startswith("ddg/")} for offer in offers]
    return [*kept, {"mine/added": sc.Sampler(lambda rng, n: rng.random(n), "uniform()")}]

@sc.hookimpl(hookwrapper=True)
def samplecheck_checks():
    yield
"""


def test_a_wrapper_sees_what_the_other_plugins_give_and_may_change_it(plugin):
    plugin("wrapping", WRAPPING)
    small = {"seed": 1, "draws": 2**12}
    assert sc.validate(stats.norm(), stats.norm(), **small).verdict == "pass"
    assert sc.validate(..., **small).verdict == "pass"
    names = sc.subjects()
    assert {"mine/added", "alias/five"} <= names.keys()
    assert "ddg/die-6" not in names


def test_a_wrapper_that_raises_costs_only_its_own_change(plugin):
    plugin("wrapping", WRAPPING.replace("= yield", "= (yield), 1 / 0"))
    assert sc.validate(stats.norm(), stats.norm(), seed=1, draws=2**12).verdict == "pass"
    with pytest.warns(UserWarning, match="wrapping.*ZeroDivisionError"):
        assert "ddg/die-6" in sc.subjects()
