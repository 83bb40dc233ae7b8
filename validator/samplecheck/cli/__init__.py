"""The command line. A command is `cli/NAME.py`, which imports nothing heavy until it runs."""

import os
import sys
from importlib import import_module
from typing import Any

import click

from samplecheck.cli.output import ERROR, INTERRUPTED, USAGE, complain, drop_stdout
from samplecheck.errors import UsageError
from samplecheck.version import __version__

COMMANDS = ("list", "run", "compare", "data", "stream", "emit", "sweep", "selftest")
DEBUG = "SAMPLECHECK_DEBUG"


class Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> Any:
        return [*COMMANDS]

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        return import_module(f"{__name__}.{cmd_name}").command if cmd_name in COMMANDS else None

    def invoke(self, ctx: click.Context) -> Any:
        """Turn whatever goes wrong into a message and an exit status."""
        try:
            return super().invoke(ctx)
        except (click.ClickException, click.exceptions.Exit):
            raise
        except BrokenPipeError:
            drop_stdout()
            return None
        except (Exception, KeyboardInterrupt) as error:
            if os.environ.get(DEBUG):
                raise
            message, status = _explain(error)
            complain(message)
            sys.exit(status)


def _explain(error: BaseException) -> tuple[str, int]:
    if isinstance(error, KeyboardInterrupt):
        return "Interrupted.", INTERRUPTED
    if isinstance(error, UsageError):
        return f"Error: {error}", USAGE
    return f"Error: {type(error).__name__}: {error} (set {DEBUG}=1 for a traceback)", ERROR


@click.group(cls=Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="samplecheck", message="%(prog)s %(version)s")
def main() -> None:
    """Does this code draw from the distribution that it claims?

    Exit status: 0 pass or warn, 1 fail, 2 wrong usage or unreadable input, 3 error.
    """
