"""samplecheck stream"""

import sys
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from typing import IO

import click

from samplecheck.cli import options
from samplecheck.cli.interrupts import interruptible, unfinished_row
from samplecheck.cli.output import Output
from samplecheck.errors import UsageError
from samplecheck.harness.progress import progress_bar
from samplecheck.settings import Settings


@click.command("stream")
@click.argument("file", default="-", metavar="[FILE | -]")
@click.option("--bits", type=click.Choice([8, 16, 32, 64]), default=32, help="In a word. [32]")
@options.settings
@click.option("--timeout", type=float, metavar="SECONDS", help="Stop reading then. [never]")
@options.output
def command(
    file: str, bits: int, timeout: float | None, settings: Settings, output: Output
) -> None:
    """Judge raw little-endian words from a file or a pipe.

    As in `./my_rng | samplecheck stream - --bits 32`. Reading stops at the verdict. A stream that
    ends early is judged on what came. --draws counts words.
    """
    settings = replace(settings, timeout=timeout)
    source, name = _open(file), "stdin" if file == "-" else file

    from samplecheck.api import report_of
    from samplecheck.cli.selection import registry
    from samplecheck.harness.memory import keep_freed_memory
    from samplecheck.harness.tasks import Task
    from samplecheck.readers.pipes import TimedInput
    from samplecheck.readers.streams import read_stream
    from samplecheck.reproduce import command_line

    keep_freed_memory()
    checks = registry().checks
    line = command_line(["stream", file, "--bits", str(bits)], settings)
    results = []
    # An interrupt ends the input, so that the words up to there are judged.
    with closing(TimedInput(source, timeout)) as words, interruptible(words.end) as signals:
        try:
            task = Task(name, read_stream(words, name, bits), settings, line)
            with progress_bar(in_logs=True) as progress:
                beat = (lambda done: progress(done, [name])) if progress else None
                results.append(task.judge(checks, beat))
        except (KeyboardInterrupt, UsageError):
            if not signals:
                raise
    output.finish(report_of([*results, *[unfinished_row([name])] * bool(signals)], settings))


def _open(file: str) -> IO[bytes]:
    if file == "-" and (sys.stdin is None or sys.stdin.isatty()):
        raise UsageError("Give a file, or pipe words in: ./my_rng | samplecheck stream - --bits 32")
    if file == "-":
        return sys.stdin.buffer
    try:
        return click.get_current_context().with_resource(Path(file).open("rb"))
    except OSError as error:
        raise UsageError(f"Cannot read {file}: {error.strerror}.") from None
