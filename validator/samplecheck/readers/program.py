"""A sampler in any language: a command whose standard output is its draws."""

import os
import re
import shlex
import sys
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from samplecheck.arrays import Array
from samplecheck.errors import UsageError, suggestion
from samplecheck.kinds import Rng
from samplecheck.kinds.program import SEEDS, External, Output, Request
from samplecheck.readers.program_output import RawOutput, TextOutput
from samplecheck.readers.program_process import Process

FIELD = re.compile(r"\{(\w+)\}")
# Other braces may be code, as in `awk '{print}'`. An argument like these can only be a field.
WHOLE_FIELD = re.compile(r"(?:[\w-]+=)?\{([^\W\d]\w*)\}")
OWN_FIELDS = ("seed", "n")
SHELL_WORDS = {"|", "||", "&&", ";", "<", ">", ">>", "2>&1"}


class Program(External):
    """A command that writes draws to standard output. It stands where a function `draw` does.

    It is started once for a subject, judged as its output comes, and stopped at the verdict with
    its children. It may write for ever.

    Args:
        command: A text, which is split as a shell would split it and run without one; or the list
            of its arguments. `{seed}` is replaced by a number below 2^31, `{n}` by the most draws
            that will be read, and `{name}` by a sweep's parameter of that name.
        raw: The dtype of little-endian values, such as "float64". Without it the output is text:
            one draw a line, with spaces or commas between the numbers of a vector.

    Example:
        ```python
        script = "BEGIN { srand({seed}); for (i = 0; i < {n}; i++) print -log(1 - rand()) }"
        print(sc.validate(sc.Program(["awk", script]), "expon()", level="quick"))
        ```
    """

    def __init__(
        self, command: str | os.PathLike[str] | Sequence[Any], *, raw: DTypeLike | None = None
    ) -> None:
        self._words = _split(command)
        self._fields = {name for word in self._words for name in FIELD.findall(word)}
        self.command = command if isinstance(command, str) else shlex.join(self._words)
        self.raw = None if raw is None else _little_endian(raw)

    def __repr__(self) -> str:
        raw = "" if self.raw is None else f", raw={_spell(self.raw)!r}"
        return f"Program({self.command!r}{raw})"

    def __call__(self, rng: Rng, n: int, /, **parameters: Any) -> Array:
        """The first n draws of a run of its own, as when the program is a reference sampler."""
        with self.start(Request(int(rng.integers(*SEEDS)), n), parameters) as output:
            return output.take(n)

    def require(self, names: Collection[str]) -> None:
        for name in names:
            if name in OWN_FIELDS:
                raise UsageError(f"{{{name}}} is taken: give the parameter {name} another name.")
            if name not in self._fields:
                near = suggestion(name, self._fields.difference(OWN_FIELDS))
                raise UsageError(f"The command has no {{{name}}} for the parameter {name}.{near}")
        known = [*OWN_FIELDS, *names]
        for field in filter(None, map(WHOLE_FIELD.fullmatch, self._words[1:])):
            if field[1] not in known:
                raise UsageError(
                    f"Nothing fills in {{{field[1]}}}: only {{seed}}, {{n}} and the parameters of "
                    f"a sweep are known.{suggestion(field[1], known)}"
                )

    @contextmanager
    def start(self, request: Request, parameters: Mapping[str, Any]) -> Iterator[Output]:
        self.require(parameters)
        values = {"seed": request.seed, "n": request.n, **parameters}
        words = [FIELD.sub(lambda f: str(values.get(f[1], f[0])), word) for word in self._words]
        with closing(Process(words, request.timeout, request.deadline)) as process:
            process.start()
            output = (
                TextOutput(process, request)
                if self.raw is None
                else RawOutput(process, request, self.raw)
            )
            output.remarks += self._remarks()
            yield output

    def _remarks(self) -> Iterator[str]:
        if "seed" not in self._fields:
            yield "The command has no {seed}, so this run cannot be repeated by its seed."
        if word := next((word for word in self._words if word in SHELL_WORDS), None):
            yield f"No shell was used, so {word} was only an argument. For one, run sh -c '...'."


def split_command(command: str) -> list[str]:
    """Split as a shell would. On Windows a backslash belongs to a path, and escapes nothing."""
    if sys.platform != "win32":
        return shlex.split(command.replace("\\\n", ""))
    lexer = shlex.shlex(command, posix=True)
    lexer.whitespace_split, lexer.commenters, lexer.escape = True, "", ""
    return list(lexer)


def _split(command: object) -> list[str]:
    if isinstance(command, str):
        try:
            words = split_command(command)
        except ValueError as error:
            raise UsageError(f"The command {command!r} cannot be split: {error}.") from None
    elif isinstance(command, os.PathLike):
        words = [str(command)]
    elif isinstance(command, list | tuple):
        words = [os.fsdecode(word) if isinstance(word, bytes) else str(word) for word in command]
    else:
        raise TypeError(f"command must be a text or a list of arguments, not {command!r}")
    if not words or not words[0]:
        raise UsageError("The command is empty.")
    return words


def _little_endian(raw: Any) -> np.dtype:
    try:
        dtype = np.dtype(raw)
    except (TypeError, ValueError, SyntaxError):
        dtype = np.dtype(object)
    if dtype.base.kind not in "biufc" or not dtype.itemsize:
        raise UsageError(f"raw must be a type of number, such as float64 or uint32, not {raw!r}.")
    if dtype.base.byteorder == ">":
        raise UsageError(f"Raw values must be little-endian, unlike {raw!r}.")
    return dtype.newbyteorder("<")


def _spell(dtype: np.dtype) -> str:
    return f"{dtype.shape or ''}{dtype.base.name}"
