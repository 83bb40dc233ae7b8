import random
import subprocess
import sys

import numpy as np
import pytest

import samplecheck as sc
from samplecheck_plugins import adapters

HEAVY = ("jax", "numpyro", "torch")
EVERY = adapters.samplecheck_subjects()
ADAPTERS = {name: subject for name, subject in EVERY.items() if not name.startswith(HEAVY)}
LIBRARIES = {
    "numpy": np.random.Generator,
    "numpy-legacy": np.random.RandomState,
    "stdlib": random.Random,
}
LIGHT = f"""
import sys
from scipy import stats
import samplecheck as sc
from samplecheck.cli import main

main(["list"], standalone_mode=False)
verdict = sc.validate(stats.norm(), seed=1, draws=1024).verdict
print(verdict, [name for name in {HEAVY} if name in sys.modules])
"""
NOT_SCALAR = {
    *("bit_generator", "bytes", "spawn", "dirichlet", "multinomial", "multivariate_normal"),
    *("multivariate_hypergeometric", "permutation", "permuted", "shuffle"),
    *("seed", "get_state", "set_state", "getstate", "setstate", "randbytes", "sample", "VERSION"),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", ADAPTERS)
def test_an_adapter_passes_at_ordinary_parameters(name):
    assert sc.validate(ADAPTERS[name], seed=1, draws=2**14).verdict == "pass"


@pytest.mark.parametrize(("prefix", "library"), LIBRARIES.items())
def test_every_scalar_method_has_an_adapter(prefix, library):
    methods = {name for name in dir(library) if not name.startswith("_")}
    assert {f"{prefix}/{name}" for name in methods - NOT_SCALAR} <= set(ADAPTERS)


def test_adapters_run_only_when_named():
    assert not any(subject.default for subject in EVERY.values())


@pytest.mark.slow
def test_the_heavy_libraries_are_not_imported_to_list_or_to_judge_the_rest():
    done = subprocess.run([sys.executable, "-c", LIGHT], capture_output=True, text=True, check=True)
    assert "torch/Gamma" in done.stdout
    assert done.stdout.endswith("pass []\n")


@pytest.mark.parametrize(("name", "extra"), [("torch/Gamma", "torch"), ("numpyro/Beta", "jax")])
def test_a_missing_library_is_named_with_the_way_to_install_it(name, extra, monkeypatch):
    monkeypatch.setitem(sys.modules, name.split("/")[0], None)
    fresh = adapters.samplecheck_subjects()[name].family.at({})
    with pytest.raises(ValueError, match=rf"pip install 'samplecheck\[{extra}\]'"):
        sc.validate(fresh)
