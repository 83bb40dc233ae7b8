"""An object that a plugin adapts stands wherever a subject or a target does."""

import sys
from pathlib import Path
from statistics import NormalDist

import numpy as np
import pytest
from scipy import stats

import samplecheck as sc
from samplecheck.targets import Joint, Mixture

EXAMPLE = Path(__file__).parents[1] / "examples" / "samplecheck-polar" / "samplecheck_polar.py"
SMALL = {"seed": 1, "draws": 2**13}
ODD = """
import samplecheck as sc

class Law:
    pass

@sc.hookimpl
def samplecheck_adapt(obj, role):
    {}
"""


@pytest.fixture
def install(cli, tmp_path):
    def install(name, source):
        info = tmp_path / name / f"{name}-1.dist-info"
        info.mkdir(parents=True)
        (info / "METADATA").write_text(f"Name: {name}\nVersion: 1\n")
        (info / "entry_points.txt").write_text(f"[samplecheck]\n{name} = {name}\n")
        (info.parent / f"{name}.py").write_text(source)
        sys.path.append(str(info.parent))
        return __import__(name)

    return install


@pytest.fixture
def example(install):
    install("polar", EXAMPLE.read_text(encoding="utf-8"))


def normal(rng, n):
    return rng.normal(3, 2, n)


def pair(rng, n):
    return rng.normal(3, 2, (n, 2))


PLACES = {
    "subject": lambda law: (law, "norm(3, 2)"),
    "target": lambda law: (normal, law),
    "sampler": lambda law: (sc.Sampler(normal, law),),
    "kernel": lambda law: (sc.Kernel(lambda rng, x: normal(rng, len(x)), law),),
    "mixture": lambda law: (normal, Mixture([law, "norm(3, 2)"])),
    "marginal": lambda law: (pair, Joint(marginals=[law, law])),
}


@pytest.mark.slow
@pytest.mark.parametrize("place", PLACES.values(), ids=PLACES)
def test_an_adapted_object_is_judged_in_each_place(example, place):
    assert sc.validate(*place(NormalDist(3, 2)), **SMALL).ok
    assert sc.validate(*place(NormalDist(4, 2)), **SMALL).verdict == "fail"


@pytest.mark.slow
def test_it_is_judged_alone_in_a_sweep_and_from_a_file(example, cli, samplecheck):
    samplecheck(NormalDist(3, 2), **SMALL)
    sweep = sc.sweep(
        lambda rng, n, m: normal(rng, n), lambda m: NormalDist(m, 2), {"m": [3, 4]}, **SMALL
    )
    assert [point.verdict for point in sweep.subjects] == ["pass", "fail"]
    Path("mine.py").write_text("import statistics\nlaw = statistics.NormalDist()")
    assert cli("run", "mine.py:law", "--draws", 2**13).exit_code == 0


def test_a_subject_without_a_target_asks_for_one(install):
    body = "return sc.Sampler(lambda r, n: r.random(n), None) if isinstance(obj, Law) else None"
    law = install("aimless", ODD.format(body)).Law()
    with pytest.raises(ValueError, match="needs a target"):
        sc.validate(law)
    assert sc.validate(law, "uniform()", **SMALL).verdict == "pass"


def test_an_adapter_that_raises_is_named_and_spares_what_needs_none(install):
    law = install("clumsy", ODD.format("return obj.missing")).Law()
    with pytest.raises(ValueError, match=r"clumsy.*AttributeError"):
        sc.validate(law, "uniform()")
    assert sc.validate(normal, stats.norm(3, 2), **SMALL).verdict == "pass"


def test_a_plugin_may_build_targets_while_it_is_imported(install):
    early = (
        "from scipy import stats\nimport samplecheck as sc\nsc.targets.Mixture([stats.norm()])\n"
    )
    install("early", early + EXAMPLE.read_text(encoding="utf-8"))
    assert sc.validate(NormalDist(), **SMALL).verdict == "pass"


@pytest.mark.parametrize("target", [lambda x: -x * x / 2, stats.norm.logpdf, stats.norm().pdf])
def test_a_density_as_the_target_is_told_to_say_so(target):
    with pytest.raises(ValueError, match=r"f\(rng, n\).*sc\.targets\.Density\("):
        sc.validate(normal, target)


def test_a_method_that_takes_the_generator_first_is_a_sampler():
    assert sc.validate(np.random.Generator.standard_normal, "norm()", **SMALL).verdict == "pass"
