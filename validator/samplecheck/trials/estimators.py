from collections.abc import Iterator
from typing import Any

from samplecheck.trials.run import Look, Run


def looks(subject: Any, run: Run) -> Iterator[Look]:
    raise NotImplementedError
