"""A project's settings, from `[tool.samplecheck]` in pyproject.toml. Imports nothing heavy."""

import tomllib
from pathlib import Path
from typing import Any

from samplecheck.errors import UsageError, suggestion
from samplecheck.settings import Settings

OF_RUN = ("seed", "alpha", "level", "draws", "timeout", "tolerance", "seconds")
OF_COMMAND: dict[str, tuple[type, str]] = {
    "jobs": (int, "a whole number of at least 1"),
    "strict": (bool, "true or false"),
    "format": (str, "the name of a format"),
    "baseline": (str, "a path"),
    "scheduler": (str, "an address"),
}


def project_settings(start: Path | None = None) -> dict[str, Any]:
    """The settings in the nearest pyproject.toml at or above `start`, by the name of their flag."""
    folder = (start or Path.cwd()).absolute()
    candidates = (place / "pyproject.toml" for place in (folder, *folder.parents))
    path = next(filter(Path.is_file, candidates), None)
    if path is None:
        return {}
    try:
        settings = {key: _checked(key, value) for key, value in _table(path).items()}
    except (OSError, TypeError, ValueError) as error:
        raise UsageError(f"[tool.samplecheck] in {path}: {error}") from error
    if "baseline" in settings:
        settings["baseline"] = str(path.parent / settings["baseline"])
    return settings


def _table(path: Path) -> dict[str, Any]:
    content = path.read_bytes()
    if b"samplecheck" not in content:
        return {}  # whatever else is wrong with this file is for other tools to report
    tools = tomllib.loads(content.decode("utf-8-sig")).get("tool")
    table = tools.get("samplecheck", {}) if isinstance(tools, dict) else {}
    if not isinstance(table, dict):
        raise TypeError("it must be a table")
    return table


def _checked(key: str, value: Any) -> Any:
    if key in OF_RUN:
        return getattr(Settings(**{key: value}), key)
    if key not in OF_COMMAND:
        known = (*OF_RUN, *OF_COMMAND)
        hint = suggestion(key, known) or f" Keys: {', '.join(known)}."
        raise UsageError(f"unknown key {key!r}.{hint}")
    kind, wanted = OF_COMMAND[key]
    if type(value) is not kind or value == "" or (type(value) is int and value < 1):
        raise UsageError(f"{key} must be {wanted}, not {value!r}")
    return value
