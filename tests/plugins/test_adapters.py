import random

import numpy as np
import pytest

import samplecheck as sc
from samplecheck_plugins import adapters

ADAPTERS = adapters.samplecheck_subjects()
LIBRARIES = {
    "numpy": np.random.Generator,
    "numpy-legacy": np.random.RandomState,
    "stdlib": random.Random,
}
NOT_SCALAR = {
    *("bit_generator", "bytes", "spawn", "dirichlet", "multinomial", "multivariate_normal"),
    *("multivariate_hypergeometric", "permutation", "permuted", "shuffle"),
    *("seed", "get_state", "set_state", "getstate", "setstate", "randbytes", "sample", "VERSION"),
}


@pytest.mark.parametrize("name", ADAPTERS)
def test_an_adapter_passes_at_ordinary_parameters(name):
    assert sc.validate(ADAPTERS[name], seed=1, draws=2**14).verdict == "pass"


@pytest.mark.parametrize(("prefix", "library"), LIBRARIES.items())
def test_every_scalar_method_has_an_adapter(prefix, library):
    methods = {name for name in dir(library) if not name.startswith("_")}
    assert {f"{prefix}/{name}" for name in methods - NOT_SCALAR} <= set(ADAPTERS)


def test_adapters_run_only_when_named():
    assert not any(subject.default for subject in ADAPTERS.values())
