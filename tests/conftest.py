"""What all tests share: one BLAS thread, repeatable properties, and the command line."""

import os
import sys

# Before numpy loads: the tests already run side by side.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.setdefault("OMP_NUM_THREADS", "1")
# A fault in a diagnosis is raised, and not just logged.
os.environ["SAMPLECHECK_DEBUG"] = "1"

import pytest
from click.testing import CliRunner
from hypothesis import settings

from samplecheck.cli import main

settings.register_profile("repeatable", derandomize=True, deadline=None, database=None)
settings.load_profile("repeatable")


@pytest.fixture
def cli(tmp_path, monkeypatch):
    """Runs `samplecheck` in this process, in an empty directory, and forgets what it imported."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))
    yield lambda *words, **keywords: CliRunner().invoke(main, list(map(str, words)), **keywords)
    for name, module in list(sys.modules.items()):
        if str(getattr(module, "__dict__", {}).get("__file__")).startswith(str(tmp_path)):
            del sys.modules[name]


def pytest_addoption(parser):
    parser.addoption("--all", action="store_true", help="run the slow and calibration tests too")


def pytest_collection_modifyitems(config, items):
    """Leave out the long tests, unless they are asked for by a marker or by their file."""
    is_named = any(".py" in argument for argument in config.args)
    if config.option.all or config.option.markexpr or is_named:
        return
    long = {item for item in items if any(map(item.get_closest_marker, ("slow", "calibration")))}
    config.hook.pytest_deselected(items=list(long))
    items[:] = [item for item in items if item not in long]
