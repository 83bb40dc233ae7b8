"""samplecheck list"""

from __future__ import annotations

from dataclasses import asdict
from typing import TYPE_CHECKING

import click

from samplecheck.cli import options, tables
from samplecheck.cli.output import Output

if TYPE_CHECKING:
    from samplecheck.kinds import Subject

COLUMNS = ("name", "kind", "runs", "description")


@click.command("list")
@click.argument("globs", nargs=-1, metavar="[GLOB]...")
@options.plain_output
def command(globs: tuple[str, ...], output: Output) -> None:
    """List the registered subjects."""
    from samplecheck.cli.selection import registry

    tables.check_format(output.format)
    subjects = registry().select(globs or ["*"])
    rows = [_row(name, subject) for name, subject in subjects.items()]
    output.write(tables.render(rows, COLUMNS, output.format))


def _row(name: str, subject: Subject) -> dict[str, object]:
    flaw = subject.flaw
    return {
        "name": name,
        "kind": subject.kind,
        "runs": "flawed" if flaw else "by default" if subject.default else "if named",
        "description": subject.description or (flaw.reason if flaw else ""),
        "flaw": asdict(flaw) if flaw else None,
    }
