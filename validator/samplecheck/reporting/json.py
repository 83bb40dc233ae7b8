"""Writes and reads reports as strict JSON, whose keys are the fields of the result classes."""

from __future__ import annotations

import json
import math
import sys
from collections.abc import Mapping, Sequence
from dataclasses import MISSING, fields, is_dataclass, replace
from functools import cache
from numbers import Integral, Real
from pathlib import Path
from types import NoneType, UnionType
from typing import TYPE_CHECKING, Any, Literal, Union, get_args, get_origin, get_type_hints

from samplecheck.errors import UsageError
from samplecheck.reporting.results import CheckResult, SubjectResult, Verdict

if TYPE_CHECKING:
    from samplecheck.reporting.report import Report

FORMAT = 1
MAX_BYTES = 2**28
LEVELS_INDENTED = 4  # report, subjects, subject, checks: each check then takes one line
KINDS = {str: "text", int: "a whole number", float: "a number", bool: "true or false"}


class Damage(Exception):
    """A part of the file is missing or has the wrong type."""


def render(report: Report) -> str:
    body = _plain(report)
    subjects = body.pop("subjects")
    head = {"format": FORMAT, "version": report.version}
    document = {**head, **body, "verdict": report.verdict, "subjects": subjects}
    return _dump(document, LEVELS_INDENTED) + "\n"


def load(cls: type[Report], path: Path) -> Report:
    try:
        with path.open("rb") as file:
            content = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise UsageError(f"Cannot read the report {path}: {error.strerror or error}.") from error
    if len(content) > MAX_BYTES:
        raise UsageError(f"{path} is larger than {MAX_BYTES >> 20} MiB, the limit for a report.")
    return parse(cls, content, str(path))


def parse(cls: type[Report], content: str | bytes, source: str) -> Report:
    try:
        data = _decode(content)
        _refuse_other_format(_key(_object(data, "report"), "format", "report"), source)
        report = _read(cls, data, "report")
        _expect(0 < report.alpha < 1, "report.alpha", "between 0 and 1")
    except Damage as damage:
        raise UsageError(f"{source} is damaged, or is not a JSON report: {damage}.") from None
    return report


def _decode(content: str | bytes) -> object:
    try:
        return json.loads(content)
    except (ValueError, RecursionError) as error:
        raise Damage(str(error)) from error


def _refuse_other_format(number: Any, source: str) -> None:
    if _read(int, number, "report.format") != FORMAT:
        advice = " Upgrade samplecheck to read it." if number > FORMAT else ""
        raise UsageError(
            f"{source} is a report of format {number}, "
            f"and this samplecheck reads format {FORMAT}.{advice}"
        )


def _plain(value: Any) -> Any:
    """The value in JSON's own types."""
    if isinstance(value, str | bool | None):
        return value
    if isinstance(value, Real):
        if isinstance(value, Integral):
            return int(value)
        return float(value) if math.isfinite(value) else None
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if not is_dataclass(value):
        return [_plain(item) for item in value]
    record = {field.name: _plain(getattr(value, field.name)) for field in fields(value)}
    if isinstance(value, SubjectResult):
        del record["stated"]
        first = {"name": value.name, "verdict": value.verdict, "diagnosis": None, "fits": None}
        last = {key: record.pop(key) for key in ("picture", "checks")}
        record = first | record | last
    if isinstance(value, CheckResult):
        record["informs"] = value.informs
    return record


def _dump(value: Any, levels: int, indent: str = "") -> str:
    """Write JSON that is indented for `levels` levels, and compact below them."""
    if not (levels and value and isinstance(value, dict | list)):
        return json.dumps(value, separators=(",", ":"), allow_nan=False)
    inner = indent + "  "
    if isinstance(value, list):
        items, ends = [_dump(item, levels - 1, inner) for item in value], "[]"
    else:
        items = [
            f"{json.dumps(k)}: {_dump(v, _levels(k, levels), inner)}" for k, v in value.items()
        ]
        ends = "{}"
    return f"{ends[0]}\n{inner}" + f",\n{inner}".join(items) + f"\n{indent}{ends[1]}"


def _levels(key: str, outer: int) -> int:
    return 0 if key == "picture" else outer - 1


def _read(hint: Any, value: Any, where: str) -> Any:
    """Validate a value and convert it to the type `hint`. `where` is its path, for errors."""
    if hint in KINDS:
        return _scalar(hint, value, where)
    origin, arguments = get_origin(hint), get_args(hint)
    if origin in (Union, UnionType):
        if value is None and NoneType in arguments:
            return None
        return _read(type(value) if type(value) in arguments else arguments[0], value, where)
    if origin is Literal:
        _expect(value in arguments, where, f"one of {', '.join(arguments)}")
        return value
    if origin in (tuple, Sequence):
        _expect(isinstance(value, list), where, "a list")
        return tuple(_read(arguments[0], item, f"{where}[{k}]") for k, item in enumerate(value))
    if origin is Mapping:
        items = _object(value, where).items()
        return {key: _read(arguments[1], item, f"{where}[{key!r}]") for key, item in items}
    return _record(hint, _object(value, where), where)


def _record(cls: Any, data: dict[str, Any], where: str) -> Any:
    """Build a dataclass from a JSON object. Unknown keys are ignored: new versions add them."""
    values = {
        name: _read(hint, _key(data, name, where), f"{where}.{name}")
        for name, hint, required in _schema(cls)
        if required or name in data
    }
    record = cls(**values)
    if cls is SubjectResult:
        stated = _read(Verdict, _key(data, "verdict", where), f"{where}.verdict")
        return record if stated == record.verdict else replace(record, stated=stated)
    return record


@cache
def _schema(cls: Any) -> list[tuple[str, Any, bool]]:
    hints = get_type_hints(cls)
    return [
        (field.name, hints[field.name], field.default is field.default_factory is MISSING)
        for field in fields(cls)
    ]


def _scalar(kind: type, value: Any, where: str) -> Any:
    if kind is float:
        fits = type(value) in (int, float) and abs(value) <= sys.float_info.max
    else:
        fits = type(value) is kind
    _expect(fits, where, KINDS[kind])
    return value


def _object(value: object, where: str) -> dict[str, Any]:
    if not isinstance(value, dict):
        raise Damage(f"{where} is not an object")
    return value


def _key(data: dict[str, Any], key: str, where: str) -> Any:
    if key not in data:
        raise Damage(f"{where} has no {key!r}")
    return data[key]


def _expect(holds: bool, where: str, what: str) -> None:
    if not holds:
        raise Damage(f"{where} is not {what}")
