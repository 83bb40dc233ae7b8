"""samplecheck emit"""

import sys

import click

from samplecheck.cli import options
from samplecheck.cli.output import ERROR, complain, drop_stdout, require_stdout
from samplecheck.errors import SubjectError, UsageError
from samplecheck.settings import Settings, fresh_seed


@click.command("emit")
@click.argument("name", metavar="NAME | file.py:object | module:object")
@options.seed
@click.option("--draws", type=options.Count(), help="Words to write: 2^20, 1e6. [no end]")
def command(name: str, seed: int | None, draws: int | None) -> None:
    """Write a generator's words to standard output, as raw bytes.

    As in `samplecheck emit prng/randu | dieharder -g 200 -a`. Words are little-endian, with 32
    bits, or 64 from a wider generator. A narrower one's leading bits are packed into full words.
    """
    from samplecheck.batteries.prngs.reader import WordReader
    from samplecheck.cli.generators import select_prngs
    from samplecheck.cli.loading import stdout_to_stderr
    from samplecheck.comparison.packing import packed

    settings = Settings(fresh_seed() if seed is None else seed, draws=draws)
    prng, *others = select_prngs([name], timeout=None).values()
    if others:
        raise UsageError(f"emit takes one generator, and {name!r} matches {len(others) + 1}.")
    require_stdout()
    if sys.stdout.isatty():
        raise UsageError("emit writes raw bytes: send them to a pipe or a file, not a terminal.")
    if seed is None and sys.stderr.isatty():
        complain(f"Seed {settings.seed}")
    try:
        with stdout_to_stderr():
            chunks = packed(WordReader(prng, settings.seed), settings.draws)
        while True:
            with stdout_to_stderr():
                chunk = next(chunks, None)
            if chunk is None:
                return
            _write(chunk)
    except SubjectError as error:
        complain(f"Error: {name}: {error}")
        sys.exit(ERROR)


def _write(chunk: bytes) -> None:
    unwritten = memoryview(chunk)
    try:
        while unwritten:  # an unbuffered pipe may take only a part
            unwritten = unwritten[sys.stdout.buffer.write(unwritten) :]
        sys.stdout.buffer.flush()
    except BrokenPipeError:
        raise
    except OSError as error:
        drop_stdout()
        raise UsageError(f"Cannot write to standard output: {error.strerror}.") from None
