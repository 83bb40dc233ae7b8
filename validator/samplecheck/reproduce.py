"""The line that repeats a run, for the shell or for Python."""

import inspect
import json
import re
import shlex
import sys
from collections.abc import Sequence

from samplecheck.settings import Settings, default_timeout

OWN_FRAMES = ("samplecheck", "contextlib")


def command_line(words: Sequence[str], settings: Settings) -> str:
    """The shell command that repeats a run: `samplecheck`, then `words`, then the settings.

    Level and alpha are always included, since a project may change their defaults.
    """
    chosen = _chosen(settings)
    if settings.timeout == default_timeout(settings):
        del chosen["timeout"]
    options = [word for name, value in chosen.items() for word in (f"--{name}", str(value))]
    return shell_line(["samplecheck", *words, *options])


def shell_line(words: Sequence[str]) -> str:
    """The words as one command, quoted for sh, or on Windows for cmd.exe."""
    return " ".join(map(_for_cmd, words)) if sys.platform == "win32" else shlex.join(words)


def _for_cmd(word: str) -> str:
    """Quote a word for the C runtime, which splits the line, and then for cmd.exe itself."""
    if re.fullmatch(r"[\w@+=:./\\-]+", word):
        return word
    quoted = '"' + re.sub(r'(\\*)("|$)', lambda m: 2 * m[1] + "\\" * len(m[2]) + m[2], word) + '"'
    # cmd.exe takes an inner quote for the end of the quotes, and expands % even within them.
    return re.sub(r'[()%!^"<>&|]', r"^\g<0>", quoted) if set(word) & set('"%') else quoted


def python_line(arguments: Sequence[str], settings: Settings, function: str = "validate") -> str:
    """The Python call that repeats a run. `arguments` are its positional arguments, as source."""
    keywords = [f"{name}={json.dumps(value)}" for name, value in _chosen(settings).items()]
    return f"sc.{function}({', '.join([*arguments, *keywords])})"


def variable_for(value: object, default: str) -> str:
    """The name by which the code that called samplecheck knows `value`, or else `default`."""
    frame = inspect.currentframe()
    while frame and str(frame.f_globals.get("__name__")).split(".")[0] in OWN_FRAMES:
        frame = frame.f_back
    scope = {**frame.f_globals, **frame.f_locals} if frame else {}
    names = [name for name, it in scope.items() if it is value and re.fullmatch(r"[^\W_]\w*", name)]
    return default if default in names or not names else names[0]


def with_draws(line: str, draws: int) -> str:
    """Replace the line's `seconds` with a number of draws, so that it repeats exactly."""
    # The options come last, after any text of the user's.
    head, seed, options = line.rpartition("seed")
    options = re.sub(r"(, draws=| --draws )\d+|(, seconds=| --seconds )[\d.e+-]+", "", options)
    is_python = options.startswith("=")
    ending = f"{options[:-1]}, draws={draws})" if is_python else f"{options} --draws {draws}"
    return head + seed + ending if seed else line


def _chosen(settings: Settings) -> dict[str, object]:
    names = ("seed", "level", "alpha", "draws", "timeout", "tolerance", "seconds")
    return {name: value for name in names if (value := getattr(settings, name)) is not None}
