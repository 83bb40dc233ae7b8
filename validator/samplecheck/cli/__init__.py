"""The command line. A command is `cli/NAME.py`, which imports nothing heavy until it runs."""

import os
import sys
from importlib import import_module
from typing import Any

import click

from samplecheck.cli.interrupts import interruptible
from samplecheck.cli.output import ERROR, INTERRUPTED, USAGE, complain, drop_stdout
from samplecheck.errors import UsageError
from samplecheck.harness.exits import exit_is_error
from samplecheck.harness.fresh import interpreters_kept
from samplecheck.project import project_settings
from samplecheck.version import __version__

COMMANDS = ("list", "run", "compare", "data", "record", "stream", "emit", "sweep", "selftest")
# The only commands that take these settings of a project. Its `draws` must not cut a data file
# short, nor its baseline excuse another command.
ONLY_FOR = {"draws": ("run", "record"), "baseline": ("run",), "format": ("run",)}
DEBUG = "SAMPLECHECK_DEBUG"


class Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> Any:
        return [*COMMANDS]

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        return import_module(f"{__name__}.{cmd_name}").command if cmd_name in COMMANDS else None

    def resolve_command(self, ctx: click.Context, args: Any) -> Any:
        name, command, rest = super().resolve_command(ctx, args)
        if name and not set(rest) & set(ctx.help_option_names):
            ctx.default_map = {name: _project_defaults(name)}
        return name, command, rest

    def invoke(self, ctx: click.Context) -> Any:
        """Turn whatever goes wrong into a message and an exit status."""
        try:
            _fill_closed_descriptors()
            with interruptible(), exit_is_error(), interpreters_kept():
                return super().invoke(ctx)
        except (click.ClickException, click.exceptions.Exit):
            raise
        except BrokenPipeError:
            drop_stdout()
            return None
        except (Exception, KeyboardInterrupt) as error:
            if os.environ.get(DEBUG) and not isinstance(error, UsageError | KeyboardInterrupt):
                raise
            message, status = _explain(error)
            complain(message)
            sys.exit(status)


def _fill_closed_descriptors() -> None:
    """Otherwise the next file or pipe that is opened would stand in for a standard stream."""
    while (descriptor := os.open(os.devnull, os.O_RDWR)) <= 2:
        os.set_inheritable(descriptor, True)
    os.close(descriptor)
    sys.stderr = sys.stderr or open(os.devnull, "w")  # noqa: PTH123, SIM115


def _project_defaults(command: str) -> dict[str, Any]:
    settings = project_settings()
    return {key: settings[key] for key in settings if command in ONLY_FOR.get(key, COMMANDS)}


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
