"""The pytest plugin. Every pytest run loads it, so all that is heavy is imported on first use."""

from __future__ import annotations

import argparse
from collections.abc import Callable, Generator
from pathlib import Path
from typing import Any

import pytest

from samplecheck.errors import UsageError
from samplecheck.pytest_plugin.snapshots import SNAPSHOTS, Snapshots
from samplecheck.pytest_plugin.suite import REPORTS, Suite
from samplecheck.pytest_plugin.validator import Validator
from samplecheck.settings import LEVELS, fresh_seed

__all__ = ["subject_tests"]


def subject_tests(*patterns: str, **settings: Any) -> Callable[..., None]:
    """A test for each registered subject: `test_alias = subject_tests("alias/*")`.

    Patterns are names or globs, as for `samplecheck run`. Settings are those of `sc.validate`.
    """
    from samplecheck.harness.installed import installed

    @pytest.mark.parametrize("name", list(installed().select(patterns)))
    def test(samplecheck: Validator, name: str) -> None:
        __tracebackhide__ = True
        samplecheck(name, **settings)

    return test


@pytest.fixture
def samplecheck(request: pytest.FixtureRequest) -> Validator:
    """Call it like `sc.validate`. It fails the test with the diagnosis, or returns the report.

    `samplecheck.snapshot(subject)` holds the subject against what it drew when it was recorded.
    """
    from samplecheck.project import project_settings

    try:
        project = project_settings(request.config.rootpath)
    except UsageError as error:
        raise pytest.fail.Exception(str(error), pytrace=False) from None
    return Validator(request.node, project)


def pytest_addoption(parser: pytest.Parser) -> None:
    group = parser.getgroup("samplecheck", "statistical tests of samplers")
    group.addoption(
        "--samplecheck-seed",
        type=_seed,
        metavar="N|random",
        help="one seed for all tests (default: each test's comes from its id)",
    )
    group.addoption("--samplecheck-level", choices=LEVELS, help="how many draws to judge")
    group.addoption(
        "--samplecheck-report",
        metavar="PATH",
        help="write one report of all tests; the suffix picks the format",
    )
    group.addoption(
        "--samplecheck-update",
        action="store_true",
        help="record the snapshots that are missing, and replace those that fail",
    )


def pytest_configure(config: pytest.Config) -> None:
    config.stash[SNAPSHOTS] = Snapshots(config)
    config.pluginmanager.register(config.stash[SNAPSHOTS], "samplecheck-snapshots")
    if worker := getattr(config, "workerinput", None):
        # Each worker would otherwise make its own choice of a random seed.
        config.option.samplecheck_seed = worker.get("samplecheck_seed")
    else:
        config.pluginmanager.register(Suite(config, _report_path(config)), "samplecheck-suite")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item: pytest.Item) -> Generator[None, Any, pytest.TestReport]:
    report = yield
    if REPORTS in item.stash:
        report.samplecheck_reports = item.stash[REPORTS]
        del item.stash[REPORTS]
    return report


def _seed(text: str) -> int:
    if text == "random":
        return fresh_seed()
    if not text.isdecimal():
        raise argparse.ArgumentTypeError(f"must be a whole number or 'random', not {text!r}")
    return int(text)


def _report_path(config: pytest.Config) -> Path | None:
    """Refuse a path that cannot serve before the tests run, not after."""
    if not config.option.samplecheck_report:
        return None
    from samplecheck.reporting.formats import format_of

    path = config.invocation_params.dir / Path(config.option.samplecheck_report).expanduser()
    try:
        format_of(path)
        path.parent.mkdir(parents=True, exist_ok=True)
    except (UsageError, OSError) as error:
        raise pytest.UsageError(f"--samplecheck-report: {error}") from None
    return path
