"""Where the snapshots of tests lie, which were written, and which no test used."""

import hashlib
import os
import re
from collections.abc import Generator, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pytest

# Not syrupy's __snapshots__, from which its update deletes the files that it does not know.
FOLDER = "__samplecheck__"
UNSAFE = re.compile(r"[^A-Za-z0-9_.,=+\[\]-]")
MAX_NAME = 80


@dataclass(eq=False)
class Snapshots:
    """The snapshots of one process. Under pytest-xdist, the controller adds up its workers'.

    A file is unused if its test passed without it, or is gone from a module that was collected
    whole, or if its module is gone. A test that was skipped or deselected keeps its files.
    """

    config: pytest.Config
    written: list[str] = field(default_factory=list)
    unused: set[str] = field(default_factory=set)
    _used: set[Path] = field(default_factory=set)
    _modules: dict[Path, dict[str, list[Path]]] = field(default_factory=dict)
    _tests: set[tuple[Path, str]] = field(default_factory=set)

    def use(self, item: pytest.Item, name: str | None) -> Path:
        """The file of a test's snapshot."""
        suffix = "" if name is None else f"@{_safe(str(name), str(name))}"
        self._used.add(path := _folder(item.path) / f"{_stem(item)}{suffix}.npz")
        return path

    def summary(self) -> Iterator[str]:
        yield from sorted(self.written)
        if self.unused:
            yield "No test used these snapshots. Delete them if they are not needed:"
            yield from (f"  {name}" for name in sorted(self.unused))

    def pytest_itemcollected(self, item: pytest.Item) -> None:
        if item.path not in self._modules:
            files = self._modules[item.path] = {}
            for path in _folder(item.path).glob("*.npz"):
                files.setdefault(path.stem.partition("@")[0], []).append(path)
        if self._modules[item.path]:
            self._tests.add((item.path, _stem(item)))

    def pytest_collection_finish(self, session: pytest.Session) -> None:
        if session.testsfailed or getattr(self.config.option, "lf", False):
            return
        picked = {Path(word.partition("::")[0]).stem for word in self.config.args if "::" in word}
        for module, files in self._modules.items():
            for stem, paths in files.items() if module.stem not in picked else ():
                self._report(paths * ((module, stem) not in self._tests))
        for parent in {module.parent for module in self._modules}:
            for folder in (parent / FOLDER).glob("*"):
                if not (parent / f"{folder.name}.py").exists():
                    self._report(list(folder.glob("*.npz")))

    @pytest.hookimpl(wrapper=True)
    def pytest_runtest_makereport(self, item: pytest.Item) -> Generator[None, Any, Any]:
        report = yield
        if report.when == "call" and report.passed and (files := self._modules.get(item.path)):
            self._report([path for path in files.get(_stem(item), ()) if path not in self._used])
        return report

    def pytest_sessionfinish(self) -> None:
        if (output := getattr(self.config, "workeroutput", None)) is not None:
            output["samplecheck_snapshots"] = self.written, sorted(self.unused)

    @pytest.hookimpl(optionalhook=True)
    def pytest_testnodedown(self, node: Any) -> None:
        written, unused = getattr(node, "workeroutput", {}).get("samplecheck_snapshots", ((), ()))
        self.written += written
        self.unused.update(unused)

    def _report(self, paths: list[Path]) -> None:
        self.unused.update(relative(path, self.config) for path in paths)


SNAPSHOTS = pytest.StashKey[Snapshots]()


def relative(path: Path, config: pytest.Config) -> str:
    """The path from where pytest was started."""
    try:
        return Path(os.path.relpath(path, config.invocation_params.dir)).as_posix()
    except ValueError:  # on another drive
        return path.as_posix()


def _folder(module: Path) -> Path:
    return module.parent / FOLDER / module.stem


def _stem(item: pytest.Item) -> str:
    """The test's id within its module, as a file's name."""
    classes = [node.name for node in item.listchain() if isinstance(node, pytest.Class)]
    return _safe(".".join([*classes, item.name]), item.name.partition("[")[2])


def _safe(name: str, cased: str) -> str:
    """A name that is valid, and distinct, on every file system. Some ignore the case of letters."""
    safe = UNSAFE.sub("_", name)[:MAX_NAME]
    if safe == name and cased == cased.lower():
        return name
    return f"{safe}-{hashlib.sha256(name.encode(errors='replace')).hexdigest()[:8]}"
