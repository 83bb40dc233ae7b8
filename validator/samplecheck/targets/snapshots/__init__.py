"""Snapshots: what a sampler drew once, stored to be the target of later runs."""

import json
import os
from functools import cached_property
from pathlib import Path
from typing import Any

from samplecheck.targets.claims import Declared
from samplecheck.targets.snapshots import file
from samplecheck.targets.snapshots.contents import Contents


class Snapshot(Declared):
    """Claims that a sampler still draws what `record` stored.

    A run makes as many draws as the recording did, unless its level has fewer.

    Args:
        path: The snapshot's file. One that is damaged, or of a newer format, is refused.

    Example:
        ```python
        from samplecheck.targets import Snapshot

        Snapshot.record(lambda rng, n: rng.exponential(size=n), "wait.npz", level="quick")
        report = sc.validate(lambda rng, n: -np.log(rng.random(n)), Snapshot("wait.npz"))
        ```
    """

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self._name, self._path = os.fspath(path), Path(path).absolute()
        # What accepts a change. The command line and pytest put their own command here.
        self._accept = f"Snapshot.record(subject, {json.dumps(self._name, ensure_ascii=False)})"
        # A script may name a snapshot that it has yet to record.
        if os.path.exists(path):  # noqa: PTH110 (Path.exists raises for a name that is too long)
            _ = self._contents

    @classmethod
    def record(cls, subject: object, path: str | os.PathLike[str], **settings: Any) -> "Snapshot":
        """Record what `subject` draws, and write it to `path`.

        The subject is then run against its recording. If it does not pass, as when it keeps state
        or sets a fixed seed, ValueError says why, and nothing is written.

        Args:
            subject: A function, a `Sampler`, a `Program` or an array, as for `sc.validate`.
            path: A new file, or a snapshot to replace. Any other file is refused.
            **settings: Those of `sc.validate`. The same `seed` gives the same file.
        """
        from samplecheck.recording import record

        record(subject, path, **settings)
        return cls(path)

    @cached_property
    def _contents(self) -> Contents:
        return file.read(self._path, self._name, self._accept)

    def __str__(self) -> str:
        return f"the snapshot {self._name}"

    def __repr__(self) -> str:
        return f"Snapshot({self._name!r})"
