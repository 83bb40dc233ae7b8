"""Reads the text files of Octave's `save`, in which comments name and shape each variable."""

import re
from collections.abc import Iterator
from typing import IO

import numpy as np

from samplecheck.errors import UsageError
from samplecheck.readers.request import Request, Table
from samplecheck.readers.text import visible
from samplecheck.readers.variables import Variable, read_variables

OCTAVE = re.compile(r"^[#%] name: .*\n[#%] type: ", re.MULTILINE)
NAME = re.compile(r"^[#%] name: (.*)$", re.MULTILINE)
SETTING = re.compile(r"^[#%](?: (\w+): )?(.*)$", re.MULTILINE)
REAL = re.compile(r"(global )?((float|bool|u?int\d+) )?(matrix|scalar)|bool")


def read_octave(text: IO[str], request: Request) -> Table:
    _, *parts = NAME.split(visible(text.read()))
    sections = zip(parts[::2], parts[1::2], strict=True)
    return read_variables([v for name, body in sections for v in _variable(name, body)], request)


def _variable(name: str, section: str) -> Iterator[Variable]:
    """Yield the variable in a section, or nothing for a string, a range or a complex matrix."""
    settings = {key: value.strip() for key, value in SETTING.findall(section)}
    if not REAL.fullmatch(settings.get("type", "")):
        return
    cells = SETTING.sub("", section).split()
    try:
        if "ndims" in settings:  # the sizes, and then the entries column by column
            count = int(settings["ndims"])
            shape, cells = tuple(map(int, cells[:count])), cells[count:]
        else:
            shape = int(settings.get("rows", 1)), int(settings.get("columns", 1))
        array = np.array(cells, object).reshape(shape, order="F" if "ndims" in settings else "C")
    except ValueError as error:
        raise UsageError(
            f"The variable {name!r} has {len(cells):,} entries, which do not fit its shape."
        ) from error
    yield Variable(name.strip(), array.shape, True, lambda rows: array)
