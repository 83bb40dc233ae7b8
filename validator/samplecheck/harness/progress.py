"""The progress bar. Imports nothing heavy: the command line loads it early."""

import sys
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any, TypeAlias

# Is told what part of all the work is done, and the names of the subjects under way.
Progress: TypeAlias = Callable[[float, Sequence[str]], None]


# In a log, the first line comes after so many seconds, and later ones ever more rarely.
FIRST_LINE, MAX_PAUSE = 15.0, 300.0


@contextmanager
def progress_bar(in_logs: bool = False) -> Iterator[Progress | None]:
    """A bar on standard error if that is a terminal. Elsewhere, a rare line `in_logs`, or None."""
    if not (sys.stderr and sys.stderr.isatty()):
        yield _lines() if in_logs else None
        return
    from rich import progress
    from rich.console import Console

    columns = (
        progress.BarColumn(20),
        progress.TaskProgressColumn(),
        progress.TimeElapsedColumn(),
        progress.TextColumn("{task.description}", markup=False),
    )
    # No thread and no redirection, which a forked worker would inherit half way.
    quiet: Any = {"auto_refresh": False, "redirect_stdout": False, "redirect_stderr": False}
    with progress.Progress(*columns, console=Console(stderr=True), transient=True, **quiet) as bar:
        row = bar.add_task("", total=1)
        yield lambda done, names: bar.update(
            row, completed=done, description=", ".join(names)[:44], refresh=True
        )


def _lines() -> Progress:
    started, due = time.monotonic(), FIRST_LINE

    def tell(done: float, names: Sequence[str]) -> None:
        nonlocal due
        if names and (seconds := time.monotonic() - started) >= due:
            due = seconds + min(seconds, MAX_PAUSE)
            with suppress(OSError):
                line = f"{done:.0%} done after {seconds:.0f} s: {', '.join(names)[:200]}"
                print(line, file=sys.stderr, flush=True)

    return tell
